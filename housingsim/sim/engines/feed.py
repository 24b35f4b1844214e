"""The input of an engine: arrivals in batches, each with the id that keys its random draws."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.scenarios.model import Policy
from housingsim.sim.arrivals.start import started
from housingsim.sim.arrivals.streams import Batch, Streams
from housingsim.sim.engines.loop import HOLDER
from housingsim.sim.engines.luck import Luck

NO_HOLDERS = np.empty(0, HOLDER)


class Feed(NamedTuple):
    """All the arrivals of one run. Its batches can be read once.

    After the sources of people and of units come as many more as there are resources. Each closes
    one unit of its resource: a vacant one, or else the next to be offered.
    """

    batches: Iterable[Batch]
    luck: Luck
    horizon: float
    holders: NDArray[np.void] = NO_HOLDERS
    """Records of `HOLDER`."""
    logs_units: bool = False
    """Whether the engine adds a row for each hold on a unit, which `split_log` sets apart."""

    @classmethod
    def of_streams(cls, streams: Streams) -> Self:
        """Build the feed of one replication."""
        scenario, luck, batches, holders = (
            streams.scenario,
            streams.luck,
            streams.windows(),
            NO_HOLDERS,
        )
        if scenario.loop:
            parts = streams.parts or split_cohorts_of(scenario, Policy())
            batches, holders = started(scenario, parts, luck.key, batches)
        return cls(batches, luck, streams.horizon, holders)

    def check_holders(self, arrived: int) -> None:
        """Raise `ValueError` unless so many holders are all of them. Their units would be lost."""
        if arrived != len(self.holders):
            raise ValueError("Each holder of a unit must arrive once, before day 0.")
