"""Search by simulation, one queue at a time, for scenarios that the formulas do not cover."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools, Ints
from housingsim.evaluation.result import Evaluation
from housingsim.evaluation.simulated import SimulatedEvaluator
from housingsim.optimize.topologies.problem.features import Features
from housingsim.optimize.topologies.problem.goals import SLACK, Found, Goal
from housingsim.optimize.topologies.problem.space import Space
from housingsim.optimize.topologies.search.packing import allowed_sets
from housingsim.queueing.overload import overload
from housingsim.scenarios.model import Scenario
from housingsim.sim.blocks import Ratio
from housingsim.sim.options import SimulationOptions

_EVENTS_PER_TOPOLOGY = 100_000
_SECONDS_PER_EVENT = 2e-7
_SECONDS_PER_RUN = 1.5e-3
_LEADERS = 3
_STANDARD_ERRORS_INSIDE = 2.0
"""How far inside a requirement the search aims, so that it also holds on other arrivals."""


def search_evaluator(scenario: Scenario, seed: int) -> SimulatedEvaluator:
    """An evaluator with few enough runs to try many topologies, yet enough to know its error."""
    options = SimulationOptions(jobs=1, seed=seed)
    events = SimulatedEvaluator(scenario, options).plan.events
    runs = int(np.clip(_EVENTS_PER_TOPOLOGY / (events + 1), 4, 12))
    return SimulatedEvaluator(scenario, replace(options, replications=runs))


class _Standing(NamedTuple):
    """How good a topology is. Higher is better, and an earlier field outranks all later ones."""

    stability: float
    """0 with the headroom that the goal asks for, and less by the share that is lacking."""
    requirements: float = -np.inf
    """0 if the estimates meet every requirement, and otherwise minus their shortfall."""
    margin: float = -np.inf
    """The same, with each estimate moved toward its bound by the simulation's error."""
    objective: float = -np.inf

    @property
    def feasible(self) -> bool:
        return self.stability == 0 and self.requirements == 0


@dataclass(frozen=True)
class Climb:
    """A `Method` that improves on the best of its starts, a queue at a time, for about `seconds`.

    A goal's cap on the mean wait is a multiple of the wait in `reference`.
    """

    space: Space
    evaluator: SimulatedEvaluator
    reference: Evaluation
    seconds: float

    def __call__(self, goal: Goal, starts: Sequence[Ints]) -> Found:
        """The best sets that it meets. They are never proved best, as the judge is a simulation."""
        allowed = allowed_sets(self.space, goal)
        if not allowed.any(axis=1).all():
            return Found(None, proved=True)
        standings: dict[tuple[int, ...], _Standing] = {}

        def standing(sets: Ints) -> _Standing:
            if (key := tuple(sets.tolist())) not in standings:
                standings[key] = self._standing(goal, sets)
            return standings[key]

        def candidates() -> Iterator[Ints]:
            for leader in leaders[:_LEADERS]:
                yield from _ascend(leader, allowed, standing)
            # No climb reached a feasible topology, so look everywhere until one turns up.
            for sets in itertools.product(*map(np.flatnonzero, allowed)):
                if standing(best).feasible:
                    return
                if standing(np.array(sets)).feasible:
                    yield from _ascend(np.array(sets), allowed, standing)
                yield np.array(sets)

        distance = np.bitwise_count(np.array(starts)[..., None] ^ np.arange(allowed.shape[1]))
        nearest = np.where(allowed, distance, np.inf).argmin(axis=2)
        leaders = sorted(np.unique(nearest, axis=0), key=standing)[::-1]

        plan = self.evaluator.plan
        cost = plan.replications * (_SECONDS_PER_RUN + plan.events * _SECONDS_PER_EVENT)
        most, deadline = len(standings) + self.seconds / cost, monotonic() + self.seconds
        best, cut_short = leaders[0], False
        for sets in candidates():
            best = max(best, sets, key=standing)
            if cut_short := len(standings) >= most or monotonic() > deadline:
                break
        reached = standing(best)
        return Found(best if reached.feasible else None, reached.objective, cut_short=cut_short)

    def _standing(self, goal: Goal, sets: Ints) -> _Standing:
        policy = self.space.policy(sets)
        load = overload(self.space.scenario, policy)
        spare = load.headroom / (goal.headroom * (1 + goal.rate_range))
        if load.grows or spare <= 1:
            return _Standing(min(spare - 1, -SLACK))
        evaluation = self.evaluator(policy)
        features = Features.of(self.space, evaluation, sets)

        def met(standard_errors: float) -> float:
            shortfall = self._excess_wait(goal, evaluation.mean_wait, standard_errors)
            for each in goal.requirements:
                shortfall += each.shortfall(features.estimate, features.errors, standard_errors)
            return -shortfall if shortfall > SLACK else 0.0

        objective = float(goal.objective(features.estimate).min())
        return _Standing(0.0, met(0.0), met(_STANDARD_ERRORS_INSIDE), objective)

    def _excess_wait(self, goal: Goal, wait: Ratio, standard_errors: float) -> float:
        """By what share the mean wait passes its cap, allowing for their paired error."""
        reference = self.reference.mean_wait
        if not np.isfinite(goal.max_wait) or np.isnan(wait.estimate):
            return 0.0
        multiple = goal.max_wait / reference.estimate if reference.estimate else 0.0
        excess = wait - Ratio(goal.max_wait, multiple * reference.errors)
        margin = standard_errors * float(np.nan_to_num(excess.se))
        return max(excess.estimate + margin, 0) / max(goal.max_wait, 1)


def _ascend(sets: Ints, allowed: Bools, standing: Callable[[Ints], _Standing]) -> Iterator[Ints]:
    """Keep each change that helps, until none does. Yields the best so far after every try."""
    improved = True
    while improved:
        improved = False
        for queue, choices in enumerate(allowed):
            for bits in np.flatnonzero(choices):
                if 0 < np.bitwise_count(bits ^ sets[queue]) <= 2:
                    changed = np.where(np.arange(len(sets)) == queue, bits, sets)
                    if standing(changed) > standing(sets):
                        sets, improved = changed, True
                    yield sets
