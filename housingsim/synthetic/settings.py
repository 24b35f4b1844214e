"""The settings of a made-up town whose records come out of a waiting list."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR

BASELINE = "SO"
RESOURCES = ("PSH", "RRH")
"""In the order in which each day's units are offered."""
FOLLOW_UP_DAYS = 365
LAST_DATE = pd.Timestamp("2024-12-31")
"""Every town's records end on this date."""

Practice: TypeAlias = Literal[
    "loose", "highest-score", "fcfs", "newest-first", "cut-scores", "lottery"
]
EarlyLeavers: TypeAlias = Literal["do well", "do badly", "no different"]
Housing: TypeAlias = Literal["helps", "helps most early", "helps most late", "does nothing"]

_RANGES = {
    "episodes": (300, 500_000),
    "years": (0.25, 20),
    "rrh_share": (0, 1),
    "psh_share": (0, 1),
    "growth": (-0.5, 0.5),
    "drift": (0, 1),
    "change_year": (0, 20),
    "lot_share": (0, 1),
    "bias": (0, 1),
    "early_share": (0, 0.6),
    "unknown_share": (0, 1),
    "unknown_odds": (0.01, 100),
    "returning_share": (0, 0.5),
}


def check_ranges(settings: object, ranges: Mapping[str, tuple[float, float]]) -> None:
    """Raise `InputError` if any of some settings is outside its range."""
    for name, (least, most) in ranges.items():
        if not least <= (found := getattr(settings, name)) <= most:
            raise InputError(
                f"A town's {name} is {found}, but it should be from {least:,} to {most:,}."
            )


@dataclass(frozen=True, kw_only=True)
class Period:
    """The years that a town's records cover."""

    years: float = 6

    @property
    def days(self) -> int:
        """The number of days in the records. Day 0 is the first of them."""
        return round(self.years * DAYS_PER_YEAR)

    @property
    def start(self) -> pd.Timestamp:
        """The date of day 0."""
        return LAST_DATE - pd.Timedelta(days=self.days - 1)


@dataclass(frozen=True, kw_only=True)
class Town(Period):
    """The settings from which a synthetic town is drawn. None is evidence about real people."""

    episodes: int = 12_000
    """The expected arrivals within the records. Those waiting on the first day are extra."""
    rrh_share: float = 0.21
    """Units of rapid re-housing for each arrival, on average over the records."""
    psh_share: float = 0.07
    """Units of permanent supportive housing for each arrival, on average over the records."""
    growth: float = 0.0
    """The yearly growth of arrivals, such as 0.1 for 10%. Units do not keep up with it."""
    drift: float = 0.0
    """The standard deviation of a year's random change in the log rate of arrivals, or of units."""
    practice: Practice = "loose"
    """Who gets a unit. `practices.py` describes each choice."""
    later_practice: Practice | None = None
    """The practice that takes over `change_year` years into the records."""
    change_year: float = 3
    lot_share: float = 0.2
    """The share of units that the loose practice gives by lot."""
    bias: float = 0.0
    """The share of Black youth, unmarked in the records, whom the town's practice puts last."""
    early_share: float = 0.3
    """About this share of people, unmarked in the records, would leave within weeks."""
    early_leavers: EarlyLeavers = "do well"
    """How they fare without a resource, beside others whose records are the same."""
    housing: Housing = "helps"
    """Whether housing helps, and whether it helps most after a short or a long wait."""
    unknown_share: float = 0.15
    """About this share of those who leave unplaced have no known destination."""
    unknown_odds: float = 1.0
    """The odds of an unknown destination after a bad outcome, against those after a good one."""
    returning_share: float = 0.1
    """The share who come back over a year after they would have left, if they are still youth."""

    def __post_init__(self) -> None:
        check_ranges(self, _RANGES)
        choices = {
            "practice": get_args(Practice),
            "later_practice": (None, *get_args(Practice)),
            "early_leavers": get_args(EarlyLeavers),
            "housing": get_args(Housing),
        }
        for name, allowed in choices.items():
            if (found := getattr(self, name)) not in allowed:
                raise InputError(f"A town's {name} is {found!r}. Choose one of {allowed}.")

    def practice_on(self, day: int) -> Practice:
        """The practice in force on a day."""
        if self.later_practice and day >= self.change_year * DAYS_PER_YEAR:
            return self.later_practice
        return self.practice
