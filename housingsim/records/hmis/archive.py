"""The files of an export, in a zip or a folder, found by name and within limits."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from housingsim.errors import InputError
from housingsim.records.layout import Selection
from housingsim.records.limits import MOST_BYTES, MOST_UNPACKED_BYTES
from housingsim.records.table import has_rows, read_columns
from housingsim.records.text import Opener

_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = frozenset(("[Content_Types].xml", "xl/workbook.xml", "content.xml"))
_SAVED_AS = (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".tsv", ".txt")
_SMALLER = "Export a shorter period or fewer projects."


@dataclass(frozen=True)
class Member:
    """One file of an export."""

    path: str
    size: int
    open: Opener

    @property
    def name(self) -> str:
        """The file's name without its folder."""
        return PurePosixPath(self.path.replace("\\", "/")).name


@dataclass(frozen=True)
class Archive:
    """An open export."""

    path: Path
    members: Sequence[Member]

    def lists(self, name: str) -> bool:
        """Whether a file is there, however empty or damaged."""
        return any(member.name.casefold() == name.casefold() for member in self.members)

    def has(self, name: str) -> bool:
        """Whether a file is there, and holds more than blank lines and column names."""
        found = self._named(name)
        with self._reading(name):
            return any(has_rows(member.open) for member in found)

    def read(self, name: str, needed: Sequence[str], optional: Sequence[str] = ()) -> Selection:
        """The named columns of one file. The rest of each row is discarded as it is parsed."""
        found = self._named(name)
        if len(found) != 1:
            raise InputError(
                f"{self.path} has {len(found) or 'no'} files named {name}, but should have one. "
                "Give the zip or folder of one whole HMIS CSV export."
            )
        with self._reading(name):
            return read_columns(found[0].open, needed, optional)

    def _named(self, name: str) -> list[Member]:
        """The files called `name`. One that is there only in another format is refused."""
        found = [member for member in self.members if member.name.casefold() == name.casefold()]
        resaved = {Path(name.casefold()).with_suffix(suffix).name for suffix in _SAVED_AS}
        others = [member.name for member in self.members if member.name.casefold() in resaved]
        if others and not found:
            raise InputError(f"{self.path} has {others[0]} in place of {name}. Save it as CSV.")
        return found

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except (*_DAMAGE, UnicodeError):
            raise InputError(
                f"Cannot read {name} in {self.path}: it is damaged, locked or protected by a "
                "password. Export it again, or unpack it and give the folder."
            ) from None


def is_export(path: Path) -> bool:
    """Whether a path is an HMIS export: a folder, or a zip that is not a spreadsheet workbook."""
    if not path.is_file():
        return path.is_dir()
    try:
        with path.open("rb") as file:
            if file.read(4) not in _ZIP_MARKS:
                return False
            if path.stat().st_size <= MOST_BYTES:
                return _WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(file).namelist())
    except (*_DAMAGE, ValueError):
        pass
    # The file is too large or too damaged to inspect. Its suffix picks the reader that refuses it.
    return path.suffix.casefold() == ".zip"


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    """An export as a zip, or as a folder with its files at most one level down."""
    if path.is_dir():
        files = [file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file()]
        yield _within_limit(
            path, [Member(str(f), f.stat().st_size, partial(_open_file, f)) for f in files]
        )
        return
    try:
        too_large = path.stat().st_size > MOST_BYTES
        zipped = None if too_large else zipfile.ZipFile(path)
    except FileNotFoundError:
        raise InputError(f"There is no {path}. Give the export's zip or folder.") from None
    except (*_DAMAGE, ValueError):
        raise InputError(f"Cannot open {path} as a zip. Give the export's zip or folder.") from None
    if zipped is None:
        raise InputError(f"{path} is over the limit of {MOST_BYTES:,} bytes. {_SMALLER}")
    with zipped:  # zipfile never reads past a member's stated size, so the limit holds.
        yield _within_limit(
            path,
            [Member(i.filename, i.file_size, partial(zipped.open, i)) for i in zipped.infolist()],
        )


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def _within_limit(path: Path, members: list[Member]) -> Archive:
    tables = [member for member in members if member.name.casefold().endswith(".csv")]
    if sum(member.size for member in tables) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MOST_UNPACKED_BYTES:,} bytes. {_SMALLER}"
        )
    return Archive(path, members)
