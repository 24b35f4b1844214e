"""The settings of a closed town, and the changes under which it can be rerun."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR
from housingsim.synthetic.settings import RESOURCES, Period, check_ranges

_TOWN_RANGES = {
    "new_daily": (0.1, 100),
    "season": (0, 1),
    "frailty": (0, 2),
    "patience_days": (20, 1000),
    "return_odds": (0.01, 5),
    "rrh_units": (0, 100_000),
    "psh_units": (0, 100_000),
    "building_units": (0, 100_000),
    "building_months": (0, 120),
    "search_days": (5, 365),
    "failure_share": (0.01, 0.9),
    "looseness": (0, 100),
    "years": (1, 10),
}


@dataclass(frozen=True, kw_only=True)
class ClosedTown(Period):
    """The settings from which a closed town is drawn. None is evidence about real people."""

    new_daily: float = 3.2
    """Adults a day who have never been on the list. Returns come on top."""
    season: float = 0.2
    """New arrivals are this share above their mean in mid-January, and below it in mid-July."""
    frailty: float = 1.0
    """How much people differ in a hidden frailty, which their score shows only in part."""
    patience_days: float = 110
    """The median days that a typical person waits for a first or further referral, then leaves."""
    return_odds: float = 1.0
    """A factor on everyone's odds of ever coming back."""
    rrh_units: int = 380
    psh_units: int = 450
    """Before the building opens."""
    building_units: int = 100
    """Units of PSH that open all at once, `building_months` before the records end."""
    building_months: float = 8
    search_days: float = 100
    """The mean days from a typical person's referral to their move-in."""
    failure_share: float = 0.45
    """The chance that a typical person's referral fails."""
    looseness: float = 1.0
    """The standard deviation of the noise in today's priorities. With 0, practice is a rule."""

    def __post_init__(self) -> None:
        check_ranges(self, _TOWN_RANGES)


@dataclass(frozen=True, kw_only=True)
class Changes:
    """What differs in a rerun, apart from the rule."""

    units: Mapping[str, int] = field(default_factory=dict)
    """By resource, the units that open. If negative, they close as they empty."""
    month: int = 1
    """The month of the rerun, counted from 1, at whose start the units change."""
    new_arrivals: float = 1.0
    """A factor on the people who have never been on the list, from the first day."""
    search_factor: float = 1.0
    """A factor on the days that a referral takes, or on those left of one that is under way."""

    def __post_init__(self) -> None:
        check_ranges(self, {"month": (1, 240), "new_arrivals": (0, 10), "search_factor": (0, 10)})
        for name in self.units.keys() - set(RESOURCES):
            raise InputError(f"A town has no {name!r}. Choose {' or '.join(RESOURCES)}.")


def days_in(months: float) -> int:
    """The whole days in so many months of average length."""
    return round(months * DAYS_PER_YEAR / 12)
