"""The compiled engine: the same rules as the SimPy engine, on arrays.

The list is an array of people in order of arrival. Each order has a binary tree over it, in which
a node sums up the people below: their best tier, their points, and the chance that a unit goes to
its left half. A node also knows until what day that stays true, and is only worked out again when
a unit finds it out of date. So a unit costs about the logarithm of the list's length.

Vacant units and future events live in one array of slots. The vacant units of each resource are a
linked list through it. Nothing is scheduled for a person who leaves or a unit that expires: they
are passed over, and dropped by the next sweep.
Everything is in this one file because Numba's cache does not notice changes in others.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.episodes.table import LEFT, NO_UNIT, WAITING, Episodes
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.order_tables import NO_SPAN
from housingsim.sim.engines.system import System

Record: TypeAlias = Any
"""One element of a structured array, whose fields Numba reads and writes in place."""

PERSON = np.dtype(
    [
        ("id", np.int64),
        ("since", np.float64),
        ("leaves", np.float64),
        ("cohort", np.int32),
        ("placed", np.bool_),
        ("declined", np.bool_),
    ],
    align=True,
)
NODE = np.dtype(
    [
        ("until", np.float64),
        ("tier", np.int64),
        ("level", np.float64),
        ("slope", np.float64),
        ("weight", np.float64),
        ("left_share", np.float64),
    ]
)
"""The best points below are `level + slope * day`. `weight` is the odds of everyone below, as a
multiple of those of a person with the best points."""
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
    + [("listed", np.int64), ("now", np.float64)]
)
NONE = -1

_REVIEW = -2
"""The source of an event on the agenda at which someone becomes eligible by waiting."""
_WORK_PER_CALL = 1 << 22
"""Steps after which the kernel returns to Python, where Ctrl-C is noticed."""
_LAST = np.iinfo(np.int64).max
_MIX = tuple(np.uint64(constant) for constant in chance.MIX)


class State(NamedTuple):
    """A run in progress."""

    counters: NDArray[np.void]
    """One record."""
    people: NDArray[np.void]
    """Its length is a power of two. The first `listed` are in use."""
    trees: NDArray[np.void]
    """Orders × nodes. Node n is above 2n and 2n + 1, and the second half are the people."""
    stale: NDArray[np.uint32]
    """Room to list the nodes of one tree."""
    decliners: Ints
    """Room to list the people who decline one unit."""
    log: Episodes
    """As long as `people`."""
    slots: NDArray[np.void]
    head: Ints
    tail: Ints
    agenda: Ints
    """A heap of slots, by `since`."""


@compiled_in_place
def advance(
    system: System, state: State, times: Floats, sources: Ints, ids: Ints, end: float, at: int
) -> int:
    """Run a batch from position `at`, and return where to resume, or NONE once it is done.

    It stops early when the list, the log or the array of slots is full.
    """
    counters = state.counters[0]
    counters.work = 0
    cohorts, room = len(system.leaving_rates), len(state.people)
    while max(counters.listed, counters.logged) < room and counters.work < _WORK_PER_CALL:
        if counters.spare < slots_per_event(len(state.head)):
            break
        counters.work += 1
        day = times[at] if at < len(times) else end
        due = state.slots[state.agenda[0]].since if counters.pending else np.inf
        if due <= day and due < end:
            slot = state.slots[_pop_agenda(state)]
            identity, source, day = slot.id, int(slot.source), slot.since
        elif at < len(times):
            identity, source = ids[at], sources[at]
            at += 1
        else:
            return NONE
        counters.now = now = max(day, 0.0)
        if source == _REVIEW:
            _review(system, state, now)
        elif source < cohorts:
            _person_arrives(system, state, identity, source, day)
        else:
            _unit_arrives(system, state, identity, source - cohorts, now)
    return at


@compiled_in_place
def slots_per_event(resources: int) -> int:
    """The most slots that an event can take: a review for each resource, a vacancy, a return."""
    return resources + 2


@compiled_in_place
def sweep(state: State) -> None:
    """Drop the expired units and everyone who has gone, and close up the list. Needs an empty log.

    Call `reset_trees` afterwards.
    """
    counters, kept = state.counters[0], 0
    for place in range(counters.listed):
        person = state.people[place]
        if person.placed:
            continue
        if person.leaves <= counters.now:
            _log(state, person.id, NO_UNIT, person.since, person.leaves, person.cohort, LEFT)
        else:
            state.people[kept] = person
            kept += 1
    counters.listed = kept
    for resource in range(len(state.head)):
        _drop_expired(state, resource, counters.now)


@compiled_in_place
def reset_trees(state: State) -> None:
    """Start each tree afresh, with everyone on the list still to be worked out."""
    for order in range(len(state.trees)):
        start, used = len(state.people), state.counters[0].listed
        while start:
            for at in range(start):
                node = state.trees[order, np.uint64(start + at)]
                node.tier, node.until = _LAST, -np.inf if at < used else np.inf
            start, used = start // 2, (used + 1) // 2


@compiled_in_place
def close(state: State, horizon: float) -> None:
    """Log everyone who has not been placed, as having left or as waiting. Needs an empty log."""
    for place in range(state.counters[0].listed):
        person = state.people[place]
        if not person.placed:
            ended, ending = (person.leaves, LEFT) if person.leaves < horizon else (horizon, WAITING)
            _log(state, person.id, NO_UNIT, person.since, ended, person.cohort, ending)


@compiled_in_place
def _person_arrives(system: System, state: State, person: int, cohort: int, day: float) -> None:
    spans, now = system.tables.spans, max(day, 0.0)
    removed = max(day + system.remove_after_days, now)
    leaves = min(_leaving_day(system, state, person, cohort, day), removed)
    ticket, vacancy, chosen = _LAST, NONE, NONE
    for resource in range(len(state.head)):
        opens, closes = day + spans[cohort, resource, 0], day + spans[cohort, resource, 1]
        if not opens <= now < min(closes, leaves):
            continue
        if system.unlimited[resource] and chosen == NONE:
            chosen = resource
        index = _first_vacancy(state, resource, now)
        while index != NONE and not _accepts(
            system, state, person, state.slots[index].id, resource
        ):
            index = int(state.slots[index].next)
        if index != NONE and state.slots[index].ticket < ticket:
            ticket, vacancy, chosen = state.slots[index].ticket, index, resource
    if chosen != NONE:
        unit = NO_UNIT if vacancy == NONE else _take_vacancy(state, chosen, vacancy)
        _match(system, state, person, cohort, day, unit, chosen, now)
        return

    place = state.counters[0].listed
    state.counters[0].listed += 1
    entry = state.people[place]
    entry.id, entry.cohort, entry.since, entry.leaves = person, cohort, day, leaves
    entry.placed = entry.declined = False
    for order in range(len(state.trees)):
        _mark_stale(state, order, place)
    for resource in range(len(state.head)):
        opens = day + spans[cohort, resource, 0]
        if now < opens < leaves and (system.hold_days[resource] > 0 or system.unlimited[resource]):
            _schedule(state, 0, _REVIEW, opens)


@compiled_in_place
def _leaving_day(system: System, state: State, person: int, cohort: int, since: float) -> float:
    """The day on which a person leaves if not placed. It mirrors `Luck.patience`."""
    steps, now = system.wait_steps, max(since, 0.0)
    budget = -math.log(_uniform(state, chance.PATIENCE, person, 0))
    waited = reached = now - since
    for step in range(len(steps)):
        end = steps[step + 1] if step + 1 < len(steps) else np.inf
        rate = system.leaving_rates[cohort, step]
        if end > reached:
            if rate > 0:
                if budget < rate * (end - reached):
                    return float(now + (reached - waited + budget / rate))
                budget -= rate * (end - reached)
            reached = end
    return np.inf


@compiled_in_place
def _unit_arrives(system: System, state: State, unit: int, resource: int, now: float) -> None:
    if not _offer(system, state, unit, resource, now) and system.hold_days[resource] > 0:
        _hold(state, unit, resource, now, now + system.hold_days[resource])


@compiled_in_place
def _review(system: System, state: State, now: float) -> None:
    """Offer again the vacant units, and then the unlimited resources.

    A match ends the review and schedules another at once, so that no event needs much room.
    """
    resources = len(state.head)
    for turn in range(2 * resources):
        resource, unlimited = turn % resources, turn >= resources
        index = NONE if unlimited else _first_vacancy(state, resource, now)
        while index != NONE or (unlimited and system.unlimited[resource]):
            if _offer(
                system, state, NO_UNIT if unlimited else state.slots[index].id, resource, now
            ):
                if not unlimited:
                    _take_vacancy(state, resource, index)
                _schedule(state, 0, _REVIEW, now)
                return
            if unlimited or system.decline_share[resource] == 0:
                break
            index = int(state.slots[index].next)


@compiled_in_place
def _offer(system: System, state: State, unit: int, resource: int, now: float) -> bool:
    """Offer a unit until someone accepts or nobody is left to ask. Return whether it was taken."""
    orders, order = system.tables.orders, system.tables.first_order[resource]
    if orders[order].share_up_to < 1:
        drawn = _uniform(state, chance.ORDER, 0, unit)
        while orders[order].share_up_to <= drawn:
            order += 1
    refusals, place = 0, NONE
    while True:
        _bring_up_to_date(system, state, order, now)
        place = _draw(state, order, _uniform(state, chance.LOTTERY, refusals, unit))
        if place == NONE or _accepts(system, state, state.people[place].id, unit, resource):
            break
        state.people[place].declined, state.decliners[refusals] = True, place
        _mark_stale(state, order, place)
        refusals += 1
    for refusal in range(refusals):
        state.people[state.decliners[refusal]].declined = False
        _mark_stale(state, order, state.decliners[refusal])
    if place == NONE:
        return False
    person = state.people[place]
    person.placed = True
    for each in range(len(state.trees)):
        _mark_stale(state, each, place)
    _match(system, state, person.id, int(person.cohort), person.since, unit, resource, now)
    return True


@compiled_in_place
def _accepts(system: System, state: State, person: int, unit: int, resource: int) -> bool:
    share = system.decline_share[resource]
    return bool(share == 0 or _uniform(state, chance.DECLINE, person, unit) >= share)


@compiled_in_place
def _mark_stale(state: State, order: int, place: int) -> None:
    """Mark a person's node, and all above it, as needing to be worked out again."""
    at = np.uint64(len(state.people) + place)
    while at and state.trees[order, at].until != -np.inf:
        state.trees[order, at].until = -np.inf
        at >>= np.uint64(1)


