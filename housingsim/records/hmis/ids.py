"""Noticing ids that a spreadsheet has rounded or shortened.

Such ids merge different people, or cut a person off from their enrollments, and what was lost
cannot be restored. No message quotes an id.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple, NoReturn

import pandas as pd

from housingsim.errors import InputError

_DIGITS_KEPT = 15
"""A spreadsheet keeps this many digits of a number, and writes zeros for the rest."""
_LEAST_TELLING_ZEROS = 3
"""Intact ids end in this many zeros, between them, once in a thousand exports."""
_ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d+|\d{16,}[.,]0+")
_GROUPING = re.compile(r"[,.' \u00a0\u202f]")


class _Column(NamedTuple):
    file: str
    cells: pd.Series
    distinct: set[str]


class Ids:
    """Checks each column of ids alone, and against the same column of the files seen before."""

    def __init__(self) -> None:
        self._keys: dict[str, _Column] = {}
        self._unchecked: dict[str, list[_Column]] = defaultdict(list)

    def check(
        self, file: str, cells: pd.Series, distinct: set[str], *, is_key: bool = False
    ) -> None:
        """Raise InputError if a column of `file`, with these `distinct` values, holds damaged ids.

        The column `is_key` in the file that lists those ids, as PersonalID is in Client.csv.
        """
        name, column = str(cells.name), _Column(file, cells, distinct)
        _check_digits(column, is_key)
        if is_key:
            self._keys[name] = column
        else:
            self._unchecked[name].append(column)
        if name in self._keys:
            for references in self._unchecked.pop(name, []):
                _check_spelling(references, self._keys[name])


def _check_digits(ids: _Column, is_key: bool) -> None:
    """Refuse ids in scientific notation, and long ones that end in more zeros than chance gives."""
    long = [each for each in ids.distinct if len(each) > _DIGITS_KEPT]
    suspects = ids.distinct if "+" in "".join(ids.distinct) else long
    if rounded := list(filter(_ROUNDED.fullmatch, suspects)):
        _refuse(ids, rounded, "rounded the ids, to a form like 1.23457E+11")
    numbers = [each for each in long if each.isdigit() and each[0] != "0"]
    endings = "".join(each[_DIGITS_KEPT:] for each in numbers)
    if endings and not endings.strip("0"):
        are_merged = is_key and ids.cells.isin(numbers).sum() > len(numbers)
        if are_merged or len(endings) >= _LEAST_TELLING_ZEROS:
            _refuse(ids, numbers, f"rounded the ids to {_DIGITS_KEPT} digits")


def _check_spelling(references: _Column, keys: _Column) -> None:
    """Refuse ids that would find their key, had both been through a spreadsheet."""
    if unmatched := references.distinct - keys.distinct - {""}:
        unused = set(map(_as_number, keys.distinct - references.distinct))
        if respelt := [each for each in unmatched if _as_number(each) in unused]:
            damage = f"dropped leading zeros or digits from the ids, here or in {keys.file}"
            _refuse(references, respelt, damage)


def _as_number(text: str) -> str:
    """An id as a spreadsheet holds it."""
    digits = _GROUPING.sub("", text)
    if not digits.isdigit():
        return text
    digits = digits.lstrip("0") or "0"
    return digits[:_DIGITS_KEPT].ljust(len(digits), "0")


def _refuse(ids: _Column, damaged: Collection[str], damage: str) -> NoReturn:
    row = ids.cells.index[ids.cells.isin(damaged)][0]
    raise InputError(
        f"{ids.file}, column {ids.cells.name}, row {row}: a spreadsheet has {damage}, so "
        "records can no longer be told apart or matched. Export it again, and do not save it from "
        "a spreadsheet."
    )
