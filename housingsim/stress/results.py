"""What a stress test reports. An interval is 95%, and is NaN where the figure is exact."""

import math
from dataclasses import dataclass, field
from typing import Literal

from housingsim.evaluation.flows import ListFigures
from housingsim.findings import Notice
from housingsim.result import Result
from housingsim.scenarios.model import Scenario
from housingsim.stress.shocks import Shock

NO_INTERVAL = (math.nan, math.nan)


@dataclass(frozen=True, kw_only=True)
class Response:
    """How one policy fares under one shock.

    `load` is people per unit at the `bottleneck`. `regret` is how far the value falls short of
    the best unbroken policy's. A broken policy looks better than it is, so its regret is NaN.
    """

    broken: bool
    close_call: bool = False
    """Whether sampling noise could have reversed `broken`."""
    load: float
    bottleneck: tuple[str, ...]
    value: float
    value_ci: tuple[float, float] = NO_INTERVAL
    unmatched_share: float
    unmatched_share_ci: tuple[float, float] = NO_INTERVAL
    mean_wait: float
    mean_wait_ci: tuple[float, float] = NO_INTERVAL
    regret: float = math.nan
    regret_ci: tuple[float, float] = NO_INTERVAL
    over_limits: tuple[str, ...] = ()
    """The limits of a simulation that it passes, of "unplaced", "list" and "wait"."""
    flows: ListFigures | None = None
    """On a twin: the people placed, leaving and waiting."""
    versus_today: ListFigures | None = None
    """On a twin: those figures less the ones of today's practice under the same shock."""
    gain_per_year: float = math.nan
    """On a twin: the improvement in outcome over today's practice, summed over a year's people."""
    gain_per_year_ci: tuple[float, float] = NO_INTERVAL


@dataclass(frozen=True)
class Cell:
    """Every policy under one shock. `yardstick` names the best that is not broken, if any."""

    shock: Shock
    yardstick: str | None
    policies: dict[str, Response]


@dataclass(frozen=True)
class BreakingPoint:
    """The factor on demand above which a policy breaks, or on a supply below which it does.

    `factor` is NaN if the policy `"holds"` or is `"broken"` whatever the factor. When simulated,
    `bracket` has the nearest factors tried on either side whose verdict was beyond the noise.
    """

    status: Literal["breaks", "holds", "broken"]
    factor: float = math.nan
    bottleneck: tuple[str, ...] = ()
    bracket: tuple[float, float] = NO_INTERVAL


@dataclass(frozen=True, kw_only=True)
class PolicyStress:
    """A policy over the whole sweep. The `worst_…` fields are positions in the sweep's `cells`."""

    demand: BreakingPoint
    supply: dict[str, BreakingPoint]
    cells_held: int
    worst_value_cell: int
    worst_unmatched_cell: int
    worst_regret_cell: int | None
    max_regret: float
    """Over the cells in which the policy holds."""


@dataclass(frozen=True)
class ListLimits:
    """On a twin: the policy that others are compared with, and the list and wait that break one."""

    today: str
    max_list: float
    max_wait: float


@dataclass(frozen=True)
class Simulated:
    """How each cell was simulated, and the share unmatched beyond which a policy is broken."""

    days: float
    warmup: float
    replications: int
    seed: int
    max_unmatched: float
    on_list: ListLimits | None = None


@dataclass(frozen=True, kw_only=True)
class Stress(Result):
    """Every policy under every shock. The first cell has no shock.

    The `contenders` hold in the most cells, or may if close calls went the other way. Among them
    `most_robust` has the least `max_regret`. A scenario without outcomes has no values or regrets,
    and the share unmatched stands in for them in ranking policies and finding worst cells.
    """

    method: Literal["exact", "simulated"]
    simulated: Simulated | None
    contenders: tuple[str, ...]
    most_robust: str | None
    policies: dict[str, PolicyStress]
    cells: tuple[Cell, ...]
    warnings: tuple[Notice, ...]
    scenario: Scenario = field(repr=False)
