"""How one person moves from state to state in a closed town, in whole days.

The forms differ from the twin's piecewise-constant hazards: times are log-normal or Weibull, some
people never return, and a hidden frailty ties every step of a life to the others.

The magnitudes follow published ones. Of those who exit to housing, about 8%, 12% and 18% are back
within 6, 12 and 24 months, and the destination is unknown for 35% of exits from shelter, 7% from
RRH and 10% from PSH (HUD's System Performance Measures, FY2023). About half of those who go
inactive come back (Toronto's Shelter System Flow).

Each draw is a hash of the person's key, their count of enrollments and the draw's purpose. So a
change to the town leaves everyone else's draws as they were (common random numbers).
"""

import math
from typing import Any, TypeAlias

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.findings import DAYS_PER_YEAR
from housingsim.synthetic.closed.people import (
    HOMELESS,
    HOUSED,
    NEVER,
    NO_RESOURCE,
    SEARCHING,
    TENANT,
    UNSEEN,
    WAITING,
    People,
)
from housingsim.synthetic.settings import FOLLOW_UP_DAYS, RESOURCES

Person: TypeAlias = Any
"""One row of `People`, which compiled code changes in place."""

PSH, RRH = map(RESOURCES.index, ("PSH", "RRH"))
GAP_DAYS = 30
"""Someone who is back this soon, and was not known to be housed, goes on with the same episode."""
RRH_LIMIT_DAYS = 730
MOST_TURNAROUND_DAYS = 28
_LOST_IN_SEARCH = 0.2
"""The share of failed referrals in which the person drops out of sight."""
_SCORING, _TURNAROUND = 10, 11
"""Purposes of draws, beside the states."""


@compiled_in_place
def stream_of(key: int, number: int) -> int:
    """The seed of a numbered stream within another, by SplitMix64's hash."""
    mixed = np.uint64(key) + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))  # type: ignore[return-value]


@compiled_in_place
def uniform(stream: int, number: int) -> float:
    """A stream's numbered draw, strictly between 0 and 1."""
    return (float(stream_of(stream, number) >> np.uint64(12)) + 0.5) / 2.0**52


@compiled_in_place
def _normal(stream: int) -> float:
    """A standard normal from draws 0 and 1, by Box and Muller's transform."""
    return math.sqrt(-2 * math.log(uniform(stream, 0))) * math.cos(math.tau * uniform(stream, 1))


@compiled_in_place
def _logistic(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))


@compiled_in_place
def _draw_state(person: Person, state: int, resource: int, stream: int) -> tuple[int, int, bool]:
    """The days that a state lasts, the one that follows, and whether an exit would be recorded."""
    chance, other, frailty = uniform(stream, 2), uniform(stream, 3), person["frailty"]
    if state in (HOUSED, HOMELESS):
        log_odds, median, spread = (-0.6, 700, 1.7) if state == HOUSED else (0.6, 170, 1.4)
        if chance > _logistic(log_odds + person["return_log_odds"]):
            return NEVER, WAITING, person["is_known"]
        return math.ceil(median * math.exp(spread * _normal(stream))), WAITING, person["is_known"]
    normal = _normal(stream)
    if state == SEARCHING:
        days = person["search_days"] * math.exp(0.6 * normal - 0.18)
        if chance > person["failure_chance"]:
            return math.ceil(days), TENANT, True
        is_lost = other < _LOST_IN_SEARCH
        return math.ceil(0.7 * days), HOMELESS if is_lost else WAITING, not is_lost
    # Young adults more often have family to go back to, and less often keep up a lease.
    young = _logistic((33 - (person["arrived"] - person["born"]) / DAYS_PER_YEAR) / 3)
    if state == WAITING:
        then = HOUSED if chance < _logistic(-0.9 - 0.7 * frailty + 1.7 * young) else HOMELESS
        return math.ceil(person["patience_days"] * math.exp(normal)), then, other > 0.35
    if resource == RRH:
        moves_on = min(300 * math.exp(0.5 * normal), RRH_LIMIT_DAYS)
        loses_it = 2200 * math.exp(-0.5 * frailty - 1.2 * young) * (-math.log(chance)) ** 0.9
    else:
        moves_on = 2400 * math.exp(0.9 * normal + 0.2 * frailty)
        loses_it = 5000 * math.exp(-0.4 * frailty - 0.5 * young) * (-math.log(chance)) ** 1.3
    then = HOUSED if moves_on < loses_it else HOMELESS
    return math.ceil(min(moves_on, loses_it)), then, other > (0.07 if resource == RRH else 0.1)


