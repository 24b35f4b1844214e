"""The matching system in SimPy. This is the reference: it says what the model means."""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import numpy as np
import simpy
from simpy.events import ProcessGenerator, Timeout

from housingsim.sim import chance
from housingsim.sim.episodes import EPISODE, LEFT, NO_UNIT, WAITING, Episodes, check_length
from housingsim.sim.streams import Streams, Window
from housingsim.sim.system import System


@dataclass(slots=True, order=True)
class Entry:
    """A person on the list, or a vacant unit. Tickets are handed out in order of arrival."""

    ticket: int
    id: int
    kind: int
    """The person's cohort, or the unit's resource."""
    since: float


Line: TypeAlias = OrderedDict[int, Entry]
Chooser: TypeAlias = Callable[[int, Sequence[Entry], float], Entry | None]
"""Given a resource, the eligible people in order of arrival and the day: whom to offer it to."""


def run(system: System, streams: Streams, chooser: Chooser | None = None) -> Iterator[Episodes]:
    """The episodes of one replication, in batches. A `chooser` replaces the policy's order."""
    community = _Community(system, streams.luck, chooser)
    for window in streams.windows():
        community.env.run(community.env.process(community.arrivals(window)))
        check_length(sum(map(len, (*community.lines, *community.vacant))))
        yield community.take_episodes()
    community.close(streams.horizon)
    yield community.take_episodes()


class _Community:
    """The waiting list and the vacant units.

    Each event carries its own day, since SimPy's clock adds up delays and so rounds differently.
    """

    def __init__(self, system: System, luck: chance.Luck, chooser: Chooser | None) -> None:
        self.env = simpy.Environment()
        # Python reads lists much faster than arrays.
        self.system = System(*(np.asarray(part).tolist() for part in system))
        self.luck, self.chooser = luck, chooser
        built_in = self.draw_lots if system.lottery else self.first_in_order
        self.choose = self.ask_chooser if chooser else built_in
        self.lines: list[Line] = [OrderedDict() for _ in system.eligible]
        self.vacant: list[Line] = [OrderedDict() for _ in system.unlimited]
        self.served = [
            [(int(ranks[line]), self.lines[line]) for line in np.flatnonzero(ranks >= 0)]
            for ranks in system.rank.T
        ]
        self.holdable = [
            np.flatnonzero(r & (system.hold_days > 0)).tolist() for r in system.eligible
        ]
        self.unlimited = [
            np.flatnonzero(row & system.unlimited).tolist() for row in system.eligible
        ]
        self.has_sequel = (system.stay_days + system.return_share > 0).tolist()
        self.ids, self.tickets = count(), count()
        self.episodes: list[tuple[int, int, float, float, int, int]] = []

    def arrivals(self, window: Window) -> ProcessGenerator:
        env, cohorts = self.env, len(self.system.line_of)
        delays = np.diff(np.maximum(window.times, env.now), prepend=env.now)
        for delay, day, source in zip(
            delays.tolist(), window.times.tolist(), window.sources.tolist(), strict=True
        ):
            yield Timeout(env, delay)
            if source < cohorts:
                self.person_arrives(next(self.ids), source, day)
            else:
                self.unit_arrives(next(self.ids), source - cohorts, day)
        yield env.timeout(max(window.end - env.now, 0))

    def person_arrives(self, identity: int, cohort: int, day: float) -> None:
        """Take the unit that has been vacant longest, or else an unlimited one, or else wait."""
        person = Entry(next(self.tickets), identity, cohort, day)
        line, now = self.system.line_of[cohort], day if day > 0 else 0.0
        if self.holdable[line] and (unit := self.vacancy_for(person)):
            del self.vacant[unit.kind][unit.id]
            self.match(person, unit.id, unit.kind, now)
        elif self.unlimited[line]:
            self.match(person, NO_UNIT, self.unlimited[line][0], now)
        else:
            self.lines[line][identity] = person
            if patience := self.system.patience_days[cohort]:
                deadline = now + self.luck.duration(chance.PATIENCE, identity, patience)
                self.on(deadline, lambda: self.end(person, LEFT, deadline))

    def unit_arrives(self, identity: int, resource: int, now: float) -> None:
        """Go to the first person in the policy's order who accepts, or else be held or lost."""
        if person := self.choose(identity, resource, now):
            del self.lines[self.system.line_of[person.kind]][person.id]
            self.match(person, identity, resource, now)
        elif hold := self.system.hold_days[resource]:
            self.vacant[resource][identity] = Entry(next(self.tickets), identity, resource, now)
            if hold < np.inf:
                self.on(now + hold, lambda: self.vacant[resource].pop(identity, None))

    def first_in_order(self, unit: int, resource: int, now: float) -> Entry | None:
        candidates, declinable = [], self.system.decline_share[resource]
        for rank, line in self.served[resource]:
            for person in line.values():
                if not declinable or self.accepts(person.id, unit, resource):
                    candidates.append((rank, person))
                    break
        return min(candidates)[1] if candidates else None

    def draw_lots(self, unit: int, resource: int, now: float) -> Entry | None:
        waiting = (person for _, line in self.served[resource] for person in line.values())
        return min(
            (person for person in waiting if self.accepts(person.id, unit, resource)),
            key=lambda person: self.luck.uniform(chance.LOTTERY, person.id, unit),
            default=None,
        )

    def ask_chooser(self, unit: int, resource: int, now: float) -> Entry | None:
        assert self.chooser
        waiting = sorted(person for _, line in self.served[resource] for person in line.values())
        while waiting and (person := self.chooser(resource, waiting, now)):
            if self.accepts(person.id, unit, resource):
                return person
            waiting.remove(person)
        return None

    def vacancy_for(self, person: Entry) -> Entry | None:
        candidates = []
        for resource in self.holdable[self.system.line_of[person.kind]]:
            for unit in self.vacant[resource].values():
                if self.accepts(person.id, unit.id, resource):
                    candidates.append(unit)
                    break
        return min(candidates, default=None)

    def accepts(self, person: int, unit: int, resource: int) -> bool:
        share = self.system.decline_share[resource]
        return not share or bool(self.luck.uniform(chance.DECLINE, person, unit) >= share)

    def match(self, person: Entry, unit: int, resource: int, now: float) -> None:
        self.episodes.append((person.id, unit, person.since, now, person.kind, resource))
        if self.has_sequel[resource]:
            self.schedule_sequel(person, unit, resource, now)

    def schedule_sequel(self, person: Entry, unit: int, resource: int, now: float) -> None:
        """A unit of a stock falls vacant again, and a placement may fail."""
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
        if self.lines[self.system.line_of[person.kind]].pop(person.id, None):
            self.episodes.append((person.id, NO_UNIT, person.since, day, person.kind, ending))

    def close(self, horizon: float) -> None:
        for person in [person for line in self.lines for person in line.values()]:
            self.end(person, WAITING, horizon)

    def on(self, day: float, action: Callable[[], object]) -> None:
        def happen(_: simpy.Event) -> None:
            action()

        self.env.timeout(max(day - self.env.now, 0)).callbacks.append(happen)

    def take_episodes(self) -> Episodes:
        episodes, self.episodes = np.array(self.episodes, dtype=EPISODE), []
        return episodes
