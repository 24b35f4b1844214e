"""What any topology does in the long run, overloaded or not."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.policies.split_cohorts import SplitCohorts
from housingsim.queueing.stability import FULL_LOAD, find_bottleneck
from housingsim.queueing.steady_state import steady_state
from housingsim.scenarios.arrays import ScenarioArrays, Topology

_NEARLY_FULL = 1 - 1e-8
"""The load that stands for the limit of full load. Flows are then right to about 8 digits."""


@dataclass(frozen=True)
class LongRun:
    """Long-run figures by cohort. Waits are infinite for the cohorts that are overloaded."""

    shares: Floats
    """Cohorts × resources: the chance of getting each. A row sums to less than 1 in overload."""
    flows: Floats
    waits: Floats
    value: float
    mean_wait: float

    @property
    def stable(self) -> bool:
        """Whether every cohort's wait is finite."""
        return bool(np.isfinite(self.mean_wait))


def long_run(arrays: ScenarioArrays, topology: Topology) -> LongRun:
    """Flows, waits and the mean outcome per arriving person under a topology."""
    return _summed(arrays, *shares_and_waits(arrays.arrival_rates, arrays.supplies, topology))


def long_run_of_split_cohorts(arrays: ScenarioArrays, parts: SplitCohorts) -> LongRun:
    """The same for a policy that may split cohorts, with the parts of each merged again."""
    rates = parts.divide(arrays.arrival_rates)
    shares, waits = shares_and_waits(rates, arrays.supplies, parts.topology)
    return _summed(arrays, parts.merge(shares), parts.merge(waits))


def _summed(arrays: ScenarioArrays, shares: Floats, waits: Floats) -> LongRun:
    rates = arrays.arrival_rates
    flows = shares * rates[:, None]
    arriving = rates > 0
    return LongRun(
        shares=shares,
        flows=flows,
        waits=waits,
        value=float(arrays.total_outcomes(rates, flows).sum() / rates.sum()),
        mean_wait=float(np.average(waits[arriving], weights=rates[arriving])),
    )


def shares_and_waits(rates: Floats, supplies: Floats, topology: Topology) -> tuple[Floats, Floats]:
    """Peel off the most overloaded set of resources until what remains is stable.

    The people confined to such a set have waited longer than anyone else, so they take all of it.
    """
    shares = np.zeros((len(rates), len(supplies)))
    waits = np.full(len(rates), np.inf)
    remaining = topology & sum(1 << int(r) for r in np.flatnonzero(supplies > 0))
    while (active := remaining > 0).any():
        bottleneck, load = find_bottleneck(rates[active], supplies, remaining[active])
        if load < FULL_LOAD:
            shares[active], waits[active] = steady_state(rates[active], supplies, remaining[active])
            break
        confined = active & (remaining & ~bottleneck == 0)
        served = rates[confined] * _NEARLY_FULL / load
        split, _ = steady_state(served, supplies, remaining[confined])
        shares[confined] = split / split.sum(axis=1, keepdims=True) / max(load, 1.0)
        remaining = remaining & ~bottleneck
    return shares, waits
