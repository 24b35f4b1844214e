"""The least added supply that makes a policy stable.

With x_r added units that each bring s_r a day, and a headroom h, an integer programme:

    least  Σ cost_r·x_r    with    m(A) + Σ_{r in A} s_r·x_r > h·l(A)    for every set A

The overload test supplies these conditions one at a time: each solution is put to it, and the
bottleneck that it finds becomes the next set A.
"""

from collections.abc import Mapping
from math import inf, isclose, nan

import numpy as np
from scipy.optimize import LinearConstraint, milp

from housingsim.arraytypes import Floats
from housingsim.evaluation.evaluator import Evaluator
from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.result import Remedy, Stabilising
from housingsim.queueing.overload import Overload, overload, steady_rates
from housingsim.queueing.stability import FULL_LOAD
from housingsim.scenarios.model import Policy, Scenario

ROOM = 1.05
"""The headroom of the second remedy. The first is barely stable, so its waits are very long."""

_MARGIN = 1e-4
"""Placements a year that make the inequality strict, well above the solver's tolerance."""

_MOST_CONDITIONS = 500


def stabilise(
    evaluator: Evaluator, name: str, policy: Policy, costs: Mapping[str, float]
) -> Stabilising:
    """Whether a policy keeps up with arrivals and, if it does not, the units that it needs."""
    today = evaluator(policy)
    grows = today.overload.grows
    return Stabilising(
        policy=name,
        stable=not grows,
        headroom=today.overload.headroom,
        mean_wait=inf if grows else today.mean_wait.estimate,
        least=_remedy(evaluator, policy, costs, 1.0) if grows else None,
        with_room=_remedy(evaluator, policy, costs, ROOM) if grows else None,
    )


def _remedy(
    evaluator: Evaluator, policy: Policy, costs: Mapping[str, float], headroom: float
) -> Remedy | None:
    """The cheapest units if those with a cost can do it, or else the fewest. None if none can."""
    scenario = evaluator.scenario
    cheapest = _least_units(scenario, policy, costs, headroom)
    limited = [name for name, each in scenario.resources.items() if not each.unlimited]
    units = cheapest or _least_units(scenario, policy, dict.fromkeys(limited, 1.0), headroom)
    if units is None:
        return None
    grown = supply.with_units(scenario, units, hold_load=False)
    load_held = False
    if supply.holds_load(scenario):
        # The baseline gives way only if the policy can spare it.
        held = supply.with_units(scenario, units, hold_load=True)
        same_load = isclose(supply.total_supply(held), supply.total_supply(scenario))
        if same_load and _has_headroom(overload(held, policy), headroom):
            grown, load_held = held, True
    remedied = evaluator.on(grown)(policy)
    return Remedy(
        units=units,
        cost=supply.cost_of(units, costs) if cheapest else nan,
        headroom=remedied.overload.headroom,
        value=remedied.value.estimate,
        mean_wait=remedied.mean_wait.estimate,
        load_held=load_held,
    )


def _least_units(
    scenario: Scenario, policy: Policy, costs: Mapping[str, float], headroom: float
) -> dict[str, int] | None:
    """Solve the programme. None if no resource with a cost can relieve some bottleneck."""

    def supplies(units: Mapping[str, int]) -> Floats:
        grown = supply.with_units(scenario, units, hold_load=False)
        return DAYS_PER_YEAR * steady_rates(grown, policy).supplies

    if not costs:
        return None
    today = supplies({})
    added_by_one = np.array([supplies({name: 1}) - today for name in costs])
    units: dict[str, int] = {}
    conditions = []
    for _ in range(_MOST_CONDITIONS):
        found = overload(supply.with_units(scenario, units, hold_load=False), policy)
        if _has_headroom(found, headroom):
            return units
        short = np.isin(list(scenario.resources), found.bottleneck)
        if not (relief := added_by_one @ short).any():
            return None
        # A bottleneck with no units shows no scale, so it is first asked only for some.
        factor = max(headroom / found.headroom, 1.0) if found.headroom else 1.0
        needed = factor * supplies(units)[short].sum() - today[short].sum()
        conditions.append(LinearConstraint(relief, lb=needed + _MARGIN))
        units = _cheapest(costs, conditions)
    raise RuntimeError("The stability programme did not converge.")


def _cheapest(costs: Mapping[str, float], conditions: list[LinearConstraint]) -> dict[str, int]:
    prices = np.array(list(costs.values()))
    solution = milp(
        prices / prices.min(),
        constraints=conditions,
        integrality=np.ones(len(costs)),
        options={"mip_rel_gap": 0},
    )
    if not solution.success:
        raise RuntimeError(f"The stability programme was not solved: {solution.message}")
    return {name: round(x) for name, x in zip(costs, solution.x, strict=True) if round(x)}


def _has_headroom(found: Overload, headroom: float) -> bool:
    return not found.grows and found.headroom * FULL_LOAD > headroom
