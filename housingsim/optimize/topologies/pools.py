"""A scenario as the heavy-traffic model sees it: classes of people, in pools at full load."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.queueing.stability import FULL_LOAD, load_of_sets
from housingsim.scenarios.arrays import ScenarioArrays, Topology

POOLING_MARGIN = 1e-3
"""δ: the share of its supply that each proper part of a pool must have to spare."""


@dataclass(frozen=True)
class Pool:
    """Resources, and the people who depend on them when everyone may get everything."""

    resources: tuple[int, ...]
    load: float
    margin: float
    """δ, or less where the restrictions leave FCFS itself with little more."""


@dataclass(frozen=True)
class PeopleClass:
    """Cohorts of one queue with the same resources open, which every design treats alike."""

    queue: int
    pool: int
    cohorts: Ints
    resources: tuple[int, ...]
    """Those of the pool that are open to the class."""
    demand: float
    """λ: the class's share of its pool's people."""


@dataclass(frozen=True)
class PooledSystem:
    """Pools and their classes. Cohorts and resources with a rate of 0 are in none."""

    pools: tuple[Pool, ...]
    classes: tuple[PeopleClass, ...]
    supply: dict[int, float]
    """μ: each resource's share of its pool's units."""


def positions(bits: int) -> tuple[int, ...]:
    """The resources in a set."""
    return tuple(r for r in range(bits.bit_length()) if bits >> r & 1)


def supplied_sets(arrays: ScenarioArrays) -> Topology:
    """For each cohort, the resources that are open to it and have units."""
    return arrays.open_sets & sum(1 << int(r) for r in np.flatnonzero(arrays.supplies > 0))


def pooled_system(arrays: ScenarioArrays) -> PooledSystem:
    """Split a scenario, which must be stable under FCFS, into the pools that it allows.

    That is usually one. But if the people confined to some resources load them more than the
    whole, those resources fill first, and in the limit nobody with another choice gets them.
    """
    rates, supplies = arrays.arrival_rates, arrays.supplies
    remaining = np.where(rates > 0, supplied_sets(arrays), 0)
    pools: list[Pool] = []
    classes: list[PeopleClass] = []
    while (active := remaining > 0).any():
        bits, pool = _busiest_pool(rates[active], supplies, remaining[active])
        members = active & (remaining & ~bits == 0)
        keys = np.column_stack([arrays.queue_index, remaining])
        for queue, usable in np.unique(keys[members], axis=0).tolist():
            cohorts = np.flatnonzero((arrays.queue_index == queue) & (remaining == usable))
            demand = float(rates[cohorts].sum() / rates[members].sum())
            classes.append(PeopleClass(queue, len(pools), cohorts, positions(usable), demand))
        pools.append(pool)
        remaining = remaining & ~bits
    supply = {
        r: float(supplies[r] / supplies[list(pool.resources)].sum())
        for pool in pools
        for r in pool.resources
    }
    return PooledSystem(tuple(pools), tuple(classes), supply)


def _busiest_pool(rates: Floats, supplies: Floats, topology: Topology) -> tuple[int, Pool]:
    """The smallest set of resources with the highest load, so that every part of it has less."""
    loads = load_of_sets(rates, supplies, topology)
    every_set = np.arange(len(loads))
    # A set's bits make a larger number than those of its parts, so the first is a minimal one.
    bits = int(np.flatnonzero(loads >= loads.max() * FULL_LOAD)[0])
    parts = (every_set & ~bits == 0) & (every_set != bits)
    fcfs_margin = float(1 - loads[parts].max() / loads[bits])
    return bits, Pool(positions(bits), float(loads[bits]), min(POOLING_MARGIN, fcfs_margin / 2))
