"""A report's tables as an Excel workbook."""

import io
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from xlsxwriter import Workbook

from housingsim.report.page import Rows
from housingsim.report.serialise import grid_of

MOST_CELLS = 100_000
"""In a sheet, which then takes about a second to write. It also keeps within Excel's rows."""

_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_MOST_DIGITS = 15
_NUMBER_WIDTH, _MOST_WIDTH, _FILTER_BUTTON_WIDTH = 11, 50, 3


def to_xlsx(tables: Mapping[str, Rows]) -> bytes:
    """A sheet for each table, in which text is never a formula, a link or a number.

    The sheet of a table that is too large only points to its CSV, since part of a table would give
    wrong totals. The same tables always give the same bytes.
    """
    file = io.BytesIO()
    # In memory, so that no copy of a private table is left in a temporary folder.
    with Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        for name, rows in tables.items():
            _add_sheet(book, name, rows)
    return file.getvalue()


def _add_sheet(book: Workbook, name: str, rows: Rows) -> None:
    sheet = book.add_worksheet(name)
    columns = len({column for row in rows for column in row})
    if not columns:
        return
    if len(rows) * columns > MOST_CELLS or columns > _MOST_COLUMNS:
        sheet.write_string(
            0, 0, f"This table is large, so its {len(rows):,} rows are in {name}.csv."
        )
        return
    # The prefix keeps text as text even after its cell has been edited.
    as_text = book.add_format({"quote_prefix": True})
    as_heading = book.add_format({"quote_prefix": True, "bold": True, "bottom": 1})
    for x, (heading, *values) in enumerate(zip(*grid_of(rows), strict=True)):
        sheet.write_string(0, x, _text(heading, name), as_heading)
        width = len(str(heading)) + _FILTER_BUTTON_WIDTH
        for y, value in enumerate(values, start=1):
            if isinstance(value, bool):
                sheet.write_boolean(y, x, value)
            elif _is_number(value):
                sheet.write_number(y, x, value)
            elif value is not None and (text := _text(value, name)):
                sheet.write_string(y, x, text, as_text)
                width = max(width, len(text))
        sheet.set_column(x, x, min(max(width, _NUMBER_WIDTH), _MOST_WIDTH) + 1)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), columns - 1)


def _is_number(value: Any) -> bool:
    """Excel would round a whole number with more digits, which is surely an identifier."""
    return isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**_MOST_DIGITS)


def _text(value: Any, table: str) -> str:
    text = str(value)
    if len(text) <= _MOST_CHARACTERS:
        return text
    ending = f"… (the rest is in {table}.csv)"
    return text[: _MOST_CHARACTERS - len(ending)] + ending
