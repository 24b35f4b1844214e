"""The input of an engine: arrivals in batches, each with the id that keys its random draws."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.sim.arrivals.streams import Batch, Streams
from housingsim.sim.engines.luck import Luck


class Feed(NamedTuple):
    """All the arrivals of one run. Its batches can be read once."""

    batches: Iterable[Batch]
    luck: Luck
    horizon: float

    @classmethod
    def of_streams(cls, streams: Streams) -> Self:
        """Build the feed of one replication."""
        return cls(streams.windows(), streams.luck, streams.horizon)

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
        ids = np.empty(due, np.int64)
        _number(sources, cohorts, ids)
        return cls([Batch(times, sources, ids, float(horizon))], Luck(int(key)), float(horizon))


@compiled_in_place
def _number(sources: Ints, cohorts: int, ids: Ints) -> None:
    people = 0
    for at in range(len(sources)):
        people += sources[at] < cohorts
    last_person, units_since = -1, 0
    for at in range(len(sources)):
        last_person += sources[at] < cohorts
        units_since = (units_since + 1) * (sources[at] >= cohorts)
        ids[at] = last_person + units_since * (people + 1)
