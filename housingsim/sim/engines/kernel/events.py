"""What happens when a person or a unit arrives, and the loop that makes it happen."""

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.episodes.table import NO_UNIT, NOBODY
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.kernel.draws import accepts, leaving_day, uniform_of
from housingsim.sim.engines.kernel.hat import drawn_from_hat
from housingsim.sim.engines.kernel.lanes import first_in_lanes
from housingsim.sim.engines.kernel.loop import finds_home, house, log_hold, plan_return, refer
from housingsim.sim.engines.kernel.prefetching import prefetch_cohort
from housingsim.sim.engines.kernel.slots import (
    drop_expired,
    first_vacancy,
    hold,
    next_due,
    pop_agenda,
    schedule,
    take_vacancy,
)
from housingsim.sim.engines.kernel.state import CANCELLED, FAILED, LAST, NONE, REVIEW, Record, State
from housingsim.sim.engines.kernel.sweeping import sweep
from housingsim.sim.engines.kernel.trees import first_in_tree, mark_stale
from housingsim.sim.engines.system import System

_WORK_PER_CALL = 1 << 22
"""Steps after which the kernel returns to Python, where Ctrl-C is noticed."""
_NEW, _HELD = np.True_, np.False_
"""Whether a unit is on its first offer. Numba would compile a callee again for each plain bool."""


@compiled_in_place
def advance(
    system: System, state: State, times: Floats, sources: Ints, ids: Ints, end: float, at: int
) -> int:
    """Run a batch from position `at`, and return where to resume, or NONE once it is done.

    It stops early when the list, the log or the array of slots needs more room.
    """
    counters = state.counters[0]
    counters.work = 0
    resources = len(state.head)
    # The log keeps room for everyone listed, and for the next event.
    while counters.listed + counters.logged + 3 < len(state.log) and counters.work < _WORK_PER_CALL:
        counters.work += 1
        day = times[np.uint64(at)] if at < len(times) else end
        due = next_due(system, state, day)
        if due <= max(day, 0.0) and due < end:
            slot = state.slots[pop_agenda(state)]
            identity, source, day = slot.id, int(slot.source), slot.since
        elif at < len(times):
            identity, source = ids[np.uint64(at)], sources[np.uint64(at)]
            at += 1
            prefetch_cohort(system, sources[np.uint64(min(at, len(times) - 1))])
        else:
            return NONE
        now = max(day, 0.0)
        _happen(system, state, identity, source, day)
        if counters.listed == counters.sweep_at:
            sweep(system, state, now)
            if counters.sweep_at > len(state.people):
                break
        # The next event may need a review for each resource, and what follows a referral.
        if counters.spare < resources + 6:
            for resource in range(resources):
                drop_expired(state, resource, now)
            if counters.spare < len(state.slots) // 2:
                break
    return at


@compiled_in_place
def _happen(system: System, state: State, identity: int, source: int, day: float) -> None:
    cohorts, resources, now = len(system.leaving_rates), len(state.head), max(day, 0.0)
    if 0 <= source < cohorts:
        _person_arrives(system, state, identity, source, day)
    elif source >= cohorts + resources:
        _close_unit(state, source - cohorts - resources, now)
    elif source <= REVIEW and _review(system, state, now):
        schedule(state, identity, source, now)
    elif source != REVIEW and source != CANCELLED:
        resource = FAILED - source if source <= FAILED else source - cohorts
        _unit_arrives(system, state, identity, resource, now)


@compiled_in_place
def _person_arrives(system: System, state: State, person: int, cohort: int, day: float) -> None:
    counters, now = state.counters[0], max(day, 0.0)
    held = _hold_of(state, person) if day < 0 else NONE
    counters.held += held != NONE
    if held != NONE and np.isnan(state.holders[held].referred):
        tenant = state.holders[held]
        house(system, state, person, cohort, tenant.unit, tenant.resource, day, day)
        return
    entry = state.people[np.uint64(counters.listed)]
    removed = max(day + system.remove_after_days, now)
    leaves = min(leaving_day(system, state, person, cohort, day), removed)
    entry.id, entry.cohort, entry.since, entry.leaves = person, cohort, day, leaves
    entry.placed, entry.declined, entry.searching_until, entry.return_slot = False, False, 0.0, NONE
    entry.first_stay = leaves - day
    entry.housed_alone = leaves < removed and finds_home(system, state, entry)

    if held != NONE:
        holder = state.holders[held]
        unit, resource, since = holder.unit, holder.resource, holder.referred
    else:
        (unit, resource), since = _unit_at_hand(system, state, entry, now), now
    if resource != NONE:
        refer(system, state, entry, unit, resource, since)
    counters.listed += not entry.placed or counters.has_hat
    if entry.placed:
        return
    plan_return(system, state, entry, entry.leaves)
    if len(system.loop.durations.rates):  # A failed referral may keep them longer.
        leaves = np.inf
    tables = system.tables
    for resource in tables.opening_later:
        opens = day + tables.spans[cohort, tables.orders[tables.first_order[resource]].resource, 0]
        if now < opens < leaves and (system.hold_days[resource] > 0 or system.unlimited[resource]):
            schedule(state, 0, REVIEW, opens)


