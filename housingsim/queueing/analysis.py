"""Exact long-run figures for each policy of a scenario."""

import math
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.findings import DAYS_PER_YEAR, Notice, assumed_load_notice
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.policies.topology import policies_of, topology_of
from housingsim.queueing.long_run import LongRun, long_run_of_split_cohorts
from housingsim.queueing.stability import find_bottleneck
from housingsim.result import Result
from housingsim.scenarios.arrays import ScenarioArrays, unpack
from housingsim.scenarios.frictions import friction_notices
from housingsim.scenarios.groups import attribute_names, group_members, queue_members
from housingsim.scenarios.leaving import share_never_leaving
from housingsim.scenarios.model import Policy, Scenario


@dataclass(frozen=True)
class ExactFigures:
    """What happens to some set of people. `mean_wait` is infinite if any of them is overloaded."""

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
    The formulas serve people in order of arrival. Under any other order `exact` is false, what
    depends on the order is NaN, and `stable` says only that the eligibility allows keeping up.
    The same goes where leaving depends on the time waited, by `leaving_rates` or by removal; then
    only the people who never leave count toward `stable` and `headroom`.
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
    leaving = any(cohort.patience_days for cohort in scenario.cohorts.values())
    warnings = [
        _overload_notice(name, each, leaving) for name, each in policies.items() if not each.stable
    ]
    warnings += friction_notices(scenario)
    if scenario.assumed_load is not None:
        warnings.append(assumed_load_notice(scenario.assumed_load))
    policies = {name: p if p.exact else _without_figures(p) for name, p in policies.items()}
    return Analysis(policies, tuple(warnings), scenario)


def _analyze_policy(scenario: Scenario, arrays: ScenarioArrays, policy: Policy) -> PolicyAnalysis:
    topology, parts = topology_of(scenario, policy), split_cohorts_of(scenario, policy)
    cohorts = scenario.cohorts.values()
    timed_leaving = bool(policy.remove_after_days) or any(any(c.leaving_rates) for c in cohorts)
    staying = arrays.arrival_rates * (share_never_leaving(scenario, policy) if timed_leaving else 1)
    bottleneck, load = find_bottleneck(parts.divide(staying), arrays.supplies, parts.topology)
    lasting = replace(arrays, arrival_rates=staying) if staying.any() else arrays
    run = long_run_of_split_cohorts(lasting, parts)
    positions = np.arange(len(topology))

    def figures(members: Bools) -> ExactFigures:
        rate = float((arrays.arrival_rates * members).sum())
        return replace(_figures(lasting, run, members), rate=rate)

    return PolicyAnalysis(
        **vars(figures(positions >= 0)),
        exact=policy.first_come_first_served and not timed_leaving,
        stable=run.stable or not staying.any(),
        headroom=1 / load if load else math.inf,
        bottleneck=unpack(bottleneck, arrays.resources) if load else (),
        cohorts={
            name: CohortAnalysis(
                **vars(figures(positions == position)),
                eligible=unpack(int(topology[position]), arrays.resources),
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
        shares=run.shares,
    )


_Figures = TypeVar("_Figures", bound=ExactFigures)


def _without_figures(policy: PolicyAnalysis) -> PolicyAnalysis:
    def unknown(figures: _Figures) -> _Figures:
        return replace(
            figures,
            value=math.nan,
            mean_wait=math.nan,
            unmatched_share=math.nan,
            backlog_growth=math.nan,
            flow=dict.fromkeys(figures.flow, math.nan),
        )

    def all_unknown(named: dict[str, _Figures]) -> dict[str, _Figures]:
        return {name: unknown(figures) for name, figures in named.items()}

    return replace(
        unknown(policy),
        cohorts=all_unknown(policy.cohorts),
        queues=all_unknown(policy.queues),
        groups={attribute: all_unknown(groups) for attribute, groups in policy.groups.items()},
        shares=np.full_like(policy.shares, math.nan),
    )


def _figures(arrays: ScenarioArrays, run: LongRun, members: Bools) -> ExactFigures:
    rates = arrays.arrival_rates * members
    # Where nobody arrives, the figures are those that a lone newcomer would meet.
    weights = rates / rates.sum() if rates.any() else members / members.sum()
    counted = weights > 0
    unmatched = np.where(np.isinf(run.waits), np.maximum(1 - run.shares.sum(axis=1), 0), 0)
    return ExactFigures(
        rate=float(rates.sum()),
        value=float(weights @ arrays.total_outcomes(np.ones(len(rates)), run.shares)),
        mean_wait=float(weights[counted] @ run.waits[counted]),
        unmatched_share=float(weights @ unmatched),
        backlog_growth=float(rates @ unmatched),
        flow=dict(zip(arrays.resources, (rates @ run.shares).tolist(), strict=True)),
    )


def _overload_notice(name: str, policy: PolicyAnalysis, leaving: bool) -> Notice:
    queues = ", ".join(
        f"{queue} (+{figures.backlog_growth * DAYS_PER_YEAR:,.0f})"
        for queue, figures in policy.queues.items()
        if np.isinf(figures.mean_wait)
    )
    growth = (
        f"the waiting list grows by {policy.backlog_growth * DAYS_PER_YEAR:,.0f} people a year"
        if policy.backlog_growth > 1e-9
        else "it is exactly at capacity, so waits grow without limit"
    )
    growth += " unless people leave" * leaving
    return Notice(
        "overloaded",
        f"Policy {name!r} is overloaded, worst at {' + '.join(policy.bottleneck)}: {growth}. "
        f"Queues affected: {queues}.",
    )
