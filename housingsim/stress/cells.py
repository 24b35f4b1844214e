"""Every policy under one shock, from the formulas or by simulation."""

from dataclasses import replace

import numpy as np

from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.queueing.long_run import long_run_of_split_cohorts
from housingsim.queueing.stability import FULL_LOAD
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.leaving import share_never_leaving
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.blocks import Blocks, Ratio
from housingsim.sim.plan import RunPlan
from housingsim.sim.runs import tallies_of
from housingsim.stress.loads import mean_rates, tightest
from housingsim.stress.results import Cell, Response
from housingsim.stress.setup import Bench
from housingsim.stress.shocks import Shock, shocked_arrays, shocked_scenario


def compute_cell(bench: Bench, shock: Shock) -> Cell:
    """Each policy's response, and its regret against the best of those that hold."""
    policies, values = bench.scenario.policies, {}
    if bench.simulated:
        plan, responses = bench.plan(shock), {}
        arrays = shocked_arrays(plan.scenario, shock)
        for name, policy in policies.items():
            limit = bench.simulated.max_unmatched
            responses[name], values[name] = simulated_response(plan, arrays, policy, limit)
    else:
        scenario = shocked_scenario(bench.scenario, shock)
        arrays = shocked_arrays(scenario, shock)
        responses = {n: _exact_response(scenario, arrays, each) for n, each in policies.items()}

    holding = {name: each for name, each in responses.items() if not each.broken}
    if not holding:
        return Cell(shock, None, responses)
    if not bench.scenario.has_outcomes:
        return Cell(shock, min(holding, key=lambda name: holding[name].unmatched_share), responses)
    best = max(holding, key=lambda name: arrays.sign * holding[name].value)
    for name, response in holding.items():
        responses[name] = replace(response, regret=abs(holding[best].value - response.value))
        if values:
            gap = values[best] - values[name] if arrays.sign > 0 else values[name] - values[best]
            responses[name] = replace(responses[name], regret_ci=gap.interval())
    return Cell(shock, best, responses)


def _exact_response(scenario: Scenario, arrays: ScenarioArrays, policy: Policy) -> Response:
    rates, parts = arrays.arrival_rates, split_cohorts_of(scenario, policy)
    run = long_run_of_split_cohorts(arrays, parts)
    bottleneck, load = tightest(scenario, parts.divide(rates), arrays.supplies, parts.topology)
    unmatched = np.where(np.isinf(run.waits), np.maximum(1 - run.shares.sum(axis=1), 0), 0)
    return Response(
        broken=not run.stable,
        load=load,
        bottleneck=bottleneck,
        value=run.value,
        unmatched_share=float(np.average(unmatched, weights=rates)),
        mean_wait=run.mean_wait,
    )


def is_overloaded(plan: RunPlan, policy: Policy) -> bool:
    """Whether the people who never leave outnumber their units, so that the list must grow."""
    people, units = mean_rates(plan)
    staying = share_never_leaving(plan.scenario, policy)
    parts = split_cohorts_of(plan.scenario, policy)
    return (
        tightest(plan.scenario, parts.divide(people * staying), units, parts.topology)[1]
        >= FULL_LOAD
    )


def mean_bottleneck(plan: RunPlan, policy: Policy) -> tuple[tuple[str, ...], float]:
    """The bottleneck and its load, at a simulation's mean rates."""
    (people, units), parts = mean_rates(plan), split_cohorts_of(plan.scenario, policy)
    return tightest(plan.scenario, parts.divide(people), units, parts.topology)


def simulated_response(
    plan: RunPlan, arrays: ScenarioArrays, policy: Policy, max_unmatched: float
) -> tuple[Response, Ratio]:
    """A policy's response, and its value in the form that pairs with another policy's."""
    blocks = Blocks.of(tallies_of(plan, policy, range(plan.replications)))
    everyone = np.ones(len(arrays.cohorts), dtype=bool)
    value, wait = blocks.value(arrays, everyone), blocks.mean_wait(everyone)
    arrived, matched = blocks.arrived.sum(axis=1), blocks.ended[..., :-1].sum(axis=(1, 2))
    unmatched = Ratio.of(arrived - matched, arrived)
    bottleneck, load = mean_bottleneck(plan, policy)
    # After a warm-up, matches of earlier arrivals can put the share a little below 0.
    share, low, high = np.clip([unmatched.estimate, *unmatched.interval()], 0, 1).tolist()
    overloaded = is_overloaded(plan, policy)
    response = Response(
        broken=overloaded or share > max_unmatched,
        close_call=not (overloaded or low > max_unmatched or high < max_unmatched),
        load=load,
        bottleneck=bottleneck,
        value=value.estimate,
        value_ci=value.interval(),
        unmatched_share=share,
        unmatched_share_ci=(low, high),
        mean_wait=wait.estimate,
        mean_wait_ci=wait.interval(floor=0),
    )
    return response, value
