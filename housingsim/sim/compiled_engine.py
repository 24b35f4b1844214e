"""Driving the compiled kernel: feeding it windows, and giving it room as the list grows."""

from collections.abc import Iterator

import numpy as np

from housingsim.sim import kernel, plain_kernel
from housingsim.sim.episodes import EPISODE, Episodes, check_length
from housingsim.sim.kernel import NONE, State
from housingsim.sim.streams import Streams
from housingsim.sim.system import System

_FIRST_SLOTS = 1 << 12


def run(system: System, streams: Streams) -> Iterator[Episodes]:
    """The episodes of one replication. Each batch is overwritten by the next, so copy to keep."""
    return (plain_kernel.run if plain_kernel.suits(system) else _run_with_frictions)(
        system, streams
    )


def _run_with_frictions(system: System, streams: Streams) -> Iterator[Episodes]:
    state = _empty_state(system, streams.luck.key)
    first_id, now = 0, 0.0
    for window in streams.windows():
        at = 0
        while at != NONE:
            at = kernel.advance(system, state, *window, first_id, at)
            yield _take_episodes(state)
            if state.counters["spare"][0] < kernel.SLOTS_PER_EVENT:
                # Slots may be held by people who have left. Only grow if that frees too few.
                now = float(window.times[at - 1]) if at > 0 else now
                kernel.sweep(system, state, now, False)
                yield _take_episodes(state)
                if state.counters["spare"][0] < len(state.slots) // 2 + kernel.SLOTS_PER_EVENT:
                    check_length(len(state.slots) // 2)
                    state = _with_slots(state, 2 * len(state.slots))
        first_id, now = first_id + len(window.times), window.end
    kernel.sweep(system, state, now, True)
    yield _take_episodes(state)


def _empty_state(system: System, key: int) -> State:
    counters = np.zeros(1, kernel.COUNTERS)
    counters["key"], counters["free"] = key, NONE
    lines = np.full(sum(system.eligible.shape), NONE, dtype=np.int64)
    nothing = State(
        counters, np.empty(0, kernel.SLOT), lines, lines.copy(), lines[:0], np.empty(0, EPISODE)
    )
    return _with_slots(nothing, _FIRST_SLOTS)


def _with_slots(state: State, size: int) -> State:
    """The state with a larger pool, whose new slots go to the front of the free list."""
    old = len(state.slots)
    slots, agenda = np.empty(size, kernel.SLOT), np.empty(size, np.int64)
    slots[:old], agenda[:old] = state.slots, state.agenda
    slots["next"][old:] = np.arange(old + 1, size + 1)
    slots["next"][-1] = state.counters["free"][0]
    state.counters["free"] = old
    state.counters["spare"] += size - old
    return state._replace(slots=slots, agenda=agenda, log=np.empty(2 * size, EPISODE))


def _take_episodes(state: State) -> Episodes:
    episodes = state.log[: state.counters["logged"][0]]
    state.counters["logged"] = 0
    return episodes
