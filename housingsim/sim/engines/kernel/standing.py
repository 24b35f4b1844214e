"""Where one person stands under an order, compiled."""

import math

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.compiling import compiled_in_place
from housingsim.sim.engines.kernel.state import LAST, Record
from housingsim.sim.engines.order_tables import LONGEST_STAY, NO_SPAN, OrderTables


@compiled_in_place
def standing_of(
    tables: OrderTables, order: Record, person: Record, now: float
) -> tuple[int, float, float, float]:
    """A person's tier, level and slope, and the day on which they next change.

    This mirrors `OrderTables.standings`.
    """
    cohort, since = np.uint64(person.cohort), person.since
    if person.placed | person.declined | (person.leaves <= now):
        return LAST, 0.0, 0.0, np.inf
    if now < person.searching_until:
        return LAST, 0.0, 0.0, person.searching_until
    holds, until = _holds(tables.spans[cohort, np.uint64(order.resource)], since, now, np.inf)
    if not holds:
        return LAST, 0.0, 0.0, until
    tier = last = order.bonuses_from - order.tiers_from
    for position in range(last):
        holds, until = _holds(tables.spans[cohort, order.tiers_from + position], since, now, until)
        if holds:
            tier = position
            break
    if order.favoured != NO_SPAN:
        holds, until = _holds(tables.spans[cohort, order.favoured], since, now, until)
        tier += 0 if holds else last + 1

    level, slope = tables.fixed_points[cohort, order.resource] if order.scored else 0.0, 0.0
    for span in range(order.bonuses_from, order.bonuses_to):
        holds, until = _holds(tables.spans[cohort, span], since, now, until)
        if holds:
            level += tables.bonus_points[span]
    for ramp in range(order.ramps_from, order.ramps_to):
        zero_day = since - tables.head_starts[cohort, np.uint64(ramp)]
        if not math.isnan(zero_day):
            pieces = tables.pieces[np.uint64(ramp)]
            piece = step_of(pieces[0], zero_day, now)
            level += pieces[1, piece] - pieces[2, piece] * zero_day
            slope += pieces[2, piece]
            until = min(until, zero_day + pieces[0, piece + np.uint64(1)])
    return tier, level, slope, min(until, person.leaves)


@compiled_in_place
def most_odds(tables: OrderTables, order: Record, person: Record) -> float:
    """A bound on a person's odds over their whole stay. It mirrors `OrderTables.most_odds`."""
    cohort, resource = np.uint64(person.cohort), np.uint64(order.resource)
    odds, stay = 1.0, min(person.first_stay, LONGEST_STAY)
    if order.chance > 0:
        points = tables.fixed_points[cohort, resource]
        for span in range(order.bonuses_from, order.bonuses_to):
            points += max(tables.bonus_points[span], 0.0)
        for ramp in range(order.ramps_from, order.ramps_to):
            first = tables.head_starts[cohort, np.uint64(ramp)]
            if not math.isnan(first):
                pieces = tables.pieces[np.uint64(ramp)]
                piece = step_of(pieces[0], 0.0, first + stay)
                at_end = pieces[1, piece] + pieces[2, piece] * (first + stay)
                points += max(pieces[1, 0] + pieces[2, 0] * first, pieces[3, piece], at_end)
        odds = math.exp(points / order.chance)
    return odds if tables.spans[cohort, resource, 0] <= stay else 0.0


@compiled_in_place
def step_of(starts: Floats, zero_day: float, day: float) -> np.uint64:
    """The step that holds on a day, if the clock of the rising `starts` began on `zero_day`.

    There are few steps, so counting them is quicker than a search with branches.
    """
    reached = 0
    for step in range(len(starts)):
        reached += zero_day + starts[step] <= day
    return np.uint64(max(reached - 1, 0))


@compiled_in_place
def _holds(span: Floats, since: float, now: float, until: float) -> tuple[bool, float]:
    """Whether a span holds now, and the earlier of `until` and the day on which that changes."""
    opens, closes = since + span[0], since + span[1]
    if now >= closes:
        return False, until
    return bool(now >= opens), min(until, opens if now < opens else closes)
