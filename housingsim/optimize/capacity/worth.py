"""What one more unit of each resource gains, in the ideal and under a real policy."""

from dataclasses import replace
from math import nan

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.errors import InfeasibleError
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.result import Worth
from housingsim.optimize.transportation import transportation_bound
from housingsim.policies.topology import topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Policy, Scenario


def worth_of_units(scenario: Scenario, policy: Policy) -> dict[str, Worth]:
    """The worth of one more unit of each resource that can have one."""
    arrays = ScenarioArrays.of(scenario)
    topology = topology_of(scenario, policy)
    before = long_run(arrays, topology)
    prices = dict(zip(arrays.resources, _prices(arrays).tolist(), strict=False))
    held = supply.holds_load(scenario)
    displaced = prices[scenario.baseline] if held else 0.0

    def worth(name: str) -> Worth:
        grown = supply.with_units(scenario, {name: 1}, hold_load=held)
        after = long_run(ScenarioArrays.of(grown), topology)
        placements = supply.placements_per_year(scenario.resources[name])
        overloads = before.stable and not after.stable
        return Worth(
            placements_per_year=placements,
            dual=placements * (prices[name] - displaced),
            exact=nan if overloads else supply.yearly_gain(scenario, after.value, before.value),
            wait_change=after.mean_wait - before.mean_wait if before.stable else nan,
        )

    return {name: worth(name) for name in supply.addable(scenario)}


def _prices(arrays: ScenarioArrays) -> Floats:
    """The duals. If units are too few, going unmatched is one more resource, and an ample one."""
    try:
        return transportation_bound(arrays).prices
    except InfeasibleError:
        relaxed = replace(
            arrays,
            resources=(*arrays.resources, "unmatched"),
            supplies=np.append(arrays.supplies, 2 * arrays.arrival_rates.sum()),
            open_sets=arrays.open_sets | 1 << len(arrays.resources),
            outcomes=np.column_stack([arrays.outcomes, arrays.unmatched_outcomes]),
        )
        return transportation_bound(relaxed).prices
