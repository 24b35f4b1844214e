"""Recognising the rows under a header that describe the columns, and are nobody's record."""

import re
from itertools import zip_longest

import pandas as pd

from housingsim.records.answers import flags_of, is_missing
from housingsim.records.dates import ORDERS, read_date
from housingsim.records.numbers import read_number

_UNIT = re.compile(
    r"[(\[].*[)\]]|[%#$€£]|(in |per |number of |no\. of |# ?of |# )\w.*"
    r"|((year|yr|month|week|wk|day|night|hour|hr|minute|point|pt|dollar|unit|bed|person|household"
    r"|client|count|number|score|date|flag|code|time)s?|people|individuals|percent(age)?|pct|usd|eur"
    r"|gbp|cad|kg|cm|km|int(eger)?|num(eric)?|float|double|decimal|bool(ean)?|binary|text|string"
    r"|index|scale|share|probability)\b.*"
    r"|[ymd]{1,4}([-/. ][ymd]{1,4}){1,2}|(y|yes|t|true|n|no) ?(/|or) ?(y|yes|f|false|n|no)"
    r"|[01] ?(/|or|-|–|to|\.\.) ?\d+( \w+)?|\d+ ?= ?\w.*",
    re.IGNORECASE,
)
_QUALTRICS_IDS = '{"ImportId"'
_RULE = "-–—=_ "
_MOSTLY = 0.8
_ENOUGH_DESCRIPTIONS = 3


def describing_rows(rows: list[list[str]]) -> int:
    """How many of the first rows under a header give units or questions in place of values."""
    if len(rows) > 1 and rows[1][0].startswith(_QUALTRICS_IDS):
        return 2  # Qualtrics writes a row of questions and a row of their ids.
    return int(len(rows) > 1 and _gives_units(rows[0], rows[1:]))


def _gives_units(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has words over every column of numbers, dates or flags that it fills.

    Dropping a record is worse than refusing a row of units. So one of the words must be a known
    unit, or several must differ, and no cell may repeat a category from the rows below.
    """
    if len(row) > 1 and not "".join(row).strip(_RULE):
        return True  # Dashes say that no column has a unit, or rule off the header.
    if any(map(_is_number_or_date, map(str.strip, row))):
        return False
    words = []
    for cell, *others in zip_longest(row, *below, fillvalue=""):
        if not (cell := cell.strip()):
            continue
        column = pd.Series([cell, *map(str.strip, others)], dtype=object)
        is_known = ~is_missing(column)
        if not is_known[0]:
            continue
        if ("=" not in cell and flags_of(column).notna()[0]) or cell in set(column[1:]):
            return False
        if _is_value(column[is_known][1:]).mean() >= _MOSTLY:
            words.append(cell)
    descriptions = {word for word in words if word[0].isalpha()}
    return any(map(_UNIT.fullmatch, words)) or len(descriptions) >= _ENOUGH_DESCRIPTIONS


def _is_value(text: pd.Series) -> pd.Series:
    return flags_of(text).notna() | text.map(_is_number_or_date).astype(bool)


def _is_number_or_date(cell: str) -> bool:
    if any(pd.notna(read_number(cell, mark)) for mark in ".,"):
        return True
    return any(read_date(day, order) for day in (cell, f"{cell}-01") for order in ORDERS)
