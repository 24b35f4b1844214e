"""Running totals of one replication. Their size does not depend on the length of the run."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from housingsim.scenarios.arrays import Floats, Ints
from housingsim.sim.episodes import WAITING, Episodes
from housingsim.sim.histogram import BINS, bin_of

PERIODS = 60
"""The measured days are cut into this many equal periods. Period 0, before them, is the warm-up."""


class Tally(NamedTuple):
    """Counts by period and cohort, and histograms of the waits of people who came after warm-up."""

    arrived: Ints
    """Periods × cohorts."""
    ended: Ints
    """Periods × cohorts × resources, with one more column for the people who left."""
    waited: Floats
    """The summed waits of the people in `ended`."""
    matched_waits: Ints
    """Cohorts × bins."""
    censored_waits: Ints
    """Cohorts × bins, for the people who left or were still waiting at the end."""


def tally(
    batches: Iterable[Episodes], cohorts: int, resources: int, warmup: float, days: float
) -> Tally:
    """Add up the episodes of a run."""
    by_ending = (PERIODS + 1, cohorts, resources + 1)
    totals = Tally(
        arrived=np.zeros((PERIODS + 1, cohorts), dtype=np.int64),
        ended=np.zeros(by_ending, dtype=np.int64),
        waited=np.zeros(by_ending),
        matched_waits=np.zeros((cohorts, BINS), dtype=np.int64),
        censored_waits=np.zeros((cohorts, BINS), dtype=np.int64),
    )

    def period(times: Floats) -> Ints:
        return np.clip((times - warmup) * PERIODS // days + 1, 0, PERIODS).astype(np.int64)

    for episodes in batches:
        cohort, resource = episodes["cohort"], episodes["resource"]
        waits = episodes["ended"] - episodes["arrived"]
        np.add.at(totals.arrived, (period(episodes["arrived"]), cohort), 1)
        over = resource != WAITING
        cell = (period(episodes["ended"][over]), cohort[over], resource[over])
        np.add.at(totals.ended, cell, 1)
        np.add.at(totals.waited, cell, waits[over])
        measured = episodes["arrived"] >= warmup
        for histogram, rows in (
            (totals.matched_waits, measured & (resource >= 0)),
            (totals.censored_waits, measured & (resource < 0)),
        ):
            np.add.at(histogram, (cohort[rows], bin_of(waits[rows])), 1)
    return totals
