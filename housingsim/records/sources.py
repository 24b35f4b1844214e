"""The rows of text in a delimited file, a workbook or a Parquet file."""

import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeAlias

from housingsim.errors import InputError, match_name
from housingsim.records import limits
from housingsim.records.limits import check_limit
from housingsim.records.privacy import is_identifying

Rows: TypeAlias = Iterator[tuple[int, list[str]]]
"""Each row's number in its file, and its cells."""
Blocks: TypeAlias = Callable[[], Iterable[str]]
"""Gives a file's text from its start, a block at a time, each time it is called."""

_DELIMITERS = (",", "\t", ";", "|")
_LINES_TO_JUDGE = 50
_BLOCKS_TO_JUDGE = 3
_LONGEST_ROW = 1_000_000
_DECLARATION = re.compile(r'"?sep=(.)', re.IGNORECASE)
_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>/]*>')


def delimiter_of(blocks: Blocks) -> str:
    """The delimiter that a `sep=` line names, or that splits most of the first lines alike."""
    text = "".join(islice(blocks(), _BLOCKS_TO_JUDGE))
    if declared := _DECLARATION.match(text):
        return declared[1]
    first = io.StringIO(text)

    def agreement(delimiter: str) -> tuple[int, int]:
        first.seek(0)
        try:
            rows = islice(_reader(first, delimiter), _LINES_TO_JUDGE)
            widths = Counter(len(row) for row in rows if len(row) > 1)
        except csv.Error:
            return 0, 0
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(_DELIMITERS, key=agreement)


def delimited_rows(blocks: Blocks, delimiter: str) -> Rows:
    """Yield each row of delimited text, numbered by the line on which it starts.

    Lines are counted before any is parsed, so that a file with too many is refused quickly.
    """
    count = 0
    for block in blocks():
        count += block.count("\n")
        check_limit(count - 1, limits.MOST_ROWS, "rows")
    is_declared = _DECLARATION.match(next(iter(blocks()), ""))
    line = 1

    def batches() -> Iterator[list[str]]:
        rest, length = "", 0
        for block in blocks():
            start, lines = line, io.StringIO(rest + block).readlines()
            rest = lines.pop() if lines and not lines[-1].endswith("\n") else ""
            yield lines
            length = length + len(block) if line == start else 0  # No row ended in this block.
            check_limit(length, _LONGEST_ROW, "characters in one row")
        yield [rest, ""]  # The last row is empty, unless an open quote swallows it.

    reader = _reader(chain.from_iterable(batches()), delimiter)
    try:
        for row in reader:
            if row and reader.line_num > count + 1:
                raise InputError(
                    f"row {line} has {len(row)} cells, the last with a quote that is not closed. "
                    "Close it, or remove it."
                )
            if row and not (line == 1 and is_declared):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: {error}. Look for a quote that is not closed.") from None


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def workbook_rows(data: bytes, sheet: str | None) -> Rows:
    """Yield the numbered rows of the named sheet, or of the only sheet that holds a table."""
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_workbook_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [match_name(sheet, book.sheet_names, "sheet")] if sheet else book.sheet_names
        sheets = [book.get_sheet_by_name(name) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # Rust's panics are not Exceptions.
        raise InputError(
            "this is not a text table, nor a workbook that can be opened. If it has a password, "
            "save a copy without one."
        ) from None
    tables = [each for each in sheets if each.height > 1 and each.width > 1] or sheets[:1]
    if len(tables) != 1:
        listed = ", ".join(repr(each.name) for each in tables)
        raise InputError(f"several sheets hold a table: {listed}. Choose one with --sheet.")
    for number, row in enumerate(tables[0].iter_rows(), start=1):
        yield number, [_cell_text(cell) for cell in row]


def _check_workbook_size(data: bytes) -> None:
    """Refuse a workbook that is too large to load.

    A sheet is read as one dense block, so a single far-off cell could exhaust memory.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        check_limit(unpacked, limits.MOST_BYTES, "bytes once unpacked")
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            rows = columns = 1
            with archive.open(name) as part:
                while found := part.read(1 << 22):
                    if addresses := _CELL_ADDRESS.findall(found):
                        letters, numbers = map(set, zip(*addresses, strict=True))
                        rows = max(rows, *map(int, numbers))
                        columns = max(columns, *map(_column_number, letters))
            check_limit(rows * columns, limits.MOST_SHEET_CELLS, "cells in a sheet")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def parquet_rows(data: bytes) -> Rows:
    """The column names, and then the rows. Identifying columns are never decoded."""
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        groups = (file.metadata.row_group(n) for n in range(file.num_row_groups))
        check_limit(
            sum(g.total_byte_size for g in groups),
            limits.MOST_UNPACKED_BYTES,
            "bytes once unpacked",
        )
        check_limit(file.metadata.num_rows, limits.MOST_ROWS, "rows")
        names = [
            n for n in file.schema_arrow.names if not (is_identifying(n) or n.startswith("__index"))
        ]
        yield 0, names
        batches = file.iter_batches(10_000, columns=names)
        rows = (
            row for b in batches for row in zip(*(c.to_pylist() for c in b.columns), strict=True)
        )
        for number, row in enumerate(rows, start=1):
            yield number, [_cell_text(cell) for cell in row]
    except (pyarrow.ArrowException, OSError, UnicodeError):
        raise InputError("this Parquet file is damaged. Export it again.") from None


def _cell_text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell)
