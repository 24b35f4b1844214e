"""One possible future of a list: who comes, which units open, and everyone's random draws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import EPISODE, Episodes

_STREAM_SHIFT = 30
"""An id is a position within a stream of arrivals, and above that the number of the stream."""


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
    """What happens to a list if nothing is changed. Those waiting today came on negative days."""

    people: Arrivals
    units: Arrivals
    key: int
    """Seeds every draw that is made for a person, for a unit or for a plan's changes."""
    further_people: Callable[[int], Arrivals] = _no_layers
    """For 1, 2 and so on: an independent copy of the inflow, for a plan that raises it."""
    never_listed: Episodes = field(default_factory=lambda: np.empty(0, EPISODE))
    """Placements of people who are never seen waiting. No plan affects them."""
