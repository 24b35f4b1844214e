"""Design by simulation over the planning horizon, for scenarios that the formulas do not cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from time import monotonic

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.optimize.problem.goals import SLACK, Found, Goal, features_of
from housingsim.optimize.problem.space import Space
from housingsim.optimize.search.packing import allowed_sets
from housingsim.queueing.stability import FULL_LOAD, load_of_sets
from housingsim.scenarios.model import Scenario
from housingsim.sim.blocks import Blocks
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import RunPlan, plan_run
from housingsim.sim.runs import tallies_of

_EVENTS_PER_TRIAL = 100_000
_SECONDS_PER_EVENT = 2e-7
_SECONDS_PER_RUN = 1.5e-3


@dataclass(frozen=True)
class Trial:
    """What one topology did on the common arrivals."""

    features: Floats
    arrival_rates: Floats
    mean_wait: float


class Trials:
    """Simulates topologies on the same arrivals, each only once."""

    def __init__(self, space: Space, seed: int) -> None:
        self.space, self.seed = space, seed
        self._done: dict[bytes, Trial] = {}

    @cached_property
    def plan(self) -> RunPlan:
        """The runs that every topology gets."""
        options = SimulationOptions(warmup=0, engine="compiled", jobs=1, seed=self.seed)
        plan = plan_run(replace(self.space.scenario, policies={}), options)
        return replace(
            plan, replications=int(np.clip(_EVENTS_PER_TRIAL / (plan.events + 1), 2, 12))
        )

    def __call__(self, sets: Ints) -> Trial:
        """The trial of some sets."""
        if sets.tobytes() not in self._done:
            runs = range(self.plan.replications)
            blocks = Blocks.of(tallies_of(self.plan, self.space.policy(sets), runs))
            arrived, matched = blocks.arrived.sum(axis=0), blocks.ended[..., :-1].sum(axis=0)
            waited = blocks.waited.sum(axis=(0, 2))
            shares = matched / np.maximum(arrived, 1)[:, None]
            self._done[sets.tobytes()] = Trial(
                features=features_of(shares, waited / np.maximum(matched.sum(axis=1), 1), sets),
                arrival_rates=arrived / (self.plan.days * len(runs)),
                mean_wait=float(waited.sum() / max(matched.sum(), 1)),
            )
        return self._done[sets.tobytes()]


def staying_rates(scenario: Scenario) -> Floats:
    """The arrival rates of the people who never leave. Only they can make a list grow for ever."""
    return np.array([0.0 if c.patience_days else c.rate for c in scenario.cohorts.values()])


@dataclass(frozen=True)
class Climb:
    """A `Method` that improves on the leading starts, a queue at a time, for about `seconds`."""

    trials: Trials
    seconds: float

    def __call__(self, goal: Goal, starts: Sequence[Ints]) -> Found:
        """The best sets that it meets. Nothing is proved: the judge is a simulation."""
        plan, allowed = self.trials.plan, allowed_sets(self.trials.space, goal)
        if not allowed.any(axis=1).all():
            return Found(None, proved=True)
        distance = np.bitwise_count(np.array(starts)[..., None] ^ np.arange(allowed.shape[1]))
        nearest = np.where(allowed, distance, np.inf).argmin(axis=2)
        leaders = sorted(np.unique(nearest, axis=0), key=lambda s: self._standing(goal, s))[::-1]

        cost = plan.replications * (_SECONDS_PER_RUN + plan.events * _SECONDS_PER_EVENT)
        remaining, deadline = int(self.seconds / cost), monotonic() + self.seconds
        best, cut_short = leaders[0], False
        for leader in leaders[:3]:
            for sets in self._ascend(goal, leader, allowed):
                best = max(best, sets, key=lambda each: self._standing(goal, each))
                remaining -= 1
                if cut_short := remaining <= 0 or monotonic() > deadline:
                    break
            if cut_short:
                break
        missed, objective = self._standing(goal, best)
        return Found(None if missed else best, objective, cut_short=cut_short)

    def _ascend(self, goal: Goal, sets: Ints, allowed: Bools) -> Iterator[Ints]:
        """Keep each change that helps, until none does. Yields the best so far after every try."""
        improved = True
        while improved:
            improved = False
            for queue, choices in enumerate(allowed):
                for bits in np.flatnonzero(choices):
                    if 0 < np.bitwise_count(bits ^ sets[queue]) <= 2:
                        changed = np.where(np.arange(len(sets)) == queue, bits, sets)
                        if self._standing(goal, changed) > self._standing(goal, sets):
                            sets, improved = changed, True
                        yield sets

    def _standing(self, goal: Goal, sets: Ints) -> tuple[float, float]:
        """Minus the shortfall on the requirements, and then the objective. Higher is better."""
        space = self.trials.space
        staying = staying_rates(space.scenario) * goal.headroom * (1 + goal.rate_range)
        load = load_of_sets(staying, space.arrays.supplies, space.topology(sets)).max()
        if load >= FULL_LOAD:
            return -1e6 * load, -np.inf
        trial = self.trials(sets)
        shortfall = sum(each.shortfall(trial.features) for each in goal.requirements)
        shortfall += max(trial.mean_wait - goal.max_wait, 0) / max(goal.max_wait, 1)
        return -shortfall * (shortfall > SLACK), float(goal.objective(trial.features).min())
