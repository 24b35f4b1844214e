"""How far demand can rise, or one supply fall, before a policy breaks."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.queueing.stability import FULL_LOAD, demand_on_sets, supply_of_sets
from housingsim.scenarios.arrays import ScenarioArrays, unpack
from housingsim.scenarios.model import Scenario
from housingsim.stress.cells import is_overloaded, mean_bottleneck, simulated_response
from housingsim.stress.loads import tightest
from housingsim.stress.results import BreakingPoint
from housingsim.stress.setup import Bench
from housingsim.stress.shocks import Shock

SEARCH_LIMIT = 8
"""A simulated search goes up to this factor, and for demand down to its reciprocal."""
_HALVINGS = 8


@dataclass(frozen=True)
class Search:
    """The breaking point to find: a policy's, in one resource's supply or else in demand."""

    policy: str
    resource: str | None = None


def find_breaking_point(bench: Bench, search: Search) -> BreakingPoint:
    """In closed form where the formulas apply, and otherwise by bisection."""
    return _bisect(bench, search) if bench.simulated else _solve(bench.scenario, search)


def _solve(scenario: Scenario, search: Search) -> BreakingPoint:
    """Set A holds while l(A) < m(A − r) + factor · m(r), so the most demanding set decides."""
    arrays = ScenarioArrays.of(scenario)
    parts = split_cohorts_of(scenario, scenario.policies[search.policy])
    rates, topology = parts.divide(arrays.arrival_rates), parts.topology
    if search.resource is None:
        names, load = tightest(scenario, rates, arrays.supplies, topology)
        if 0 < load < math.inf:
            return BreakingPoint("breaks", 1 / load, names)
        return BreakingPoint("broken" if load else "holds", bottleneck=names)

    at = arrays.resources.index(search.resource)
    has_it = (np.arange(1 << len(arrays.resources)) >> at & 1).astype(bool)
    others = np.where(np.arange(len(arrays.resources)) == at, 0, arrays.supplies)
    # People who may get this resource cannot overload a set that lacks it.
    without = np.where(has_it[topology], 0, rates)
    names, load = tightest(scenario, without, others, topology)
    if load >= FULL_LOAD:
        return BreakingPoint("broken", bottleneck=tuple(n for n in names if n != search.resource))
    demand = demand_on_sets(rates, topology, len(others))
    shortfall = np.where(has_it & (demand > 0), demand - supply_of_sets(others), -np.inf)
    worst = int(shortfall.argmax())
    if shortfall[worst] < 0:
        return BreakingPoint("holds")
    factor = float(shortfall[worst] / arrays.supplies[at])
    return BreakingPoint("breaks", factor, unpack(worst, arrays.resources))


class _Trial(NamedTuple):
    factor: float
    broken: bool
    beyond_noise: bool
    bottleneck: tuple[str, ...]


def _bisect(bench: Bench, search: Search) -> BreakingPoint:
    """Step away from today's level until the verdict changes, and then halve the gap."""
    trials = [_try(bench, search, 1.0)]
    today = trials[0]
    doublings = [2.0**power for power in range(1, SEARCH_LIMIT.bit_length())]
    if search.resource:
        steps = doublings if today.broken else [0.0]
    else:
        steps = [1 / factor for factor in doublings] if today.broken else doublings
    for factor in steps:
        trials.append(_try(bench, search, factor))
        if trials[-1].broken != today.broken:
            break
    else:
        if today.broken:
            return BreakingPoint("broken", bottleneck=trials[-1].bottleneck)
        return BreakingPoint("holds")

    ends = {trial.broken: trial for trial in trials}
    for _ in range(_HALVINGS):
        trials.append(_try(bench, search, (ends[True].factor + ends[False].factor) / 2))
        ends[trials[-1].broken] = trials[-1]
    factor = (ends[True].factor + ends[False].factor) / 2
    sure = [trial.factor for trial in trials if trial.beyond_noise]
    bracket = (
        max((each for each in sure if each < factor), default=0.0),
        min((each for each in sure if each > factor), default=math.inf),
    )
    return BreakingPoint("breaks", factor, ends[True].bottleneck, bracket)


def _try(bench: Bench, search: Search, factor: float) -> _Trial:
    assert bench.simulated
    shock = Shock(supply={search.resource: factor}) if search.resource else Shock(demand=factor)
    plan, policy = bench.plan(shock), bench.scenario.policies[search.policy]
    if is_overloaded(plan, policy):
        names, _ = mean_bottleneck(plan, policy)
        return _Trial(factor, True, True, names)
    limit = bench.simulated.max_unmatched
    response, _ = simulated_response(plan, ScenarioArrays.of(plan.scenario), policy, limit)
    return _Trial(factor, response.broken, not response.close_call, response.bottleneck)
