"""Taking people off the list, and writing their episodes."""

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.episodes.table import LEFT, NO_UNIT, OWN_HOME, WAITING
from housingsim.sim.engines.hat import LEAST_ROOM, MOST_PLACED_PER_WAITING
from housingsim.sim.engines.kernel.hat import close_up_hat
from housingsim.sim.engines.kernel.state import NONE, State
from housingsim.sim.engines.system import System


@compiled_in_place
def sweep(system: System, state: State, now: float) -> None:
    """Log those who have left, close up the list, and settle when it is next swept.

    Where there is a hat, this mirrors `Hat.add`.
    """
    counters, waiting, placed = state.counters[0], 0, 0
    for each in range(counters.listed):
        person = state.people[np.uint64(each)]
        waiting += (person.leaves > now) & ~person.placed
        placed += (person.leaves > now) & person.placed
    keep_placed = counters.has_hat & (placed <= MOST_PLACED_PER_WAITING * waiting)
    kept = np.uint64(0)
    for each in range(counters.listed):
        # Always writing, and only sometimes counting, leaves no branch to mispredict.
        person = state.people[np.uint64(each)]
        gone, was_placed = person.leaves <= now, person.placed
        home = OWN_HOME if person.housed_alone else NO_UNIT
        log_episode(state, person.id, home, person.since, person.leaves, person.cohort, LEFT)
        counters.logged -= ~gone | was_placed
        state.people[kept], state.scratch[kept] = person, each
        kept += np.uint64(~gone & (keep_placed | ~was_placed))
    counters.listed, counters.waiting, counters.parked = kept, waiting, 0
    counters.sweep_at, counters.leaves = 2 * counters.listed + LEAST_ROOM, 1
    while counters.leaves < counters.sweep_at:
        counters.leaves *= 2
    if not counters.has_hat:
        counters.sweep_at = counters.leaves
    for order in range(len(state.progress)):
        state.progress[order].planted = NONE
        if system.tables.orders[order].from_hat:
            close_up_hat(state, order, counters.listed)
        else:
            state.progress[order].entered = NONE


@compiled_in_place
def close(state: State, horizon: float) -> None:
    """Log everyone who has not been placed, as having left or as waiting."""
    for place in range(state.counters[0].listed):
        person = state.people[place]
        if not person.placed:
            ended, ending = (person.leaves, LEFT) if person.leaves < horizon else (horizon, WAITING)
            home = OWN_HOME if person.housed_alone and ending == LEFT else NO_UNIT
            log_episode(state, person.id, home, person.since, ended, person.cohort, ending)


@compiled_in_place
def log_episode(
    state: State, person: int, unit: int, arrived: float, ended: float, cohort: int, ending: int
) -> None:
    """Add an episode to the log."""
    episode = state.log[np.uint64(state.counters[0].logged)]
    episode.person, episode.unit, episode.arrived, episode.ended = person, unit, arrived, ended
    episode.cohort, episode.resource = cohort, ending
    state.counters[0].logged += 1
