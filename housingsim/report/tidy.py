"""The rows of `figures.csv`, which has the same columns whichever command writes it."""

import math
from typing import Any, NamedTuple

from housingsim.findings import Estimate

EVERYONE = "everyone"
TODAYS_SUPPLY = "no added units"
CONFIDENCE = "95% confidence"


class Who(NamedTuple):
    """Whose figure it is: the people of one group, under one policy and supply."""

    policy: str
    supply: str = TODAYS_SUPPLY
    breakdown: str = EVERYONE
    """What divides people into groups, such as race, or the resource that they got."""
    group: str = EVERYONE


class Value(NamedTuple):
    """A number and its interval. Whatever is unknown is NaN, which is written as an empty cell."""

    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of(cls, figure: Estimate) -> "Value":
        """An estimate with its 95% confidence interval."""
        return cls(figure.estimate, *figure.interval)


def figure_row(
    who: Who,
    figure: str,
    unit: str,
    value: Value,
    interval: str,
    change: tuple[str, Value] | None = None,
) -> dict[str, Any]:
    """One row. `interval` says what the ends mean.

    `change` is another policy, and this figure less that policy's with no added units.
    """
    compared_with, difference = change or (None, Value())
    return {
        **who._asdict(),
        "figure": figure,
        "unit": unit,
        **value._asdict(),
        "interval": interval if math.isfinite(value.low + value.high) else None,
        "change": difference.estimate,
        "change_low": difference.low,
        "change_high": difference.high,
        "compared_with": compared_with,
    }