@compiled_in_place
def _schedule(person: Person, day: int, search_factor: float) -> None:
    """Draw how a person's state ends, given that it lasts beyond `day`, by rejection."""
    state, began = person["state"], person["since"]
    stream = stream_of(stream_of(person["key"], person["enrollments"]), state)
    if state <= SEARCHING:
        stream = stream_of(stream, person["referrals"])
    days = tries = 0
    while began + days <= day:
        days, then, is_known = _draw_state(
            person, state, person["resource"], stream_of(stream, tries)
        )
        tries += 1
    remaining = began + days - day
    if state == SEARCHING:
        remaining = max(round(remaining * search_factor), 1)
    person["until"], person["then"], person["is_known"] = day + remaining, then, is_known


@compiled_in_place
def _enroll(person: Person, day: int) -> None:
    """Join the list. Unless the last episode goes on, a new one begins, with a new score."""
    is_back = person["state"] != UNSEEN
    was_lost = person["resource"] == NO_RESOURCE and not (
        person["state"] == HOUSED and person["is_known"]
    )
    person["enrolled"], person["referrals"] = day, 0
    person["enrollments"] += 1
    if is_back and was_lost and day - person["since"] <= GAP_DAYS:
        return
    error = _normal(stream_of(stream_of(person["key"], person["enrollments"]), _SCORING))
    score = 6.5 + 1.8 * person["need"] + 0.4 * min(person["episodes"], 4) + 2.2 * error
    person["arrived"], person["score"] = day, min(max(round(score), 0), 17)
    person["episodes"] += 1
    if is_back and person["since"] >= 0:
        person["earlier_episodes"] += 1


@compiled_in_place
def redraw(people: People, day: int, search_factor: float) -> None:
    """Draw afresh, from their keys, what becomes of people after `day`."""
    for person in people:
        _schedule(person, day, search_factor)


@compiled_in_place
def advance(
    people: People, day: int, search_factor: float, log: People, logged: int, freed: Ints
) -> int:
    """Take everyone through the end of `day`, and return how many rows the log then has.

    Each stretch that ends is logged. `freed` is a ring of days for each resource, which counts the
    units that are ready again on each.
    """
    for person in people:
        while person["until"] <= day:
            today, state, then = person["until"], person["state"], person["then"]
            if logged == len(log):
                raise IndexError("The town's log is full.")
            log[logged] = person
            logged += 1
            if state == TENANT:
                stream = stream_of(person["key"], person["enrollments"])
                ready = today + int(uniform(stream, _TURNAROUND) * MOST_TURNAROUND_DAYS)
                freed[person["resource"], ready % freed.shape[1]] += 1
            elif state > TENANT:
                _enroll(person, today)
                person["resource"] = NO_RESOURCE
            elif state == SEARCHING and then != TENANT:
                freed[person["resource"], today % freed.shape[1]] += 1
                person["resource"] = NO_RESOURCE
            person["state"], person["since"] = then, today
            _schedule(person, today, search_factor)
    return logged


@compiled_in_place
def refer(people: People, rows: Ints, resource: int, day: int) -> None:
    """Have some who are waiting start a search on `day`, when `advance` next gets there."""
    for row in rows:
        person = people[row]
        person["until"], person["then"], person["resource"] = day, SEARCHING, resource
        person["referrals"] += 1


@compiled_in_place
def estimate_outcomes(people: People, draws: int, chances: Floats) -> None:
    """Fill in each person's chance of a good outcome with each resource, and lastly with none.

    As in an import, that is to be housed at the episode's end and all through the follow-up. Each
    chance is the share of so many `draws`.
    """
    for row in range(len(people)):
        for column in range(len(RESOURCES) + 1):
            person, good = people[row], 0
            state = TENANT if column < len(RESOURCES) else WAITING
            for draw in range(draws):
                stream, goes_on = stream_of(person["key"], -1 - draw), True
                while goes_on:
                    stay, then, is_known = _draw_state(person, state, column, stream)
                    away = _draw_state(person, then, column, stream_of(stream, 4))[0]
                    is_lost = state == WAITING and not (then == HOUSED and is_known)
                    stream, goes_on = stream_of(stream, 5), is_lost and away <= GAP_DAYS
                housed_days = (stay if state == TENANT else 0) + (away if then == HOUSED else 0)
                good += housed_days > FOLLOW_UP_DAYS
            chances[row, column] = good / draws
