"""A scenario as arrays, in the order of its cohorts and resources, for the numerical code."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.scenarios.by_wait import outcomes_by_ending
from housingsim.scenarios.model import Scenario

Topology: TypeAlias = NDArray[np.int64]
"""A set of resources for each cohort. Bit r is set when the cohort is eligible for resource r."""

_UNLIMITED = 1e9
"""In the formulas, an unlimited resource has this many units for each person."""


@dataclass(frozen=True)
class ScenarioArrays:
    """Rates and outcomes by position. `outcomes` is cohorts × resources, and 0 where closed.

    In a scenario with no outcomes, `unmatched_outcomes` are NaN, and so is every total of outcomes.
    Outcomes that depend on time waited are those of its first step.
    """

    cohorts: tuple[str, ...]
    resources: tuple[str, ...]
    queues: tuple[str, ...]
    queue_index: Ints
    arrival_rates: Floats
    supplies: Floats
    open_sets: Topology
    outcomes: Floats
    unmatched_outcomes: Floats
    sign: int
    """1 when a higher outcome is better, −1 when a lower one is."""

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """The arrays of a scenario."""
        cohorts = scenario.cohorts.values()
        resources = tuple(scenario.resources)
        queue_names = [scenario.queue_of(name) for name in scenario.cohorts]
        queues = {name: at for at, name in enumerate(dict.fromkeys(queue_names))}
        ample = _UNLIMITED * sum(cohort.rate for cohort in cohorts)
        on_arrival = outcomes_by_ending(scenario)[:, 0]
        return cls(
            cohorts=tuple(scenario.cohorts),
            resources=resources,
            queues=tuple(queues),
            queue_index=np.array([queues[name] for name in queue_names], dtype=np.int64),
            arrival_rates=np.array([cohort.rate for cohort in cohorts], dtype=float),
            supplies=np.array(
                [ample if r.unlimited else r.supply for r in scenario.resources.values()]
            ),
            open_sets=np.array(
                [pack(scenario.open_to(name), resources) for name in scenario.cohorts], np.int64
            ),
            outcomes=on_arrival[:, :-2].copy(),
            unmatched_outcomes=on_arrival[:, -2].copy(),
            sign=-1 if scenario.lower_is_better else 1,
        )

    def total_outcomes(self, arrived: Floats, matched: Floats) -> Floats:
        """Each cohort's summed outcome, given its arrivals and its matches to each resource.

        Counts and rates both work, and so do leading axes.
        """
        unmatched = arrived - matched.sum(axis=-1)
        total: Floats = (matched * self.outcomes).sum(axis=-1) + unmatched * self.unmatched_outcomes
        return total


def pack(names: Iterable[str], resources: tuple[str, ...]) -> int:
    """A set of resources as bits."""
    return sum(1 << resources.index(name) for name in set(names))


def unpack(bits: int, resources: tuple[str, ...]) -> tuple[str, ...]:
    """The names in a set of resources."""
    return tuple(name for position, name in enumerate(resources) if bits >> position & 1)


def as_matrix(topology: Topology, resource_count: int) -> Bools:
    """A topology as a cohorts × resources table of yes and no."""
    return (topology[:, None] >> np.arange(resource_count) & 1).astype(bool)
