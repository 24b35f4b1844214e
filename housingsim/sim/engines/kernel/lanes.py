"""Choosing from the fronts of an order's lanes, each a linked list through the people."""

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines.kernel.draws import accepts
from housingsim.sim.engines.kernel.heap import pop, push
from housingsim.sim.engines.kernel.state import NONE, Record, State
from housingsim.sim.engines.lane_tables import NO_LANE
from housingsim.sim.engines.system import System

FIRST_PERSON = NO_LANE + 1
"""Where the links of people begin, after one for each lane."""


@compiled_in_place
def first_in_lanes(system: System, state: State, order: int, unit: int, now: float) -> int:
    """The place on the list of the first person who accepts a unit, or NONE."""
    rule = system.tables.orders[order]
    _enter_newcomers(system, state, rule, state.progress[order])
    _restore_searchers(system, state, now)
    best, best_level, best_tier = NONE, -np.inf, NONE
    for at in range(rule.lanes_from, rule.lanes_to):
        lane = system.tables.lanes.lanes[np.uint64(at)]
        if best != NONE and (
            lane.tier != best_tier or (rule.daily_points == 0 and lane.points < best_level)
        ):
            break
        place = _front(system, state, lane, unit, rule.resource, now)
        if place != NONE:
            level = lane.points - rule.daily_points * state.people[np.uint64(place)].since
            if best == NONE or level > best_level or (level == best_level and place < best):
                best, best_level, best_tier = place, level, lane.tier
    return best


@compiled_in_place
def _enter_newcomers(system: System, state: State, rule: Record, progress: Record) -> None:
    """Link each newcomer to the end of their lane in every tier. Nobody reads `NO_LANE`."""
    lanes, links, lasts = system.tables.lanes, state.links, state.lasts
    if progress.entered == NONE:
        progress.entered = 0
        for tier in range(rule.lane_tiers_from, rule.lane_tiers_to):
            lasts[tier, NO_LANE] = NO_LANE
        for at in range(rule.lanes_from, rule.lanes_to):
            lane = lanes.lanes[at]
            links[lane.tier, lane.number], lasts[lane.tier, lane.number] = NONE, lane.number
    for place in range(progress.entered, state.counters[0].listed):
        cohort = np.uint64(state.people[np.uint64(place)].cohort)
        link = np.uint64(FIRST_PERSON + place)
        for each in range(rule.lane_tiers_from, rule.lane_tiers_to):
            row = np.uint64(each)
            number = lanes.number_of[cohort, row]
            links[row, np.uint64(lasts[row, number])] = link
            links[row, link], lasts[row, number] = NONE, link
    progress.entered = state.counters[0].listed


@compiled_in_place
def _restore_searchers(system: System, state: State, now: float) -> None:
    """Put back in their places those whose search has failed. Each was at the front of the lane."""
    counters, links = state.counters[0], state.links
    while counters.parked and state.parked[0].day <= now:
        link, tier = divmod(pop(state.parked, counters.parked), len(links))
        counters.parked -= 1
        number = system.tables.lanes.number_of[state.people[link - FIRST_PERSON].cohort, tier]
        before = np.int64(number)
        while NONE < links[tier, before] < link:
            before = np.int64(links[tier, before])
        links[tier, link], links[tier, before] = links[tier, before], link
        if links[tier, link] == NONE:
            state.lasts[tier, number] = link


@compiled_in_place
def _front(system: System, state: State, lane: Record, unit: int, resource: int, now: float) -> int:
    """The first in a lane who accepts a unit, or NONE. Those who have gone are unlinked.

    So are those who are searching, or else every unit would have to pass them all.
    """
    tier, before = np.uint64(lane.tier), np.uint64(lane.number)
    while state.links[tier, before] != NONE:
        link = state.links[tier, before]
        person = state.people[np.uint64(link - FIRST_PERSON)]
        closes = person.since + system.tables.lanes.closes[np.uint64(person.cohort), tier]
        gone = person.placed | (min(person.leaves, closes) <= now)
        if gone | (now < person.searching_until):
            if not gone:
                item = link * len(state.links) + lane.tier
                push(state.parked, state.counters[0].parked, person.searching_until, item)
                state.counters[0].parked += 1
            state.links[tier, before] = after = state.links[tier, np.uint64(link)]
            if after == NONE:
                state.lasts[tier, lane.number] = before
        elif now < person.since + lane.opens:
            break
        elif accepts(system, state, person.id, unit, resource):
            return int(link - FIRST_PERSON)
        else:
            before = np.uint64(link)
            state.counters[0].work += 1
    return NONE
