"""The three ways to reach a design: the heavy-traffic model, the exact search, and simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError
from housingsim.evaluation.exact import ExactEvaluator
from housingsim.findings import Notice
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.topologies import notices
from housingsim.optimize.topologies.mio.solving import HeavyTraffic
from housingsim.optimize.topologies.pools import pooled_system
from housingsim.optimize.topologies.problem.community_rules import community_requirements
from housingsim.optimize.topologies.problem.conflicts import conflict_error
from housingsim.optimize.topologies.problem.fairness import (
    fairness_requirements,
    pursue,
    raises_the_worst,
)
from housingsim.optimize.topologies.problem.features import Features
from housingsim.optimize.topologies.problem.goals import Found, Goal, Method, outcome_measure
from housingsim.optimize.topologies.problem.space import Space
from housingsim.optimize.topologies.search.climb import Climb, search_evaluator
from housingsim.optimize.topologies.search.exact import Search, priced_starts
from housingsim.policies.topology import topology_of
from housingsim.queueing.long_run import long_run
from housingsim.queueing.overload import busiest
from housingsim.queueing.stability import FULL_LOAD
from housingsim.scenarios.arrays import pack

_LARGEST_MODEL = 200
"""Pairs of a queue and a resource. Past this, the solver rarely finds a useful start in time."""
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Chosen:
    """The sets that a method recommends, and what is needed to search on from them."""

    found: Found
    sets: Ints
    space: Space
    search: Search | Climb
    reference: Ints
    """The shared list against which waits and gains are measured."""
    reference_wait: float
    model_sets: Ints | None = None
    warnings: list[Notice] = field(default_factory=list)


def goal_of(space: Space, options: DesignOptions, reference_wait: float) -> Goal:
    """The best mean outcome, under all that the options require."""
    requirements = *community_requirements(space, options), *fairness_requirements(space, options)
    cap = options.max_wait_ratio * reference_wait
    return Goal(
        objective=outcome_measure(space.arrays),
        requirements=requirements,
        max_wait=cap if options.method == "exact" and cap < inf else inf,
        headroom=options.headroom,
        rate_range=options.rate_range,
    )


def by_model(space: Space, options: DesignOptions) -> Chosen:
    """The heavy-traffic model's optimum, unless FCFS truly does as well."""
    goal, model = goal_of(space, options, inf), _model(space, options, options.time_limit)
    found, ended = pursue(model, space, goal, options, [])
    shared, pooled = _shared_list(space, options), _exact_features(space, space.pooled)
    if found.sets is None and not (found.cut_short and _meets(ended, pooled)):
        raise _conflict(_model(space, options, options.time_limit / 4), goal, found, [])
    warnings = notices.model_notices(space.arrays, pooled_system(space.arrays))
    if found.sets is not None:
        features = _exact_features(space, found.sets)
        if not _pooling_will_do(ended, pooled, features):
            if missed := [each.name for each in goal.requirements if not each.is_met(features)]:
                warnings.append(notices.approximate_flows_notice(missed))
            return replace(shared, found=found, sets=found.sets, warnings=warnings)
    # FCFS is not the model's optimum if the model preferred a design that then did worse.
    predicted = space.arrays.sign * model.pooled_value()
    proved = found.proved and found.objective <= predicted + _NEGLIGIBLE * goal.objective.unit
    found = replace(found, objective=predicted, proved=proved)
    return replace(shared, found=found, warnings=[*warnings, notices.no_gain_notice()])


def by_search(space: Space, options: DesignOptions) -> Chosen:
    """The best that a search of the exact steady state finds, starting from the model's design."""
    shared = _shared_list(space, options)
    goal = goal_of(space, options, shared.reference_wait)
    model_sets = _model_start(space, goal, options)
    starts = [*_given(space), *([] if model_sets is None else [model_sets])]
    found, ended = pursue(shared.search, space, goal, options, starts)
    if found.sets is None:
        raise _conflict(replace(shared.search, seconds=options.time_limit / 8), goal, found, starts)
    pooled = _exact_features(space, space.pooled)
    if not _pooling_will_do(ended, pooled, _exact_features(space, found.sets)):
        return replace(shared, found=found, sets=found.sets, model_sets=model_sets)
    found = replace(found, objective=float(goal.objective(pooled)[0]))
    return replace(shared, found=found, model_sets=model_sets, warnings=[notices.no_gain_notice()])


