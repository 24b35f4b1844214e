"""Finished tasks on disk, a line each. The file is only ever appended to."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter

from housingsim.errors import InputError
from housingsim.stress.tasks import Answer, Finished

_LINE: TypeAdapter[Finished] = TypeAdapter(Finished)


def read_checkpoint(path: Path) -> dict[str, Answer]:
    """The answers saved so far, by key. A line that was cut short is passed over."""
    try:
        lines = path.read_bytes().splitlines()
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Choose another --out.") from None
    answers = {}
    for line in lines:
        try:
            key, answer = _LINE.validate_python(json.loads(line))
        except ValueError:
            continue
        answers[key] = answer
    return answers


def save_answer(path: Path, key: str, answer: Answer) -> None:
    """Add an answer. The newline comes first, so that a torn line cannot swallow the next."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(b"\n" + json.dumps([key, asdict(answer)]).encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another --out.") from None
