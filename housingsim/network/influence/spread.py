"""A model of how word spreads on a network, and what seeds reach under it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError
from housingsim.network.graph import Adjacency, Network
from housingsim.network.groups import Groups
from housingsim.network.influence.options import InfluenceOptions
from housingsim.network.influence.spread_kernel import ARC, CERTAIN, Arcs, cascades
from housingsim.records.columns import as_number

T = TypeVar("T")
_ARCS_PER_TASK = 5e6


@dataclass(frozen=True, eq=False)
class Spread:
    """A network and a model of spreading, as the arrays on which cascades are run.

    People who are in exactly the same groups form a cell. `cell` is each person's, and
    `cell_groups` is cells × groups.
    """

    forward: Arcs
    backward: Arcs
    steps: int
    cell: Ints
    cell_groups: Floats
    sizes: Ints
    seed: int
    jobs: int

    @classmethod
    def of(cls, network: Network, groups: Groups, options: InfluenceOptions) -> Self:
        """The model that the options describe."""
        arcs = np.zeros(len(network.sources), ARC)
        chances = _chances(network, options)
        arcs["width"] = np.floor(chances * CERTAIN)
        if options.model == "threshold":
            arcs["coin"], order = network.targets, network.incoming.arcs
            before = np.r_[0, arcs["width"][order].cumsum(dtype=np.int64)]
            arcs["low"][order] = (
                before[:-1] - before[network.incoming.starts[network.targets[order]]]
            )
        else:
            arcs["coin"] = np.arange(len(arcs))

        def along(adjacency: Adjacency) -> Arcs:
            ordered = arcs[adjacency.arcs]
            ordered["other"] = adjacency.others
            return Arcs(adjacency.starts.astype(np.uint32), ordered)

        cells, cell = np.unique(groups.members.T, axis=0, return_inverse=True)
        return cls(
            forward=along(network.outgoing),
            backward=along(network.incoming),
            steps=len(network) if options.steps is None else min(options.steps, len(network)),
            cell=cell.ravel().astype(np.int64),
            cell_groups=cells.astype(float),
            sizes=groups.sizes,
            seed=options.seed,
            jobs=options.jobs or cpu_count(),
        )

    def key(self, stream: int) -> np.uint64:
        """Return the random key of a numbered stream of worlds. Streams are independent."""
        key: np.uint64 = np.random.SeedSequence([self.seed, stream]).generate_state(1, np.uint64)[0]
        return key

    def on_all_cores(self, work: Callable[[int, int], T], first: int, count: int) -> Iterable[T]:
        """Call `work(first world, how many)` over a range of worlds, a short task at a time."""
        chunk = int(np.clip(_ARCS_PER_TASK / (len(self.forward.arcs) + len(self.cell)), 4, 1000))
        starts = range(first, first + count, chunk)
        tasks = (delayed(work)(start, min(chunk, first + count - start)) for start in starts)
        results: list[T] = Parallel(min(self.jobs, len(starts)) or 1, backend="threading")(tasks)
        return results

    def reach(self, seeds: Bools, count: int, stream: int) -> tuple[Floats, Floats]:
        """In each of `count` cascades: the people reached, and the share of each group."""
        chosen, key, cells = (
            np.flatnonzero(seeds).astype(np.int64),
            self.key(stream),
            len(self.cell_groups),
        )

        def run(first: int, count: int) -> Floats:
            reached = cascades(
                self.forward, self.steps, chosen, self.cell, cells, key, first, count
            )
            return np.column_stack([reached.sum(axis=1), reached @ self.cell_groups / self.sizes])

        figures = np.concatenate(list(self.on_all_cores(run, 0, count)))
        return figures[:, 0], figures[:, 1:]


def _chances(network: Network, options: InfluenceOptions) -> Floats:
    """Each arc's probability, or its weight under linear thresholds."""
    if options.probability is None:
        return np.asarray(1 / np.bincount(network.targets)[network.targets], dtype=float)
    if isinstance(options.probability, str):
        column = as_number(network.arc_attributes, options.probability)
        if len(bad := column[~column.between(0, 1)]):
            raise InputError(
                f"Column {column.name!r}, row {bad.index[0]}: a probability must be from 0 to 1, "
                f"not {'blank' if np.isnan(bad.iloc[0]) else bad.iloc[0]}."
            )
        chances: Floats = column.to_numpy()
    else:
        chances = np.full(len(network.sources), float(options.probability))
    into = np.bincount(network.targets, chances, minlength=1)
    if options.model == "threshold" and into.max() > 1 + 1e-9:
        raise InputError(
            f"The weights into {network.ids[into.argmax()]!r} sum to {into.max():.3g}, but linear "
            "thresholds allow 1 at most. Scale them, or leave out --probability for equal weights."
        )
    return chances
