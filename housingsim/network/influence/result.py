"""What `influence` returns."""

from dataclasses import dataclass, field

from housingsim.findings import Notice
from housingsim.network.graph import Network
from housingsim.network.groups import Groups
from housingsim.result import Result


@dataclass(frozen=True, kw_only=True)
class Reach:
    """What some seeds reach on fresh cascades, with 95% intervals.

    `price_of_fairness` is the share of the utilitarian seeds' spread that is given up.
    """

    seeds: tuple[str, ...]
    spread: float
    spread_ci: tuple[float, float]
    groups: dict[str, float]
    groups_ci: dict[str, tuple[float, float]]
    gap: float
    gap_ci: tuple[float, float]
    price_of_fairness: float
    price_of_fairness_ci: tuple[float, float]
    equivalent_share: float
    """The share that, reached in every reachable group, would give the same welfare."""


@dataclass(frozen=True)
class CurvePoint:
    """The gap between groups, and the price of fairness, of the seeds chosen for one α."""

    alpha: float
    gap: float
    price_of_fairness: float


@dataclass(frozen=True, kw_only=True)
class Influence(Reach, Result):
    """The chosen seeds, with their reach and that of the baselines.

    `accuracy` is the widest 95% margin of a group's share on the samples that chose the seeds.
    """

    alpha: float
    accuracy: float
    cascades: int
    baselines: dict[str, Reach]
    curves: dict[int, tuple[CurvePoint, ...]]
    """By budget."""
    warnings: tuple[Notice, ...]
    network: Network = field(repr=False)
    grouping: Groups = field(repr=False)
