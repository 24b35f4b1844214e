"""Reading a table with a row for each month: who arrived, was placed, left and is waiting."""

import datetime
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError
from housingsim.records.columns import as_category, as_number, find_column
from housingsim.records.dates import ORDERS, read_date

YEAR = 12
FEWEST_MONTHS = 6
MOST_MONTHS = 1_200
MOST_BYTES = 5_000_000
MOST_PEOPLE = 100_000_000

_ONE_A_MONTH = (
    "Monthly counts have one row a month. For a table with a row for each person, leave out "
    "--monthly."
)
_COUNTS = ("arrived", "placed", "left", "waiting")
_YEAR_FIRST = re.compile(r"(?P<year>(19|20)\d\d)([-/. ]|-?m|(?=\d\d))(?P<month>\d\d?)")
_YEAR_LAST = re.compile(r"(?P<month>\d\d?)[-/. ](?P<year>\d{4}|\d\d)")
_NAMED = re.compile(r"[a-z]+\W*(\d{4}|\d\d)|(\d{4}|\d\d)\W*[a-z]+\.?")


@dataclass(frozen=True)
class Counts:
    """Counts for consecutive months, oldest first. `waiting` is taken as each month ends."""

    first_month: int
    """In months since January of the year 0."""
    arrived: Floats
    placed: Floats
    left: Floats
    waiting: Floats

    def __len__(self) -> int:
        return len(self.waiting)

    def month(self, position: int) -> str:
        """The name of the month at a position, which may lie beyond the last."""
        return _name(self.first_month + position)

    def first(self, months: int) -> "Counts":
        """The counts as they stood after some months."""
        return Counts(self.first_month, *(getattr(self, name)[:months] for name in _COUNTS))

    @property
    def unexplained(self) -> Floats:
        """For each month but the first, the change in the list less what the flows imply."""
        return np.diff(self.waiting) - (self.arrived - self.placed - self.left)[1:]


def check_size(path: Path) -> None:
    """Refuse a file that is far too large to be monthly counts, before it is read."""
    if path.is_file() and (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit is {MOST_BYTES:,}. {_ONE_A_MONTH}"
        )


def read_counts(table: pd.DataFrame) -> Counts:
    """Check a table of counts, whose rows may be in any order."""
    if len(table) > MOST_MONTHS:
        raise InputError(
            f"There are {len(table):,} rows, and the limit is {MOST_MONTHS:,}. {_ONE_A_MONTH}"
        )
    for name in ("month", *_COUNTS):
        try:
            find_column(table, name)
        except InputError as error:
            raise InputError(
                f"Monthly counts need the columns month, {', '.join(_COUNTS)}. {error}"
            ) from None
    months = _months(table)
    order = np.argsort(months.to_numpy(), kind="stable")
    _require_consecutive(months.iloc[order])
    columns = [_people(table, name)[order] for name in _COUNTS]
    if len(table) < FEWEST_MONTHS:
        raise InputError(
            f"The history is too short: a forecast needs at least {FEWEST_MONTHS} months of "
            f"counts, and this table has {len(table)}. Add earlier months."
        )
    return Counts(int(months.min()), *columns)


def _months(table: pd.DataFrame) -> pd.Series:
    """Each row's month. Of the two ways to read 01/03/2024, only one gives a month to each row."""
    text = as_category(table, "month").astype(object).fillna("")
    readings = [text.map({each: _read_month(each, order) for each in text}) for order in ORDERS]
    months = max(readings, key=lambda reading: reading.nunique())
    if len(unread := text[months.isna()]):
        found = repr(unread.iloc[0]) if unread.iloc[0] else "a blank"
        raise InputError(
            f"Column {text.name!r}, row {unread.index[0]}: found {found}, but it should be a "
            "month with its year, such as 2024-03 or Mar 2024."
        )
    return months.astype(int)


def _read_month(text: str, order: str) -> float:
    text = text.casefold()
    date: datetime.date | None
    if found := _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text):
        date = read_date(f"1/{found['month']}/{found['year']}", "dmy")
    else:
        date = read_date(f"1 {text}" if _NAMED.fullmatch(text) else text, order)
    return np.nan if date is None else date.year * YEAR + date.month - 1


def _require_consecutive(months: pd.Series) -> None:
    steps = np.diff(months.to_numpy())
    if (steps == 1).all():
        return
    at = int(np.argmax(steps != 1))
    before, after = months.iloc[at : at + 2]
    where = f"Column {months.name!r}, rows {months.index[at]} and {months.index[at + 1]}"
    if before == after:
        raise InputError(
            f"{where}: the month {_name(before)} is repeated. Keep one row for each month, and "
            "give each group of people a file of its own."
        )
    missing = _name(before + 1) + (f" to {_name(after - 1)}" if after - before > 2 else "")
    raise InputError(
        f"{where}: there is a gap, with no row for {missing}. Add what is missing, or keep only "
        "the months after the gap."
    )


def _people(table: pd.DataFrame, name: str) -> Floats:
    numbers = as_number(table, name, needed=True)
    wrong = numbers[~(numbers.between(0, MOST_PEOPLE) & (numbers % 1 == 0))]
    if len(wrong):
        found = "no count" if np.isnan(wrong.iloc[0]) else f"{wrong.iloc[0]:.12g}"
        advice = "Write 0 if there was nobody."
        if wrong.iloc[0] % 1 > 0:
            advice = "If a point marks thousands, give --decimal , to say so."
        raise InputError(
            f"Column {numbers.name!r}, row {wrong.index[0]}: found {found}, but it should be a "
            f"whole number of people from 0 to {MOST_PEOPLE:,}. {advice}"
        )
    return np.asarray(numbers, dtype=float)


def _name(month: int) -> str:
    return f"{month // YEAR}-{month % YEAR + 1:02}"
