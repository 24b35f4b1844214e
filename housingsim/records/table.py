"""The one reader of users' tables. It returns text, so that no value is guessed at too early."""

from os import PathLike
from pathlib import Path

import pandas as pd

from housingsim.errors import InputError
from housingsim.records.dates import ORDERS, with_order
from housingsim.records.layout import table_of
from housingsim.records.numbers import with_decimal_points
from housingsim.records.sources import delimited_rows, delimiter_of, parquet_rows, workbook_rows
from housingsim.records.text import decode, read_bytes

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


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

    Titles, empty rows, totals, and columns of names or Social Security numbers are left out. The
    index holds each row's number in the file, and a column with no heading is "column 1" and so on.
    `dates` ("dmy" or "mdy") and `decimal` ("." or ",") settle what the file leaves ambiguous.
    """
    if dates not in (None, *ORDERS) or decimal not in (None, ".", ","):
        raise InputError("--dates is dmy or mdy, and --decimal is a point or a comma.")
    try:
        data, delimiter = read_bytes(Path(path)), ""
        if data.startswith(b"PAR1"):
            rows = parquet_rows(data)
        elif data.startswith(_WORKBOOK_MARKS):
            rows = workbook_rows(data, sheet)
        else:
            text = decode(data, encoding)
            delimiter = delimiter_of(text)
            rows = delimited_rows(text, delimiter)
        del data
        table = with_decimal_points(table_of(rows, headed=header), decimal, delimiter)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return table.apply(with_order, order=dates) if dates else table
