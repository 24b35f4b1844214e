"""Running totals of one simulated run, whose size does not depend on the length of the run.

Placements, departures, the list and the mean wait are defined as in `measures`: they are those of
the measured days, and a return is an episode like any other.

Outcomes and shares follow people instead. The people followed are those who arrive in the measured
days, and those from the list of day 0 who are still on it when the measured days begin. Each counts
once, by how their first episode ends, or as still waiting if it outlasts the follow-up.
"""

from typing import NamedTuple, Self

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.episodes.histogram import BIN_SHIFT, BINS, FIRST_KEY
from housingsim.episodes.table import LEFT, WAITING, Episodes

PERIODS = 60
"""The measured days are cut into this many equal periods. Period 0 is all the time before them."""
BATCHES = 10
"""People's endings are counted by runs of periods, which keeps that large table small."""


class Tally(NamedTuple):
    """Counts by period and cohort, and histograms of waits.

    An axis of endings has the resources first, and can be indexed by `LEFT` and `WAITING` too.
    """

    people: Ints
    """Batches of arrival × cohorts × steps of time waited × endings: the people followed.

    Today's list belongs to the first batch.
    """
    followed: Ints
    """Periods of arrival × cohorts: the same people."""
    other_arrivals: Ints
    """Periods × cohorts: returns, and the people of the warm-up who are not followed."""
    ended: Ints
    """Periods of ending × cohorts × resources, with a last column for the episodes that left."""
    waited: Floats
    """The summed waits of the placements in `ended`."""
    waits: Ints
    """Cohorts × (placed, waiting, left) × bins: the waits of the people followed and of returns."""
    wait_steps: Floats
    """The days waited at which each step of a table of outcomes begins. The first is 0."""
    first_return: int
    """An episode whose `person` is this number or more is a return."""
    warmup: float
    days: float
    follow_up: float
    """For how long after the measured days people are followed."""

    @classmethod
    def empty(
        cls,
        cohorts: int,
        resources: int,
        warmup: float,
        days: float,
        *,
        first_return: int,
        follow_up: float = 0.0,
        wait_steps: tuple[float, ...] = (0.0,),
    ) -> Self:
        """An empty tally, to which a run's episodes are added."""
        by_cohort = (PERIODS + 1, cohorts)
        return cls(
            people=np.zeros((BATCHES, cohorts, len(wait_steps), resources + 2), dtype=np.int64),
            followed=np.zeros(by_cohort, dtype=np.int64),
            other_arrivals=np.zeros(by_cohort, dtype=np.int64),
            ended=np.zeros((*by_cohort, resources + 1), dtype=np.int64),
            waited=np.zeros((*by_cohort, resources + 1)),
            waits=np.zeros((cohorts, 3, BINS), dtype=np.int64),
            wait_steps=np.array(wait_steps, dtype=float),
            first_return=first_return,
            warmup=float(warmup),
            days=float(days),
            follow_up=float(follow_up),
        )

    def list_sizes(self) -> Ints:
        """Periods × cohorts: the number of people on the list as each period ends."""
        joined = self.followed + self.other_arrivals
        sizes: Ints = (joined - self.ended.sum(axis=2)).cumsum(axis=0)
        return sizes


@compiled_in_place
def add_episodes(tally: Tally, episodes: Episodes) -> None:
    """Count a batch. Engines agree on the order of matches, so even the sums are identical.

    Indexes are unsigned, which spares Numba's check for negative ones.
    """
    per_day, endings = PERIODS / tally.days, tally.people.shape[3]
    end = tally.warmup + tally.days
    last_seen = end + tally.follow_up
    for i in range(len(episodes)):
        episode = episodes[i]
        cohort, resource = np.uint32(episode.cohort), episode.resource
        wait = episode.ended - episode.arrived
        if episode.ended < end:
            period = _period(episode.ended - tally.warmup, per_day)
            if resource >= 0:
                tally.ended[period, cohort, np.uint32(resource)] += 1
                tally.waited[period, cohort, np.uint32(resource)] += wait
            elif resource == LEFT:
                tally.ended[period, cohort, LEFT] += 1
        elif episode.arrived >= end:
            continue
        elif episode.ended >= last_seen:
            resource, wait = WAITING, last_seen - episode.arrived
        if resource >= 0:
            ending, kind = np.uint32(resource), np.uint32(0)
        else:
            ending, kind = np.uint32(endings + resource), np.uint32(3 + resource)

        period = _period(episode.arrived - tally.warmup, per_day)
        followed = period > 0 or (episode.arrived <= 0 and episode.ended >= tally.warmup)
        if followed:
            key = int(np.float64(wait).view(np.int64) >> BIN_SHIFT) - FIRST_KEY
            tally.waits[cohort, kind, np.uint32(min(max(key, 0), BINS - 1))] += 1
        if followed and episode.person < tally.first_return:
            batch = np.uint32(max(int(period) - 1, 0) // (PERIODS // BATCHES))
            tally.followed[period, cohort] += 1
            tally.people[batch, cohort, _step(tally.wait_steps, wait), ending] += 1
        else:
            tally.other_arrivals[period, cohort] += 1


@compiled_in_place
def _period(day: float, per_day: float) -> np.uint32:
    return np.uint32(0 if day < 0 else min(int(day * per_day) + 1, PERIODS))


@compiled_in_place
def _step(steps: Floats, wait: float) -> np.uint32:
    step = len(steps) - 1
    while step and wait < steps[step]:
        step -= 1
    return np.uint32(step)
