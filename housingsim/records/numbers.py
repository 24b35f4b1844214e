"""Numbers as people write them: 1,234.5 or 1.234,5, with a currency or a percent sign."""

import re

import numpy as np
import pandas as pd

AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
"""Matches text such as "1,234", in which the comma could mark thousands or decimals."""

_WRITTEN = re.compile(
    r"(?P<sign>[-+−(]?)[$€£]? ?(?P<digits>[\d.,][\d.,' \u00a0\u202f]*?"
    r"(?:[eE][-+]?\d+)?) ?(?P<unit>[%€]?)(?P<closing>\)?)"
)
_FORMS = {
    mark: re.compile(
        rf"(\d+|[1-9]\d{{0,2}}([{other}' \u00a0\u202f]\d{{3}})+)?([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def read_number(text: str, decimal: str = ".") -> float:
    """Parse a number whose decimal mark is `decimal`, "." or ",". Returns NaN if it is not one."""
    written = _WRITTEN.fullmatch(text)
    if not (written and _FORMS[decimal].fullmatch(written["digits"])):
        return np.nan
    if (written["sign"] == "(") != bool(written["closing"]):
        return np.nan
    digits = re.sub(rf"[^\deE+\-{decimal}]", "", written["digits"]).replace(",", ".")
    try:
        value = float(digits)
    except ValueError:
        return np.nan
    value *= -1 if written["sign"] in ("-", "−", "(") else 1
    return value / 100 if written["unit"] == "%" else value


def with_decimal_points(table: pd.DataFrame, decimal: str | None, delimiter: str) -> pd.DataFrame:
    """Rewrite numbers such as "1.234,5" or "1,234.5" as "1234.5", in place, and return the table.

    Unless `decimal` is given, a column's decimal mark is judged from its own values, then from the
    other columns, then from the delimiter. A number that is still ambiguous is left alone, and is
    refused later if its column is used.
    """
    marked = {name: _marked_numbers(table[name]) for name in table}
    marks = {name: _evident_mark(values) for name, values in marked.items() if values}
    evident = set(marks.values()) - {None}
    usual = evident.pop() if len(evident) == 1 else {";": ",", ",": "."}.get(delimiter)
    for name, own in marks.items():
        has_comma = any("," in text for text in marked[name])
        # "1.234" is a plain decimal unless the file clearly uses decimal commas.
        mark = decimal or own or (usual if has_comma or "," in marks.values() else ".")
        if mark == "," or (mark and has_comma):
            numbers = {text: read_number(text, mark) for text in marked[name]}
            plain = {
                text: f"{n:.17g}" if n.is_integer() else repr(n)
                for text, n in numbers.items()
                if n == n
            }
            if plain:
                table[name] = table[name].map(plain).fillna(table[name]).astype(object)
    return table


def _marked_numbers(cells: pd.Series) -> list[str]:
    """The distinct numbers that have a point or a comma, in a column that is mostly numbers."""
    distinct = cells.unique()
    if (
        sum(bool(_WRITTEN.fullmatch(text)) for text in distinct[:200]) * 2
        < min(len(distinct), 200) - 2
    ):
        return []
    return [text for text in distinct if "," in text or "." in text]


def _evident_mark(values: list[str]) -> str | None:
    for text in values[:1000]:
        readable = [mark for mark in ".," if not np.isnan(read_number(text, mark))]
        if len(readable) == 1:
            return readable[0]
    return None
