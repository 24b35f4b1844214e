"""The three ways to reach a design: the model, the exact search, and simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.optimize import notices
from housingsim.optimize.mio.pools import pooled_system
from housingsim.optimize.mio.solving import HeavyTraffic
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.problem.community_rules import community_requirements
from housingsim.optimize.problem.conflicts import conflict_error
from housingsim.optimize.problem.fairness import fairness_requirements, pursue, raises_the_worst
from housingsim.optimize.problem.goals import Found, Goal, Method, features_of, outcome_measure
from housingsim.optimize.problem.space import Space
from housingsim.optimize.search.climb import Climb, Trials
from housingsim.optimize.search.exact import Search, priced_starts
from housingsim.policies.topology import topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import pack

_LARGEST_MODEL = 200
"""Pairs of a queue and a resource. Past this, the solver rarely finds a useful start in time."""
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Chosen:
    """The sets that an approach recommends. `reference` is what its waits were measured against."""

    found: Found
    sets: Ints
    reference: Ints
    model_sets: Ints | None = None
    warnings: list[Notice] = field(default_factory=list)


def goal_of(space: Space, options: DesignOptions, reference_wait: float) -> Goal:
    """The best mean outcome, under all that the options require."""
    requirements = *community_requirements(space, options), *fairness_requirements(space, options)
    cap = options.max_wait_ratio * reference_wait
    return Goal(
        objective=outcome_measure(space.arrays),
        requirements=requirements,
        max_wait=cap if options.method == "exact" and options.max_wait_ratio < inf else inf,
        headroom=options.headroom,
        rate_range=options.rate_range,
    )


def by_model(space: Space, options: DesignOptions) -> Chosen:
    """The heavy-traffic model's optimum, unless FCFS truly does as well."""
    goal, model = goal_of(space, options, inf), _model(space, options, options.time_limit)
    found, ended = pursue(model, space, goal, options, [])
    pooled = _exact_features(space, space.pooled)
    if found.sets is None and not (found.cut_short and _meets(ended, pooled)):
        raise _conflict(_model(space, options, options.time_limit / 4), goal, found, [])
    warnings = notices.model_notices(space.arrays, pooled_system(space.arrays))
    if found.sets is not None:
        features = _exact_features(space, found.sets)
        if not _pooling_will_do(ended, pooled, features):
            if missed := [each.name for each in goal.requirements if not each.is_met(features)]:
                warnings.append(notices.approximate_flows_notice(missed))
            return Chosen(found, found.sets, space.pooled, warnings=warnings)
    # FCFS is not the model's optimum if the model preferred a design that then did worse.
    predicted = space.arrays.sign * model.pooled_value()
    proved = found.proved and found.objective <= predicted + _NEGLIGIBLE * goal.objective.unit
    found = replace(found, objective=predicted, proved=proved)
    return Chosen(found, space.pooled, space.pooled, warnings=[*warnings, notices.no_gain_notice()])


def by_search(space: Space, options: DesignOptions) -> Chosen:
    """The best that a search of the exact steady state finds, starting from the model's design."""
    goal = goal_of(space, options, long_run(space.arrays, space.arrays.open_sets).mean_wait)
    model_sets = _model_start(space, goal, options)
    starts = [*_given(space), *([] if model_sets is None else [model_sets])]
    search = Search(space, 0.7 * options.time_limit / _stages(options), options.seed)
    found, ended = pursue(search, space, goal, options, starts)
    if found.sets is None:
        raise _conflict(replace(search, seconds=options.time_limit / 8), goal, found, starts)
    pooled = _exact_features(space, space.pooled)
    if not _pooling_will_do(ended, pooled, _exact_features(space, found.sets)):
        return Chosen(found, found.sets, space.pooled, model_sets)
    found = replace(found, objective=float(goal.objective(pooled)[0]))
    return Chosen(found, space.pooled, space.pooled, model_sets, [notices.no_gain_notice()])


def by_simulation(space: Space, options: DesignOptions) -> Chosen:
    """The leading designs of the formulas, improved on by simulation."""
    arrays, trials = space.arrays, Trials(space, options.seed + 1)
    unlimited = pack(
        (n for n, r in space.scenario.resources.items() if r.unlimited), arrays.resources
    )
    # Under FCFS nobody would wait for housing at all, as an unlimited resource is always at hand.
    rationed = arrays.open_sets & ~unlimited
    reference = space.sets_of(np.where(rationed > 0, rationed, arrays.open_sets))
    leaders = [reference]
    if not unlimited and long_run(arrays, arrays.open_sets).stable:
        by_formulas = replace(options, time_limit=options.time_limit / 3, max_queue_wait=None)
        approach = by_search if options.method == "exact" else by_model
        leaders.append(approach(space, by_formulas).sets)
    elif options.method != "exact":
        raise InputError(
            "The heavy-traffic model needs every resource rationed, and enough units for everyone. "
            "Use --method exact, which designs this scenario by simulation."
        )
    if options.method == "exact":
        leaders += [*_given(space), *_priced_with_a_way_out(space, unlimited)]

    # Backlogs and returns change who arrives, and so the weight of each cohort.
    trial = trials(reference)
    weighed = replace(space, arrays=replace(arrays, arrival_rates=trial.arrival_rates))
    goal = goal_of(weighed, options, trial.mean_wait)
    seconds = 0.6 * options.time_limit / _stages(options) * (options.method == "exact")
    found, _ = pursue(Climb(trials, seconds), weighed, goal, options, leaders)
    if found.sets is None:
        raise _conflict(Climb(trials, seconds / 4), goal, found, leaders)
    found = replace(found, cut_short=found.cut_short and seconds > 0)
    assert found.sets is not None
    warnings = [notices.unlimited_notice()] if unlimited else []
    return Chosen(found, found.sets, reference, warnings=warnings)


def _priced_with_a_way_out(space: Space, unlimited: int) -> list[Ints]:
    """Priced starts for a system in which anyone can be left with the baseline."""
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
    run = long_run(space.arrays, space.topology(sets))
    return features_of(run.shares, run.waits, sets)


def _meets(goal: Goal, features: Floats) -> bool:
    return all(each.is_met(features) for each in goal.requirements)


def _pooling_will_do(goal: Goal, pooled: Floats, best: Floats) -> bool:
    """FCFS has the least wait and the most headroom, so it wins any tie that it qualifies for."""
    gain = goal.objective(best)[0] - goal.objective(pooled)[0]
    return _meets(goal, pooled) and bool(gain <= _NEGLIGIBLE * goal.objective.unit)


def _conflict(method: Method, goal: Goal, found: Found, starts: Sequence[Ints]) -> Exception:
    return conflict_error(lambda relaxed: method(relaxed, starts), goal, found)
