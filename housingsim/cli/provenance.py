"""What a result records about the run that made it, so that it can be made again."""

import dataclasses
import hashlib
import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any

from housingsim import __version__
from housingsim.estimate.trees.library import tree_libraries

_FLAGS_NOT_RECORDED = ("out", "json", "jobs", "scheduler")
"""Flags that change no figure. They are left out, so that equal results are equal files."""

_invocation: ContextVar[tuple[Sequence[str], Mapping[str, Any]]] = ContextVar("invocation")
"""The words of the command being run, and every argument's value, defaults included."""


def start_run(words: Sequence[str], arguments: Mapping[str, Any]) -> None:
    """Note the command that is about to run, and forget any earlier one."""
    _invocation.set((words, arguments))
    tree_libraries.set(set())


def describe_run(inputs: Iterable[Path]) -> dict[str, Any]:
    """The version, the command, every option, each input's hash, and what cut any trees."""
    words, arguments = _invocation.get(((), {}))
    options: dict[str, Any] = {}
    for name, value in arguments.items():
        options |= vars(value) if dataclasses.is_dataclass(value) else {name: value}
    return {
        "version": __version__,
        "command": shlex.join(["housingsim", *_recorded_words(words)]),
        "seed": options.get("seed"),
        "options": {
            name: str(value) if isinstance(value, Path | date) else value
            for name, value in options.items()
            if name not in _FLAGS_NOT_RECORDED
        },
        "inputs": {str(path): {"sha256": _sha256(path)} for path in inputs if path.is_file()},
        "tree_libraries": sorted(tree_libraries.get(())),
    }


def _recorded_words(words: Sequence[str]) -> list[str]:
    kept, remaining = [], iter(words)
    for word in remaining:
        flag, equals, _ = word.partition("=")
        if not (flag.startswith("--") and flag[2:] in _FLAGS_NOT_RECORDED):
            kept.append(word)
        elif flag != "--json" and not equals:
            next(remaining, None)
    return kept


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
