"""Choose who is eligible for what, and check the choice against the exact steady state."""

import dataclasses
from dataclasses import dataclass
from math import nan
from time import monotonic

import numpy as np
import pyomo.environ as pyo

from housingsim.errors import InputError
from housingsim.optimize import notices
from housingsim.optimize.heavy_traffic import build_model, chosen_sets, exclude_solution
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.pools import pooled_system
from housingsim.optimize.result import DESIGNED, Design
from housingsim.optimize.solvers import Termination, solve
from housingsim.optimize.transportation import transportation_bound
from housingsim.policies.topology import fcfs_policy
from housingsim.queueing.long_run import LongRun, long_run
from housingsim.scenarios.arrays import Ints, ScenarioArrays, as_matrix, unpack
from housingsim.scenarios.frictions import friction_notices
from housingsim.scenarios.model import Policy, Scenario

_NEGLIGIBLE = 1e-6
"""Two values count as equal when they differ by this share of the outcomes' range."""

_PREDICTION_SECONDS = 5.0
"""Allowed for predicting the flows of FCFS, which takes a small part of that."""


@dataclass(frozen=True)
class Candidate:
    """A stable topology: each queue's set of resources, and its predicted and exact figures."""

    queue_sets: Ints
    objective: float
    exact: LongRun


def design(scenario: Scenario, options: DesignOptions = DesignOptions()) -> Design:  # noqa: B008
    """The best policy that the method finds. It is stable, and its value is no worse than FCFS's.

    Raises `InfeasibleError` if no policy is stable.
    """
    _check_queue_names(scenario)
    arrays = ScenarioArrays.of(scenario)
    fcfs = long_run(arrays, arrays.open_sets)
    if not fcfs.stable:
        raise notices.overload_error(arrays)

    system = pooled_system(arrays)
    model = build_model(arrays, system)
    found, finished = best_stable(model, arrays, options)
    warnings = notices.model_notices(arrays, system) + friction_notices(scenario)
    if not finished:
        warnings.append(notices.time_limit_notice(options.time_limit))

    if found and _is_better(arrays, found.exact.value, fcfs.value):
        policy = _policy_by_queue(scenario, arrays, found.queue_sets)
        objective, exact, optimal = found.objective, found.exact, finished
    else:
        policy, objective, exact = fcfs_policy(scenario), _predict_fcfs(arrays, options), fcfs
        # FCFS is not the model's optimum if the model preferred a design that then did worse.
        optimal = bool(finished and found and not _is_better(arrays, found.objective, objective))
        warnings.append(notices.no_gain_notice())
    if exact.mean_wait > options.max_wait_ratio * fcfs.mean_wait:
        warnings.append(
            notices.long_wait_notice(exact.mean_wait, fcfs.mean_wait, options.max_wait_ratio)
        )

    return Design(
        status="optimal" if optimal else "feasible",
        method=options.method,
        policy=policy,
        scenario=dataclasses.replace(scenario, policies={**scenario.policies, DESIGNED: policy}),
        eligible={cohort: scenario.eligible(policy, cohort) for cohort in scenario.cohorts},
        objective=objective,
        value=exact.value,
        mean_wait=exact.mean_wait,
        fcfs_value=fcfs.value,
        fcfs_wait=fcfs.mean_wait,
        bound=transportation_bound(arrays).value,
        warnings=tuple(warnings),
    )


def best_stable(
    model: pyo.ConcreteModel, arrays: ScenarioArrays, options: DesignOptions
) -> tuple[Candidate | None, bool]:
    """The model's best topology that is truly stable, and whether the search ended in time.

    The model's rows imply stability, but a solver meets them only to within its tolerances.
    """
    deadline = monotonic() + options.time_limit
    while True:
        result = solve(model, options.solver, deadline - monotonic())
        finished = result.termination in (Termination.OPTIMAL, Termination.INFEASIBLE)
        if not result.has_solution:
            return None, finished
        sets = chosen_sets(model, arrays)
        exact = long_run(arrays, sets[arrays.queue_index] & arrays.open_sets)
        if exact.stable:
            return Candidate(sets, float(pyo.value(model.mean_outcome)), exact), finished
        if monotonic() >= deadline:
            return None, False
        exclude_solution(model)


def _predict_fcfs(arrays: ScenarioArrays, options: DesignOptions) -> float:
    """The model's objective for FCFS, which is its only solution when all are in one queue."""
    one_queue = dataclasses.replace(arrays, queue_index=np.zeros_like(arrays.queue_index))
    model = build_model(one_queue, pooled_system(one_queue))
    if solve(model, options.solver, _PREDICTION_SECONDS).has_solution:
        return float(pyo.value(model.mean_outcome))
    return nan


def _is_better(arrays: ScenarioArrays, value: float, other: float) -> bool:
    outcomes = arrays.outcomes[as_matrix(arrays.open_sets, len(arrays.resources))]
    spread = float(np.ptp(outcomes))
    return spread > 0 and arrays.sign * (value - other) > _NEGLIGIBLE * spread


def _policy_by_queue(scenario: Scenario, arrays: ScenarioArrays, queue_sets: Ints) -> Policy:
    chosen = {
        queue: unpack(bits, arrays.resources)
        for queue, bits in zip(arrays.queues, queue_sets.tolist(), strict=True)
    }
    # A queue that has a rule but no cohorts keeps everything.
    return Policy(eligible={**fcfs_policy(scenario).eligible, **chosen})


def _check_queue_names(scenario: Scenario) -> None:
    """A policy's entry for a queue must not also be read as that of a cohort outside it."""
    for queue in fcfs_policy(scenario).eligible:
        if queue in scenario.cohorts and scenario.queue_of(queue) != queue:
            raise InputError(
                f"{queue!r} names both a queue and a cohort of the queue "
                f"{scenario.queue_of(queue)!r}, so a policy cannot tell them apart. Rename one."
            )
