"""Writing files whole or not at all, so that a folder holds one run's results and loses no work."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from housingsim.errors import InputError
from housingsim.report.manifest import MANIFEST, Found, earlier_files, manifest_of


def write_file(
    path: Path, content: str | bytes, inputs: Iterable[Path] = (), *, private: bool = False
) -> None:
    """Write one file, in place of any at that path, unless that is among `inputs`."""
    _check_target(path, list(inputs))
    data = content.encode() if isinstance(content, str) else content
    with _staged(path.parent, {path.name: data}, private) as staging:
        _move(staging / path.name, path, named=path)


def replace_results(
    folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = (), *, private: bool = False
) -> list[str]:
    """Put `files` in the place of an earlier run's, or raise `InputError` and change nothing.

    A file is deleted only if the folder's manifest proves that it is as housingsim wrote it, and
    it is not among `inputs`. Any other that is in the way is moved to a new subfolder. Returns
    what the user should be told of the files that were kept.
    """
    sources = list(inputs)
    for name in files:
        _check_target(folder / name, sources)
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    with _staged(folder, files, private) as staging:
        earlier = earlier_files(folder)
        # A later run that does not read these can still tell that they are ours.
        read = {n: each for n, each in earlier.items() if _is_among(folder / n, sources)}
        carried = {name: each.sha256 for name, each in read.items() if each.sha256}
        _write(staging / MANIFEST, manifest_of(carried | digests), private)

        unread = {name: each.found for name, each in earlier.items() if name not in read}
        delete, set_aside, leave = _sort_out(folder, unread, files)
        subfolders = (folder / f"earlier-{number}" for number in count(1))
        subfolder = next(each for each in subfolders if not os.path.lexists(each))
        _swap(folder, staging, [MANIFEST, *files], delete, set_aside, subfolder)

    remarks = []
    if set_aside:
        remarks.append(
            f"Moved to {subfolder}, in case they hold your own work: {', '.join(set_aside)}."
        )
    if leave:
        remarks.append(
            f"Left in {folder}, in case they hold your own work, but not from this run: "
            f"{', '.join(leave)}."
        )
    return remarks


def _sort_out(
    folder: Path, earlier: Mapping[str, Found], new: Collection[str]
) -> tuple[list[str], list[str], list[str]]:
    """The files to delete, to set aside and to leave. `new` names those to come."""
    delete, set_aside, leave = [], [], []
    for name in sorted({*earlier, *new}):
        path, found = folder / name, earlier.get(name)
        if not os.path.lexists(path):
            continue
        if found is Found.UNCHANGED:
            delete.append(name)
        elif found is Found.PROBABLY_UNCHANGED or name in new:
            set_aside.append(name)
        else:
            leave.append(name)
    if os.path.lexists(folder / MANIFEST):
        delete.append(MANIFEST)  # Last out and first in, so that a crash leaves no file unlisted.
    return delete, set_aside, leave


def _swap(
    folder: Path,
    staging: Path,
    new: list[str],
    delete: list[str],
    set_aside: list[str],
    subfolder: Path,
) -> None:
    """Move the old files out and the new ones in. If any step fails, undo those before it."""
    replaced = staging.with_name(f"{staging.name}-replaced")
    moves = [
        *((name, folder, subfolder) for name in set_aside),
        *((name, folder, replaced) for name in delete),
        *((name, staging, folder) for name in new),
    ]
    with ExitStack() as undo:
        for name, source, target in moves:
            if not target.exists():
                target.mkdir()
                undo.callback(target.rmdir)
            _move(source / name, target / name, named=folder / name)
            undo.callback((target / name).replace, source / name)
        undo.pop_all()
    shutil.rmtree(replaced, ignore_errors=True)


@contextmanager
def _staged(folder: Path, files: Mapping[str, bytes], private: bool) -> Iterator[Path]:
    """A hidden folder within `folder` that holds the files, and is removed afterwards.

    Unless `private`, it inherits the permissions of `folder`. One made by `tempfile` would not,
    and on Windows its files would stay unreadable to others after they were moved.
    """
    staging = folder / f".staging-{secrets.token_hex(4)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging.mkdir(mode=0o700 if private else 0o777)
        for name, data in files.items():
            _write(staging / name, data, private)
        yield staging
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _write(path: Path, data: bytes, private: bool) -> None:
    path.write_bytes(data)
    if private:
        path.chmod(0o600)


def _move(source: Path, target: Path, *, named: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot replace {named}: {error.strerror}. If it is open in Excel or another "
            "program, close it and run again. No file was changed."
        ) from None


def _check_target(target: Path, inputs: list[Path]) -> None:
    if target.is_dir():
        raise InputError(f"{target} is a folder. Choose another --out.")
    if _is_among(target, inputs):
        raise InputError(f"{target} is an input and would be replaced. Choose another --out.")


def _is_among(path: Path, others: list[Path]) -> bool:
    return path.exists() and any(each.exists() and path.samefile(each) for each in others)
