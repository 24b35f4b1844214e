"""The program that reads a workbook's sheet, in a process of its own.

Calamine holds a sheet as one dense block, and aborts its process if it cannot have the memory. One
far-off cell in a tiny file is enough. Apart, that ends only this process, whatever the format.

Standard input has the pickled name of the sheet (or None) and then the workbook. Standard output
gets a pickled list for each batch of rows, and last None, or an `InputError`.
"""

import datetime
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from housingsim.errors import InputError, match_name
from housingsim.records import limits
from housingsim.records.advice import UnclearFileError

NOT_A_WORKBOOK = (
    "this is not a text table, nor a workbook that can be opened. If it has a password, save a "
    "copy without one."
)
TOO_MANY_CELLS = (
    f"it spans {limits.MOST_SHEET_CELLS:,} cells in a sheet or more, and the limit is "
    f"{limits.MOST_SHEET_CELLS:,}. Delete any cell that lies far from the table, or save the table "
    "as CSV."
)
DAMAGED_OR_TOO_LARGE = f"it is damaged or has a password, or {TOO_MANY_CELLS}"
_MOST_MEMORY = 4_000_000_000
_CELLS_AT_A_TIME = 100_000


def cell_text(cell: Any) -> str:
    """A typed cell as the text that a CSV file would hold."""
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell)


def _opened(data: bytes) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        # An OpenDocument file is loaded as it is opened, and the cause of a failure is not given.
        if b"application/vnd.oasis.opendocument.spreadsheet" in data[:200]:
            raise InputError(DAMAGED_OR_TOO_LARGE) from None
        raise


def _batches(data: bytes, sheet: str | None) -> Iterator[list[list[str]]]:
    """The rows of the named sheet, or of the only sheet that holds a table."""
    book = _opened(data)
    names = [match_name(sheet, book.sheet_names, "sheet")] if sheet else book.sheet_names
    tables, chosen = [], None
    for name in names:
        each = book.get_sheet_by_name(name)
        if each.height * each.width > limits.MOST_SHEET_CELLS:
            raise InputError(TOO_MANY_CELLS)
        if is_table := each.height > 1 and each.width > 1:
            tables.append(name)
        if chosen is None or is_table:
            chosen = each
    if len(tables) > 1:
        listed = ", ".join(map(repr, tables))
        raise UnclearFileError(
            f"several sheets hold a table: {listed}. Save one on its own.", "--sheet and its name"
        )
    if chosen is not None and chosen.end is not None:
        limits.check_limit(chosen.end[0], limits.MOST_ROWS, "rows")
        rows, at_a_time = chosen.iter_rows(), 1 + _CELLS_AT_A_TIME // chosen.width
        while batch := [list(map(cell_text, row)) for row in islice(rows, at_a_time)]:
            yield batch


def _limit_memory() -> None:
    """Make a hopeless allocation fail at once, where the system can, and leave no core file."""
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if not 0 <= soft <= _MOST_MEMORY:
            with suppress(ValueError, OSError):  # macOS may refuse.
                resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, hard))


def _main() -> None:
    _limit_memory()
    sheet, last = pickle.load(sys.stdin.buffer), None
    try:
        for batch in _batches(sys.stdin.buffer.read(), sheet):
            pickle.dump(batch, sys.stdout.buffer)
    except InputError as error:
        last = error
    except BaseException as error:  # Rust's panics are not Exceptions.
        last = InputError(TOO_MANY_CELLS if "limit exceeded" in str(error) else NOT_A_WORKBOOK)
    pickle.dump(last, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
