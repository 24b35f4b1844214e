"""The compiled core of the exact search: judge a topology, enumerate, anneal.

`judge` repeats the recursion of `queueing.steady_state` without allocating, since the search
calls it millions of times. A test holds the two equal.
"""

import math
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.optimize.topologies.problem.goals import SLACK
from housingsim.queueing.stability import FULL_LOAD

DRAWS_PER_STEP = 6
_UNSTABLE = 10.0
"""The least shortfall of an unstable topology, so that the search makes for stable ones first."""


class Problem(NamedTuple):
    """A goal over classes: cohorts of one queue that have the same resources open.

    The measures are rows of one sparse matrix, in families. The first family is the objective.
    """

    queue_of: Ints
    open_sets: Ints
    rates: Floats
    supplies: Floats
    supply_of_sets: Floats
    headroom: float
    rate_range: float
    row_starts: Ints
    columns: Ints
    weights: Floats
    offsets: Floats
    family_starts: Ints
    bounds: Floats
    """Families × (at least, at most, spread)."""
    allowed: Bools
    choices: Ints
    """Queues × the allowed sets, of which there are `choice_counts`."""
    choice_counts: Ints


class Scratch(NamedTuple):
    """Working memory. Each array but `features` has an entry for every set of resources."""

    features: Floats
    in_use: Ints
    rate: Floats
    inverse_slack: Floats
    forward: Floats
    backward: Floats
    waits: Floats
    shares: Floats


@compiled_in_place
def judge(problem: Problem, scratch: Scratch, sets: Ints) -> tuple[float, float]:
    """The objective, and the total by which the requirements are missed."""
    count = 0
    for subset in range(len(scratch.rate)):
        scratch.rate[subset] = 0.0
    for k in range(len(problem.rates)):
        bits = sets[problem.queue_of[k]] & problem.open_sets[k]
        if scratch.rate[bits] == 0:
            scratch.in_use[count] = bits
            count += 1
        scratch.rate[bits] += problem.rates[k]
    load, stressed_load = _find_slack(problem, scratch)
    if load >= FULL_LOAD:
        return 0.0, _UNSTABLE + min(load, 1e6)
    _steady_state(problem, scratch, count)
    _fill_features(problem, scratch, sets)
    objective, shortfall = _measure(problem, scratch.features)
    return objective, shortfall + _UNSTABLE * max(stressed_load - 1, 0.0)


@compiled_in_place
def _find_slack(problem: Problem, scratch: Scratch) -> tuple[float, float]:
    demand = scratch.inverse_slack
    for subset in range(len(demand)):
        demand[subset] = scratch.rate[subset]
    for r in range(len(problem.supplies)):
        for subset in range(len(demand)):
            if subset >> r & 1:
                demand[subset] += demand[subset ^ 1 << r]
    total, load, stressed_load = demand[len(demand) - 1], 0.0, 0.0
    for subset in range(1, len(demand)):
        need, supply = demand[subset], problem.supply_of_sets[subset]
        if need > 0:
            shifted = need + problem.rate_range * min(need, total - need)
            load = max(load, need / supply)
            stressed_load = max(stressed_load, problem.headroom * shifted / supply)
        scratch.inverse_slack[subset] = 1 / (supply - need)
    return load, stressed_load


@compiled_in_place
def _steady_state(problem: Problem, scratch: Scratch, count: int) -> None:
    forward, inverse_slack = scratch.forward, scratch.inverse_slack
    resources = len(problem.supplies)
    for subset in range(len(forward)):
        forward[subset] = 0.0
    for i in range(count):
        scratch.waits[scratch.in_use[i]] = 0.0
        for r in range(resources):
            scratch.shares[scratch.in_use[i], r] = 0.0
    forward[0] = 1.0
    for start in range(len(forward)):
        for i in range(count if forward[start] > 0 else 0):
            bits = scratch.in_use[i]
            if bits & ~start:
                reached = np.uint64(start | bits)
                forward[reached] += forward[start] * scratch.rate[bits] * inverse_slack[reached]
    for start in range(len(forward) - 1, -1, -1):
        if forward[start] > 0:
            _step_back(scratch, start, count, resources)


@compiled_in_place
def _step_back(scratch: Scratch, start: int, count: int, resources: int) -> None:
    """Find B(start), and add its part of each wait and share, before dividing by B(∅)."""
    weight = 1.0
    for i in range(count):
        bits = scratch.in_use[i]
        if bits & ~start:
            reached = np.uint64(start | bits)
            onward = scratch.backward[reached] * scratch.inverse_slack[reached]
            weight += scratch.rate[bits] * onward
            presence = scratch.forward[start] * onward
            scratch.waits[bits] += presence
            for r in range(resources):
                scratch.shares[bits, r] += presence * ((bits & ~start) >> r & 1)
    scratch.backward[start] = weight
    for i in range(count):
        if not scratch.in_use[i] & ~start:
            behind = scratch.forward[start] * weight * scratch.inverse_slack[start]
            scratch.waits[scratch.in_use[i]] += behind


