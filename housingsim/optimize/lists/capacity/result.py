"""What a capacity plan on a twin returns.

An interval is for the error of a mean over futures that differ by chance alone. A `Range` holds 95%
of the futures themselves, with any drift that the scenario states. Both leave out the error of the
estimated effects.
"""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from housingsim.evaluation.flows import ListFigures
from housingsim.scenarios.model import Scenario
from housingsim.twin.plan import Plan, PlanChange
from housingsim.twin.results import Range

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
class Mix:
    """So much of each lever, and what it does on futures that had no part in choosing it."""

    shares: dict[str, float]
    """For each lever that is used, the share of its largest size."""
    changes: tuple[PlanChange, ...]
    figures: dict[str, Range]
    """A forecast's figures, the `yearly_cost` averaged over the plan, and with a target for it the
    `final_wait`: the mean wait of those placed in the last year."""
    change: dict[str, Range]
    """The same figures, less those of going on as today."""
    meets: bool
    """Whether its means are within the budget or the targets, as far as the check can tell."""
    chance: float
    """The share of the futures in which it is within them."""


@dataclass(frozen=True, kw_only=True)
class Answer:
    """The best mix that a search found, or else the one that comes nearest to its limits."""

    mix: Mix
    parts: dict[str, Mix]
    """Each lever of the mix at the same size, without the others."""
    alone: dict[str, Mix]
    """The whole budget spent on each lever, or its best size. One that is no help is left out."""
    as_good: tuple[str, ...]
    """Those of `alone` that the mix does not clearly beat."""
    was_found: bool
    """Whether the mix was within the limits on the futures of the search."""


@dataclass(frozen=True, kw_only=True)
class Mixes:
    """How much of each lever to use."""

    levers: dict[str, Plan]
    """Each at its largest size."""
    targets: dict[str, float]
    fresh_runs: int
    with_drift: bool
    """Whether the ranges allow for drift in the rates and the error of their fit."""
    today: dict[str, Range]
    for_budget: Answer | None
    """The fewest days waited within the budget."""
    for_targets: Answer | None
    """The least cost that meets every target, whatever the budget."""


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
    """The budget spent on each resource, and on their mix: most gain first, or else most placed."""
    needs: tuple[Need, ...]
    mixes: Mixes | None = None
    """None without a cost or a lever. With levers, the three fields above are empty."""
