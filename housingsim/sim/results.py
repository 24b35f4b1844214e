"""What a simulation reports."""

from dataclasses import dataclass, field

from housingsim.findings import Notice
from housingsim.result import Result
from housingsim.scenarios.model import Scenario


@dataclass(frozen=True)
class People:
    """Totals over all replications. `waiting` is counted at the horizon."""

    arrived: int
    matched: int
    left: int
    waiting: int


@dataclass(frozen=True)
class SimulatedFigures:
    """What happened to some set of people, with 95% intervals.

    People who left or were still waiting count in `value` with their unmatched outcome.
    `mean_wait` is over the people matched. The quantiles also allow for those who were not
    (Kaplan–Meier), and are NaN when too few were matched to reach them.
    """

    value: float
    value_ci: tuple[float, float]
    mean_wait: float
    mean_wait_ci: tuple[float, float]
    median_wait: float
    p90_wait: float
    people: People
    flow: dict[str, float]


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