def by_simulation(space: Space, options: DesignOptions) -> Chosen:
    """The best that a simulated search finds, starting from the designs of the formulas."""
    arrays, scenario = space.arrays, space.scenario
    unlimited = pack((n for n, r in scenario.resources.items() if r.unlimited), arrays.resources)
    # Under FCFS nobody would wait for housing at all, as an unlimited resource is always at hand.
    rationed = arrays.open_sets & ~unlimited
    reference = space.sets_of(np.where(rationed > 0, rationed, arrays.open_sets))
    starts = [reference, space.pooled]
    if not unlimited and busiest(scenario, space.policy(space.pooled))[1] < FULL_LOAD:
        starts += _formula_starts(space, options)
    elif options.method != "exact":
        raise InputError(
            "The heavy-traffic model needs every resource rationed, and enough units for everyone. "
            "Use --method exact, which designs this scenario by simulation."
        )
    if options.method == "exact":
        starts += [*_given(space), *_priced_starts(space, unlimited)]

    # The design is reported on the runs of `options.seed`, which the search must not see.
    evaluator = search_evaluator(scenario, options.seed + 1)
    shared = evaluator(space.policy(reference))
    # Today's list adds to some cohorts, and so changes the weight of each.
    if shared.arrival_rates.any():
        space = replace(space, arrays=replace(arrays, arrival_rates=shared.arrival_rates))
    goal = goal_of(space, options, shared.mean_wait.estimate)
    seconds = 0.6 * options.time_limit / _stages(options) * (options.method == "exact")
    climb = Climb(space, evaluator, shared, seconds)
    found, _ = pursue(climb, space, goal, options, starts)
    if (sets := found.sets) is None:
        raise _conflict(replace(climb, seconds=seconds / 4), goal, found, starts)
    found = replace(found, cut_short=found.cut_short and seconds > 0)
    warnings = [notices.unlimited_notice()] if unlimited else []
    return Chosen(found, sets, space, climb, reference, shared.mean_wait.estimate, None, warnings)


def _shared_list(space: Space, options: DesignOptions) -> Chosen:
    """The choice of one shared list in a scenario that the formulas cover, before any search."""
    search = Search(space, 0.7 * options.time_limit / _stages(options), options.seed)
    wait = ExactEvaluator(space.scenario)(space.policy(space.pooled)).mean_wait.estimate
    return Chosen(Found(space.pooled), space.pooled, space, search, space.pooled, wait)


def _formula_starts(space: Space, options: DesignOptions) -> list[Ints]:
    """What the formulas would choose with the frictions left out, which may be nothing."""
    if not (steady := long_run(space.arrays, space.arrays.open_sets)).stable:
        return []
    options = replace(options, time_limit=options.time_limit / 3, max_queue_wait=None)
    goal = goal_of(space, options, steady.mean_wait)
    method: Method = _model(space, options, options.time_limit)
    if options.method == "exact":
        method = Search(space, 0.7 * options.time_limit / _stages(options), options.seed)
    found, _ = pursue(method, space, goal, options, _given(space))
    return [] if found.sets is None else [found.sets]


def _priced_starts(space: Space, unlimited: int) -> list[Ints]:
    """Starts from the transportation programme's prices, if the baseline had room for everyone."""
    arrays = space.arrays
    supplies = arrays.supplies.copy()
    baseline = space.resource(space.scenario.baseline)
    supplies[baseline] = arrays.arrival_rates.sum()
    relaxed = replace(arrays, supplies=supplies, open_sets=arrays.open_sets | 1 << baseline)
    starts = priced_starts(replace(space, arrays=relaxed))
    return [np.where(sets & ~unlimited, sets & ~unlimited, sets) for sets in starts]


def _stages(options: DesignOptions) -> int:
    return 2 if raises_the_worst(options) else 1


def _model(space: Space, options: DesignOptions, seconds: float) -> HeavyTraffic:
    return HeavyTraffic(space, options.solver, seconds / _stages(options))


def _model_start(space: Space, goal: Goal, options: DesignOptions) -> Ints | None:
    arrays = space.arrays
    if not options.start_from_model or len(arrays.queues) * len(arrays.resources) > _LARGEST_MODEL:
        return None
    model = _model(space, options, options.time_limit / 4)
    return pursue(model, space, goal, options, [])[0].sets


def _given(space: Space) -> list[Ints]:
    scenario = space.scenario
    return [space.sets_of(topology_of(scenario, each)) for each in scenario.policies.values()]


def _exact_features(space: Space, sets: Ints) -> Floats:
    evaluation = ExactEvaluator(space.scenario)(space.policy(sets))
    return Features.of(space, evaluation, sets).estimate


def _meets(goal: Goal, features: Floats) -> bool:
    return all(each.is_met(features) for each in goal.requirements)


def _pooling_will_do(goal: Goal, pooled: Floats, best: Floats) -> bool:
    """FCFS has the least wait and the most headroom, so it wins any tie that it qualifies for."""
    gain = goal.objective(best)[0] - goal.objective(pooled)[0]
    return _meets(goal, pooled) and bool(gain <= _NEGLIGIBLE * goal.objective.unit)


def _conflict(method: Method, goal: Goal, found: Found, starts: Sequence[Ints]) -> Exception:
    return conflict_error(lambda relaxed: method(relaxed, starts), goal, found)
