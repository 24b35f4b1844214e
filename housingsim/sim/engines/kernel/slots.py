"""Vacant units and future events, which share one array of slots.

The vacant units of each resource are a linked list through it, and the agenda is a heap.
"""

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.kernel.state import NONE, State


@compiled_in_place
def hold(state: State, unit: int, resource: int, since: float, until: float) -> None:
    """Add a unit to the end of a resource's vacant units."""
    index = _allocate(state, unit, resource, since)
    state.slots[index].ticket, state.slots[index].until = state.counters[0].ticket, until
    state.counters[0].ticket += 1
    if state.head[resource] == NONE:
        state.head[resource] = index
    else:
        state.slots[state.tail[resource]].next = index
    state.tail[resource] = index


@compiled_in_place
def first_vacancy(state: State, resource: int, now: float) -> int:
    """The slot of the unit that has been vacant longest, or NONE."""
    drop_expired(state, resource, now)
    return int(state.head[resource])


@compiled_in_place
def drop_expired(state: State, resource: int, now: float) -> None:
    """A resource holds every unit equally long, so those that have expired are at the front."""
    while state.head[resource] != NONE and state.slots[state.head[resource]].until <= now:
        take_vacancy(state, resource, state.head[resource])


@compiled_in_place
def take_vacancy(state: State, resource: int, index: int) -> int:
    """Take a slot out of a resource's vacant units, and return its unit."""
    slots, before = state.slots, state.head[resource]
    if before == index:
        state.head[resource] = slots[index].next
    else:
        while slots[before].next != index:
            before = np.int64(slots[before].next)
        slots[before].next = slots[index].next
        if state.tail[resource] == index:
            state.tail[resource] = before
    _release(state, index)
    return int(slots[index].id)


@compiled_in_place
def come_back(state: State, identity: int, source: int, day: float) -> None:
    """Put a person's or a unit's next visit on the agenda."""
    schedule(state, (identity + (1 << chance.VISIT_SHIFT)) & chance.ID_MASK, source, day)


@compiled_in_place
def schedule(state: State, identity: int, source: int, day: float) -> None:
    """Put an event on the agenda."""
    index = _allocate(state, identity, source, day)
    at = state.counters[0].pending
    state.counters[0].pending += 1
    while at > 0 and state.slots[state.agenda[(at - 1) // 2]].since > day:
        state.agenda[at] = state.agenda[(at - 1) // 2]
        at = (at - 1) // 2
    state.agenda[at] = index


@compiled_in_place
def pop_agenda(state: State) -> int:
    """The slot of the earliest event. It is free again, so read it before allocating."""
    agenda, slots = state.agenda, state.slots
    state.counters[0].pending -= 1
    size = state.counters[0].pending
    first, moved, at = agenda[0], agenda[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and slots[agenda[child + 1]].since < slots[agenda[child]].since:
            child += 1
        if slots[moved].since <= slots[agenda[child]].since:
            break
        agenda[at], at = agenda[child], child
    agenda[at] = moved
    _release(state, first)
    return int(first)


@compiled_in_place
def _allocate(state: State, identity: int, source: int, since: float) -> int:
    counters = state.counters[0]
    index: int = counters.free
    slot = state.slots[index]
    counters.free = slot.next
    counters.spare -= 1
    slot.id, slot.source, slot.since, slot.next = identity, source, since, NONE
    return index


@compiled_in_place
def _release(state: State, index: int) -> None:
    counters = state.counters[0]
    state.slots[index].next = counters.free
    counters.free = index
    counters.spare += 1