@compiled_in_place
def _bring_up_to_date(system: System, state: State, order: int, now: float) -> None:
    """List the nodes that are out of date from the top down, and work them out from the bottom up.

    Indexes are unsigned, which spares Numba's check for negative ones.
    """
    tree, stale, first_leaf = state.trees[order], state.stale, np.uint64(len(state.people))
    one, inner = np.uint64(1), np.uint64(0)
    stale[0], count = 1, np.uint64(tree[1].until <= now)
    while inner < count and stale[inner] < first_leaf:
        left = np.uint64(stale[inner]) << one
        # Always writing, and only sometimes counting, leaves no branch to mispredict.
        stale[count] = left
        count += np.uint64(tree[left].until <= now)
        stale[count] = left + one
        count += np.uint64(tree[left + one].until <= now)
        inner += one
    rule = system.tables.orders[order]
    for listed in range(inner, count):
        at = np.uint64(stale[listed])
        _update_leaf(system, rule, state.people[at - first_leaf], tree[at], now)
    while inner:
        inner -= one
        at = np.uint64(stale[inner])
        _combine(rule, tree[at], tree[at + at], tree[at + at + one], now)
    state.counters[0].work += np.int64(count)


@compiled_in_place
def _update_leaf(system: System, order: Record, person: Record, node: Record, now: float) -> None:
    """Write a person's tier and points into their node, with the day on which they next change.

    This mirrors `OrderTables.standings`.
    """
    tables, cohort, since = system.tables, np.uint64(person.cohort), person.since
    node.tier, node.until = _LAST, np.inf
    if person.placed or person.declined or person.leaves <= now:
        return
    if not _holds(tables.spans[cohort, np.uint64(order.resource)], since, node, now):
        return
    tier = last = order.bonuses_from - order.tiers_from
    for position in range(last):
        if _holds(tables.spans[cohort, order.tiers_from + position], since, node, now):
            tier = position
            break
    favoured = order.favoured
    if favoured != NO_SPAN and not _holds(tables.spans[cohort, favoured], since, node, now):
        tier += last + 1

    level, slope = tables.fixed_points[cohort, order.resource] if order.scored else 0.0, 0.0
    for span in range(order.bonuses_from, order.bonuses_to):
        if _holds(tables.spans[cohort, span], since, node, now):
            level += tables.bonus_points[span]
    for ramp in range(order.ramps_from, order.ramps_to):
        zero_day = since - tables.head_starts[cohort, np.uint64(ramp)]
        if not math.isnan(zero_day):
            pieces, piece = tables.pieces[np.uint64(ramp)], np.uint64(0)
            for later in range(1, len(pieces)):
                piece += np.uint64(zero_day + pieces[np.uint64(later), 0] <= now)
            level += pieces[piece, 1] - pieces[piece, 2] * zero_day
            slope += pieces[piece, 2]
            node.until = min(node.until, zero_day + pieces[piece + np.uint64(1), 0])
    node.tier, node.level, node.slope, node.weight = tier, level, slope, 1.0
    node.until = min(node.until, person.leaves)


