"""What a simulation reports."""

import math
from dataclasses import dataclass, field

from housingsim.findings import Notice
from housingsim.result import Result
from housingsim.scenarios.model import Scenario


@dataclass(frozen=True)
class People:
    """How each person's first episode ended, in totals over all replications.

    The people are those who came in the measured days, and those from today's list who were still
    on it when those days began. `arrived` is `matched + left + waiting`. A run of the steady state
    follows them beyond the measured days, unless the policy is overloaded.
    """

    arrived: int
    matched: int
    left: int
    waiting: int
    housed: int = 0
    """Those of the `matched` who got anything but an unlimited baseline."""
    returns: int = 0
    """The times that someone came back to the list. No other count here includes them.

    The returns of a scenario's `loop` are not among these. Each counts as an arrival of its own.
    """


@dataclass(frozen=True)
class SimulatedFigures:
    """What happened to some set of people, with 95% intervals.

    `value` and `housed_share` are over `people`. Those who left or were still waiting count in
    `value` with their unmatched outcome. `mean_wait` and `flow` are over the placements made in the
    measured days. A quantile is the wait by which that share of all who join the list are matched,
    and is NaN when so many never are.
    """

    value: float
    value_ci: tuple[float, float]
    mean_wait: float
    mean_wait_ci: tuple[float, float]
    median_wait: float
    p90_wait: float
    people: People
    flow: dict[str, float]
    list_size: float = field(default=math.nan, kw_only=True)
    """Everyone on the list as the measured days end, in an average run."""
    housed_share: float = field(default=math.nan, kw_only=True)
    housed_share_ci: tuple[float, float] = field(default=(math.nan, math.nan), kw_only=True)


@dataclass(frozen=True)
class ResourceWait:
    """The wait of the people who received one resource."""

    mean_wait: float
    mean_wait_ci: tuple[float, float]


@dataclass(frozen=True)
class Difference:
    """One policy's figures less another's, with paired 95% intervals."""

    value: float
    value_ci: tuple[float, float]
    mean_wait: float
    mean_wait_ci: tuple[float, float]


@dataclass(frozen=True)
class PolicySimulation(SimulatedFigures):
    """A policy's figures, overall and broken down.

    `waiting_list` is the mean number of people waiting on each of the simulation's `list_days`.
    """

    cohorts: dict[str, SimulatedFigures]
    queues: dict[str, SimulatedFigures]
    groups: dict[str, dict[str, SimulatedFigures]]
    resources: dict[str, ResourceWait]
    waiting_list: tuple[float, ...]
    versus: dict[str, Difference]


@dataclass(frozen=True)
class Simulation(Result):
    """Every policy of a scenario, run on the same arrivals."""

    days: float
    warmup: float
    replications: int
    engine: str
    list_days: tuple[float, ...]
    policies: dict[str, PolicySimulation]
    warnings: tuple[Notice, ...]
    scenario: Scenario = field(repr=False)
