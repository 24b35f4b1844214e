"""Drawing a person from a hat, compiled. It mirrors `Hat`, which explains the method."""

import math

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.hat import LEAST_TOTAL, TRIES_PER_DRAW
from housingsim.sim.engines.kernel.draws import uniform_from, word_of
from housingsim.sim.engines.kernel.standing import most_odds, standing_of, step_if_reached
from housingsim.sim.engines.kernel.state import LAST, NONE, State
from housingsim.sim.engines.system import System

TRIES_AT_ONCE = 8
"""Searches made side by side wait for memory together, which matters on a long list."""


@compiled_in_place
def drawn_from_hat(
    system: System, state: State, order: int, unit: int, refusals: int, now: float
) -> int:
    """The place on the list of the person who is asked next, or NONE if the tries run out."""
    rule, progress = system.tables.orders[order], state.progress[order]
    if not progress.tries:
        return NONE
    allowed = min(progress.tries, state.counters[0].sweep_at) + TRIES_PER_DRAW
    total, progress.tries = _enter_newcomers(system, state, order), 0
    if not LEAST_TOTAL < total < np.inf:
        return NONE
    word = word_of(state, refusals, unit)
    for made in range(0, allowed, TRIES_AT_ONCE):
        state.counters[0].work += TRIES_AT_ONCE
        for at in range(TRIES_AT_ONCE):
            state.targets[at] = total * uniform_from(word, chance.TRY + 2 * (made + at))
        _search(state, order)
        for at in range(min(TRIES_AT_ONCE, allowed - made)):
            place = state.found[at]
            tier, level, slope, _ = standing_of(system.tables, rule, state.people[place], now)
            if tier != LAST:
                odds = math.exp((level + slope * now) / rule.chance) if rule.chance > 0 else 1.0
                height = uniform_from(word, chance.TRY + 2 * (made + at) + 1)
                if height * state.bounds[order, place] < odds:
                    progress.tries = allowed - (made + at + 1)
                    return int(np.int64(place))
    return NONE


@compiled_in_place
def close_up_hat(state: State, order: int, kept: int) -> None:
    """Keep the bounds of the people whom a sweep has kept. Their old places are in `scratch`."""
    progress, total, entered = state.progress[order], 0.0, np.uint64(0)
    while entered < kept and state.scratch[entered] < progress.entered:
        state.bounds[order, entered] = bound = state.bounds[order, state.scratch[entered]]
        total += bound
        state.bound_sums[order, entered] = total
        entered += np.uint64(1)
    progress.entered, progress.tries = entered, state.counters[0].sweep_at


@compiled_in_place
def _enter_newcomers(system: System, state: State, order: int) -> float:
    """Put the newcomers in the hat, and return the sum of everyone's bounds."""
    rule, progress = system.tables.orders[order], state.progress[order]
    total: float = state.bound_sums[order, progress.entered - 1] if progress.entered > 0 else 0.0
    for each in range(max(progress.entered, 0), state.counters[0].listed):
        place = np.uint64(each)
        state.bounds[order, place] = bound = most_odds(system.tables, rule, state.people[place])
        total += bound
        state.bound_sums[order, place] = total
    progress.entered = state.counters[0].listed
    return total


@compiled_in_place
def _search(state: State, order: int) -> None:
    """For each target, find the first person whose running total passes it, without branching."""
    sums, found, count = state.bound_sums[order], state.found, np.uint64(state.counters[0].listed)
    for at in range(TRIES_AT_ONCE):
        found[at] = 0
    while count > 1:
        half = count >> np.uint64(1)
        for at in range(TRIES_AT_ONCE):
            middle = sums[found[at] + half - np.uint64(1)]
            found[at] += step_if_reached(half, middle, state.targets[at])
        count -= half
