"""One possible future of a list: who comes, which units open, and everyone's random draws."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import EPISODE, Episodes
from housingsim.sim.engines.feed import NO_HOLDERS

_STREAM_SHIFT = 30
"""An id is a position within a stream of arrivals, and above that the number of the stream."""
MOST_LAYERS = 512
"""The streams below this number are for a future's own arrivals, and the rest for a plan's."""
FIRST_OF_A_PLAN = MOST_LAYERS << _STREAM_SHIFT
_PEOPLE, CHANGE, _UNITS = range(3)
"""Purposes of the draws that edit a future: thinning people, a plan's change, thinning units."""


class Arrivals(NamedTuple):
    """The days on which people or units come, the row or resource of each, and their ids.

    An id keys that person's or unit's random draws, so it must not depend on who else comes.
    """

    times: Floats
    sources: Ints
    ids: Ints

    @classmethod
    def of_stream(cls, stream: int, times: Floats, sources: Ints | int) -> Self:
        """Number some arrivals. Each `stream` of people, and of units, is from 0 to 1,023."""
        ids = (stream << _STREAM_SHIFT) + np.arange(len(times))
        return cls(times, np.broadcast_to(sources, len(times)).astype(np.int64), ids)

    @classmethod
    def joined(cls, parts: Iterable["Arrivals"]) -> Self:
        """Concatenate several sets of arrivals."""
        columns = zip(cls.of_stream(0, np.empty(0), 0), *parts, strict=True)
        return cls(*map(np.concatenate, columns))

    def only(self, which: Bools | Ints) -> "Arrivals":
        """Some of the arrivals, with the ids that they had."""
        return Arrivals(self.times[which], self.sources[which], self.ids[which])


def _no_layers(layer: int) -> Arrivals:
    raise ValueError("These futures replay given arrivals, so a plan cannot add to them.")


@dataclass(frozen=True)
class Future:
    """What happens to a list if nothing is changed.

    Those who are waiting or housed today came on negative days. `people` also has the returns of
    those who left before today, and `units` the vacant units of a stock. The engine adds the rest.
    """

    people: Arrivals
    units: Arrivals
    key: int
    """Seeds every draw that is made for a person, for a unit or for a plan's changes."""
    further_people: Callable[[int], Arrivals] = _no_layers
    """For 1, 2 and so on: an independent copy of the inflow, for a plan that raises it."""
    never_listed: Episodes = field(default_factory=lambda: np.empty(0, EPISODE))
    """Placements of people who are never seen waiting. No plan affects them."""
    further_units: Callable[[int], Arrivals] = _no_layers
    """As `further_people`, for a shock that raises a supply."""
    holders: NDArray[np.void] = field(default_factory=lambda: NO_HOLDERS)
    """Records of `HOLDER`, for the tenants and searchers among `people`."""
    closings: Arrivals = field(default_factory=lambda: Arrivals.joined([]))
    """Each closes one unit of a stock: a vacant one, or else the next to come free."""

    def with_inflow(self, factors: Callable[[Arrivals], Floats], highest: float) -> Self:
        """The future with a factor, of at most `highest`, on each person who is yet to come."""

        def of_everyone(people: Arrivals) -> Floats:
            return np.where(people.times >= 0, factors(people), 1.0)

        seed = self.key, _PEOPLE
        people = _thinned(self.people, self.further_people, of_everyone, highest, seed)
        return replace(self, people=people)

    def rescaled(self, by_row: Floats, by_resource: Floats) -> Self:
        """The future with a factor on the inflow of each row, and on the units of each resource."""
        seed, highest = (self.key, _UNITS), by_resource.max()
        units = _thinned(
            self.units, self.further_units, lambda each: by_resource[each.sources], highest, seed
        )
        inflow = self.with_inflow(lambda each: by_row[each.sources], by_row.max())
        return replace(inflow, units=units)


def _thinned(
    first: Arrivals,
    further: Callable[[int], Arrivals],
    factors: Callable[[Arrivals], Floats],
    highest: float,
    seed: tuple[int, int],
) -> Arrivals:
    """Thin some arrivals, after stacking as many copies of them as the highest factor needs.

    Each has a uniform draw within its copy, and comes if that is below its factor. So a lower
    factor only removes arrivals, and a higher one only adds them.
    """

    def kept(arrivals: Arrivals, layer: int) -> Arrivals:
        draws = np.random.default_rng([*seed, layer]).random(len(arrivals.times))
        return arrivals.only(layer + draws < factors(arrivals))

    layers = (kept(further(layer), layer) for layer in range(1, math.ceil(highest)))
    return Arrivals.joined([kept(first, 0), *layers])
