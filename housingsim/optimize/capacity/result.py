"""What a capacity plan returns.

A unit is one more vacancy every year or, for a resource with a stock, one more unit of stock.
A plan's values and waits are all exact, or all simulated. Each `_ci` is a 95% interval for the
simulation's own error, and NaN where the figure is exact. A gain is positive when outcomes improve,
even where lower is better, and is summed over the people who arrive in a year.
"""

from dataclasses import dataclass, field

from housingsim.findings import Notice
from housingsim.optimize.lists.capacity.result import ListCapacity
from housingsim.optimize.result import Design
from housingsim.result import Result
from housingsim.scenarios.model import Scenario


@dataclass(frozen=True, kw_only=True)
class Purchase:
    """Added units, and the figures of the design that was made for them."""

    units: dict[str, int]
    cost: float
    value: float
    value_ci: tuple[float, float]
    mean_wait: float
    mean_wait_ci: tuple[float, float]
    gain_per_year: float
    """Over the best design without the units; NaN if there is none."""
    gain_per_year_ci: tuple[float, float]
    bound: float
    """No stable policy has a better value with these units; NaN if the design was simulated."""
    design: Design = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Worth:
    """What one more unit of a resource gains in a year."""

    placements_per_year: float
    dual: float
    """By the transportation programme, which routes people freely."""
    exact: float
    """With the rules unchanged. It may be simulated, and is NaN if the policy would overload."""
    exact_ci: tuple[float, float]
    units_added: int
    """The number of units over which `exact` and `wait_change` are averaged."""
    wait_change: float
    """In the mean wait, in days; NaN under overload."""


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """The least units that give today's policy some headroom, and its figures with them."""

    units: dict[str, int]
    cost: float
    """NaN when the units were chosen to be fewest rather than cheapest."""
    headroom: float
    value: float
    mean_wait: float
    load_held: bool


@dataclass(frozen=True, kw_only=True)
class Stabilising:
    """What today's policy needs. Both remedies are None if it is stable already."""

    policy: str
    stable: bool
    headroom: float
    mean_wait: float
    least: Remedy | None
    with_room: Remedy | None
    """The least units that leave room for arrivals to grow by 5%."""


@dataclass(frozen=True, kw_only=True)
class Capacity(Result):
    """What to buy, what a unit is worth, and what would make today's policy stable."""

    costs: dict[str, float]
    budget: float | None
    load_held: bool
    """Whether added units displace the baseline, whose rate was assumed."""
    without: Purchase | None
    """The design with no added units; None if no policy is stable."""
    purchase: Purchase | None
    """The best of `considered`; None without a budget, or if none of them has a design."""
    considered: tuple[Purchase, ...]
    """Every purchase that was designed for, best first."""
    worth: dict[str, Worth]
    worth_policy: str
    today: Stabilising
    warnings: tuple[Notice, ...]
    scenario: Scenario = field(repr=False)
    simulated: bool = False
    """Whether values and waits are simulated over the planning horizon, and not exact."""
    on_list: ListCapacity | None = None
    """The plan on a twin. Nothing is designed there, so the fields that need a design are empty."""
