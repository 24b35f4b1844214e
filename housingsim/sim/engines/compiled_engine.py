"""Driving the compiled kernel: feeding it batches, and giving it room as the list grows."""

from collections.abc import Iterator

import numpy as np

from housingsim.episodes.table import EPISODE, Episodes
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.hat import LEAST_ROOM
from housingsim.sim.engines.kernel.events import advance
from housingsim.sim.engines.kernel.hat import CELLS_AT_ONCE
from housingsim.sim.engines.kernel.lanes import FIRST_PERSON
from housingsim.sim.engines.kernel.state import (
    COUNTERS,
    EVENT,
    NODE,
    NONE,
    PERSON,
    PROGRESS,
    SLOT,
    State,
)
from housingsim.sim.engines.kernel.sweeping import close
from housingsim.sim.engines.limits import check_length
from housingsim.sim.engines.system import System

_INITIAL_PEOPLE, _INITIAL_SLOTS = 1 << 12, 1 << 12
_EPISODES_PER_BATCH = 1 << 13
_BUCKETS = 1 << 10


def run(system: System, feed: Feed) -> Iterator[Episodes]:
    """Simulate one run, yielding its episodes in batches. Copy a batch to keep it past the next."""
    state = _empty_state(system, feed)
    counters = state.counters[0]
    for batch in feed.batches:
        at = 0
        while at != NONE:
            at = advance(system, state, *batch, at)
            yield _take_episodes(state)
            check_length(counters["waiting"] + len(state.slots) - counters["spare"])
            if counters["sweep_at"] > len(state.people):
                state = _with_people(state, int(counters["leaves"]))
            if counters["spare"] < len(state.slots) // 2:
                state = _with_slots(state, 2 * len(state.slots))
    feed.check_holders(counters["held"])
    close(state, feed.horizon)
    yield _take_episodes(state)


def _empty_state(system: System, feed: Feed) -> State:
    orders, tiers = system.tables.orders, system.tables.lanes.closes.shape[1]
    counters = np.zeros(1, COUNTERS)
    counters["key"], counters["horizon"] = feed.luck.key, feed.horizon
    counters["free"], counters["has_hat"] = NONE, orders["from_hat"].any()
    counters["logs_units"] = feed.logs_units
    counters["buckets_per_day"] = _BUCKETS / max(feed.horizon, 1)
    counters["sweep_at"] = counters["leaves"] = LEAST_ROOM
    ends = np.full(len(system.unlimited), NONE, dtype=np.int64)
    nothing = State(
        counters=counters,
        people=np.empty(0, PERSON),
        progress=np.array([(NONE, NONE, LEAST_ROOM, 0, 0, 0.0)] * len(orders), PROGRESS),
        links=np.empty((tiers, 0), np.int32),
        lasts=np.empty((tiers, FIRST_PERSON), np.int32),
        parked=np.empty(0, EVENT),
        bounds=np.empty((len(orders), 0)),
        bound_sums=np.empty((len(orders), 0)),
        guides=np.empty((len(orders), 0), np.uint32),
        trees=np.empty((len(orders), 0), NODE),
        scratch=np.empty(0, np.uint32),
        decliners=np.empty(0, np.int64),
        log=np.empty(0, EPISODE),
        slots=np.empty(0, SLOT),
        head=ends,
        tail=ends.copy(),
        agenda=np.empty(0, EVENT),
        calendar=np.full(_BUCKETS + 1, NONE, np.int32),
        closing=np.zeros(len(ends), np.int64),
        holders=feed.holders.take(feed.holders["person"].argsort(kind="stable")),
    )
    return _with_slots(_with_people(nothing, _INITIAL_PEOPLE), _INITIAL_SLOTS + 2 * len(ends))


def _with_people(state: State, size: int) -> State:
    """Give the state room for `size` people. Lanes, guides and trees are lost, so sweep first."""
    orders, listed = len(state.progress), state.counters["listed"][0]
    people, (bounds, sums) = np.empty(size, PERSON), np.empty((2, orders, size))
    people[:listed] = state.people[:listed]
    if state.counters["has_hat"][0]:
        bounds[:, :listed], sums[:, :listed] = (
            state.bounds[:, :listed],
            state.bound_sums[:, :listed],
        )
    return state._replace(
        people=people,
        links=np.empty((len(state.links), FIRST_PERSON + size), np.int32),
        parked=np.empty(len(state.links) * size, EVENT),
        bounds=bounds,
        bound_sums=sums,
        guides=np.empty((orders, size + CELLS_AT_ONCE), np.uint32),
        trees=np.empty((orders, 2 * size), NODE),
        scratch=np.empty(2 * size, np.uint32),
        decliners=np.empty(size, np.int64),
        log=np.empty(size + _EPISODES_PER_BATCH, EPISODE),
    )


def _with_slots(state: State, size: int) -> State:
    """Return the state with `size` slots, the new ones at the front of the free list."""
    old = len(state.slots)
    slots, agenda = np.empty(size, SLOT), np.empty(size, EVENT)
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
