"""What an engine is fed: arrivals with the ids that decide their luck."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.sim.arrivals.streams import Streams
from housingsim.sim.engines.luck import Luck


class Batch(NamedTuple):
    """The arrivals before day `end`, in order. A source is a cohort, or after those a resource."""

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
        """A replication's arrivals, people and units alike numbered by their place in it."""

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
        """Given events, numbered so that further units change nobody's luck.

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
