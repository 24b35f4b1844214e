"""Who goes first among the people eligible for a unit."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Policy, Scenario


class Person(NamedTuple):
    """Someone on the waiting list, as a discipline sees them."""

    id: int
    cohort: str
    arrived: float
    score: float | None
    attributes: Mapping[str, str]


class Discipline(Protocol):
    """A rule of your own for who gets a unit: a function, or any object that can be called."""

    def __call__(self, resource: str, waiting: Sequence[Person], now: float, /) -> Person | None:
        """One of `waiting`, the eligible people in order of arrival, or None to pass the unit up.

        If that person declines, it is asked again without them.
        """


def _level(scenario: Scenario, policy: Policy) -> Floats:
    return np.zeros((len(scenario.cohorts), 1))


def _by_score(scenario: Scenario, policy: Policy) -> Floats:
    scores = [cohort.score for cohort in scenario.cohorts.values()]
    return np.array([[np.inf if score is None else -score] for score in scores])


def _by_tier(scenario: Scenario, policy: Policy) -> Floats:
    tier = {name: position for position, names in enumerate(policy.tiers) for name in names}
    return np.array(
        [[tier.get(c, tier.get(scenario.queue_of(c), np.inf))] for c in scenario.cohorts]
    )


def _by_gain(scenario: Scenario, policy: Policy) -> Floats:
    arrays = ScenarioArrays.of(scenario)
    return arrays.sign * (arrays.unmatched_outcomes[:, None] - arrays.outcomes)


_PRIORITIES: dict[str, Callable[[Scenario, Policy], Floats]] = {
    "fcfs": _level,
    "lottery": _level,
    "score": _by_score,
    "tiers": _by_tier,
    "gain": _by_gain,
}
"""For each order, a number for each cohort, or each cohort and resource. Lower goes first."""


def ranks_of(scenario: Scenario, policy: Policy) -> Ints:
    """Cohorts × resources: 0 for those who go first, then 1, and so on. Waiting breaks ties."""
    priorities = _PRIORITIES[policy.order](scenario, policy)
    ranks = np.column_stack([np.unique(each, return_inverse=True)[1] for each in priorities.T])
    return np.broadcast_to(ranks, (len(ranks), len(scenario.resources))).astype(np.int64)
