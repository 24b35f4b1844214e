"""The waiting list in SimPy: the readable reference that the compiled engine must agree with."""

import heapq
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import numpy as np
import simpy
from simpy.events import ProcessGenerator, Timeout

from housingsim.episodes.table import EPISODE, LEFT, NO_UNIT, WAITING, Episodes
from housingsim.sim.arrivals.streams import Batch
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.hat import Hat
from housingsim.sim.engines.limits import check_length
from housingsim.sim.engines.order_tables import Order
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
    community.close()
    yield community.take_episodes()


class _WaitingList:
    """The waiting list and the vacant units.

    Each event carries its own day, since SimPy's clock adds up delays and so rounds differently.
    Within one instant, people leave and units expire first, then people become eligible by waiting,
    and then come the arrivals.
    """

    def __init__(self, system: System, feed: Feed, chooser: Chooser | None) -> None:
        self.env, self.tables = simpy.Environment(), system.tables
        # Python reads lists much faster than arrays.
        self.system = System(self.tables, *(np.asarray(part).tolist() for part in system[1:]))
        self.luck, self.horizon, self.chooser = feed.luck, feed.horizon, chooser
        resources = range(len(system.unlimited))
        offers = self.tables.orders["resource"][self.tables.first_order]
        self.eligible = self.tables.spans[:, offers].tolist()
        self.orders = [[o for o in self.tables.listed() if o.resource == r] for r in offers]
        self.unlimited = np.flatnonzero(system.unlimited).tolist()
        self.holdable = np.flatnonzero(system.hold_days > 0).tolist()
        self.may_come_back = (system.stay_days + system.return_share > 0).tolist()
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
        env, cohorts = self.env, self.system.cohorts
        delays = np.diff(np.maximum(batch.times, env.now), prepend=env.now)
        for delay, day, source, identity in zip(
            *(each.tolist() for each in (delays, batch.times, batch.sources, batch.ids)),
            strict=True,
        ):
            yield Timeout(env, delay)
            if source < cohorts:
                self.person_arrives(identity, source, day)
            else:
                self.unit_arrives(identity, source - cohorts, day if day > 0 else 0.0)
        yield env.timeout(max(batch.end - env.now, 0))

    def person_arrives(self, identity: int, cohort: int, day: float) -> None:
        system, now = self.system, day if day > 0 else 0.0
        self.review_up_to(now)
        leaves = day + system.remove_after_days
        if self.may_leave[cohort]:
            steps, rates = system.wait_steps, system.leaving_rates[cohort]
            leaves = min(leaves, now + self.luck.patience(identity, steps, rates, now - day))
        person = Entry(next(self.tickets), identity, cohort, day, max(leaves, now))
        self.place_or_list(person, now)
        if self.hat:
            self.hat.add(person, now)

    def place_or_list(self, person: Entry, now: float) -> None:
        """Give a new person the longest-vacant unit, or an unlimited one, or else list them."""
        if self.holdable and (unit := self.vacancy_for(person, now)):
            del self.vacant[unit.kind][unit.id]
            self.match(person, unit.id, unit.kind, now)
            return
        for resource in self.unlimited:
            if self.is_eligible(person, resource, now):
                self.match(person, NO_UNIT, resource, now)
                return
        self.join(person, now)

    def join(self, person: Entry, now: float) -> None:
        self.waiting[person.id] = self.line_of[person.kind][person.id] = person
        if person.until < self.horizon:
            self.on(person.until, lambda: self.end(person, LEFT, person.until))
        for resource in self.holdable + self.unlimited:
            opens = person.since + self.eligible[person.kind][resource][0]
            if now < opens < min(person.until, self.horizon):
                self.schedule_review(opens)

    def unit_arrives(self, identity: int, resource: int, now: float) -> None:
        """Offer a new unit in the policy's order. If nobody takes it, it is held or lost."""
        self.review_up_to(now)
        hold = self.system.hold_days[resource]
        if not self.offer(identity, resource, now, new=True) and hold:
            unit = Entry(next(self.tickets), identity, resource, now, now + hold)
            self.vacant[resource][identity] = unit
            if hold < np.inf:
                self.on(unit.until, lambda: self.vacant[resource].pop(identity, None))

    def schedule_review(self, day: float) -> None:
        heapq.heappush(self.reviews, day)
        self.on(day, lambda: self.review_up_to(day))

    def review_up_to(self, day: float) -> None:
        """Whenever someone becomes eligible by waiting, offer again all that is at hand."""
        while self.reviews and self.reviews[0] <= day:
            now = heapq.heappop(self.reviews)
            for resource in self.holdable:
                for unit in list(self.vacant[resource].values()):
                    if now < unit.until and self.offer(unit.id, resource, now):
                        del self.vacant[resource][unit.id]
            for resource in self.unlimited:
                while self.offer(NO_UNIT, resource, now):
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
            del self.waiting[person.id], self.line_of[person.kind][person.id]
            self.match(person, unit, resource, now)
        return person is not None

    def first_in_strict_order(self, order: Order, unit: int, now: float) -> Entry | None:
        candidates = []
        for tier, rank, line in self.served[order]:
            for person in line.values():
                if now < person.until and self.accepts(person.id, unit, order.resource):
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
        return bool(person.since + opens <= now < person.since + closes and now < person.until)

    def accepts(self, person: int, unit: int, resource: int) -> bool:
        share = self.system.decline_share[resource]
        return not share or bool(self.luck.uniform(chance.DECLINE, person, unit) >= share)

    def match(self, person: Entry, unit: int, resource: int, now: float) -> None:
        person.placed = True
        self.episodes.append((person.id, unit, person.since, now, person.kind, resource))
        if self.may_come_back[resource]:
            self.schedule_returns(person, unit, resource, now)

    def schedule_returns(self, person: Entry, unit: int, resource: int, now: float) -> None:
        """After a placement, schedule a stock unit's next vacancy and any return to the list."""
        system, luck = self.system, self.luck
        if stay := system.stay_days[resource]:
            vacated = now + luck.duration(chance.STAY, person.id, stay)
            self.on(vacated, lambda: self.unit_arrives(chance.next_visit(unit), resource, vacated))
        share = system.return_share[resource]
        if share and luck.uniform(chance.RETURNS, person.id) < share:
            back = now + luck.duration(chance.RETURN_DELAY, person.id, system.return_days[resource])
            self.on(
                back, lambda: self.person_arrives(chance.next_visit(person.id), person.kind, back)
            )

    def end(self, person: Entry, ending: int, day: float) -> None:
        """Take a person off the list unhoused, if they are still on it."""
        if self.waiting.pop(person.id, None):
            del self.line_of[person.kind][person.id]
            self.episodes.append((person.id, NO_UNIT, person.since, day, person.kind, ending))

    def close(self) -> None:
        for person in list(self.waiting.values()):
            self.end(person, WAITING, self.horizon)

    def on(self, day: float, action: Callable[[], object]) -> None:
        def happen(_: simpy.Event) -> None:
            action()

        self.env.timeout(max(day - self.env.now, 0)).callbacks.append(happen)

    def take_episodes(self) -> Episodes:
        episodes, self.episodes = np.array(self.episodes, dtype=EPISODE), []
        return episodes
