"""Named columns from the CSV files of a zip or a folder, streamed and within limits.

No message quotes a cell or a header: in a damaged file, either could be somebody's name.
"""

import codecs
import csv
import io
import lzma
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd

from housingsim.errors import InputError
from housingsim.records.limits import MOST_BYTES, MOST_COLUMNS, MOST_ROWS, MOST_UNPACKED_BYTES

_MOST_ROW_LENGTH = 1 << 20
_MOST_CELL_LENGTH = 1_000
_CHUNK = 1 << 20
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = frozenset(("[Content_Types].xml", "xl/workbook.xml", "content.xml"))
_AGAIN = "Export it again, and do not edit it."
_SMALLER = "Export a shorter period or fewer projects."


@dataclass(frozen=True)
class Member:
    """One file of an export."""

    path: str
    size: int
    open: Callable[[], IO[bytes]]

    @property
    def name(self) -> str:
        """The file's name without its folder."""
        return PurePosixPath(self.path.replace("\\", "/")).name


@dataclass(frozen=True)
class Sheet:
    """Columns as trimmed text, indexed by row as a spreadsheet numbers them."""

    name: str
    cells: pd.DataFrame
    absent: frozenset[str]
    """The optional columns that the file lacks. They are blank in `cells`."""
    has_short_rows: bool


@dataclass(frozen=True)
class Archive:
    """An open export."""

    path: Path
    members: Sequence[Member]

    def has(self, name: str) -> bool:
        """Whether a file is there and is not empty."""
        return any(member.size for member in self._named(name))

    def read(self, name: str, needed: Sequence[str], optional: Sequence[str] = ()) -> Sheet:
        """The named columns of one file. The rest of each row is discarded as it is parsed."""
        found = self._named(name)
        if len(found) != 1:
            raise InputError(
                f"{self.path} has {len(found) or 'no'} files named {name}, but should have one. "
                "Give the zip or folder of one whole HMIS CSV export."
            )
        try:
            _check_lines(found[0])
            with found[0].open() as stream:
                is_utf16 = stream.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            encoding = "utf-16" if is_utf16 else "utf-8-sig"
            with io.TextIOWrapper(found[0].open(), encoding, "replace", newline="") as text:
                return _sheet(name, _rows(name, text), needed, optional)
        except _DAMAGE:
            raise InputError(
                f"Cannot read {name} in {self.path}: it is damaged, locked or protected by a "
                "password. Export it again, or unpack it and give the folder."
            ) from None

    def _named(self, name: str) -> list[Member]:
        return [member for member in self.members if member.name.casefold() == name.casefold()]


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
    return Archive(path, tables)


def _check_lines(member: Member) -> None:
    """Count lines before parsing any, so that a refusal costs little time and no memory."""
    feeds = returns = 0
    with member.open() as stream:
        while chunk := stream.read(_CHUNK):
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
            if max(feeds, returns) > MOST_ROWS + 1:
                raise InputError(
                    f"{member.name} has more than the limit of {MOST_ROWS:,} rows. {_SMALLER}"
                )


def _rows(name: str, text: IO[str]) -> Iterator[list[str]]:
    """The header and then each row, refusing any whose cells may have slipped out of place."""
    number, length, lines, width = 1, 0, 0, 0

    def refusal(fault: str) -> InputError:
        return InputError(f"{name}, row {number}: {fault}. {_AGAIN}")

    def bounded(line: str) -> Iterator[str]:
        nonlocal length, lines
        while line:
            length, lines = length + len(line), lines + 1
            if length >= _MOST_ROW_LENGTH:
                raise refusal(f"it is over the limit of {_MOST_ROW_LENGTH:,} characters")
            yield line
            line = text.readline(_MOST_ROW_LENGTH)

    first = text.readline(_MOST_ROW_LENGTH)
    try:
        for row in csv.reader(bounded(first), delimiter=max(",;\t", key=first.count)):
            width = width or len(row)
            if len(row) > MOST_COLUMNS:
                raise refusal(f"it has more than the limit of {MOST_COLUMNS:,} columns")
            if any(row[width:]) or (lines > 1 and len(row) != width):
                raise refusal("its cells do not match the header, through a stray comma or quote")
            yield row
            number, length, lines = number + 1, 0, 0
    except csv.Error:
        raise refusal("it is not CSV, or a quotation mark is never closed") from None


def _sheet(
    name: str, rows: Iterator[list[str]], needed: Sequence[str], optional: Sequence[str]
) -> Sheet:
    header = [cell.strip().casefold() for cell in next(rows, [])]
    wanted = (*needed, *optional)
    for column in wanted:
        count = header.count(column.casefold())
        if count > 1 or (count == 0 and column in needed):
            raise InputError(
                f"{name} has {count or 'no'} columns named {column} in its first row, but should "
                f"have one. {_AGAIN}"
            )
    places = {c: header.index(c.casefold()) for c in wanted if c.casefold() in header}
    columns: dict[str, list[str]] = {column: [] for column in places}
    has_short_rows = False
    for number, row in enumerate(rows, start=2):
        if len(row) < len(header):
            has_short_rows |= any(row)
            row += [""] * (len(header) - len(row))
        for column, place in places.items():
            if len(cell := row[place]) > _MOST_CELL_LENGTH:
                raise InputError(f"{name}, column {column}, row {number} is too long. {_AGAIN}")
            columns[column].append(sys.intern(cell.strip()))
    cells = pd.DataFrame(columns, dtype=object)
    cells.index += 2
    absent = [column for column in wanted if column not in places]
    blanks = pd.DataFrame("", index=cells.index, columns=absent, dtype=object)
    return Sheet(name, cells.join(blanks), frozenset(absent), has_short_rows)
