"""The sets of monitors found so far, and the local search that improves on them."""

from fractions import Fraction
from math import ceil, floor
from time import monotonic

import numpy as np

from housingsim.arraytypes import Bools, Ints
from housingsim.network.covering.adversary import Adversary, Attacked
from housingsim.network.covering.kernel import DRAWS_PER_STEP, anneal
from housingsim.network.covering.problem import Problem

_WORK_PER_SECOND = 1.2e8
"""Search steps a second on a slow core. Limits are counted in steps so that runs repeat."""
_STEPS_PER_MONITOR = 60
_TEMPERATURES = np.geomspace(0.35, 0.04, 12)
_FRUITLESS_ROUNDS = 6


class Incumbents:
    """The sets of monitors found so far, each with its worst cases.

    A set's share is the worst-case coverage of its worst-off group. Groups that no set can cover
    are left out of it.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.adversary = problem, Adversary(problem)
        self.generator = np.random.default_rng(seed)
        self.found: list[Attacked] = []
        self.ceiling = self.adversary(problem.allowed)
        """What would be kept if everyone who may be a monitor were one."""
        self.coverable = self.ceiling.kept[:-1] > 0

    def add(self, monitors: Bools) -> Attacked:
        """Find the worst cases of a set of monitors, remember them and return them."""
        self.found.append(self.adversary(monitors))
        return self.found[-1]

    def share(self, attacked: Attacked) -> Fraction:
        """The least share that any coverable group keeps."""
        pairs = np.column_stack([attacked.kept[:-1], self.problem.groups.sizes])[self.coverable]
        return min((Fraction(*pair) for pair in pairs.tolist()), default=Fraction(0))

    def needs(self, share: Fraction, *, above: bool = False) -> Ints:
        """How many of each group must stay covered to reach `share`, or to go `above` it.

        The last entry, for everyone together, is 0.
        """
        sizes = (self.problem.groups.sizes * self.coverable).tolist()
        counts = [(floor(share * n) + 1 if above else ceil(share * n)) * (n > 0) for n in sizes]
        return np.array([*counts, 0], dtype=np.int64)

    def best(self, share: Fraction | None = None) -> Attacked | None:
        """Return the set that covers most among those that reach `share`, or None if none does.

        By default, `share` is the highest found so far.
        """
        share = max(map(self.share, self.found)) if share is None else share
        meeting = (each for each in self.found if self.share(each) >= share)
        return max(meeting, key=lambda each: (each.total, self.share(each)), default=None)

    def fairest(self) -> Attacked:
        """Return the set with the highest share, breaking ties by the total covered."""
        return max(self.found, key=lambda each: (self.share(each), each.total))

    def warm_up(self) -> None:
        """Compile the search, if this is its first use, before any clock starts."""
        start = self.found[0]
        self._round(start, start.kept, len(start.monitors), [0.0], 0, 0, 0.0)

    def raise_share(self, seconds: float, enough: Fraction) -> None:
        """Search for a set with a higher share, stopping early if it reaches `enough`."""
        self._search(seconds, None, enough)

    def raise_total(self, seconds: float, share: Fraction) -> None:
        """Search for a set that covers more and reaches `share`. One must already reach it."""
        self._search(seconds, share, Fraction(1))

    def _search(self, seconds: float, share: Fraction | None, enough: Fraction) -> None:
        board, fruitless = self.adversary.board, 0
        most_work, deadline = int(board.work[0] + seconds * _WORK_PER_SECOND), monotonic() + seconds
        while (
            fruitless < _FRUITLESS_ROUNDS and board.work[0] < most_work and monotonic() < deadline
        ):
            best = self.best(share) or self.fairest()
            if share is None and (self.share(best) >= enough or not self.coverable.any()):
                return
            if share is not None and best.total == self.ceiling.total:
                return
            needs = self.needs(self.share(best) if share is None else share, above=share is None)
            # Each round that fails starts hotter and cools more slowly than the last.
            cooling = _TEMPERATURES[max(6 - 3 * fruitless, 0) :]
            steps = _STEPS_PER_MONITOR * self.problem.monitors * 2**fruitless // 4 + 1
            record = -1 if share is None else best.total
            self._round(best, needs, record, cooling.tolist(), steps, most_work, deadline)
            fruitless = fruitless + 1 if (self.best(share) or self.fairest()) is best else 0

    def _round(
        self,
        start: Attacked,
        needs: Ints,
        record: int,
        cooling: list[float],
        steps: int,
        most_work: int,
        deadline: float,
    ) -> None:
        problem, board = self.problem, self.adversary.board
        kept = self.adversary(start.monitors).kept
        movable = np.flatnonzero(start.monitors & ~problem.forced).astype(np.int64)
        counts = np.arange(problem.monitors + 2)
        risk = np.where(counts <= problem.limits[0], 0.5 * 0.6**counts, 0.0)
        trial, touched = kept.copy(), np.zeros(len(kept), dtype=bool)
        for temperature in cooling if len(movable) else []:
            draws = self.generator.random((steps, DRAWS_PER_STEP))
            if anneal(
                board,
                movable,
                problem.allowed,
                needs,
                kept,
                trial,
                touched,
                record >= 0,
                risk,
                draws,
                temperature,
                record,
                most_work,
            ):
                self.add(board.chosen.copy())
                return
            if board.work[0] > most_work or monotonic() > deadline:
                return
