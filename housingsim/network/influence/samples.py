"""Reverse-reachable sets: a seed reaches a set's root just when it is in the set."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from housingsim.network.influence.choice_kernel import Samples, index_members
from housingsim.network.influence.sets_kernel import reverse_sets
from housingsim.network.influence.spread import Spread

_MOST_MEMBERS = 50_000_000
"""With their index, this many take about a gigabyte."""
_PILOT_WORLDS = 16


def worlds_for(accuracy: float) -> int:
    """How many sampled worlds keep the 95% margin of any share within `accuracy`.

    This uses the fact that a share's variance is at most 1/4.
    """
    return math.ceil((0.98 / accuracy) ** 2)


def draw_samples(spread: Spread, seeds: int, accuracy: float) -> tuple[Samples, int]:
    """Sample a reverse-reachable set for each person in each of many random worlds.

    Returns the samples and the number of worlds, which memory may hold below what `accuracy` needs.
    """
    people, cells, key = len(spread.cell), len(spread.cell_groups), spread.key(0)
    # Sharing is sound for a set so large that some seed is all but sure to be in it, and only if
    # word has time to go all the way.
    large = int(np.clip(8 * people / seeds, 64, 2000)) if spread.steps == people else people + 1

    def draw(first: int, count: int, members_a_world: int) -> tuple[Any, ...]:
        return reverse_sets(
            spread.forward,
            spread.backward,
            spread.steps,
            large,
            spread.cell,
            cells,
            key,
            first,
            count,
            min(count * members_a_world, _MOST_MEMBERS),
            _MOST_MEMBERS,
        )

    wanted = worlds_for(accuracy)
    parts = [draw(0, min(_PILOT_WORLDS, wanted), people)]
    pilot_members, *_, done = parts[0]
    affordable = _MOST_MEMBERS * done // (len(pilot_members) + people * done // 4 + 1)
    draw_more = partial(draw, members_a_world=int(1.25 * len(pilot_members) / done))
    parts += spread.on_all_cores(draw_more, done, max(min(wanted, affordable) - done, 0))
    members, lengths, kinds, shared, alone, counts = zip(*parts, strict=True)

    # A set's kind says what share of each group its roots are: first each cell's, then each shared
    # set's. All the times that someone was alone in their set become one set, counted that often.
    lone, kind = np.sum(alone, axis=0), np.concatenate([*kinds, spread.cell])
    kind[kind < 0] = cells + np.arange(np.sum(kind < 0))
    roots = np.vstack(
        [spread.cell_groups, np.concatenate(shared).reshape(-1, cells) @ spread.cell_groups]
    )
    worth = sparse.csr_array(roots / spread.sizes / sum(counts))
    starts = np.concatenate([[0], *lengths, np.ones(people, np.int64)]).cumsum()
    everyone = np.concatenate([*members, np.arange(people, dtype=np.uint32)])
    person_sets = np.empty_like(everyone)
    samples = Samples(
        starts,
        everyone,
        person_starts=index_members(starts, everyone, people, person_sets),
        person_sets=person_sets,
        kind=kind,
        times=np.r_[np.ones(len(kind) - people), lone].astype(np.float32),
        worth_starts=worth.indptr.astype(np.int64),
        worth_groups=worth.indices.astype(np.int64),
        worth=worth.data,
    )
    return samples, sum(counts)
