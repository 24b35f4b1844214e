"""The waiting list in SimPy: the readable reference that the compiled engine must agree with."""

import heapq
import math
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import numpy as np
import simpy
from simpy.events import ProcessGenerator, Timeout

from housingsim.episodes.table import (
    EPISODE,
    HELD,
    LEFT,
    NO_UNIT,
    NOBODY,
    OWN_HOME,
    WAITING,
    Episodes,
)
from housingsim.sim.arrivals.streams import Batch
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.hat import Hat
from housingsim.sim.engines.limits import check_length
from housingsim.sim.engines.loop import NO_KIND
from housingsim.sim.engines.order_tables import Order
from housingsim.sim.engines.spells import Spells
from housingsim.sim.engines.system import System


@dataclass(slots=True, order=True)
class Entry:
    """A person on the list, or a vacant unit. Tickets are handed out in order of arrival."""

    ticket: int
    id: int
    kind: int
    """The person's cohort, or the unit's resource."""
    since: float
    until: float
    """The day from which the person has left, or the unit is lost."""
    placed: bool = False
    """Whether their episode is logged, which a referral does before it ends."""
    searching_until: float = 0.0
    housed_alone: bool = False
    """Whether they will have found a home, if they leave."""
    first_stay: float = 0.0
    """The days that they were to stay as they joined the list."""


Line: TypeAlias = OrderedDict[int, Entry]
Chooser: TypeAlias = Callable[[int, Sequence[Entry], float], Entry | None]
"""Given a resource, the eligible people in order of arrival and the day: whom to offer it to."""


def run(system: System, feed: Feed, chooser: Chooser | None = None) -> Iterator[Episodes]:
    """The episodes of one run, in batches. A `chooser` replaces the policy's orders."""
    community = _WaitingList(system, feed, chooser)
    for batch in feed.batches:
        community.env.run(community.env.process(community.arrivals(batch)))
        check_length(sum(map(len, (community.waiting, *community.vacant))))
        yield community.take_episodes()
    feed.check_holders(community.held)
    community.close()
    yield community.take_episodes()


