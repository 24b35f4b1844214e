"""The input of an engine: arrivals in batches, each with the id that keys its random draws."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.sim.arrivals.streams import Streams
from housingsim.sim.engines.luck import Luck


class Batch(NamedTuple):
    """The arrivals of people and units before day `end`, in order of time.

    A source is a cohort's position for a person, or the number of cohorts plus a resource's
    position for a unit.
    """

    times: Floats
    sources: Ints
    ids: Ints
    end: float


class Feed(NamedTuple):
    """All the arrivals of one run. Its batches can be read once."""

    batches: Iterable[Batch]
    luck: Luck
    horizon: float

    @classmethod
    def of_streams(cls, streams: Streams) -> Self:
        """Build the feed of one replication. An arrival's id is its position in the stream."""

        def batches() -> Iterator[Batch]:
            first = 0
            for times, sources, end in streams.windows():
                yield Batch(times, sources, np.arange(first, first + len(times)), end)
                first += len(times)

        return cls(batches(), streams.luck, streams.horizon)

    @classmethod
    def of_events(
        cls, times: Floats, sources: Ints, cohorts: int, horizon: float, key: int
    ) -> Self:
        """Build a feed from given arrivals, with ids such that adding units changes no person's id.

        A person's id is their position among the people. A unit's comes from how many people came
        before it, and how many units since the last of them.
        """
        due = int(np.searchsorted(times, horizon))
        times, sources = times[:due].astype(float), sources[:due].astype(np.int64)
        is_person, position = sources < cohorts, np.arange(due)
        people_so_far = np.cumsum(is_person)
        since_person = position - np.maximum.accumulate(np.where(is_person, position, -1))
        ids = people_so_far - 1 + since_person * (int(is_person.sum()) + 1)
        return cls([Batch(times, sources, ids, float(horizon))], Luck(int(key)), float(horizon))