@compiled_in_place
def _holds(span: Floats, since: float, node: Record, now: float) -> bool:
    """Whether a span holds now. The node goes out of date when that changes."""
    opens, closes = since + span[0], since + span[1]
    if now >= closes:
        return False
    node.until = min(node.until, opens if now < opens else closes)
    return bool(now >= opens)


@compiled_in_place
def _combine(order: Record, node: Record, left: Record, right: Record, now: float) -> None:
    """Compute a node from its two children. The people under `left` arrived earlier."""
    until = min(left.until, right.until)
    if left.tier != right.tier or left.tier == _LAST:
        left_leads, others = left.tier <= right.tier, 0.0
    else:
        gap = (left.level + left.slope * now) - (right.level + right.slope * now)
        gain = left.slope - right.slope
        lead = gap if gap != 0 else gain if gain != 0 else left.level - right.level
        left_leads = lead >= 0
        if order.chance > 0:
            # Odds are relative to the leader's, so they cannot overflow.
            others = math.exp(-abs(gap) / order.chance)
            until = until if gain == 0 else now
        else:
            others = 1.0 if order.ties_by_lot and lead == 0 else 0.0
            if gap * gain < 0:
                # Look again a little before the one behind catches up, to be safe from rounding.
                until = min(until, now - 0.99 * gap / gain)
    leader, other = (left, right) if left_leads else (right, left)
    behind = others * other.weight if others > 0 else 0.0
    node.until, node.tier, node.level, node.slope = until, leader.tier, leader.level, leader.slope
    node.weight = leader.weight + behind
    node.left_share = (leader.weight if left_leads else behind) / node.weight


