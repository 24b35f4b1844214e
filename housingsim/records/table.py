"""Reading a delimited file into a table of text, so that no value is guessed at too early."""

import csv
import io
from collections import Counter
from os import PathLike
from pathlib import Path

import pandas as pd

from housingsim.errors import InputError
from housingsim.records.text import read_text

_DELIMITERS = (",", "\t", ";", "|")


def read_table(path: str | PathLike[str]) -> pd.DataFrame:
    """The cells of a CSV or TSV file as text, without stray spaces.

    The index holds each row's line in the file, so that a later message can point to it. A column
    with no name is called "column 1", "column 2" and so on, by its position.
    """
    text = read_text(Path(path))
    if "\0" in text:
        raise InputError(f"{path}: this is not a text table. Save it as CSV.")
    try:
        delimiter = _delimiter(text)
        table = _table(_rows(text, delimiter))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if delimiter == ";":  # Spreadsheets choose semicolons where the comma is the decimal mark.
        table = table.replace(r"^([-+]?\d+),(\d+)$", r"\1.\2", regex=True)
    return table


def _delimiter(text: str) -> str:
    """The one that is commonest in the header, outside quotes."""
    header = text.lstrip("\n ").partition("\n")[0]
    return max(_DELIMITERS, key="".join(header.split('"')[::2]).count)


def _rows(text: str, delimiter: str) -> dict[int, list[str]]:
    """Cells by the line that their row starts on, without empty lines and trailing blank rows."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: dict[int, list[str]] = {}
    line = 1
    try:
        for row in reader:
            if row and (len(row) > 1 or row[0].strip()):
                rows[line] = [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: {error}. Look for a quote that is not closed.") from None
    while rows and not any(rows[next(reversed(rows))]):
        rows.popitem()
    return rows


def _table(rows: dict[int, list[str]]) -> pd.DataFrame:
    if len(rows) < 2:
        raise InputError("there are no rows. It needs a line of column names, then one a person.")
    header = rows.pop(next(iter(rows)))
    names = [name or f"column {position}" for position, name in enumerate(header, start=1)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} columns are named {name!r}. Give each a name of its own.")
    for line, row in rows.items():
        if len(row) < len(names) or any(row[len(names) :]):
            raise InputError(
                f"row {line} has {len(row)} cells, but there are {len(names)} column names. "
                "Look for a missing cell, a quote that is not closed, or a stray delimiter."
            )
    cells = [row[: len(names)] for row in rows.values()]
    return pd.DataFrame(cells, columns=names, index=list(rows), dtype=str)
