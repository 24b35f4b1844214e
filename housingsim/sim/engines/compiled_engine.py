"""Driving the compiled kernel: feeding it batches, and giving it room as the list grows."""

from collections.abc import Iterator

import numpy as np

from housingsim.episodes.table import EPISODE, Episodes
from housingsim.sim.engines import kernel
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.kernel import NONE, State
from housingsim.sim.engines.limits import check_length
from housingsim.sim.engines.system import System

_INITIAL_CAPACITY = 1 << 10
"""How many people, and how many slots, the arrays hold before they first grow."""


def run(system: System, feed: Feed) -> Iterator[Episodes]:
    """Simulate one run, yielding its episodes in batches. Copy a batch to keep it past the next."""
    state = _empty_state(system, feed.luck.key)
    counters, needed = state.counters[0], kernel.slots_per_event(len(system.unlimited))
    for batch in feed.batches:
        at = 0
        while at != NONE:
            at = kernel.advance(system, state, *batch, at)
            yield _take_episodes(state)
            if counters["listed"] == len(state.people) or counters["spare"] < needed:
                # Room may be held by people who have gone. Only grow if that frees too little.
                kernel.sweep(state)
                yield _take_episodes(state)
                check_length(counters["listed"] + len(state.slots) - counters["spare"])
                if counters["listed"] > len(state.people) // 2:
                    state = _with_people(state, 2 * len(state.people))
                if counters["spare"] < len(state.slots) // 2:
                    state = _with_slots(state, 2 * len(state.slots))
                kernel.reset_trees(state)
    kernel.close(state, feed.horizon)
    yield _take_episodes(state)


def _empty_state(system: System, key: int) -> State:
    counters = np.zeros(1, kernel.COUNTERS)
    counters["key"], counters["free"] = key, NONE
    ends = np.full(len(system.unlimited), NONE, dtype=np.int64)
    nothing = State(
        counters=counters,
        people=np.empty(0, kernel.PERSON),
        trees=np.empty((len(system.tables.orders), 0), kernel.NODE),
        stale=np.empty(0, np.uint32),
        decliners=np.empty(0, np.int64),
        log=np.empty(0, EPISODE),
        slots=np.empty(0, kernel.SLOT),
        head=ends,
        tail=ends.copy(),
        agenda=np.empty(0, np.int64),
    )
    state = _with_slots(_with_people(nothing, _INITIAL_CAPACITY), _INITIAL_CAPACITY)
    kernel.reset_trees(state)
    return state


def _with_people(state: State, size: int) -> State:
    """Return the state with room for `size` people. Call `kernel.reset_trees` before using it."""
    people = np.empty(size, kernel.PERSON)
    people[: len(state.people)] = state.people
    return state._replace(
        people=people,
        trees=np.empty((len(state.trees), 2 * size), kernel.NODE),
        stale=np.empty(2 * size, np.uint32),
        decliners=np.empty(size, np.int64),
        log=np.empty(size, EPISODE),
    )


def _with_slots(state: State, size: int) -> State:
    """Return the state with `size` slots, the new ones at the front of the free list."""
    old = len(state.slots)
    slots, agenda = np.empty(size, kernel.SLOT), np.empty(size, np.int64)
    slots[:old], agenda[:old] = state.slots, state.agenda
    slots["next"][old:] = np.arange(old + 1, size + 1)
    slots["next"][-1] = state.counters["free"][0]
    state.counters["free"] = old
    state.counters["spare"] += size - old
    return state._replace(slots=slots, agenda=agenda)


def _take_episodes(state: State) -> Episodes:
    episodes = state.log[: state.counters["logged"][0]]
    state.counters["logged"] = 0
    return episodes
