"""Who is referred to a closed town's vacant units."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.errors import InputError
from housingsim.synthetic.closed.lives import PSH, stream_of, uniform
from housingsim.synthetic.closed.people import SEARCHING, WAITING, People, recorded_columns
from housingsim.synthetic.closed.settings import ClosedTown
from housingsim.synthetic.daily import Rule, highest
from housingsim.synthetic.settings import RESOURCES

Order: TypeAlias = Literal["today", "highest-score", "fcfs"]
Chooser: TypeAlias = Callable[[People, int, int, int], Ints]
"""Given everyone, a resource, the day and its vacant units, the rows that are referred."""

_TODAY, _HIGHEST_SCORE, _FCFS = range(3)


def chooser(town: ClosedTown, rule: Order | Rule) -> Chooser:
    """Choose by a named order, or by a rule that is shown only what an agency would know.

    Under any of them, PSH goes only to people with a disability.
    """
    if not callable(rule) and rule not in get_args(Order):
        raise InputError(f"There is no order {rule!r}. Choose one of {', '.join(get_args(Order))}.")
    order = _FCFS if callable(rule) else get_args(Order).index(rule)

    def choose(people: People, resource: int, day: int, units: int) -> Ints:
        rows, priorities = np.empty(len(people), dtype=np.int64), np.empty(len(people))
        count = _rank(people, resource, day, order, float(town.looseness), rows, priorities)
        rows, priorities = rows[:count], priorities[:count]
        if callable(rule) and count:
            rows = rows[np.argsort(-priorities)]  # So that equals go by longest wait.
            waiting = people.take(rows)
            known = recorded_columns(town, waiting).assign(days_waiting=day - waiting["arrived"])
            priorities = np.asarray(rule(RESOURCES[resource], known), dtype=float)
        return rows[highest(priorities, units)]

    return choose


@compiled_in_place
def _rank(
    people: People,
    resource: int,
    day: int,
    order: int,
    looseness: float,
    rows: Ints,
    priorities: Floats,
) -> int:
    """Fill in the rows and priorities of those who may be referred, and return their count."""
    count = 0
    for row in range(len(people)):
        person = people[row]
        if person["state"] != WAITING or person["then"] == SEARCHING:
            continue
        if resource == PSH and not person["disabled"]:
            continue
        waited, score = day - person["arrived"], person["score"]
        stream = stream_of(person["key"], -day * len(RESOURCES) - resource)
        if order == _TODAY:
            # PSH favors high scores and long waits, and RRH middling scores and fresh contacts.
            if resource == PSH:
                merit = 0.22 * score + 0.3 * min(waited / 365, 2)
            else:
                merit = 0.5 / (1 + waited / 30) - 0.13 * abs(score - 8)
            # Three uniform draws sum to nearly a normal one, with a variance of a quarter.
            noise = 2 * (uniform(stream, 0) + uniform(stream, 1) + uniform(stream, 2)) - 3
            priority = merit + looseness * (math.sqrt(0.84) * noise + 0.4 * person["advocacy"])
        else:
            priority = waited + uniform(stream, 0) + (1e6 * score if order == _HIGHEST_SCORE else 0)
        rows[count], priorities[count] = row, priority
        count += 1
    return count
