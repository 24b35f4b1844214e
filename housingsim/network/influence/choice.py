"""Choosing seeds, the people who are told first, for welfare or for a rival notion of fairness."""

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.network.groups import Groups
from housingsim.network.influence.choice_kernel import (
    Aim,
    Choice,
    Samples,
    add_greedily,
    open_every_set,
    swap_each,
    toggle,
)
from housingsim.network.influence.welfare import equivalent_share

_LEXIMIN_ALPHA = -300.0
_MEMBERS_TO_REVISIT = 60_000_000
"""A pass of swaps visits most of the samples, so large samples get fewer passes."""
_SMALL = 20_000
_MOST_RESTARTS = 8
_SWAP_TRIALS_PER_PASS = 1_000_000


class Chooser:
    """Chooses seeds among the allowed people, the forced ones always included."""

    def __init__(self, samples: Samples, groups: Groups, forced: Bools, allowed: Bools) -> None:
        self.samples, self.groups, self.forced, self.allowed = samples, groups, forced, allowed
        count, people = groups.members.shape
        self._nobody = Choice(
            np.zeros(people, dtype=bool),
            np.zeros(len(samples.kind), np.int32),
            np.zeros(count),
            np.zeros((people, count)),
        )
        open_every_set(samples, self._nobody)
        self.reachable = self._nobody.gains[allowed].any(axis=0)
        """The groups that some allowed seed can reach. Welfare is judged on these alone."""

    def for_welfare(self, budget: int, alpha: float, *, swaps: bool = True) -> Choice:
        """Choose `budget` seeds greedily for welfare at `alpha`, then improve them by swaps."""
        weights = np.where(alpha == -np.inf, 1.0, self.groups.sizes) * self.reachable
        alpha, sizes = max(float(alpha), _LEXIMIN_ALPHA), self.groups.sizes
        # With a share of 0, any reach at all would be worth infinitely much. So the greedy start
        # counts half a person more in each group; the swaps do not.
        start, aim = (self._aim(alpha, weights, offset=each / sizes) for each in (0.5, 1e-9))
        if not swaps:
            return self._greedy(start, budget)
        choices = [self._swapped(self._greedy(start, budget), aim)]
        if alpha < 0 and budget * len(self.allowed) <= _SMALL and budget > self.forced.sum():
            # Greedy for the worst-off favours seeds that do a little for all, and no single swap
            # may undo that. So where it is cheap, start from each group's best seed too.
            gains = self._nobody.gains * (self.allowed & ~self.forced)[:, None]
            firsts = np.unique(gains.argmax(axis=0)[gains.any(axis=0)])[:_MOST_RESTARTS]
            choices += [self._swapped(self._greedy(start, budget, first), aim) for first in firsts]
        reachable = self.reachable
        return max(
            choices,
            key=lambda c: equivalent_share(
                c.shares[reachable].clip(1e-12), weights[reachable], alpha
            ),
        )

    def for_diversity(self, budget: int) -> Choice:
        """Choose seeds for the most spread, under diversity constraints.

        Each group should be reached at least as well as it would be by its proportional share of
        the seeds, chosen from its own members. Falling short is penalised, not forbidden.
        """
        sizes, entitled = self.groups.sizes, []
        for group, members in enumerate(self.groups.members):
            own, aim = self._start(), self._aim(1.0, 1.0 * (np.arange(len(sizes)) == group))
            share = budget * int(sizes[group]) // len(members)
            add_greedily(self.samples, own, aim, _positions(members & self.allowed), share)
            entitled.append(own.shares[group])
        aim = self._aim(np.nan, sizes, lowest=np.array(entitled))
        return self._swapped(self._greedy(aim, budget), aim)

    def for_parity(self, maximin: Choice, tolerance: float) -> Choice:
        """Choose seeds for the most spread, keeping the groups' shares close together.

        Shares are penalised for leaving a band of width `tolerance` that starts at the lowest share
        under the `maximin` seeds.
        """
        lowest = maximin.shares[self.reachable].min(initial=1.0) * self.reachable
        aim = self._aim(np.nan, self.groups.sizes, lowest=lowest, highest=lowest + tolerance)
        return self._swapped(_copy(maximin), aim)

    def _aim(
        self,
        alpha: float,
        weights: Floats | Ints,
        offset: Floats | float = 0,
        lowest: Floats | float = 0,
        highest: Floats | float = 2,
    ) -> Aim:
        zeros = np.zeros(len(weights))
        return Aim(
            alpha, weights / max(weights.sum(), 1), zeros + offset, zeros + lowest, zeros + highest
        )

    def _start(self) -> Choice:
        return _copy(self._nobody)

    def _greedy(self, aim: Aim, budget: int, *firsts: int) -> Choice:
        choice = self._start()
        for person in (*_positions(self.forced), *firsts):
            toggle(self.samples, choice, person)
        free = _positions(self.allowed & ~choice.chosen)
        add_greedily(self.samples, choice, aim, free, budget - int(choice.chosen.sum()))
        return choice

    def _swapped(self, choice: Choice, aim: Aim) -> Choice:
        for _ in range(int(np.clip(_MEMBERS_TO_REVISIT // len(self.samples.members), 2, 6))):
            seeds = _positions(choice.chosen & ~self.forced)
            if not swap_each(self.samples, choice, aim, seeds, self._shortlist(choice, len(seeds))):
                break
        return choice

    def _shortlist(self, choice: Choice, seeds: int) -> Ints:
        """Everyone if there is time, or else those who add most to each group and to all."""
        candidates = _positions(self.allowed)
        gains = choice.gains[candidates]
        each = _SWAP_TRIALS_PER_PASS // ((seeds + 1) * (gains.shape[1] + 1)) + 1
        if each * (gains.shape[1] + 1) >= len(candidates):
            return candidates
        merits = np.column_stack([gains, gains @ self.groups.sizes])
        return np.unique(candidates[np.argpartition(-merits, each, axis=0)[:each]])


def _positions(people: Bools) -> Ints:
    return np.flatnonzero(people).astype(np.int64)


def _copy(choice: Choice) -> Choice:
    return Choice(
        choice.chosen.copy(), choice.hits.copy(), choice.shares.copy(), choice.gains.copy()
    )
