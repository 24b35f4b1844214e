"""The input of an engine: arrivals in batches, each with the id that keys its random draws."""

from collections.abc import Iterable
from typing import NamedTuple, Self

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
