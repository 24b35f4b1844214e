"""What must hold of people and units through searches, tenancies and returns.

The checks read a run's input and its log. Of its random draws they repeat only who declines, and
which order a unit goes by.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.episodes.table import EPISODE, LEFT, NO_UNIT, NOBODY, WAITING, Episodes, split_log
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.loop import NO_KIND
from housingsim.sim.engines.luck import DECLINE, VISIT_SHIFT, next_visit
from housingsim.sim.engines.system import System
from housingsim.testing.requirements import check_order, require

_OWN_BITS = (1 << VISIT_SHIFT) - 1


class _Row(NamedTuple):
    """An episode or a hold."""

    person: int
    unit: int
    begins: float
    ends: float
    cohort: int
    resource: int


class HoldLog:
    """The log of a run that logged its units, beside all the events that it was given."""

    def __init__(self, system: System, feed: Feed, log: Episodes) -> None:
        self._system, self._stages = system, system.loop.listed()
        self._luck, self._horizon = feed.luck, feed.horizon
        self._holders = {person: hold for person, *hold in feed.holders.tolist()}
        self._given: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for batch in feed.batches:
            for day, source, identity in zip(*(each.tolist() for each in batch[:3]), strict=True):
                if day < feed.horizon:
                    self._given[source].append((identity, day))

        self._episodes, self._holds = (
            [_Row(*fields) for fields in rows.tolist()] for rows in split_log(log)
        )
        self._arrived = {row.person: row.begins for row in self._episodes}
        self._holds_of = _grouped((row.person, row) for row in self._holds if row.person != NOBODY)
        spells = list(self._spells_available())
        self._available = np.array([episode for episode, _ in spells], dtype=EPISODE)
        self._available_days = np.array([days for _, days in spells]).reshape(-1, 2).T

    def check(self, in_order: bool) -> None:
        """Raise `AssertionError` naming the first invariant that is broken."""
        self._check_people()
        for resource in np.flatnonzero(~self._system.unlimited).tolist():
            self._check_units(resource)
        for hold in self._holds:
            if hold.person != NOBODY and not self._held_at_start(hold):
                self._check_referral(hold, in_order)

    def _check_people(self) -> None:
        """Everyone who came has one row for each visit, and is in one state at a time."""
        came = {
            person: (day, cohort)
            for cohort in range(self._system.cohorts)
            for person, day in self._given[cohort]
        }
        tenants = {person for person, hold in self._holders.items() if math.isnan(hold[-1])}
        episodes = {row.person: row for row in self._episodes}
        require(
            len(episodes) == len(self._episodes) and came.keys() - episodes.keys() == tenants,
            "Someone was lost, or counted twice.",
        )
        holds = self._holds_of
        require(holds.keys() <= episodes.keys() | tenants, "A unit went to someone not listed.")
        require(tenants <= holds.keys(), "Someone was lost, or counted twice.")
        removed = np.maximum(self._available["arrived"] + self._system.remove_after_days, 0)
        begins, ends = self._available_days
        require((ends <= np.maximum(begins, removed)).all(), "Someone stayed past their removal.")
        free_to_return = {}
        for person in episodes.keys() | tenants:
            episode = episodes.get(person)
            cohort = episode.cohort if episode else came[person][1]
            free = self._end_of_visit(episode, holds.get(person, []))
            free_to_return[next_visit(person)] = free, self._system.loop.returns_as[cohort]
        for person, episode in episodes.items():
            if person in came:
                require(came[person] == (episode.begins, episode.cohort), "An arrival was changed.")
                continue
            require(person in free_to_return, "Someone came back who had never come.")
            free, cohort = free_to_return[person]
            require(free <= episode.begins, "Someone was in two states at once.")
            require(cohort == episode.cohort, "Someone came back in the wrong cohort.")

    def _end_of_visit(self, episode: _Row | None, holds: list[_Row]) -> float:
        """Check one visit's holds, and return the first day on which the person may come back."""
        require(all(a.ends <= b.begins for a, b in pairwise(holds)), "Someone held two units.")
        if episode:
            require(
                all(episode.begins <= hold.begins <= episode.ends for hold in holds),
                "A unit went to someone not listed.",
            )
            if episode.resource == WAITING:
                return math.inf
            if episode.resource == LEFT:
                require(not holds or holds[-1].ends <= episode.ends, "Someone left with a unit.")
                return episode.ends
            placement = episode.unit, episode.resource
            require(
                bool(holds)
                and (holds[-1].unit, holds[-1].resource) == placement
                and episode.ends <= holds[-1].ends,
                "Someone moved into a unit that they did not hold.",
            )
        stages, stock = self._stages[holds[-1].resource], self._system.stay_days[holds[-1].resource]
        # A `return_share` counts from the placement, whatever becomes of the unit.
        if stages.comeback != NO_KIND and (stock or stages.stay != NO_KIND):
            return holds[-1].ends
        return episode.ends if episode else 0.0

    def _check_referral(self, hold: _Row, in_order: bool) -> None:
        resource, now, arrived = hold.resource, hold.begins, self._arrived[hold.person]
        opens, closes = arrived + self._spans(resource)[hold.cohort]
        require(opens <= now < closes, "A referral is not eligible.")
        require(now < self._stages[resource].closes_on, "A resource was offered after it closed.")
        if in_order and hold.unit != NO_UNIT:
            first, last = self._eligible_days(resource)
            rivals = self._willing((first < now) & (now < last), hold.unit, resource)
            candidates = np.insert(rivals, 0, np.array(hold._replace(begins=arrived), EPISODE))
            check_order(self._system, self._luck, candidates, hold.unit, resource, now)

    def _check_units(self, resource: int) -> None:
        """Each unit was given, has one holder at a time, and misses none of its turns."""
        system, stages = self._system, self._stages[resource]
        given = dict(self._given[system.cohorts + resource])
        given |= {unit: -math.inf for unit, own, _ in self._holders.values() if own == resource}
        holds = [hold for hold in self._holds if hold.resource == resource]
        require(all(hold.unit != NO_UNIT for hold in holds), "A unit came from nowhere.")
        tenancies = {row.unit for row in self._episodes if row.resource == resource}
        tenancies |= {unit for unit, _, referred in self._holders.values() if math.isnan(referred)}
        turns = _grouped((hold.unit & _OWN_BITS, hold) for hold in holds)
        require(turns.keys() <= {unit & _OWN_BITS for unit in given}, "A unit came from nowhere.")
        for first_visit, opens in given.items():
            unit, ready = first_visit, opens
            for hold in turns.get(unit & _OWN_BITS, []):
                require(ready <= hold.begins, "A unit had two holders, or came back too soon.")
                require(hold.unit == unit, "A unit came from nowhere.")
                if max(ready, 0) < hold.begins:
                    self._check_idle(unit, resource, max(ready, 0), hold.begins)
                rest = stages.turnaround_days if system.stay_days[resource] else math.inf
                unit, ready = next_visit(unit), hold.ends + (rest if unit in tenancies else 0)
            if (ready := max(ready, 0)) < (last := min(stages.closes_on, self._horizon)):
                lost = min(ready + system.hold_days[resource], last)
                self._check_idle(unit, resource, ready, lost)
        if stages.displaces:
            require(
                all(hold.ends <= stages.closes_on for hold in holds if hold.person != NOBODY),
                "Someone kept a unit that had closed.",
            )
        self._check_stock(resource, list(given.values()), holds)

    def _check_idle(self, unit: int, resource: int, since: float, until: float) -> None:
        """Nobody could have had a unit in the days that it stood vacant, or as it was lost."""
        first, last = self._eligible_days(resource)
        overlaps = np.maximum(first, since) < np.minimum(last, until)
        require(
            not len(self._willing(overlaps | (first < since) & (since < last), unit, resource)),
            f"A unit was passed up on day {since:.2f} while someone eligible waited.",
        )

    def _spells_available(self) -> Iterator[tuple[_Row, tuple[float, float]]]:
        """Each episode, with each span of days in it in which the person holds no unit."""
        for episode in self._episodes:
            begins = episode.begins
            for hold in self._holds_of.get(episode.person, []):
                yield episode, (begins, hold.begins)
                begins = hold.ends
            yield episode, (begins, episode.ends)

    def _eligible_days(self, resource: int) -> tuple[Floats, Floats]:
        """The part of each of those spans in which the person may have a resource."""
        spells, (begins, ends) = self._available, self._available_days
        opens, closes = spells["arrived"] + self._spans(resource)[spells["cohort"]].T
        return np.maximum(begins, opens), np.minimum(ends, closes)

    def _willing(self, spans: Bools, unit: int, resource: int) -> Episodes:
        """The episodes of some of those spans, but for people who would decline a unit."""
        episodes = self._available.compress(spans)
        if not (share := self._system.decline_share[resource]):
            return episodes
        draws = [self._luck.uniform(DECLINE, each, unit) for each in episodes["person"].tolist()]
        return episodes.compress(np.array(draws) >= share)

    def _spans(self, resource: int) -> Floats:
        """Cohorts × the days waited from which they may have a resource, and may not."""
        tables = self._system.tables
        spans: Floats = tables.spans[:, tables.orders["resource"][tables.first_order[resource]]]
        return spans

    def _check_stock(self, resource: int, opened: list[float], holds: list[_Row]) -> None:
        """Holders never exceed the stock, except that those of units due to close may stay."""
        closings = self._given[self._system.cohorts + len(self._stages) + resource]
        due = np.array([max(day, 0) for _, day in closings])
        closed = np.sort([hold.begins for hold in holds if hold.person == NOBODY])
        require(
            len(closed) <= len(due) and (due[: len(closed)] <= closed).all(),
            "A unit closed that was not due to.",
        )
        held = [hold for hold in holds if hold.person != NOBODY]
        begins, ends = np.array([hold[2:4] for hold in held]).reshape(-1, 2).T
        for day in (hold.begins for hold in held if not self._held_at_start(hold)):
            # Closings of the same instant may come after the referral.
            stock = np.count_nonzero(np.array(opened) <= day) - np.count_nonzero(due < day)
            require(np.sum((begins <= day) & (day < ends)) <= stock, "Holders exceed the stock.")

    def _held_at_start(self, hold: _Row) -> bool:
        return hold.person in self._holders and self._holders[hold.person][0] == hold.unit


def _grouped(rows: Iterable[tuple[int, _Row]]) -> dict[int, list[_Row]]:
    """The rows of each key, in order of time."""
    groups = defaultdict(list)
    for key, row in sorted(rows, key=lambda each: (each[1].begins, each[1].ends, each[1].unit)):
        groups[key].append(row)
    return dict(groups)