@compiled_in_place
def _draw(state: State, order: int, uniform: float) -> int:
    """Choose who is offered a unit, using the random number `uniform` for any lottery.

    Returns their position on the list, or NONE if nobody is eligible.
    """
    tree, at = state.trees[order], 1
    if tree[at].tier == _LAST:
        return NONE
    while at < len(state.people):
        share = tree[at].left_share
        if uniform < share or share == 1:
            at, uniform = 2 * at, uniform / share
        else:
            at, uniform = 2 * at + 1, (uniform - share) / (1 - share)
    return at - len(state.people)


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
        _come_back(state, unit, len(system.leaving_rates) + resource, vacated)
    share = system.return_share[resource]
    if share > 0 and _uniform(state, chance.RETURNS, person, 0) < share:
        back = now + _duration(state, chance.RETURN_DELAY, person, system.return_days[resource])
        _come_back(state, person, cohort, back)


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
def _hold(state: State, unit: int, resource: int, since: float, until: float) -> None:
    index = _allocate(state, unit, resource, since)
    state.slots[index].ticket, state.slots[index].until = state.counters[0].ticket, until
    state.counters[0].ticket += 1
    if state.head[resource] == NONE:
        state.head[resource] = index
    else:
        state.slots[state.tail[resource]].next = index
    state.tail[resource] = index


@compiled_in_place
def _first_vacancy(state: State, resource: int, now: float) -> int:
    """The slot of the unit that has been vacant longest, or NONE."""
    _drop_expired(state, resource, now)
    return int(state.head[resource])


@compiled_in_place
def _drop_expired(state: State, resource: int, now: float) -> None:
    """A resource holds every unit equally long, so those that have expired are at the front."""
    while state.head[resource] != NONE and state.slots[state.head[resource]].until <= now:
        _take_vacancy(state, resource, state.head[resource])


@compiled_in_place
def _take_vacancy(state: State, resource: int, index: int) -> int:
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
def _come_back(state: State, identity: int, source: int, day: float) -> None:
    """Put a person's or a unit's next visit on the agenda."""
    _schedule(state, (identity + (1 << chance.VISIT_SHIFT)) & chance.ID_MASK, source, day)


@compiled_in_place
def _schedule(state: State, identity: int, source: int, day: float) -> None:
    index = _allocate(state, identity, source, day)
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
    """Return the same random number as `Luck.uniform`, computed with 64-bit integers."""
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