@compiled_in_place
def _fill_features(problem: Problem, scratch: Scratch, sets: Ints) -> None:
    classes, resources = len(problem.rates), len(problem.supplies)
    scale = 1 / scratch.backward[0]
    for k in range(classes):
        bits = sets[problem.queue_of[k]] & problem.open_sets[k]
        for r in range(resources):
            scratch.features[k * resources + r] = (
                scratch.shares[bits, r] * problem.supplies[r] * scale
            )
        scratch.features[classes * resources + k] = scratch.waits[bits] * scale
    for queue in range(len(sets)):
        for r in range(resources):
            scratch.features[classes * (resources + 1) + queue * resources + r] = (
                sets[queue] >> r & 1
            )


@compiled_in_place
def _measure(problem: Problem, features: Floats) -> tuple[float, float]:
    objective, shortfall = 0.0, 0.0
    for family in range(len(problem.bounds)):
        least, greatest = np.inf, -np.inf
        for row in range(problem.family_starts[family], problem.family_starts[family + 1]):
            figure = problem.offsets[row]
            for at in range(problem.row_starts[row], problem.row_starts[row + 1]):
                figure += problem.weights[at] * features[np.uint64(problem.columns[at])]
            least, greatest = min(least, figure), max(greatest, figure)
            shortfall += max(
                problem.bounds[family, 0] - figure, figure - problem.bounds[family, 1], 0.0
            )
        shortfall += max(greatest - least - problem.bounds[family, 2], 0.0)
        if family == 0:
            objective = least
    return objective, shortfall


@compiled_in_place
def explore(
    problem: Problem,
    scratch: Scratch,
    sets: Ints,
    best: Ints,
    record: float,
    draws: Floats,
    first: int,
    steps: int,
    temperature: float,
    penalty: float,
) -> float:
    """Anneal from `sets` with one row of `draws` a step; with no draws, enumerate from `first`.

    A topology that meets every requirement and beats `record` is copied to `best`. Returns the
    new record. Both jobs share this loop so that `judge` is compiled once.
    """
    current = -np.inf
    queue = other = old = other_old = 0
    for step in range(steps):
        if not len(draws):
            _decode(problem, sets, first + step)
        elif step:
            queue, other = int(draws[step, 0] * len(sets)), int(draws[step, 1] * len(sets))
            old, other_old = sets[queue], sets[other]
            _move(problem, sets, queue, other, draws[step, 2], draws[step, 3], draws[step, 4])
            if sets[queue] == old and sets[other] == other_old:
                continue
        objective, shortfall = judge(problem, scratch, sets)
        if shortfall <= SLACK and objective > record:
            record = objective
            for each in range(len(sets)):
                best[each] = sets[each]
        score = objective - penalty * shortfall if shortfall < _UNSTABLE else -1e9 * shortfall
        if not len(draws) or not step or score >= current + temperature * math.log(draws[step, 5]):
            current = score
        else:
            sets[other], sets[queue] = other_old, old
    return record


@compiled_in_place
def _decode(problem: Problem, sets: Ints, number: int) -> None:
    for queue in range(len(sets)):
        sets[queue] = problem.choices[queue, number % problem.choice_counts[queue]]
        number //= problem.choice_counts[queue]


@compiled_in_place
def _move(
    problem: Problem, sets: Ints, queue: int, other: int, kind: float, first: float, second: float
) -> None:
    """Change one queue's set, or two at once: that is how load moves without breaking a cap."""
    resources = len(problem.supplies)
    ours, theirs = sets[queue], sets[other]
    one, another = 1 << int(first * resources), 1 << int(second * resources)
    if kind < 0.3:
        ours ^= one
    elif kind < 0.45:
        ours ^= one | another
    elif kind < 0.55:
        ours = problem.choices[queue, int(first * problem.choice_counts[queue])]
    elif kind < 0.65:
        ours = theirs
    elif kind < 0.8:
        ours, theirs = theirs, ours
    elif kind < 0.9:
        ours, theirs = ours ^ one, theirs ^ another
    else:
        ours = problem.choices[queue, int(first * problem.choice_counts[queue])]
        theirs = problem.choices[other, int(second * problem.choice_counts[other])]
    if problem.allowed[queue, ours] and problem.allowed[other, theirs]:
        sets[other], sets[queue] = theirs, ours
