"""Drawing a person from a hat, compiled. It mirrors `Hat`, which explains the method."""

import math

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.hat import LEAST_TOTAL, TRIES_PER_DRAW
from housingsim.sim.engines.kernel.draws import uniform_from, word_of
from housingsim.sim.engines.kernel.standing import most_odds, standing_of
from housingsim.sim.engines.kernel.state import LAST, NONE, State
from housingsim.sim.engines.system import System

CELLS_AT_ONCE = 4
"""The cells of a guide table that are written for each person, whether or not they need so many."""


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
    _extend_guide(state, order, total)
    word = word_of(state, refusals, unit)
    upcoming = _search(state, order, total * uniform_from(word, chance.TRY))
    for made in range(allowed):
        state.counters[0].work += 1
        # Finding the next try's person first lets the processor do that while it judges this one.
        place = upcoming
        upcoming = _search(state, order, total * uniform_from(word, chance.TRY + 2 * made + 2))
        tier, level, slope, _ = standing_of(system.tables, rule, state.people[place], now)
        if tier != LAST:
            odds = math.exp((level + slope * now) / rule.chance) if rule.chance > 0 else 1.0
            if uniform_from(word, chance.TRY + 2 * made + 1) * state.bounds[order, place] < odds:
                progress.tries = allowed - (made + 1)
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
    progress.entered, progress.tries, progress.guided = entered, state.counters[0].sweep_at, 0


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
def _extend_guide(state: State, order: int, total: float) -> None:
    """Bring the guide table (Chen & Asau, 1974) up to `total`. It starts afresh when it is full."""
    progress, sums, guide = state.progress[order], state.bound_sums[order], state.guides[order]
    cells = state.counters[0].sweep_at
    if not progress.guided or total * progress.cells_per_bound >= cells:
        progress.guided, progress.indexed, progress.cells_per_bound = 0, 0, cells / (2 * total)
    filled = np.uint64(progress.guided)
    for place in range(progress.indexed, progress.entered):
        reached = np.uint64(int(sums[np.uint64(place)] * progress.cells_per_bound) + 1)
        # Most people need only a few cells, and then there is no branch to mispredict.
        while True:
            for cell in range(CELLS_AT_ONCE):
                guide[filled + np.uint64(cell)] = place
            filled += np.uint64(CELLS_AT_ONCE)
            if filled >= reached:
                break
        filled = reached
    progress.guided, progress.indexed = filled, progress.entered


@compiled_in_place
def _search(state: State, order: int, target: float) -> np.uint64:
    """The first person whose running total passes a target, or else the last."""
    sums, last = state.bound_sums[order], np.uint64(state.counters[0].listed - 1)
    cell = np.uint64(int(target * state.progress[order].cells_per_bound))
    place = np.uint64(state.guides[order, cell])
    for _ in range(2):  # These steps have no branch, and mostly suffice.
        place = min(place + np.uint64(sums[place] <= target), last)
    while place < last and sums[place] <= target:
        place += np.uint64(1)
    return place
