"""Vacant units and future events, which share one array of slots.

The vacant units of each resource are a linked list through it. The agenda is a calendar queue
(Brown, 1988): a linked list for each stretch of the run, which joins a heap when its turn comes.
"""

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.kernel.heap import pop, push
from housingsim.sim.engines.kernel.prefetching import prefetch_cohort
from housingsim.sim.engines.kernel.state import NONE, State
from housingsim.sim.engines.system import System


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
    bucket = int(day * counters.buckets_per_day)
    if bucket > counters.bucket:
        state.slots[index].next, state.calendar[bucket] = state.calendar[bucket], index
    else:
        push(state.agenda, counters.pending, day, index)
        counters.pending += 1
    return index


@compiled_in_place
def next_due(system: System, state: State, by: float) -> float:
    """The day of the earliest event. If that is later than `by`, any such day will do."""
    counters = state.counters[0]
    last = min(by * counters.buckets_per_day, len(state.calendar) - 1)
    while not counters.pending:
        if not counters.bucket + 1 <= last:
            return np.inf
        counters.bucket += 1
        index = int(state.calendar[counters.bucket])
        while index != NONE:
            slot = state.slots[np.uint64(index)]
            prefetch_cohort(system, slot.source)
            push(state.agenda, counters.pending, slot.since, index)
            counters.pending += 1
            index = int(slot.next)
    return float(state.agenda[0].day)


@compiled_in_place
def pop_agenda(state: State) -> int:
    """The slot of the earliest event. It is free again, so read it before allocating."""
    index = pop(state.agenda, state.counters[0].pending)
    state.counters[0].pending -= 1
    _release(state, index)
    return index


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
