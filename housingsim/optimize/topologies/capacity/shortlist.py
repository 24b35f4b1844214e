"""The purchases that deserve a real design.

The transportation programme, with whole units x_r to buy, finds the ideal purchase:

    best  Σ f_cr·y_cr   with   Σ_r f_cr = λ_c,   Σ_c f_cr ≤ u·(μ_r + s_r·x_r),   Σ cost_r·x_r ≤ B

People who would leave the list may go unplaced, with their unmatched outcome.

A real policy cannot route people freely or use every unit, so its best purchase may lie elsewhere.
The shortlist therefore adds the optimum at a lower use u, and leans toward each resource in turn.
"""

from collections.abc import Iterator, Mapping
from itertools import islice
from math import floor

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity import supply
from housingsim.scenarios.arrays import as_matrix
from housingsim.scenarios.leaving import share_never_leaving
from housingsim.scenarios.model import Policy, Scenario

_INFEASIBLE = 2  # milp's status code
_ROUNDING = 1e-9
"""So that a budget of 0.3 buys three units at 0.1."""
_LEANS = (1.0, 0.5)
"""Shares of the budget that are set aside for one resource before the programme spends the rest."""


def shortlist(
    scenario: Scenario, costs: Mapping[str, float], budget: float, size: int
) -> list[dict[str, int]]:
    """At most `size` purchases, none of them empty: all there are, if they are that few."""
    every = list(islice(_affordable(list(costs.items()), budget), size + 2))
    if len(every) <= size + 1:
        return [units for units in every if units]
    arrays = supply.steady_arrays(scenario)
    demand, units_a_day = arrays.arrival_rates.sum(), arrays.supplies.sum()
    unlimited = any(resource.unlimited for resource in scenario.resources.values())
    load = demand / units_a_day if demand < units_a_day and not unlimited else 1.0
    found = [ideal_purchase(scenario, costs, budget, use=use) for use in (1.0, load)]
    found += [
        ideal_purchase(scenario, costs, budget, at_least={name: _most(share * budget, cost)})
        for share in _LEANS
        for name, cost in costs.items()
    ]
    distinct = {tuple(units.items()): units for units in found if units}
    return list(distinct.values())[:size]


def ideal_purchase(
    scenario: Scenario,
    costs: Mapping[str, float],
    budget: float,
    *,
    use: float = 1.0,
    at_least: Mapping[str, int] | None = None,
) -> dict[str, int] | None:
    """The programme's optimum, the cheapest among equals. None if no purchase keeps up."""
    arrays = supply.steady_arrays(scenario)
    is_open = as_matrix(arrays.open_sets, len(arrays.resources))
    cohort, resource = np.nonzero(is_open)
    # Columns: yearly flows, people unplaced, units bought, and whether the baseline is floored.
    first_unit = len(cohort) + len(arrays.cohorts)
    unplaced = slice(len(cohort), first_unit)
    units, floored = slice(first_unit, -1), -1
    width = first_unit + len(costs) + 1
    arrivals = DAYS_PER_YEAR * arrays.arrival_rates
    placements = np.array([supply.placements_per_year(scenario.resources[n]) for n in costs])
    prices = np.array(list(costs.values()))
    most = np.array([_most(budget, cost) for cost in prices])

    served = np.zeros((len(arrivals), width))
    served[cohort, np.arange(len(cohort))] = 1
    served[:, unplaced] = np.eye(len(arrivals))
    used = np.zeros((len(arrays.resources), width))
    used[resource, np.arange(len(cohort))] = 1
    used[:, units] = -use * placements * (np.array(arrays.resources)[:, None] == list(costs))
    available = use * DAYS_PER_YEAR * arrays.supplies
    available[[each.unlimited for each in scenario.resources.values()]] = np.inf
    spent = np.zeros(width)
    spent[units] = prices / prices.min()
    rows = [
        LinearConstraint(served, arrivals, arrivals),
        LinearConstraint(spent, ub=budget / prices.min() + _ROUNDING),
    ]
    if supply.holds_load(scenario):
        # The baseline's supply is the larger of its floor and what the added units leave of it.
        baseline = arrays.resources.index(scenario.baseline)
        at_floor = used[baseline].copy()
        at_floor[floored] = available[baseline] - use * DAYS_PER_YEAR * supply.baseline_floor(
            scenario
        )
        rows.append(LinearConstraint(at_floor, ub=available[baseline]))
        used[baseline, units] = use * placements
        used[baseline, floored] = -use * placements @ most
    rows.append(LinearConstraint(used, ub=available))

    gains = arrays.sign * np.append(arrays.outcomes[is_open], arrays.unmatched_outcomes)
    loss = np.zeros(width)
    loss[:first_unit] = (gains.max() - gains) / (np.ptp(gains) or 1.0)
    lower, upper, whole = np.zeros(width), np.full(width, np.inf), np.ones(width)
    lower[units] = [(at_least or {}).get(name, 0) for name in costs]
    upper[unplaced] = arrivals * (1 - share_never_leaving(scenario, Policy()))
    upper[units], upper[floored], whole[:first_unit] = most, 1, 0
    solution = milp(
        loss + 1e-5 * spent / spent.max(),  # Just enough to leave useless units unbought.
        constraints=rows,
        integrality=whole,
        bounds=Bounds(lower, upper),
        options={"mip_rel_gap": 1e-7},
    )
    if solution.status == _INFEASIBLE:
        return None
    if not solution.success:
        raise RuntimeError(f"The purchase programme was not solved: {solution.message}")
    return {name: round(x) for name, x in zip(costs, solution.x[units], strict=True) if round(x)}


def _affordable(costs: list[tuple[str, float]], budget: float) -> Iterator[dict[str, int]]:
    if not costs:
        yield {}
        return
    (name, cost), *others = costs
    for count in range(_most(budget, cost) + 1):
        for rest in _affordable(others, budget - count * cost):
            yield {name: count, **rest} if count else rest


def _most(budget: float, cost: float) -> int:
    return max(floor(budget / cost + _ROUNDING), 0)
