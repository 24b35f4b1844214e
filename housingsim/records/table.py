"""The one reader of users' tables. It returns text, so that no value is guessed at too early."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path

import pandas as pd

from housingsim.errors import InputError
from housingsim.records.advice import naming_file
from housingsim.records.dates import ORDERS, with_order
from housingsim.records.layout import Selection, filled_rows, selection_of, table_of
from housingsim.records.numbers import with_decimal_points
from housingsim.records.parquet import PARQUET_MARK, parquet_rows
from housingsim.records.sources import Rows, delimited_rows, delimiter_of
from housingsim.records.text import Opener, decoded_blocks, encoding_of, read_bytes, text_blocks
from housingsim.records.workbooks import WORKBOOK_MARKS, workbook_rows


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    header: bool = True,
) -> pd.DataFrame:
    """The cells of a CSV, TSV, Excel or Parquet file as trimmed text.

    Titles, units, totals, and columns of names or Social Security numbers are left out. The
    index holds each row's number in the file, and a column with no heading is "column 1" and so on.
    `dates` ("dmy" or "mdy") and `decimal` ("." or ",") settle what the file leaves ambiguous.
    """
    if dates not in (None, *ORDERS) or decimal not in (None, ".", ","):
        raise InputError("--dates is dmy or mdy, and --decimal is a point or a comma.")
    with naming_file(path, has_flags=True):
        data, delimiter = read_bytes(Path(path)), ""
        if data.startswith(PARQUET_MARK):
            rows = parquet_rows(data)
        elif data.startswith(WORKBOOK_MARKS):
            rows = workbook_rows(data, sheet)
        else:
            blocks = partial(text_blocks, data, encoding_of(data, encoding))
            delimiter = delimiter_of(blocks)
            rows = delimited_rows(blocks, delimiter, every_column=True)
        table = with_decimal_points(table_of(rows, headed=header), decimal, delimiter)
    return table.apply(with_order, order=dates) if dates else table


def read_columns(open_file: Opener, needed: Sequence[str], optional: Sequence[str]) -> Selection:
    """The named columns of a delimited file, which is streamed so that no other is ever held.

    An error does not name the file, and quotes nothing from it.
    """
    return selection_of(_streamed_rows(open_file), needed, optional)


def has_rows(open_file: Opener) -> bool:
    """Whether a delimited file holds more than blank lines and a row of column names."""
    first = [row for _, row in islice(filled_rows(_streamed_rows(open_file)), 2)]
    return len(first) > 1 or any(cell[:1].isdigit() for row in first for cell in row)


def _streamed_rows(open_file: Opener) -> Rows:
    with open_file() as stream:
        if stream.read(4) in WORKBOOK_MARKS:
            raise InputError("this is a workbook, not text. Save it as CSV.")
    blocks = partial(decoded_blocks, open_file)
    return delimited_rows(blocks, delimiter_of(blocks))
