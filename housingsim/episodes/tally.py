"""Running totals of one replication. Their size does not depend on the length of the run."""

from typing import NamedTuple, Self

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.episodes.histogram import BIN_SHIFT, BINS, FIRST_KEY
from housingsim.episodes.table import LEFT, Episodes

PERIODS = 60
"""The measured days are cut into this many equal periods. Period 0, before them, is the warm-up."""


class Tally(NamedTuple):
    """Counts by period and cohort, and histograms of the waits of people who came after warm-up."""

    arrived: Ints
    """Periods × cohorts."""
    ended: Ints
    """Periods × cohorts × resources, with one more column for the people who left."""
    waited: Floats
    """The summed waits of the people matched."""
    matched_waits: Ints
    """Cohorts × bins."""
    censored_waits: Ints
    """Cohorts × bins, for the people who left or were still waiting at the end."""
    warmup: float
    days: float

    @classmethod
    def empty(cls, cohorts: int, resources: int, warmup: float, days: float) -> Self:
        """Totals of nothing."""
        by_ending = (PERIODS + 1, cohorts, resources + 1)
        return cls(
            arrived=np.zeros((PERIODS + 1, cohorts), dtype=np.int64),
            ended=np.zeros(by_ending, dtype=np.int64),
            waited=np.zeros(by_ending),
            matched_waits=np.zeros((cohorts, BINS), dtype=np.int64),
            censored_waits=np.zeros((cohorts, BINS), dtype=np.int64),
            warmup=float(warmup),
            days=float(days),
        )


@compiled_in_place
def add_episodes(tally: Tally, episodes: Episodes) -> None:
    """Count a batch. Engines agree on the order of matches, so even the sums are identical."""
    per_day = PERIODS / tally.days
    for i in range(len(episodes)):
        episode = episodes[i]
        cohort, resource = np.uint32(episode.cohort), episode.resource
        wait = episode.ended - episode.arrived
        tally.arrived[_period(episode.arrived - tally.warmup, per_day), cohort] += 1
        period = _period(episode.ended - tally.warmup, per_day)
        if resource >= 0:
            tally.ended[period, cohort, np.uint32(resource)] += 1
            tally.waited[period, cohort, np.uint32(resource)] += wait
        elif resource == LEFT:
            tally.ended[period, cohort, -1] += 1
        if episode.arrived >= tally.warmup:
            key = int(np.float64(wait).view(np.int64) >> BIN_SHIFT) - FIRST_KEY
            histogram = tally.matched_waits if resource >= 0 else tally.censored_waits
            histogram[cohort, np.uint32(min(max(key, 0), BINS - 1))] += 1


@compiled_in_place
def _period(day: float, per_day: float) -> np.uint32:
    return np.uint32(0 if day < 0 else min(int(day * per_day) + 1, PERIODS))
