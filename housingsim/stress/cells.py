"""How every policy fares under one shock."""

from dataclasses import replace

import numpy as np

from housingsim.evaluation.result import Evaluation
from housingsim.optimize.capacity.supply import yearly_gain
from housingsim.queueing.overload import busiest
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.blocks import Ratio
from housingsim.stress.results import Cell, Response
from housingsim.stress.setup import SweepSetup
from housingsim.stress.shocks import Shock, effect_margins


def compute_cell(setup: SweepSetup, shock: Shock) -> Cell:
    """Each policy's response, and its regret against the best of those that hold."""
    evaluator, responses, evaluations = setup.evaluator(shock), {}, {}
    for name, policy in setup.scenario.policies.items():
        evaluation = _with_weaker_effects(setup.scenario, evaluator(policy), shock.effects)
        responses[name] = response_of(setup, evaluator.scenario, policy, evaluation)
        evaluations[name] = evaluation
    if setup.on_list:
        today = evaluations[setup.on_list.today]
        for name, evaluation in evaluations.items():
            responses[name] = _against(setup.scenario, responses[name], evaluation, today)
    values = {name: evaluation.value for name, evaluation in evaluations.items()}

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
    limits = {} if grows else _limits(setup, evaluation)
    over = tuple(name for name, (figure, limit) in limits.items() if figure.estimate > limit)
    surely_over = any(figure.interval()[0] > limit for figure, limit in limits.values())
    surely_within = all(figure.interval()[1] < limit for figure, limit in limits.values())
    bottleneck, load = busiest(shocked, policy)
    return Response(
        broken=grows or bool(over),
        close_call=not (surely_over or surely_within),
        over_limits=over,
        load=load,
        bottleneck=bottleneck,
        value=evaluation.value.estimate,
        value_ci=evaluation.value.interval(),
        unmatched_share=share,
        unmatched_share_ci=(low, high),
        mean_wait=evaluation.mean_wait.estimate,
        mean_wait_ci=evaluation.mean_wait.interval(floor=0),
    )


def _limits(setup: SweepSetup, evaluation: Evaluation) -> dict[str, tuple[Ratio, float]]:
    """Each figure that can break a simulated policy, with its limit."""
    if setup.simulated is None:
        return {}
    limits = {"unplaced": (evaluation.unmatched_share, setup.simulated.max_unmatched)}
    if setup.on_list and (flows := evaluation.flows):
        limits["list"] = flows.waiting, setup.on_list.max_list
        if not np.isnan([flows.mean_wait.estimate, setup.on_list.max_wait]).any():
            limits["wait"] = flows.mean_wait, setup.on_list.max_wait
    return limits


def _against(
    scenario: Scenario, response: Response, own: Evaluation, today: Evaluation
) -> Response:
    """Add a response's people and days, and how they differ from those of today's practice."""
    assert own.flows
    assert today.flows
    gain = yearly_gain(scenario, own, today)
    return replace(
        response,
        flows=own.flows.figures(floor=0),
        versus_today=(own.flows - today.flows).figures(),
        gain_per_year=gain.estimate,
        gain_per_year_ci=gain.interval(),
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
