"""How every policy fares under one shock."""

from dataclasses import replace

import numpy as np

from housingsim.evaluation.result import Evaluation
from housingsim.queueing.overload import busiest
from housingsim.scenarios.model import Policy, Scenario
from housingsim.stress.results import Cell, Response
from housingsim.stress.setup import SweepSetup
from housingsim.stress.shocks import Shock, effect_margins


def compute_cell(setup: SweepSetup, shock: Shock) -> Cell:
    """Each policy's response, and its regret against the best of those that hold."""
    evaluator, responses, values = setup.evaluator(shock), {}, {}
    for name, policy in setup.scenario.policies.items():
        evaluation = _with_weaker_effects(setup.scenario, evaluator(policy), shock.effects)
        responses[name] = response_of(setup, evaluator.scenario, policy, evaluation)
        values[name] = evaluation.value

    holding = [name for name, response in responses.items() if not response.broken]
    if not holding:
        return Cell(shock, None, responses)
    if not setup.scenario.has_outcomes:
        return Cell(shock, min(holding, key=lambda n: responses[n].unmatched_share), responses)
    lower_is_better = setup.scenario.lower_is_better
    best = (min if lower_is_better else max)(holding, key=lambda name: values[name].estimate)
    for name in holding:
        gap = values[name] - values[best] if lower_is_better else values[best] - values[name]
        responses[name] = replace(responses[name], regret=gap.estimate, regret_ci=gap.interval())
    return Cell(shock, best, responses)


def response_of(
    setup: SweepSetup, shocked: Scenario, policy: Policy, evaluation: Evaluation
) -> Response:
    """A policy's figures in a shocked scenario, with the verdict on whether it is broken."""
    unmatched, grows = evaluation.unmatched_share, evaluation.overload.grows
    share, low, high = np.clip([unmatched.estimate, *unmatched.interval()], 0, 1).tolist()
    broken, close_call = grows, False
    if setup.simulated and not grows:
        limit = setup.simulated.max_unmatched
        broken, close_call = share > limit, not (low > limit or high < limit)
    bottleneck, load = busiest(shocked, policy)
    return Response(
        broken=broken,
        close_call=close_call,
        load=load,
        bottleneck=bottleneck,
        value=evaluation.value.estimate,
        value_ci=evaluation.value.interval(),
        unmatched_share=share,
        unmatched_share_ci=(low, high),
        mean_wait=evaluation.mean_wait.estimate,
        mean_wait_ci=evaluation.mean_wait.interval(floor=0),
    )


def _with_weaker_effects(scenario: Scenario, evaluation: Evaluation, effects: float) -> Evaluation:
    """Move the value as if each effect were this share of the way to its unfavourable edge.

    It is done after the placements are made, so a policy that ranks by gain cannot see the truth.
    """
    if not effects:
        return evaluation
    weights = evaluation.arrival_rates / evaluation.arrival_rates.sum()
    sign = -1 if scenario.lower_is_better else 1
    losses = sign * effects * weights[:, None] * effect_margins(scenario)
    value, errors = evaluation.value, evaluation.value.errors
    if len(evaluation.share_errors):
        errors = errors - (evaluation.share_errors * losses).sum(axis=(1, 2))
    estimate = value.estimate - float((evaluation.shares * losses).sum())
    return replace(evaluation, value=replace(value, estimate=estimate, errors=errors))
