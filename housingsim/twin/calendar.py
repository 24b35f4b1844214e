"""The months of a forecast, and the days on which they begin."""

import datetime
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError


@dataclass(frozen=True)
class Calendar:
    """A forecast of so many `days`, of which `start` is day 0.

    Months are counted from `start`, so they need not be those of the calendar. A plan's amounts and
    costs are reckoned in them, so that three years are 36 equal parts whatever their days.
    """

    start: datetime.date
    days: float

    @classmethod
    def of_years(cls, start: datetime.date, years: float) -> Self:
        """The calendar of the whole months nearest to some years."""
        return cls(start, cls(start, 0).day_after(round(12 * years)))

    def day_after(self, months: int) -> float:
        """The day that comes some whole months after the start, or before it if negative."""
        return float(((self._first + pd.DateOffset(months=months)) - self._first).days)

    def month_name(self, months: int) -> str:
        """The name, such as 2025-01, of the month that ends some whole months after the start."""
        return f"{self._first + pd.Timedelta(days=self.day_after(months) - 1):%Y-%m}"

    @cached_property
    def month_ends(self) -> dict[str, float]:
        """For each whole month, its name and the day after it closes."""
        months = range(1, math.floor(self.months) + 1)
        return {self.month_name(each): float(self._edges[each]) for each in months}

    @cached_property
    def months(self) -> float:
        """The length of the forecast in months."""
        return float(self.months_at(np.array(self.days)))

    def days_at(self, months: Floats) -> Floats:
        """Times in months since the start, as days."""
        return np.asarray(np.interp(months, np.arange(len(self._edges)), self._edges))

    def months_at(self, days: Floats) -> Floats:
        """Days of the forecast, as months since its start."""
        return np.asarray(np.interp(days, self._edges, np.arange(len(self._edges))))

    def bounds(self, month: int | str) -> tuple[float, float]:
        """When a plan's month begins and ends, in months since the start."""
        if isinstance(month, int):
            return month - 1, month
        period, first = pd.Period(month, "M"), pd.Period(self.start, "D").ordinal
        days = np.array(
            [period.asfreq("D", "start").ordinal, period.asfreq("D", "end").ordinal + 1]
        )
        if days[1] <= first:
            raise InputError(
                f"{month} is over before the forecast starts, on {self.start:%Y-%m-%d}. Give "
                f'"{self.start:%Y-%m}" or later.'
            )
        begins, ends = Calendar(self.start, days[1] - first).months_at(days - first).tolist()
        return begins, ends

    @property
    def _first(self) -> pd.Timestamp:
        return pd.Timestamp(self.start)

    @cached_property
    def _edges(self) -> Floats:
        """The first day of each month, up to one that is past the end."""
        return np.array([self.day_after(each) for each in range(int(self.days / 28) + 2)])
