"""A study's figures where the formulas cannot give them."""

from dataclasses import dataclass, field, replace
from math import nan
from typing import TypeVar

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.evaluation.evaluator import evaluator_for
from housingsim.evaluation.result import Evaluation
from housingsim.findings import Notice
from housingsim.queueing.analysis import ExactFigures, PolicyAnalysis
from housingsim.scenarios.groups import group_members, queue_members
from housingsim.scenarios.model import Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import plan_run
from housingsim.sim.simulate import simulate

_PEOPLE_MEASURED = 100_000
_REPLICATIONS = 10
_IN_ORDER = "in order of arrival"

_Figures = TypeVar("_Figures", bound=ExactFigures)


@dataclass(frozen=True)
class Settled:
    """A policy's simulated figures, with 95% intervals for the simulation's own error."""

    value: float
    value_ci: tuple[float, float]
    mean_wait: float
    mean_wait_ci: tuple[float, float]
    p90_wait: float
    twin_p90_wait: float
    """That of one shared list, served in order of arrival, on the same arrivals."""
    shares: Floats = field(repr=False, compare=False)
    warnings: tuple[Notice, ...] = field(default=(), repr=False)


def over_the_horizon(evaluation: Evaluation, p90_wait: float, fcfs_p90_wait: float) -> Settled:
    """The figures of a policy in a scenario with frictions."""
    return Settled(
        value=evaluation.value.estimate,
        value_ci=evaluation.value.interval(),
        mean_wait=evaluation.mean_wait.estimate,
        mean_wait_ci=evaluation.mean_wait.interval(0),
        p90_wait=p90_wait,
        twin_p90_wait=fcfs_p90_wait,
        shares=evaluation.shares,
    )


def in_the_long_run(
    scenario: Scenario, name: str, seed: int = 0, jobs: int | None = None
) -> Settled:
    """The steady state of a policy that ranks people, in a scenario without frictions.

    Near full load a simulated mean wait is very noisy. So the policy runs beside a copy that
    serves in order of arrival, and their paired difference is added to the copy's exact figure.
    """
    policy = scenario.policies[name]
    in_order = replace(policy, order="fcfs", tiers=())
    pair = replace(scenario, policies={_IN_ORDER: in_order, name: policy})
    exact = evaluator_for(scenario)(in_order)
    days = _PEOPLE_MEASURED / float(exact.arrival_rates.sum())
    options = SimulationOptions(days=days, replications=_REPLICATIONS, seed=seed, jobs=jobs)
    simulation = simulate(pair, options)
    run = simulation.policies[name]
    change = run.versus[_IN_ORDER]
    same_runs = replace(options, warmup=simulation.warmup)

    warnings = []
    if simulation.warmup < plan_run(pair, options).settling_days:
        message = (
            f"The load is so high that {name!r} had not settled after {simulation.warmup:,.0f} "
            "simulated days. Its long-run figures describe a younger system."
        )
        warnings.append(Notice("not-converged", message))
    return Settled(
        value=exact.value.estimate + change.value,
        value_ci=_shifted(change.value_ci, exact.value.estimate),
        mean_wait=exact.mean_wait.estimate + change.mean_wait,
        mean_wait_ci=_shifted(change.mean_wait_ci, exact.mean_wait.estimate),
        p90_wait=run.p90_wait,
        twin_p90_wait=simulation.policies[_IN_ORDER].p90_wait,
        shares=evaluator_for(scenario, [policy], options=same_runs)(policy).shares,
        warnings=tuple(warnings),
    )


def with_simulated_figures(
    scenario: Scenario, policy: PolicyAnalysis, evaluation: Evaluation
) -> PolicyAnalysis:
    """A policy's analysis, with every outcome, wait and flow taken from a simulated evaluation."""
    growth = np.array([evaluation.overload.growth_by_cohort.get(c, 0.0) for c in scenario.cohorts])

    def simulated(figures: _Figures, members: Bools) -> _Figures:
        people = evaluation.arrival_rates * members
        placed = people * evaluation.shares.sum(axis=1)
        return replace(
            figures,
            rate=float(people.sum()),
            value=_mean(evaluation.values, people),
            mean_wait=_mean(evaluation.waits, placed),
            unmatched_share=_mean(1 - evaluation.shares.sum(axis=1), people),
            backlog_growth=float(growth[members].sum()),
            flow=dict(zip(scenario.resources, (people @ evaluation.shares).tolist(), strict=True)),
        )

    def each_simulated(
        named: dict[str, _Figures], members: dict[str, Bools]
    ) -> dict[str, _Figures]:
        return {name: simulated(figures, members[name]) for name, figures in named.items()}

    alone = dict(zip(scenario.cohorts, np.eye(len(growth), dtype=bool), strict=True))
    return replace(
        simulated(policy, np.ones(len(growth), dtype=bool)),
        mean_wait=evaluation.mean_wait.estimate,
        exact=False,
        cohorts=each_simulated(policy.cohorts, alone),
        queues=each_simulated(policy.queues, queue_members(scenario)),
        groups={
            attribute: each_simulated(groups, group_members(scenario, attribute))
            for attribute, groups in policy.groups.items()
        },
        shares=evaluation.shares,
    )


def _mean(figures: Floats, weights: Floats) -> float:
    counted = weights > 0
    return float(np.average(figures[counted], weights=weights[counted])) if counted.any() else nan


def _shifted(interval: tuple[float, float], by: float) -> tuple[float, float]:
    return interval[0] + by, interval[1] + by
