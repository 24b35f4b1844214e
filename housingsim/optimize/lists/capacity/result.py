"""What a capacity plan on a twin returns.

Intervals and ranges allow for chance at the twin's rates. They leave out the drift of those rates,
the error of their fit, and the error of the estimated effects.
"""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from housingsim.evaluation.flows import ListFigures
from housingsim.scenarios.model import Scenario

Measure: TypeAlias = Literal["waiting", "final_wait"]
"""The figures of `ListFigures` for which a target can be set."""


@dataclass(frozen=True, kw_only=True)
class Addition:
    """Added units, the list with them, and the change from the list without them."""

    units: dict[str, int]
    cost: float
    """A year; NaN if a resource has no cost."""
    figures: ListFigures
    change: ListFigures
    gain_per_year: float
    """The improvement in outcome that a year's placements bring; NaN without outcomes."""
    gain_per_year_ci: tuple[float, float]
    scenario: Scenario = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Need:
    """How many units of one resource, added alone, would bring a figure down to a target."""

    measure: Measure
    target: float
    resource: str
    units: int | None
    """About the fewest with which the mean over the runs meets it; None if no number tried does."""
    units_range: tuple[float, float]
    """The units with which 1 future in 40 meets it, and 39 in 40. Infinite if none tried will."""
    most_tried: int
    addition: Addition
    """The list with `units`, or else with the number tried that came nearest."""
    if_arrivals_differ: tuple[float, float]
    """The figure with that addition if a tenth fewer people arrive, and if a tenth more do."""


@dataclass(frozen=True, kw_only=True)
class ListCapacity:
    """What added units would do to a list that stays under one policy."""

    policy: str
    days: float
    end_date: str | None
    """As YYYY-MM-DD, if the scenario dates its list."""
    runs: int
    without: ListFigures
    steps: tuple[Addition, ...]
    """For each resource, the same small number of added placements."""
    purchases: tuple[Addition, ...]
    """The ways of spending the budget that were tried: most gain first, or else most placed."""
    needs: tuple[Need, ...]