class _WaitingList:
    """The waiting list and the vacant units.

    Each event carries its own day, since SimPy's clock adds up delays and so rounds differently.
    Within one instant, people leave and units expire first, then people become eligible, by
    waiting or as their search fails, and then come the units and people that arrive.
    """

    def __init__(self, system: System, feed: Feed, chooser: Chooser | None) -> None:
        self.env, self.tables = simpy.Environment(), system.tables
        # Python reads lists much faster than arrays.
        arrays = {name: a for name, a in system._asdict().items() if isinstance(a, np.ndarray)}
        self.system = system._replace(**{name: each.tolist() for name, each in arrays.items()})
        self.spells, self.stages = Spells(system, feed.luck), system.loop.listed()
        self.holders = {person: hold for person, *hold in feed.holders.tolist()}
        self.held, self.logs_units, self.closing = 0, feed.logs_units, [0] * len(self.stages)
        self.luck, self.horizon, self.chooser = feed.luck, feed.horizon, chooser
        resources = range(len(system.unlimited))
        offers = self.tables.orders["resource"][self.tables.first_order]
        self.eligible = self.tables.spans[:, offers].tolist()
        self.orders = [[o for o in self.tables.listed() if o.resource == r] for r in offers]
        self.unlimited = np.flatnonzero(system.unlimited).tolist()
        self.holdable = np.flatnonzero(system.hold_days > 0).tolist()
        self.has_sequel = [self.logs_units or self.spells.has_sequel(r) for r in resources]
        self.may_leave = [any(rates) for rates in self.system.leaving_rates]

        self.waiting: dict[int, Entry] = {}
        self.vacant: list[Line] = [OrderedDict() for _ in resources]
        self.hat = (
            Hat[Entry](self.tables, self.luck) if self.tables.orders["from_hat"].any() else None
        )
        self.reviews: list[float] = []
        self.tickets = count()
        self.episodes: list[tuple[int, int, float, float, int, int]] = []

        # Under a strict order only the front of each line can be first, which saves looking at all.
        examples, line_of = self.tables.lines()
        lines: list[Line] = [OrderedDict() for _ in examples]
        self.line_of = [lines[line] for line in line_of]
        self.served: dict[Order, list[tuple[int, float, Line]]] = {}
        for order in filter(self.tables.is_strict, self.tables.listed()):
            tiers, points, _ = self.tables.standings(order, examples, np.zeros(len(examples)), 0)
            ranked = zip(tiers.tolist(), (-points).tolist(), lines, strict=True)
            self.served[order] = [each for each in ranked if each[0] >= 0]

    def arrivals(self, batch: Batch) -> ProcessGenerator:
        env, cohorts, resources = self.env, self.system.cohorts, len(self.stages)
        delays = np.diff(np.maximum(batch.times, env.now), prepend=env.now)
        for delay, day, source, identity in zip(
            *(each.tolist() for each in (delays, batch.times, batch.sources, batch.ids)),
            strict=True,
        ):
            yield Timeout(env, delay)
            if source < cohorts:
                self.person_arrives(identity, source, day)
            elif source < cohorts + resources:
                self.unit_arrives(identity, source - cohorts, day if day > 0 else 0.0)
            else:
                self.close_unit(source - cohorts - resources, max(day, 0.0))
        yield env.timeout(max(batch.end - env.now, 0))

    def person_arrives(self, identity: int, cohort: int, day: float) -> None:
        system, now = self.system, day if day > 0 else 0.0
        self.review_up_to(now)
        hold = self.holders.get(identity) if day < 0 else None
        self.held += hold is not None
        if hold and math.isnan(hold[-1]):
            self.house(identity, cohort, hold[0], hold[1], day, day)
            return
        leaves = removed = max(day + system.remove_after_days, now)
        if self.may_leave[cohort]:
            steps, rates = system.wait_steps, system.leaving_rates[cohort]
            leaves = min(leaves, now + self.luck.patience(identity, steps, rates, now - day))
        person = Entry(next(self.tickets), identity, cohort, day, leaves, first_stay=leaves - day)
        if leaves < removed:
            person.housed_alone = self.spells.finds_home(identity, cohort, leaves - day)
        if hold:
            self.refer(person, *hold)
        else:
            self.take_unit_at_hand(person, now)
        if not person.placed:
            self.join(person, now)
        if self.hat:
            self.hat.add(person, now)

    def take_unit_at_hand(self, person: Entry, now: float) -> None:
        """Give a new person the longest-vacant unit, or else an unlimited one, if there is any."""
        if self.holdable and (unit := self.vacancy_for(person, now)):
            del self.vacant[unit.kind][unit.id]
            self.refer(person, unit.id, unit.kind, now)
            return
        for resource in self.unlimited:
            if now < self.stages[resource].closes_on and self.is_eligible(person, resource, now):
                self.refer(person, NO_UNIT, resource, now)
                return

    def join(self, person: Entry, now: float) -> None:
        self.waiting[person.id] = self.line_of[person.kind][person.id] = person
        self.plan_leaving(person)
        # A failed referral may keep them longer.
        last_day = math.inf if len(self.system.loop.durations.rates) else person.until
        for resource in self.holdable + self.unlimited:
            opens = person.since + self.eligible[person.kind][resource][0]
            if now < opens < min(last_day, self.horizon):
                self.schedule_review(opens)

    def plan_leaving(self, person: Entry) -> None:
        day = person.until

        def leave() -> None:
            if not person.placed and person.until == day:
                self.leave(person, day)

        self.on(day, leave)

    def unit_arrives(self, identity: int, resource: int, now: float) -> None:
        """Offer a unit in the policy's order, unless it closes. Untaken, it is held or lost."""
        self.review_up_to(now)
        hold, closes_on = self.system.hold_days[resource], self.stages[resource].closes_on
        if now >= closes_on:
            return
        if self.closing[resource]:
            self.closing[resource] -= 1
            self.log_hold(NOBODY, identity, now, math.inf, 0, resource)
        elif not self.offer(identity, resource, now, new=True) and hold:
            unit = Entry(next(self.tickets), identity, resource, now, min(now + hold, closes_on))
            self.vacant[resource][identity] = unit
            self.on(unit.until, lambda: self.vacant[resource].pop(identity, None))

    def close_unit(self, resource: int, now: float) -> None:
        """Close the longest-vacant unit, or else the next that comes free."""
        self.review_up_to(now)
        if unit := next(
            (each for each in self.vacant[resource].values() if now < each.until), None
        ):
            del self.vacant[resource][unit.id]
            self.log_hold(NOBODY, unit.id, now, math.inf, 0, resource)
        else:
            self.closing[resource] += 1

    def schedule_review(self, day: float) -> None:
        heapq.heappush(self.reviews, day)
        self.on(day, lambda: self.review_up_to(day))

    def review_up_to(self, day: float) -> None:
        """Whenever someone becomes eligible, offer again all that is at hand."""
        while self.reviews and self.reviews[0] <= day:
            now = heapq.heappop(self.reviews)
            for resource in self.holdable:
                for unit in list(self.vacant[resource].values()):
                    if now < unit.until and self.offer(unit.id, resource, now):
                        del self.vacant[resource][unit.id]
            for resource in self.unlimited:
                while now < self.stages[resource].closes_on and self.offer(NO_UNIT, resource, now):
                    pass

    def offer(self, unit: int, resource: int, now: float, new: bool = False) -> bool:
        """Offer a unit until someone accepts or nobody is left to ask. Say whether it was taken."""
        order, *others = self.orders[resource]
        if others:
            drawn = self.luck.uniform(chance.ORDER, 0, unit)
            order = next(each for each in self.orders[resource] if drawn < each.share_up_to)
        if order in self.served and not self.chooser:
            person = self.first_in_strict_order(order, unit, now)
        else:
            person = self.ask_in_turn(order, unit, now, new)
        if person:
            self.refer(person, unit, resource, now)
        return person is not None

    def first_in_strict_order(self, order: Order, unit: int, now: float) -> Entry | None:
        candidates = []
        for tier, rank, line in self.served[order]:
            for person in line.values():
                is_free = person.searching_until <= now < person.until
                if is_free and self.accepts(person.id, unit, order.resource):
                    candidates.append((tier, rank, person))
                    break
        return min(candidates)[-1] if candidates else None

    def ask_in_turn(self, order: Order, unit: int, now: float, new: bool) -> Entry | None:
        """Only a `new` unit uses the hat, since a held one may be offered again many times."""
        resource, refusals = order.resource, 0
        eligible = {n: p for n, p in self.waiting.items() if self.is_eligible(p, resource, now)}
        while True:
            person = None
            if self.hat and new and order.from_hat and not self.chooser:
                person = self.hat.draw(order, eligible, unit, refusals, now)
            if self.chooser and eligible:
                person = self.chooser(resource, list(eligible.values()), now)
            elif eligible and not person:
                uniform = self.luck.uniform(chance.LOTTERY, refusals, unit)
                person = self.draw(order, list(eligible.values()), now, uniform)
            if person is None or self.accepts(person.id, unit, resource):
                return person
            del eligible[person.id]
            refusals += 1

    def draw(self, order: Order, people: list[Entry], now: float, uniform: float) -> Entry:
        """Lay everyone's odds end to end, in order of arrival, and see where `uniform` falls."""
        cohorts, since = np.array([p.kind for p in people]), np.array([p.since for p in people])
        tier, level, slope = self.tables.standings(order, cohorts, since, now)
        points, best = level + slope * now, np.flatnonzero(tier == tier.min())
        if order.chance:
            odds = np.exp((points[best] - points[best].max()) / order.chance)
        else:
            # At the instant when one person catches up with another, they are already ahead.
            for key in (points, slope, level):
                best = best[key[best] == key[best].max()]
            odds = np.ones(len(best) if order.ties_by_lot else 1)
        ends = np.cumsum(odds)
        return people[int(best[np.searchsorted(ends[:-1], uniform * ends[-1], side="right")])]

    def vacancy_for(self, person: Entry, now: float) -> Entry | None:
        candidates = []
        for resource in self.holdable:
            if self.is_eligible(person, resource, now):
                for unit in self.vacant[resource].values():
                    if now < unit.until and self.accepts(person.id, unit.id, resource):
                        candidates.append(unit)
                        break
        return min(candidates, default=None)

    def is_eligible(self, person: Entry, resource: int, now: float) -> bool:
        opens, closes = self.eligible[person.kind][resource]
        is_free = person.searching_until <= now < person.until
        return bool(is_free and person.since + opens <= now < person.since + closes)

    def accepts(self, person: int, unit: int, resource: int) -> bool:
        share = self.system.decline_share[resource]
        return not share or bool(self.luck.uniform(chance.DECLINE, person, unit) >= share)

    def refer(self, person: Entry, unit: int, resource: int, since: float) -> None:
        """Give a person a unit that they have held since some day, and settle what comes of it."""
        if not self.has_sequel[resource]:
            self.take_off(person, unit, max(since, 0.0), resource)
            return
        ends, fails = self.spells.search(person.kind, unit, resource, since)
        if not fails:
            person.until = max(person.until, ends)  # A hat keeps them, however the search ends.
            self.take_off(person, unit, ends, resource)
            self.house(person.id, person.kind, unit, resource, since, ends)
            return
        self.log_hold(person.id, unit, since, ends, person.kind, resource)
        self.on(ends, lambda: self.unit_arrives(chance.next_visit(unit), resource, ends))
        if self.stages[resource].after_failure != NO_KIND:
            stays = self.spells.days_after_failure(person.kind, unit, resource)
            removed = max(person.since + self.system.remove_after_days, since, 0.0)
            person.until = min(ends + stays, removed)
            person.housed_alone = person.until < removed and self.spells.finds_home(
                person.id, person.kind, person.until - person.since
            )
            self.plan_leaving(person)
        if person.until <= ends:
            self.leave(person, ends)
        else:
            person.searching_until = ends
            self.schedule_review(ends)

    def house(
        self, person: int, cohort: int, unit: int, resource: int, held_since: float, moved_in: float
    ) -> None:
        """Schedule the end of a tenancy: the unit's next offer, and any return to the list."""
        vacated, back = self.spells.tenancy(person, cohort, unit, resource, moved_in)
        self.log_hold(person, unit, held_since, vacated, cohort, resource)
        if self.system.stay_days[resource]:
            ready = vacated + self.stages[resource].turnaround_days
            self.on(ready, lambda: self.unit_arrives(chance.next_visit(unit), resource, ready))
        self.come_back(person, cohort, back)

    def leave(self, person: Entry, day: float) -> None:
        self.take_off(person, OWN_HOME if person.housed_alone else NO_UNIT, day, LEFT)
        away = self.spells.days_away(person.id, person.kind, person.housed_alone)
        self.come_back(person.id, person.kind, day + away)

    def come_back(self, person: int, cohort: int, day: float) -> None:
        if day < self.horizon:
            cohort = int(self.system.loop.returns_as[cohort])
            self.on(day, lambda: self.person_arrives(chance.next_visit(person), cohort, day))

    def take_off(self, person: Entry, unit: int, day: float, ending: int) -> None:
        """Log how a wait ends, or will end, and ask the person no more."""
        person.placed = True
        if self.waiting.pop(person.id, None):
            del self.line_of[person.kind][person.id]
        if day >= self.horizon:
            unit, day, ending = NO_UNIT, self.horizon, WAITING
        self.episodes.append((person.id, unit, person.since, day, person.kind, ending))

    def log_hold(
        self, person: int, unit: int, since: float, until: float, cohort: int, resource: int
    ) -> None:
        if self.logs_units:
            self.episodes.append((person, unit, since, until, cohort, HELD - resource))

    def close(self) -> None:
        for person in list(self.waiting.values()):
            self.take_off(person, NO_UNIT, self.horizon, WAITING)

    def on(self, day: float, action: Callable[[], object]) -> None:
        def happen(_: simpy.Event) -> None:
            action()

        if day < self.horizon:
            self.env.timeout(max(day - self.env.now, 0)).callbacks.append(happen)

    def take_episodes(self) -> Episodes:
        episodes, self.episodes = np.array(self.episodes, dtype=EPISODE), []
        return episodes
