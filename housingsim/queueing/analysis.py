"""Exact long-run figures for each policy of a scenario."""

import math
from dataclasses import dataclass, field

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.findings import DAYS_PER_YEAR, Notice, assumed_load_notice
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.policies.topology import policies_of
from housingsim.queueing.coverage import coverage_notices
from housingsim.queueing.long_run import LongRun, long_run_of_split_cohorts
from housingsim.queueing.overload import Overload, overload
from housingsim.result import Result
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.groups import attribute_names, group_members, queue_members
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.saved_twin import recognized


@dataclass(frozen=True)
class ExactFigures:
    """What happens to some set of people. `mean_wait` is infinite if any of them is overloaded.

    `unmatched_share` counts the overflow of an overloaded list, and whoever gets an unlimited
    baseline, which houses nobody.
    """

    rate: float
    value: float
    mean_wait: float
    unmatched_share: float
    backlog_growth: float
    flow: dict[str, float]


@dataclass(frozen=True)
class CohortAnalysis(ExactFigures):
    """A cohort's figures, and the resources it is eligible for."""

    eligible: tuple[str, ...]


@dataclass(frozen=True)
class PolicyAnalysis(ExactFigures):
    """A policy's figures, overall and broken down.

    `headroom` is the factor by which arrivals can grow before the `bottleneck` is overloaded.
    Those two, `stable` and `backlog_growth` come from `overload`, and hold in any scenario. Where
    the scenario has frictions or the policy does not serve in order, `exact` is false and
    outcomes, flows and finite waits are NaN. Under an order by gain or by `offers`, so is a
    `backlog_growth` that would be 0.
    """

    exact: bool
    stable: bool
    headroom: float
    bottleneck: tuple[str, ...]
    cohorts: dict[str, CohortAnalysis]
    queues: dict[str, ExactFigures]
    groups: dict[str, dict[str, ExactFigures]]
    shares: Floats = field(repr=False, compare=False)


@dataclass(frozen=True)
class Analysis(Result):
    """The long run of every policy in a scenario."""

    policies: dict[str, PolicyAnalysis]
    warnings: tuple[Notice, ...]
    scenario: Scenario = field(repr=False)


def analyze(scenario: Scenario) -> Analysis:
    """Stability, flows, waits and value of each policy, from the exact steady state."""
    arrays = ScenarioArrays.of(scenario)
    policies = {
        name: _analyze_policy(scenario, arrays, policy)
        for name, policy in policies_of(scenario).items()
    }
    warnings = [_overload_notice(name, each) for name, each in policies.items() if not each.stable]
    warnings += coverage_notices(scenario)
    if scenario.assumed_load is not None:
        warnings.append(assumed_load_notice(scenario.assumed_load))
    return Analysis(policies, tuple(warnings), recognized(scenario))


def _analyze_policy(scenario: Scenario, arrays: ScenarioArrays, policy: Policy) -> PolicyAnalysis:
    verdict, run = overload(scenario, policy), None
    if policy.first_come_first_served and not frictions_in(scenario):
        run = long_run_of_split_cohorts(arrays, split_cohorts_of(scenario, policy))
    positions = np.arange(len(arrays.cohorts))

    def figures(members: Bools) -> ExactFigures:
        return _figures(scenario, policy, arrays, verdict, run, members)

    return PolicyAnalysis(
        **vars(figures(positions >= 0)),
        exact=run is not None,
        stable=not verdict.grows,
        headroom=verdict.headroom,
        bottleneck=verdict.bottleneck,
        cohorts={
            name: CohortAnalysis(
                **vars(figures(positions == position)), eligible=scenario.eligible(policy, name)
            )
            for position, name in enumerate(arrays.cohorts)
        },
        queues={name: figures(members) for name, members in queue_members(scenario).items()},
        groups={
            attribute: {
                name: figures(members)
                for name, members in group_members(scenario, attribute).items()
            }
            for attribute in attribute_names(scenario)
        },
        shares=run.shares if run else np.full_like(arrays.outcomes, math.nan, dtype=float),
    )


def _figures(
    scenario: Scenario,
    policy: Policy,
    arrays: ScenarioArrays,
    verdict: Overload,
    run: LongRun | None,
    members: Bools,
) -> ExactFigures:
    rates = arrays.arrival_rates * members
    names = [arrays.cohorts[at] for at in np.flatnonzero(members)]
    growing = [verdict.growth_by_cohort[name] for name in names if name in verdict.growth_by_cohort]
    if run is None:
        # The overload test leaves these orders out, so it cannot promise that nobody is starved.
        unknown = not growing and (policy.order == "gain" or bool(policy.offers))
        return ExactFigures(
            rate=float(rates.sum()),
            value=math.nan,
            mean_wait=math.inf if growing else math.nan,
            unmatched_share=math.nan,
            backlog_growth=math.nan if unknown else sum(growing, 0.0),
            flow=dict.fromkeys(arrays.resources, math.nan),
        )
    # Where nobody arrives, the figures are those that a lone newcomer would meet.
    weights = rates / rates.sum() if rates.any() else members / members.sum()
    counted = weights > 0
    unmatched = np.where(np.isinf(run.waits), np.maximum(1 - run.shares.sum(axis=1), 0), 0)
    if scenario.resources[scenario.baseline].unlimited:
        unmatched += run.shares[:, arrays.resources.index(scenario.baseline)]
    return ExactFigures(
        rate=float(rates.sum()),
        value=float(weights @ arrays.total_outcomes(np.ones(len(rates)), run.shares)),
        mean_wait=float(weights[counted] @ run.waits[counted]),
        unmatched_share=float(weights @ unmatched),
        backlog_growth=sum(growing, 0.0),
        flow=dict(zip(arrays.resources, (rates @ run.shares).tolist(), strict=True)),
    )


def _overload_notice(name: str, policy: PolicyAnalysis) -> Notice:
    def yearly(figures: ExactFigures) -> str:
        return f"{figures.backlog_growth * DAYS_PER_YEAR:,.0f}"

    queues = ", ".join(
        queue if math.isnan(figures.backlog_growth) else f"{queue} (+{yearly(figures)})"
        for queue, figures in policy.queues.items()
        if np.isinf(figures.mean_wait)
    )
    if math.isnan(policy.backlog_growth):
        growth = "people who never leave can wait until a rule shuts them out, so the list grows"
    elif policy.backlog_growth > 1e-9:
        growth = f"the waiting list grows by {yearly(policy)} people a year"
    else:
        growth = "it is exactly at capacity, so waits grow without limit"
    worst = f", for want of {' + '.join(policy.bottleneck)}" * bool(policy.bottleneck)
    return Notice(
        "overloaded",
        f"Policy {name!r} cannot keep up{worst}: {growth}. Queues affected: {queues}. Add units, "
        "or let those queues get more resources.",
    )
