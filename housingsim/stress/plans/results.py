"""What a sweep of plans reports. A `Range` holds 95% of the simulated futures."""

from dataclasses import dataclass, field

from housingsim.findings import Notice
from housingsim.result import Result
from housingsim.scenarios.model import Scenario
from housingsim.twin.plan import Plan
from housingsim.twin.results import Range


@dataclass(frozen=True, kw_only=True)
class PlanCell:
    """One plan with one set of numbers."""

    plan: str
    values: dict[str, float]
    """The numbers that are varied, such as {"1.units": 50}. Empty for the plan as written."""
    cost: float
    """Over the horizon, beyond today's spending. NaN if the plan states none."""
    figures: dict[str, Range]
    versus_today: dict[str, Range]
    """The same figures less those of going on as today, on the same futures."""


@dataclass(frozen=True, kw_only=True)
class PlanSweep(Result):
    """Each plan as it was written, and then with each set of numbers."""

    days: float
    runs: int
    seed: int
    plans: dict[str, Plan]
    today: dict[str, Range]
    cells: tuple[PlanCell, ...]
    warnings: tuple[Notice, ...]
    scenario: Scenario = field(repr=False)
