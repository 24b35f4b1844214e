"""Noticing ids that a spreadsheet has rounded or shortened.

Such ids merge different people, or cut a person off from their enrollments, and what was lost
cannot be restored. No message quotes an id.
"""

import re
from collections import defaultdict
from typing import NoReturn

import pandas as pd

from housingsim.errors import InputError

_DIGITS_KEPT = 15
"""A spreadsheet keeps this many digits of a number, and writes zeros for the rest."""
_LEAST_TELLING_ZEROS = 3
"""Intact ids end in this many zeros, between them, once in a thousand exports."""
_SCIENTIFIC = re.compile(r"^\d(?:[.,]\d+)?[eE]\+\d+$|^\d{16,}[.,]0+$", re.MULTILINE)
_LONG = re.compile(rf"^[1-9]\d{{{_DIGITS_KEPT},}}$", re.MULTILINE)
_GROUPING = re.compile(r"[,.' \u00a0\u202f]")


class Ids:
    """Checks each column of ids alone, and against the same column of the files seen before."""

    def __init__(self) -> None:
        self._keys: dict[str, tuple[str, pd.Series]] = {}
        self._references: dict[str, dict[str, pd.Series]] = defaultdict(dict)

    def check(self, name: str, cells: pd.Series, *, is_key: bool = False) -> None:
        """Raise InputError if a column of the file `name` holds damaged ids.

        The column `is_key` in the file that lists those ids, as PersonalID is in Client.csv.
        """
        column, distinct = str(cells.name), cells.drop_duplicates()
        text = "\n".join(distinct.tolist())
        if rounded := _SCIENTIFIC.findall(text):
            _refuse(name, cells[cells.isin(rounded)], "rounded the ids, to a form like 1.23457E+11")
        if (long := _LONG.findall(text)) and _are_cut(long, cells, is_key):
            _refuse(name, cells[cells.isin(long)], f"rounded the ids to {_DIGITS_KEPT} digits")
        if is_key:
            self._keys[column] = name, distinct
        else:
            self._references[column][name] = distinct
        if column in self._keys:
            for referrer, ids in self._references.pop(column, {}).items():
                _check_spelling(referrer, ids, *self._keys[column])


def _are_cut(long: list[str], cells: pd.Series, is_key: bool) -> bool:
    """Whether long ids all end in zeros, and too many of them for chance."""
    endings = "".join(each[_DIGITS_KEPT:] for each in long)
    if endings.strip("0"):
        return False
    return len(endings) >= _LEAST_TELLING_ZEROS or (is_key and cells.isin(long).sum() > len(long))


def _check_spelling(name: str, ids: pd.Series, owner: str, keys: pd.Series) -> None:
    """Refuse ids that would find their key, had both been through a spreadsheet."""
    unmatched = ids[~ids.isin(keys) & (ids != "")]
    if unmatched.empty:
        return
    unused = set(map(_as_number, keys[~keys.isin(ids)]))
    respelt = unmatched[unmatched.map(_as_number).isin(unused)]
    if not respelt.empty:
        damage = f"dropped leading zeros or digits from the ids, here or in {owner}"
        _refuse(name, respelt, damage)


def _as_number(text: str) -> str:
    """An id as a spreadsheet holds it."""
    digits = _GROUPING.sub("", text)
    if not digits.isdigit():
        return text
    digits = digits.lstrip("0") or "0"
    return digits[:_DIGITS_KEPT].ljust(len(digits), "0")


def _refuse(name: str, cells: pd.Series, damage: str) -> NoReturn:
    raise InputError(
        f"{name}, column {cells.name}, row {cells.index[0]}: a spreadsheet has {damage}, so "
        "records can no longer be told apart or matched. Export it again, and do not save it from "
        "a spreadsheet."
    )
