"""Which future to forecast from monthly counts."""

from dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.records.privacy import MIN_COUNT
from housingsim.twin.options import MOST_YEARS
from housingsim.twin.plan import MOST_ADDED


@dataclass(frozen=True, kw_only=True)
class MonthlyOptions:
    """The options of `forecast_monthly`."""

    years: float = 3
    """How far to look ahead. It is rounded to whole months."""
    add_yearly: float = 0
    """Further placements every year, spread evenly over the months."""
    min_count: int = MIN_COUNT
    """Smaller counts of real people are hidden."""
    seed: int = 0
    """Only the figures with added placements depend on it."""
    title: str | None = None
    """The community's name, for the report."""

    def __post_init__(self) -> None:
        for flag, found, valid, expected in (
            (
                "--years",
                self.years,
                1 / 12 <= self.years <= MOST_YEARS,
                f"from a month to {MOST_YEARS}",
            ),
            (
                "--add-yearly",
                self.add_yearly,
                0 <= self.add_yearly <= MOST_ADDED,
                f"from 0 to {MOST_ADDED:,}",
            ),
            ("--min-count", self.min_count, self.min_count >= 0, "0 or more"),
            ("--seed", self.seed, self.seed >= 0, "0 or more"),
        ):
            if not valid:
                raise InputError(f"{flag} is {found:g}, but it should be {expected}.")
