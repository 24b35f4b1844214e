"""The compiled twin of the SimPy engine: the same rules, on arrays.

Waiting people, vacant units and future events all live in one pool of slots. Each line is a linked
list through that pool, and the vacant units of each resource are one more line. Nothing is
scheduled for a person who leaves or a unit that expires: they are dropped when next come across.
Everything is in this one file because Numba's cache does not notice changes in others.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.sim import chance
from housingsim.sim.episodes import LEFT, NO_UNIT, WAITING, Episodes
from housingsim.sim.system import System

SLOT = np.dtype(
    [
        ("id", np.int64),
        ("ticket", np.int64),
        ("since", np.float64),
        ("until", np.float64),
        ("source", np.int32),
        ("next", np.int32),
    ]
)
COUNTERS = np.dtype(
    [(name, np.int64) for name in ("key", "ticket", "free", "spare", "pending", "logged", "work")]
)
NONE = -1
SLOTS_PER_EVENT = 2
"""A match can schedule both a vacancy and a return."""

_WORK_PER_CALL = 1 << 22
"""Steps after which the kernel returns to Python, where Ctrl-C is noticed."""
_RANK_SHIFT = 44
_LAST = np.iinfo(np.int64).max
_MIX = tuple(np.uint64(constant) for constant in chance.MIX)


class State(NamedTuple):
    """A run in progress. `counters` has one record; `agenda` is a heap of slots by `since`."""

    counters: NDArray[np.void]
    slots: NDArray[np.void]
    head: Ints
    tail: Ints
    agenda: Ints
    log: Episodes


@compiled_in_place
def advance(
    system: System, state: State, times: Floats, sources: Ints, end: float, first_id: int, at: int
) -> int:
    """Run a window from position `at`, and return where to resume, or NONE once it is done.

    It stops early when slots run short or the log is half full. The log must be twice as long as
    the pool, since one event can find everyone gone.
    """
    counters = state.counters[0]
    counters.work = 0
    cohorts = len(system.line_of)
    while counters.spare >= SLOTS_PER_EVENT and counters.logged < len(state.slots):
        counters.work += 1
        if counters.work > _WORK_PER_CALL:
            break
        day = times[at] if at < len(times) else end
        if counters.pending and state.slots[state.agenda[0]].since < day:
            slot = state.slots[_pop_agenda(state)]
            identity, source, day = slot.id, int(slot.source), slot.since
        elif at < len(times):
            identity, source = first_id + at, sources[at]
            at += 1
        else:
            return NONE
        if source < cohorts:
            _person_arrives(system, state, identity, source, day)
        else:
            _unit_arrives(system, state, identity, source - cohorts, day)
    return at


@compiled_in_place
def sweep(system: System, state: State, now: float, closing: bool) -> None:
    """Drop all who have left and all expired units. When `closing`, log the rest as waiting."""
    for line in range(len(state.head)):
        of_people = line < len(system.eligible)
        before, index = NONE, state.head[line]
        while index != NONE:
            slot = state.slots[index]
            following = np.int64(slot.next)
            if slot.until < now:
                _expire(state, line, before, index, of_people)
            else:
                if closing and of_people:
                    _log(state, slot.id, NO_UNIT, slot.since, now, slot.source, WAITING)
                before = index
            index = following


@compiled_in_place
def _person_arrives(system: System, state: State, person: int, cohort: int, day: float) -> None:
    line, now = system.line_of[cohort], max(day, 0.0)
    best, best_resource, best_before, best_index = _LAST, NONE, NONE, NONE
    unlimited = NONE
    for resource in range(len(system.unlimited) - 1, -1, -1):
        vacancies = len(system.eligible) + resource
        if system.unlimited[resource] and system.eligible[line, resource]:
            unlimited = resource
        elif state.head[vacancies] != NONE and system.eligible[line, resource]:
            order, before, index = _first(system, state, vacancies, person, resource, now, False)
            if order < best:
                best, best_resource, best_before, best_index = order, resource, before, index
    if best_index != NONE:
        unit = state.slots[best_index].id
        _unlink(state, len(system.eligible) + best_resource, best_before, best_index)
        _match(system, state, person, cohort, day, unit, best_resource, now)
    elif unlimited != NONE:
        _match(system, state, person, cohort, day, NO_UNIT, unlimited, now)
    else:
        until = np.inf
        if system.patience_days[cohort] > 0:
            until = now + _duration(state, chance.PATIENCE, person, system.patience_days[cohort])
        _append(state, line, person, cohort, day, until)


@compiled_in_place
def _unit_arrives(system: System, state: State, unit: int, resource: int, now: float) -> None:
    best, best_line, best_before, best_index = _LAST, NONE, NONE, NONE
    for line in range(len(system.eligible)):
        if system.eligible[line, resource]:
            order, before, index = _first(system, state, line, unit, resource, now, True)
            if order < best:
                best, best_line, best_before, best_index = order, line, before, index
    if best_index != NONE:
        slot = state.slots[best_index]
        person, cohort, since = slot.id, int(slot.source), slot.since
        _unlink(state, best_line, best_before, best_index)
        _match(system, state, person, cohort, since, unit, resource, now)
    elif system.hold_days[resource] > 0:
        until = now + system.hold_days[resource]
        _append(state, len(system.eligible) + resource, unit, resource, now, until)


@compiled_in_place
def _first(
    system: System, state: State, line: int, other: int, resource: int, now: float, of_people: bool
) -> tuple[int, int, int]:
    """The slot in a line that pairs with `other` first: its order, its predecessor and itself."""
    best = (_LAST, NONE, NONE)
    before, index = NONE, state.head[line]
    while index != NONE:
        slot = state.slots[index]
        following = np.int64(slot.next)
        if slot.until < now:
            _expire(state, line, before, index, of_people)
            index = following
            continue
        person, unit = (slot.id, other) if of_people else (other, slot.id)
        share = system.decline_share[resource]
        if share == 0 or _uniform(state, chance.DECLINE, person, unit) >= share:
            if not of_people:
                return slot.ticket, before, index
            if not system.lottery:
                return system.rank[line, resource] << _RANK_SHIFT | slot.ticket, before, index
            drawn = int(_uniform(state, chance.LOTTERY, person, unit) * 2.0**53)
            if drawn < best[0]:
                best = (drawn, before, index)
        state.counters[0].work += 1
        before, index = index, following
    return best


@compiled_in_place
def _match(
    system: System,
    state: State,
    person: int,
    cohort: int,
    since: float,
    unit: int,
    resource: int,
    now: float,
) -> None:
    _log(state, person, unit, since, now, cohort, resource)
    if system.stay_days[resource] > 0:
        vacated = now + _duration(state, chance.STAY, person, system.stay_days[resource])
        _come_back(state, unit, len(system.line_of) + resource, vacated)
    share = system.return_share[resource]
    if share > 0 and _uniform(state, chance.RETURNS, person, 0) < share:
        back = now + _duration(state, chance.RETURN_DELAY, person, system.return_days[resource])
        _come_back(state, person, cohort, back)


@compiled_in_place
def _expire(state: State, line: int, before: int, index: int, of_people: bool) -> None:
    slot = state.slots[index]
    if of_people:
        _log(state, slot.id, NO_UNIT, slot.since, slot.until, slot.source, LEFT)
    _unlink(state, line, before, index)


@compiled_in_place
def _log(
    state: State, person: int, unit: int, arrived: float, ended: float, cohort: int, ending: int
) -> None:
    episode = state.log[state.counters[0].logged]
    episode.person, episode.unit, episode.arrived, episode.ended = person, unit, arrived, ended
    episode.cohort, episode.resource = cohort, ending
    state.counters[0].logged += 1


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


@compiled_in_place
def _append(
    state: State, line: int, identity: int, source: int, since: float, until: float
) -> None:
    index = _allocate(state, identity, source, since)
    state.slots[index].ticket, state.slots[index].until = state.counters[0].ticket, until
    state.counters[0].ticket += 1
    if state.head[line] == NONE:
        state.head[line] = index
    else:
        state.slots[state.tail[line]].next = index
    state.tail[line] = index


@compiled_in_place
def _unlink(state: State, line: int, before: int, index: int) -> None:
    if before == NONE:
        state.head[line] = state.slots[index].next
    else:
        state.slots[before].next = state.slots[index].next
        if state.tail[line] == index:
            state.tail[line] = before
    _release(state, index)


@compiled_in_place
def _come_back(state: State, identity: int, source: int, day: float) -> None:
    """Put a person's or a unit's next visit on the agenda."""
    index = _allocate(state, (identity + (1 << chance.VISIT_SHIFT)) & chance.ID_MASK, source, day)
    at = state.counters[0].pending
    state.counters[0].pending += 1
    while at > 0 and state.slots[state.agenda[(at - 1) // 2]].since > day:
        state.agenda[at] = state.agenda[(at - 1) // 2]
        at = (at - 1) // 2
    state.agenda[at] = index


@compiled_in_place
def _pop_agenda(state: State) -> int:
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
def _uniform(state: State, purpose: int, person: int, unit: int) -> float:
    """`Luck.uniform`, in machine words."""
    word = np.uint64(state.counters[0].key)
    for part in (np.uint64(person), np.uint64(unit), np.uint64(purpose)):
        word += (part + np.uint64(1)) * _MIX[0]
        word = (word ^ word >> np.uint64(30)) * _MIX[1]
        word = (word ^ word >> np.uint64(27)) * _MIX[2]
        word ^= word >> np.uint64(31)
    return (float(word >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled_in_place
def _duration(state: State, purpose: int, person: int, mean: float) -> float:
    return -mean * math.log(_uniform(state, purpose, person, 0))