@compiled_in_place
def _hold_of(state: State, person: int) -> int:
    """A person's position among those who hold a unit at the start, or NONE."""
    low, high = 0, len(state.holders)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if state.holders[middle].person < person else (low, middle)
    return low if low < len(state.holders) and state.holders[low].person == person else NONE


@compiled_in_place
def _unit_at_hand(system: System, state: State, person: Record, now: float) -> tuple[int, int]:
    """Take the longest-vacant unit that a newcomer accepts, or else an unlimited one.

    Returns it and its resource, which is NONE if there is neither.
    """
    tables, ticket, vacancy, chosen = system.tables, LAST, NONE, NONE
    for resource in range(len(state.head)):
        unlimited = _is_unlimited(system, resource, now)
        if state.head[resource] == NONE and not unlimited:
            continue
        span = tables.spans[person.cohort, tables.orders[tables.first_order[resource]].resource]
        if not person.since + span[0] <= now < min(person.since + span[1], person.leaves):
            continue
        if unlimited and chosen == NONE:
            chosen = resource
        index = first_vacancy(state, resource, now)
        while index != NONE and not accepts(
            system, state, person.id, state.slots[index].id, resource
        ):
            index = int(state.slots[index].next)
        if index != NONE and state.slots[index].ticket < ticket:
            ticket, vacancy, chosen = state.slots[index].ticket, index, resource
    return NO_UNIT if vacancy == NONE else take_vacancy(state, chosen, vacancy), chosen


@compiled_in_place
def _is_unlimited(system: System, resource: int, now: float) -> bool:
    return bool(system.unlimited[resource] and now < system.loop.stages[resource].closes_on)


@compiled_in_place
def _unit_arrives(system: System, state: State, unit: int, resource: int, now: float) -> None:
    closes_on = system.loop.stages[resource].closes_on
    if now >= closes_on:
        return
    if state.closing[resource]:
        state.closing[resource] -= 1
        log_hold(state, NOBODY, unit, now, np.inf, 0, resource)
    elif not _offer(system, state, unit, resource, now, _NEW) and system.hold_days[resource] > 0:
        hold(state, unit, resource, now, min(now + system.hold_days[resource], closes_on))


@compiled_in_place
def _close_unit(state: State, resource: int, now: float) -> None:
    index = first_vacancy(state, resource, now)
    if index == NONE:
        state.closing[resource] += 1
    else:
        log_hold(state, NOBODY, take_vacancy(state, resource, index), now, np.inf, 0, resource)


@compiled_in_place
def _review(system: System, state: State, now: float) -> bool:
    """Offer again the vacant units, and then the unlimited resources. Return whether one was taken.

    A match ends the review, so that no event needs much room. The caller schedules another.
    """
    resources = len(state.head)
    for turn in range(2 * resources):
        resource, unlimited = turn % resources, turn >= resources
        index = NONE if unlimited else first_vacancy(state, resource, now)
        while index != NONE or (unlimited and _is_unlimited(system, resource, now)):
            if _offer(
                system, state, NO_UNIT if unlimited else state.slots[index].id, resource, now, _HELD
            ):
                if not unlimited:
                    take_vacancy(state, resource, index)
                return True
            if unlimited or system.decline_share[resource] == 0:
                break
            index = int(state.slots[index].next)
    return False


@compiled_in_place
def _offer(
    system: System, state: State, unit: int, resource: int, now: float, new: np.bool_
) -> bool:
    """Offer a unit until someone accepts or nobody is left to ask. Return whether it was taken."""
    orders, order = system.tables.orders, system.tables.first_order[resource]
    if orders[order].share_up_to < 1:
        drawn = uniform_of(state, chance.ORDER, 0, unit)
        while orders[order].share_up_to <= drawn:
            order += 1
    if orders[order].lane_tiers_to:
        place = first_in_lanes(system, state, order, unit, now)
    else:
        place = _ask_in_turn(system, state, order, unit, now, bool(new and orders[order].from_hat))
    if place == NONE:
        return False
    for each in range(len(orders)):
        mark_stale(state, each, place)
    refer(system, state, state.people[place], unit, resource, now)
    return True


@compiled_in_place
def _ask_in_turn(
    system: System, state: State, order: int, unit: int, now: float, from_hat: bool
) -> int:
    """The place on the list of the first person who accepts a unit, or NONE."""
    resource, refusals = system.tables.orders[order].resource, 0
    while True:
        place = drawn_from_hat(system, state, order, unit, refusals, now) if from_hat else NONE
        if place == NONE:
            uniform = uniform_of(state, chance.LOTTERY, refusals, unit)
            place = first_in_tree(system, state, order, now, uniform)
        if place == NONE or accepts(system, state, state.people[place].id, unit, resource):
            break
        state.people[place].declined, state.decliners[refusals] = True, place
        mark_stale(state, order, place)
        refusals += 1
    for refusal in range(refusals):
        state.people[state.decliners[refusal]].declined = False
        mark_stale(state, order, state.decliners[refusal])
    return place
