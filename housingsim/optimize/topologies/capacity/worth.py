"""What one more unit of each resource gains, in the ideal and under a real policy."""

from dataclasses import replace
from math import ceil, nan

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.errors import InfeasibleError
from housingsim.evaluation.evaluator import Evaluator
from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.result import Worth
from housingsim.optimize.topologies.transportation import transportation_bound
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Policy, Resource

_SIMULATED_SHARE = 0.1
_LEAST_SIMULATED_PLACEMENTS = 5


def worth_of_units(evaluator: Evaluator, policy: Policy) -> dict[str, Worth]:
    """The worth of one more unit of each resource that can have one."""
    scenario = evaluator.scenario
    arrays, before = supply.steady_arrays(scenario), evaluator(policy)
    prices = dict(zip(arrays.resources, _prices(arrays).tolist(), strict=False))
    held = supply.holds_load(scenario)
    displaced = prices[scenario.baseline] if held else 0.0

    def worth(name: str) -> Worth:
        resource = scenario.resources[name]
        count = _units_to_simulate(resource) if evaluator.simulated else 1
        after = evaluator.on(supply.with_units(scenario, {name: count}, hold_load=held))(policy)
        gain = supply.yearly_gain(scenario, after, before, count)
        wait_change = (after.mean_wait.estimate - before.mean_wait.estimate) / count
        placements = supply.placements_per_year(resource)
        overloads = after.overload.grows and not before.overload.grows
        return Worth(
            placements_per_year=placements,
            dual=placements * (prices[name] - displaced),
            exact=nan if overloads else gain.estimate,
            exact_ci=(nan, nan) if overloads else gain.interval(),
            units_added=count,
            wait_change=nan if before.overload.grows else wait_change,
        )

    return {name: worth(name) for name in supply.addable(scenario)}


def _units_to_simulate(resource: Resource) -> int:
    """Enough units for their effect to show through a simulation's noise."""
    placements = _SIMULATED_SHARE * DAYS_PER_YEAR * resource.supply
    return ceil(max(placements, _LEAST_SIMULATED_PLACEMENTS) / supply.placements_per_year(resource))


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
