"""Drawing a person by chance without adding up everyone's odds for each unit.

A hat holds everyone who has joined the list, each with a bound on the odds that they will ever
have. A try picks someone in proportion to their bound, and keeps them with probability odds /
bound. This is rejection sampling, so the person kept has exactly the right chance, and the number
of tries does not grow with the list.

People who are placed stay in the hat, with odds of 0, until the day on which they would have left.
Runs that differ only in their units then hold the same hat, and mostly draw the same people.

A bound covers the stay that was drawn on arrival. If a failed referral keeps someone longer, their
odds count as no more than that bound. This is the one departure from the exact chances.

Where a few people have nearly all the odds, tries mostly fail. So each order has an allowance of
them. Once it is spent, and until the hat is next cleared out, the engine adds up the odds instead.
"""

from collections.abc import Collection
from typing import Generic, Protocol, TypeVar

import numpy as np

from housingsim.sim.engines.luck import TRY, Luck
from housingsim.sim.engines.order_tables import Order, OrderTables

LEAST_ROOM = 64
"""The hat is cleared out when it holds this many more than twice those it last kept."""
MOST_PLACED_PER_WAITING = 3
"""Beyond this ratio, the people who were placed are cleared out too."""
TRIES_PER_DRAW = 128
"""What each draw adds to the allowance. Adding up the odds costs about as much."""
LEAST_TOTAL = 1e-100
"""Bounds that add up to less than this may have lost their precision."""


class Listed(Protocol):
    """What a hat reads of a person."""

    id: int
    kind: int
    since: float
    until: float
    first_stay: float
    placed: bool


Person = TypeVar("Person", bound=Listed)


class Hat(Generic[Person]):
    """The SimPy engine's hat, which all orders share. The compiled kernel mirrors it."""

    def __init__(self, tables: OrderTables, luck: Luck) -> None:
        self._tables, self._luck = tables, luck
        self._people: list[Person] = []
        self._room = LEAST_ROOM
        self._tries: dict[Order, int] = {}

    def add(self, person: Person, now: float) -> None:
        """Put in someone who has just arrived, and clear the hat out if it is full."""
        self._people.append(person)
        if len(self._people) == self._room:
            staying = [each for each in self._people if each.until > now]
            waiting = [each for each in staying if not each.placed]
            crowded = len(staying) - len(waiting) > MOST_PLACED_PER_WAITING * len(waiting)
            self._people = waiting if crowded else staying
            self._room, self._tries = 2 * len(self._people) + LEAST_ROOM, {}

    def draw(
        self, order: Order, eligible: Collection[int], unit: int, refusals: int, now: float
    ) -> Person | None:
        """Draw one of the people whose ids are `eligible`, or None if the tries run out."""
        left, self._tries[order] = self._tries.get(order, self._room), 0
        if not (left and eligible):
            return None
        cohorts = np.array([each.kind for each in self._people])
        since, stays = np.array([(each.since, each.first_stay) for each in self._people]).T
        bounds = self._tables.most_odds(order, cohorts, stays)
        _, level, slope = self._tables.standings(order, cohorts, since, now)
        with np.errstate(over="ignore"):
            odds = np.exp((level + slope * now) / order.chance) if order.chance else bounds
            sums = np.cumsum(bounds)
        if not LEAST_TOTAL < sums[-1] < np.inf:
            return None
        allowed = min(left, self._room) + TRIES_PER_DRAW
        for made in range(allowed):
            target = sums[-1] * self._luck.uniform(TRY + 2 * made, refusals, unit)
            at = int(sums[:-1].searchsorted(target, side="right"))
            if self._people[at].id in eligible:
                height = self._luck.uniform(TRY + 2 * made + 1, refusals, unit)
                if height * bounds[at] < odds[at]:
                    self._tries[order] = allowed - (made + 1)
                    return self._people[at]
        return None
