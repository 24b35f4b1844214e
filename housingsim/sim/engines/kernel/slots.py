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
def come_back(state: State, identity: int, source: int, day: float) -> int:
    """Put a person's or a unit's next visit on the agenda, as `schedule` does."""
    return schedule(state, (identity + (1 << chance.VISIT_SHIFT)) & chance.ID_MASK, source, day)


@compiled_in_place
def schedule(state: State, identity: int, source: int, day: float) -> int:
    """Put an event on the agenda and return its slot, or NONE if the run ends first."""
    counters = state.counters[0]
    if day >= counters.horizon:
        return NONE
    index = _allocate(state, identity, source, day)
    _sift_up(state, np.uint64(counters.pending), day, index)
    counters.pending += 1
    return index


@compiled_in_place
def pop_agenda(state: State) -> int:
    """The slot of the earliest event. It is free again, so read it before allocating.

    The hole is moved to the bottom of the heap before it is filled (Floyd), which needs no branch
    on a comparison.
    """
    agenda, one = state.agenda, np.uint64(1)
    state.counters[0].pending -= 1
    size = np.uint64(state.counters[0].pending)
    first, day, index = agenda[0].slot, agenda[size].day, agenda[size].slot
    at, child = np.uint64(0), one
    while child < size:
        child += np.uint64(agenda[child + one].day < agenda[child].day)
        agenda[at].day, agenda[at].slot = agenda[child].day, agenda[child].slot
        at, child = child, child + child + one
    if at < size:
        _sift_up(state, at, day, index)
    _release(state, first)
    return int(first)


@compiled_in_place
def _sift_up(state: State, at: np.uint64, day: float, index: int) -> None:
    agenda, one = state.agenda, np.uint64(1)
    while at and agenda[(at - one) >> one].day > day:
        parent = (at - one) >> one
        agenda[at].day, agenda[at].slot = agenda[parent].day, agenda[parent].slot
        at = parent
    agenda[at].day, agenda[at].slot = day, index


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
