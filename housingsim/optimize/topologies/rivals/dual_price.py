"""The dual-price policy (Tang, Koçyiğit, Rice & Vayanos, arXiv:2311.13765).

Each person joins the one list whose resource has the best expected outcome less its price. The
prices are the duals of the transportation programme.
"""

import math
from dataclasses import replace

import numpy as np

from housingsim.errors import InfeasibleError
from housingsim.optimize.topologies.transportation import transportation_bound
from housingsim.queueing.stability import find_bottleneck
from housingsim.queueing.steady_rates import gross_rates, steady_rates
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix
from housingsim.scenarios.model import Policy, Scenario

_LOAD_BESIDE_UNLIMITED = 0.95
"""A scenario with an unlimited resource has no load, so its other lists are filled this far."""
_SLACK = 1 + 1e-9
_LEAST_SHARE = 1e-6


def dual_price_policy(scenario: Scenario) -> Policy:
    """One list for each cohort, or a random split where the programme divides the cohort."""
    people, units = gross_rates(scenario)
    lasting = units * [
        1 if r.unlimited else 1 - r.return_share for r in scenario.resources.values()
    ]
    arrays = replace(ScenarioArrays.of(scenario), arrival_rates=people, supplies=lasting)
    supplies = arrays.supplies * _list_load(scenario, arrays) * _SLACK
    solution = transportation_bound(replace(arrays, supplies=supplies))
    usable = as_matrix(arrays.open_sets, len(supplies))
    surplus = np.where(usable, arrays.sign * arrays.outcomes - solution.prices, -np.inf)

    eligible, split = {}, {}
    for name, flows, surpluses in zip(arrays.cohorts, solution.flows, surplus, strict=True):
        used = np.flatnonzero(flows > _LEAST_SHARE * max(flows.sum(), 0))
        lists = tuple(arrays.resources[r] for r in used)
        eligible[name] = lists or (arrays.resources[surpluses.argmax()],)
        if len(lists) > 1:
            split[name] = dict(zip(lists, (flows[used] / flows[used].sum()).tolist(), strict=True))
    return Policy(eligible=eligible, split=split)


def _list_load(scenario: Scenario, arrays: ScenarioArrays) -> float:
    """How full a list may be. At its whole supply, its wait has no end unless people leave.

    This is the scenario's load, or its bottleneck's where restrictions make that higher.
    """
    _, load = find_bottleneck(arrays.arrival_rates, arrays.supplies, arrays.open_sets)
    if math.isinf(load):
        raise InfeasibleError("Some cohort has no units open to it. Raise a resource's rate.")
    if any(resource.unlimited for resource in scenario.resources.values()):
        everyone_leaves = not steady_rates(scenario).arrival_rates.any()
        return max(load, 1.0 if everyone_leaves else _LOAD_BESIDE_UNLIMITED)
    return load
