"""Whether every set of resources can keep up with the people who depend on it.

For a set of resources A, m(A) is its supply and l(A) the arrival rate of the cohorts that are
eligible for nothing outside A. A topology is stable when m(A) > l(A) throughout (Adan & Weiss).
"""

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.scenarios.arrays import Topology

FULL_LOAD = 1 - 1e-10
"""Loads from here up count as 1, so that rounding cannot make a saturated queue look stable."""


def _sum_over_subsets(values: Floats) -> Floats:
    """Replace the entry of each set by the sum over its subsets."""
    bits = len(values).bit_length() - 1
    cube = values.reshape((2,) * bits)
    for axis in range(bits):
        cube = cube.cumsum(axis=axis)
    return cube.reshape(-1)


def supply_of_sets(supplies: Floats) -> Floats:
    """m(A) for every set A, indexed by its bits."""
    singles = np.zeros(1 << len(supplies))
    singles[1 << np.arange(len(supplies))] = supplies
    return _sum_over_subsets(singles)


def demand_on_sets(arrival_rates: Floats, topology: Topology, resource_count: int) -> Floats:
    """l(A) for every set A, indexed by its bits."""
    exact = np.bincount(topology, arrival_rates, minlength=1 << resource_count)
    return _sum_over_subsets(exact.astype(float))


def load_of_sets(arrival_rates: Floats, supplies: Floats, topology: Topology) -> Floats:
    """l(A)/m(A) for every set A: 0 where nobody depends on it, infinite where it has no units."""
    demand = demand_on_sets(arrival_rates, topology, len(supplies))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(demand > 0, demand / supply_of_sets(supplies), 0.0)


def find_bottleneck(
    arrival_rates: Floats, supplies: Floats, topology: Topology
) -> tuple[int, float]:
    """The largest set of resources with the highest load, and that load."""
    loads = load_of_sets(arrival_rates, supplies, topology)
    highest = loads.max()
    # A union of sets that attain the highest load attains it too.
    attaining = np.flatnonzero(loads >= highest * FULL_LOAD)
    return int(np.bitwise_or.reduce(attaining)), float(highest)
