"""Synthetic networks from the stochastic block model."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError
from housingsim.network.graph import Direction, Network, build_network
from housingsim.records.limits import MOST_ROWS


def block_model(
    sizes: Mapping[str, int],
    chances: Sequence[Sequence[float]] | Floats,
    *,
    directed: bool = False,
    seed: int = 0,
) -> Network:
    """A synthetic network whose people have the attribute `community`.

    `chances[a][b]` is the chance of a tie from a given person of community a to one of b.
    """
    counts, matrix = np.array(list(sizes.values())), np.array(chances, dtype=float)
    if matrix.shape != (len(counts),) * 2 or not ((matrix >= 0) & (matrix <= 1)).all():
        raise InputError(
            f"The chances of a tie must be a {len(counts)} × {len(counts)} table, from 0 to 1."
        )
    if not (directed or np.allclose(matrix, matrix.T)):
        raise InputError("Ties go both ways, so their chances must be symmetric.")
    if (counts < 1).any() or max(counts.sum(), counts @ matrix @ counts) > MOST_ROWS:
        raise InputError(
            f"Each community needs a person, and people and ties are at most {MOST_ROWS:,}."
        )
    generator, first = np.random.default_rng(seed), np.r_[0, counts.cumsum()]
    blocks = []
    for (a, b), chance in np.ndenumerate(matrix):
        pairs = int(counts[a] * counts[b])
        drawn = generator.choice(pairs, generator.binomial(pairs, chance), replace=False)
        blocks.append(
            np.column_stack([first[a] + drawn // counts[b], first[b] + drawn % counts[b]])
        )
    ends = np.concatenate(blocks)
    ends = ends[ends[:, 0] != ends[:, 1] if directed else ends[:, 0] < ends[:, 1]]
    people = pd.DataFrame({"id": range(first[-1]), "community": np.repeat(list(sizes), counts)})
    direction: Direction = "directed" if directed else "undirected"
    return build_network(people, pd.DataFrame(ends), direction, synthetic=True)


def example_network() -> Network:
    """A synthetic drop-in centre of 110 young people, where the smallest group has fewest ties."""
    chances = [[0.11, 0.008, 0.004], [0.008, 0.13, 0.004], [0.004, 0.004, 0.17]]
    return block_model({"north": 60, "south": 32, "harbour": 18}, chances)
