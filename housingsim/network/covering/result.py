"""What `cover` returns."""

from dataclasses import dataclass, field
from typing import Literal

from housingsim.findings import Notice
from housingsim.network.graph import Network
from housingsim.network.groups import Groups
from housingsim.result import Result


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """The coverage of a set of monitors after the worst drop-outs.

    `covered` counts people, and `groups` gives the share of each group that is covered. Each figure
    is for the drop-outs that are worst for it, so they need not happen together.
    """

    monitors: tuple[str, ...]
    covered: int
    worst_share: float
    groups: dict[str, float]
    failures: tuple[str, ...]
    """The monitors whose dropping out leaves the fewest covered."""
    group_failures: dict[str, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Covering(Coverage, Result):
    """The chosen monitors. `optimal` means that both the worst share and the total are proved."""

    status: Literal["optimal", "feasible"]
    method: str
    bound: float
    """No set has a higher `worst_share`."""
    covered_bound: int
    """No set that is at least as fair covers more."""
    price_of_fairness: float
    """The share of coverage given up, against the best set found with no regard to groups."""
    baselines: dict[str, Coverage]
    tradeoff: tuple[tuple[float, int], ...]
    """The worst share and the total of each set found that no other beats on both."""
    group_sizes: dict[str, int | None]
    warnings: tuple[Notice, ...]
    network: Network = field(repr=False)
    grouping: Groups = field(repr=False)
