"""What the columns of a list's records mean, and which futures to forecast from them."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from housingsim.errors import InputError
from housingsim.records.privacy import MIN_COUNT
from housingsim.scenarios.model import Policy
from housingsim.twin.plan import MOST_ADDED, Plan

MOST_YEARS = 20
_RUNS = range(20, 10_001)


@dataclass(frozen=True, kw_only=True)
class ForecastOptions:
    """The options of `forecast`. Columns and resources may be named in any letter case."""

    resource: str
    """The column of what each person got: `baseline` if they left unplaced, blank if waiting."""
    baseline: str
    date: str
    """The column of arrival dates."""
    days_on_list: str
    """The column of days from arrival until the person was placed, left, or the records end."""
    score: str | None = None
    cut_scores: Mapping[str, float] = field(default_factory=dict)
    """For a resource, the lowest score of its band."""
    by: tuple[str, ...] = ()
    """Protected attributes. The twin reads them, and results are broken down by them."""
    adjust_for: tuple[str, ...] = ()
    """Further columns that may bear on who leaves and who is chosen."""
    person: str | None = None
    """The column of ids, where one person can have several rows."""
    never_listed: str | None = None
    """A column that is true for those placed without being seen on the list."""
    since: datetime.date | None = None
    """The first day on which the records hold everyone. By default, when the first wait ends."""
    until: datetime.date | None = None
    """The records' last day. By default, the day to which most unfinished waits run.

    If they share no such day, it is the latest that the records mention.
    """
    rules: Mapping[str, Policy] = field(default_factory=dict)
    """Further policies to compare, by name."""
    plans: Mapping[str, Plan] = field(default_factory=dict)
    """Plans to compare with today, by name."""
    title: str | None = None
    """The community's name, for the report."""
    add: Mapping[str, int] = field(default_factory=dict)
    """For a resource, units that open on the first day, stay vacant until filled, and turn over."""
    add_yearly: Mapping[str, float] = field(default_factory=dict)
    """For a resource, further placements every year."""
    stay_days: Mapping[str, float] = field(default_factory=dict)
    """For a resource, the mean stay in the units that `add` or a plan opens or closes."""
    years: float = 3
    runs: int = 200
    """Simulated futures for each policy. The back-test has as many replays, and at least 200."""
    min_count: int = MIN_COUNT
    """Smaller counts of real people are hidden."""
    seed: int = 0
    synthetic: bool = False

    def __post_init__(self) -> None:
        for name in ("by", "adjust_for"):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
        if self.cut_scores and self.score is None:
            raise InputError("--cut-scores needs --score, the column that holds the score.")
        _check_numbers(self)

    @property
    def least_shown(self) -> int:
        """The smallest count that may be shown. Synthetic people need no protection."""
        return 0 if self.synthetic else self.min_count


def _check_numbers(options: ForecastOptions) -> None:
    def require(flag: str, found: float, valid: bool, expected: str) -> None:
        if not (valid and math.isfinite(found)):
            raise InputError(f"{flag} is {found:g}, but it should be {expected}.")

    years = options.years
    require("--years", years, 1 / 12 <= years <= MOST_YEARS, f"from a month to {MOST_YEARS}")
    require("--runs", options.runs, options.runs in _RUNS, f"from {_RUNS[0]} to {_RUNS[-1]:,}")
    for resource, units in options.add.items():
        valid = 0 <= units <= MOST_ADDED and units % 1 == 0
        require(f"--add for {resource}", units, valid, f"a whole number from 0 to {MOST_ADDED:,}")
    for resource, rate in options.add_yearly.items():
        valid = 0 <= rate <= MOST_ADDED
        require(f"--add-yearly for {resource}", rate, valid, f"from 0 to {MOST_ADDED:,}")
    for resource, days in options.stay_days.items():
        require(f"--stay-days for {resource}", days, days >= 1, "1 or more")
    for resource, cut in options.cut_scores.items():
        require(f"--cut-scores for {resource}", cut, True, "a finite number")
    for name in ("min_count", "seed"):
        found = getattr(options, name)
        require("--" + name.replace("_", "-"), found, found >= 0, "0 or more")
