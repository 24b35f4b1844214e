"""Whom random recruits reach in a block model, and how many to recruit from each community.

A cascade tries a two-way tie in one direction at most, so it is the same as keeping each tie with
the cascade's probability and reaching every cluster that holds a leader. A person's cluster is
their reverse-reachable set, and the kept ties are a block model too, with smaller chances.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from housingsim.arraytypes import Floats, Ints
from housingsim.network.block_model import block_model
from housingsim.network.influence.communities import Communities
from housingsim.network.influence.welfare import equivalent_share

_LEXIMIN_ALPHA = -300.0
_MOST_CELLS = 5_000_000
"""Bounds the memory of pooled clusters, and the time that each leader takes to place."""


def draw_clusters(communities: Communities, probability: float, seed: int) -> Ints:
    """Each person's cluster in a new synthetic network, with people in order of community."""
    sizes = dict(zip(communities.names, communities.sizes.tolist(), strict=True))
    kept = block_model(sizes, communities.chances * probability, seed=seed)
    ties = sparse.csr_matrix(
        (np.ones(len(kept.sources)), (kept.sources, kept.targets)), shape=(len(kept),) * 2
    )
    return np.asarray(connected_components(ties, directed=False)[1], np.int64)


def proportional_counts(sizes: Ints, leaders: int) -> Ints:
    """Leaders in proportion to size, by largest remainders."""
    counts, remainders = np.divmod(leaders * sizes, sizes.sum())
    counts[np.argsort(-remainders, kind="stable")[: leaders - counts.sum()]] += 1
    return np.asarray(counts, np.int64)


@dataclass(frozen=True, eq=False)
class Clusters:
    """The clusters of one or more networks, grouped by their make-up.

    `members` (kinds of cluster × communities) counts the people in each kind. `times` is how many
    clusters of that kind a network has on average.
    """

    members: Ints
    times: Floats
    sizes: Ints
    networks: int = 1

    @classmethod
    def of(cls, cluster: Ints, sizes: Ints) -> Self:
        """Count the clusters of one network, given each person's cluster."""
        members = np.zeros((cluster.max() + 1, len(sizes)), np.int64)
        np.add.at(members, (cluster, np.repeat(np.arange(len(sizes)), sizes)), 1)
        return cls(*_distinct(members, np.ones(len(members))), sizes)

    @classmethod
    def pooled(cls, networks: Iterable[Self]) -> Self:
        """The average of as many of the networks as memory allows."""
        taken, cells = [], 0
        for network in networks:
            taken.append(network)
            if (cells := cells + network.members.size) > _MOST_CELLS:
                break
        members = np.concatenate([each.members for each in taken])
        times = np.concatenate([each.times for each in taken]) / len(taken)
        return cls(*_distinct(members, times), taken[0].sizes, len(taken))

    def missed(self, counts: Ints) -> Floats:
        """The chance that a cluster holds no leader: Π C(N − k, m) / C(N, m) over communities."""
        chance = np.ones(len(self.members))
        for size, count, members in zip(self.sizes, counts, self.members.T, strict=True):
            others = size - np.arange(members.max())
            chance *= np.r_[1, np.cumprod(np.maximum(others - count, 0) / others)][members]
        return chance

    def shares(self, counts: Ints) -> Floats:
        """The expected share of each community reached by `counts` random leaders from each."""
        return (self.times * (1 - self.missed(counts))) @ self.members / self.sizes

    def best_counts(self, leaders: int, alpha: float) -> Ints:
        """The better of the greedy and the proportional counts, once each has been improved."""
        # As for seeds, the greedy start counts half a person more in each community.
        greedy, _ = self._added(np.zeros_like(self.sizes), leaders, alpha, offset=0.5)
        starts = (greedy, proportional_counts(self.sizes, leaders))
        return max((self._moved(each, alpha) for each in starts), key=lambda found: found[1])[0]

    def _moved(self, counts: Ints, alpha: float) -> tuple[Ints, float]:
        """Move one leader at a time for as long as that helps. Also returns the welfare."""
        record, improved = 0.0, True
        while improved:
            improved = False
            for community, one in enumerate(np.eye(len(counts), dtype=np.int64)):
                if counts[community]:
                    moved, welfare = self._added(counts - one, 1, alpha, offset=1e-9)
                    if welfare > record * (1 + 1e-12):
                        counts, record, improved = moved, welfare, True
        return counts, record

    def _added(self, counts: Ints, more: int, alpha: float, offset: float) -> tuple[Ints, float]:
        """The counts with `more` leaders, each placed where they add most, and their welfare."""
        weights = np.ones_like(self.sizes) if alpha == -np.inf else self.sizes
        alpha, members = max(alpha, _LEXIMIN_ALPHA), self.members.astype(float)
        counts, welfare = counts.copy(), 0.0
        shares, missed = self.shares(counts) + offset / self.sizes, self.times * self.missed(counts)
        for _ in range(more):
            # The next leader is one of a community's `left`, of whom a missed cluster has m.
            left = self.sizes - counts
            gains = (members.T * missed) @ members / np.outer(np.maximum(left, 1), self.sizes)
            welfare, best = max(
                (equivalent_share(shares + gains[each], weights, alpha), each)
                for each in np.flatnonzero(left)
            )
            missed *= np.maximum(1 - members[:, best] / left[best], 0)
            shares += gains[best]
            counts[best] += 1
        return counts, welfare


def _distinct(members: Ints, times: Floats) -> tuple[Ints, Floats]:
    order = np.lexsort(members.T)
    members = members[order]
    firsts = np.flatnonzero(np.r_[True, np.diff(members, axis=0).any(axis=1)])
    return members[firsts], np.add.reduceat(times[order], firsts)
