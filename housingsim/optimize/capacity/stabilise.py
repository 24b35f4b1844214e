"""The least added supply that makes a policy stable.

With x_r added units that each bring s_r a day, and a headroom h, an integer programme:

    least  Σ cost_r·x_r    with    m(A) + Σ_{r in A} s_r·x_r > h·l(A)    for every set A
"""

from collections.abc import Mapping
from math import isclose, nan

import numpy as np
from scipy.optimize import LinearConstraint, milp

from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.result import Remedy, Stabilising
from housingsim.policies.topology import topology_of
from housingsim.queueing.long_run import long_run
from housingsim.queueing.stability import FULL_LOAD, demand_on_sets, find_bottleneck, supply_of_sets
from housingsim.scenarios.arrays import ScenarioArrays, Topology, as_matrix
from housingsim.scenarios.model import Policy, Scenario

ROOM = 1.05
"""The headroom of the second remedy. The first is barely stable, so its waits are very long."""

_MARGIN = 1e-4
"""Placements a year that make the inequality strict, well above the solver's tolerance."""


def stabilise(
    scenario: Scenario, name: str, policy: Policy, costs: Mapping[str, float]
) -> Stabilising:
    """A policy's standing and, if it is overloaded, its remedies."""
    topology = topology_of(scenario, policy)
    run = long_run(ScenarioArrays.of(scenario), topology)
    return Stabilising(
        policy=name,
        stable=run.stable,
        headroom=_headroom(scenario, topology),
        mean_wait=run.mean_wait,
        least=None if run.stable else _remedy(scenario, topology, costs, 1.0),
        with_room=None if run.stable else _remedy(scenario, topology, costs, ROOM),
    )


def _remedy(
    scenario: Scenario, topology: Topology, costs: Mapping[str, float], headroom: float
) -> Remedy:
    """The cheapest units if those with a cost can do it, and otherwise the fewest."""
    cheapest = _least_units(scenario, topology, costs, headroom)
    limited = [name for name, each in scenario.resources.items() if not each.unlimited]
    units = (
        cheapest
        or _least_units(scenario, topology, dict.fromkeys(limited, 1.0), headroom)
        or {}  # Every overloaded set has a limited resource, and the check below confirms it.
    )
    grown = supply.with_units(scenario, units, hold_load=False)
    load_held = False
    if supply.holds_load(scenario):
        # The baseline gives way only if the policy can spare it.
        held = supply.with_units(scenario, units, hold_load=True)
        same_load = isclose(supply.total_supply(held), supply.total_supply(scenario))
        if same_load and _headroom(held, topology) * FULL_LOAD > headroom:
            grown, load_held = held, True
    run = long_run(ScenarioArrays.of(grown), topology)
    if not run.stable:
        raise RuntimeError(f"Adding {units} should make the policy stable, and does not.")
    return Remedy(
        units=units,
        cost=supply.cost_of(units, costs) if cheapest else nan,
        headroom=_headroom(grown, topology),
        value=run.value,
        mean_wait=run.mean_wait,
        load_held=load_held,
    )


def _least_units(
    scenario: Scenario, topology: Topology, costs: Mapping[str, float], headroom: float
) -> dict[str, int] | None:
    """Solve the programme. None if some short set has no resource with a cost."""
    arrays = ScenarioArrays.of(scenario)
    count = len(arrays.resources)
    demand = headroom * demand_on_sets(arrays.arrival_rates, topology, count)
    needed = DAYS_PER_YEAR * (demand - supply_of_sets(arrays.supplies)) + _MARGIN
    short = np.flatnonzero((demand > 0) & (needed > 0))
    members = as_matrix(short, count)[:, [arrays.resources.index(name) for name in costs]]
    if not members.any(axis=1).all():
        return None
    placements = [supply.placements_per_year(scenario.resources[name]) for name in costs]
    prices = np.array(list(costs.values()))
    solution = milp(
        prices / prices.min(),
        constraints=LinearConstraint(members * placements, lb=needed[short]),
        integrality=np.ones(len(costs)),
        options={"mip_rel_gap": 0},
    )
    if not solution.success:
        raise RuntimeError(f"The stability programme was not solved: {solution.message}")
    return {name: round(x) for name, x in zip(costs, solution.x, strict=True) if round(x)}


def _headroom(scenario: Scenario, topology: Topology) -> float:
    arrays = ScenarioArrays.of(scenario)
    return 1 / find_bottleneck(arrays.arrival_rates, arrays.supplies, topology)[1]
