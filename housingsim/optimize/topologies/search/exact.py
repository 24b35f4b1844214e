"""Search on the exact steady state: enumeration where that is quick, and otherwise annealing.

The amount of work follows from the size of the problem and the seconds allowed, never from the
clock, so the same seed gives the same design. The clock only stops a machine that is too slow.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.optimize.topologies.problem.goals import Found, Goal
from housingsim.optimize.topologies.problem.space import Space
from housingsim.optimize.topologies.search.kernel import DRAWS_PER_STEP, Problem, explore
from housingsim.optimize.topologies.search.packing import pack_problem
from housingsim.optimize.topologies.transportation import transportation_bound
from housingsim.scenarios.arrays import as_matrix

_CHAINS = 12
_TEMPERATURES = 24
_STEPS_PER_PAIR = 2500
"""The length of a full chain, for each pair of a queue and a resource."""
_PENALTIES = (0.3, 3.0, 1.0, 0.1, 10.0, 0.5)
"""The price of missing a requirement. No one price suits every problem, so the chains differ."""
_IDLE_SHARE = 1e-3
_NEGLIGIBLE = 1e-5
_NO_DRAWS = np.empty((0, DRAWS_PER_STEP))


@dataclass(frozen=True)
class Search:
    """A `Method` that works for about `seconds` at most on each goal."""

    space: Space
    seconds: float
    seed: int = 0

    def __call__(self, goal: Goal, starts: Sequence[Ints] = ()) -> Found:
        """The best sets for a goal."""
        explorer = _Explorer(self.space, goal)
        problem = explorer.problem
        if not problem.choice_counts.all():
            return Found(None, proved=True)
        starts = [explorer.nearest_allowed(s) for s in (*starts, *priced_starts(self.space))]
        starts.append(explorer.nearest_allowed(self.space.pooled))
        starts.sort(key=lambda sets: -explorer.offer(sets))

        # Only now, since the kernel's first call may have had to compile it.
        deadline = monotonic() + self.seconds
        affordable = int(self.seconds / _seconds_per_step(problem))
        wanted = _CHAINS * _STEPS_PER_PAIR * len(problem.allowed) * len(problem.supplies)
        topologies = math.prod(problem.choice_counts.tolist())
        exhaustive = topologies <= affordable
        if exhaustive:
            work = explorer.enumerate(topologies)
        else:
            work = explorer.anneal(
                starts, min(wanted, affordable), np.random.default_rng(self.seed)
            )
        in_time = all(monotonic() < deadline for _ in work)
        cut_short = not in_time or (not exhaustive and affordable < wanted)
        if explorer.record == -np.inf:
            return Found(None, proved=exhaustive and in_time, cut_short=cut_short)
        sets, objective = explorer.simplified()
        return Found(sets, objective * goal.objective.unit, exhaustive and in_time, cut_short)


def priced_starts(space: Space) -> Iterator[Ints]:
    """Each queue's best resources at the transportation programme's prices, ever more loosely."""
    arrays = space.arrays
    load = arrays.arrival_rates.sum() / arrays.supplies.sum()
    is_open = as_matrix(arrays.open_sets, len(arrays.resources))
    # At the scenario's own load every resource is used, which restrictions may not allow.
    scale = load if is_open.all() and load > 0.5 else 1.0
    prices = transportation_bound(replace(arrays, supplies=arrays.supplies * scale)).prices
    worth = np.where(is_open, arrays.sign * arrays.outcomes - prices, -np.inf)
    regret = np.minimum(worth.max(axis=1, keepdims=True) - worth, np.ptp(arrays.outcomes))
    by_queue = np.zeros((len(arrays.queues), len(prices)))
    np.add.at(by_queue, arrays.queue_index, regret * arrays.arrival_rates[:, None])
    by_queue /= np.maximum(np.bincount(arrays.queue_index, arrays.arrival_rates), 1e-300)[:, None]
    by_queue -= by_queue.min(axis=1, keepdims=True)
    for margin in np.unique(np.quantile(by_queue, np.linspace(0, 0.8, 17))):
        yield (by_queue <= margin) @ (1 << np.arange(len(prices)))


def _seconds_per_step(problem: Problem) -> float:
    """A cautious guess at the cost of judging one topology on an ordinary core."""
    subsets, resources = len(problem.supply_of_sets), len(problem.supplies)
    distinct = min(len(problem.rates), subsets, 7 * resources)
    recursion = subsets * (2 * resources + distinct * (1 + resources / 4))
    return 2e-9 * (50 + recursion + len(problem.weights) + 2 * len(problem.rates) * resources)


class _Explorer:
    """The kernel's state for one goal: the best topology so far, and its objective."""

    def __init__(self, space: Space, goal: Goal) -> None:
        self.problem, self.scratch = pack_problem(space, goal)
        self.best, self.record = space.pooled, -np.inf

    def nearest_allowed(self, sets: Ints) -> Ints:
        subsets = np.arange(self.problem.allowed.shape[1])
        distance = np.bitwise_count(sets[:, None] ^ subsets).astype(float)
        nearest: Ints = np.where(self.problem.allowed, distance, np.inf).argmin(axis=1)
        return nearest

    def objective_of(self, sets: Ints) -> float:
        """−∞ unless the sets meet every requirement."""
        one_step, copy = np.ones((1, DRAWS_PER_STEP)), sets.copy()
        return explore(self.problem, self.scratch, copy, copy, -np.inf, one_step, 0, 1, 0.0, 0.0)

    def offer(self, sets: Ints) -> float:
        if (objective := self.objective_of(sets)) > self.record:
            self.best, self.record = sets.copy(), objective
        return objective

    def enumerate(self, topologies: int) -> Iterator[None]:
        sets, chunk = self.best.copy(), max(int(0.05 / _seconds_per_step(self.problem)), 1)
        for first in range(0, topologies, chunk):
            yield
            steps = min(chunk, topologies - first)
            self.record = explore(
                self.problem,
                self.scratch,
                sets,
                self.best,
                self.record,
                _NO_DRAWS,
                first,
                steps,
                0.0,
                0.0,
            )

    def anneal(
        self, starts: list[Ints], steps: int, generator: np.random.Generator
    ) -> Iterator[None]:
        """Hot chains from the starts, by turns with cooler ones from the best so far."""
        queues, resources = len(self.best), len(self.problem.supplies)
        chains = int(np.clip(steps * 8 // (_STEPS_PER_PAIR * queues * resources), 2, _CHAINS))
        length = max(steps // (chains * _TEMPERATURES), 2)
        for chain in range(chains):
            fresh = chain % 3 != 2 and chain != chains - 1
            sets = (starts[chain % len(starts)] if fresh else self.best).copy()
            hottest = 0.3 if fresh else 0.05
            penalty = _PENALTIES[chain % len(_PENALTIES)]
            for cooled in np.linspace(0, 1, _TEMPERATURES).tolist():
                yield
                temperature = hottest * (0.002 / hottest) ** cooled / queues
                draws = generator.random((length, DRAWS_PER_STEP))
                self.record = explore(
                    self.problem,
                    self.scratch,
                    sets,
                    self.best,
                    self.record,
                    draws,
                    0,
                    length,
                    temperature,
                    penalty * 10**cooled,
                )

    def simplified(self) -> tuple[Ints, float]:
        """The best sets, less any eligibility that next to nobody uses and nothing needs."""
        problem, sets, objective = self.problem, self.best, self.record
        resources = len(problem.supplies)
        self.objective_of(sets)
        shares = self.scratch.features[: len(problem.rates) * resources].reshape(-1, resources)
        used = np.zeros((len(sets), resources))
        np.maximum.at(used, problem.queue_of, shares)
        for queue, r in np.argwhere(as_matrix(sets, resources) & (used < _IDLE_SHARE)).tolist():
            fewer = sets.copy()
            fewer[queue] &= ~(1 << r)
            simpler = self.objective_of(fewer) if problem.allowed[queue, fewer[queue]] else -np.inf
            if simpler >= self.record - _NEGLIGIBLE:
                sets, objective = fewer, simpler
        return sets, objective
