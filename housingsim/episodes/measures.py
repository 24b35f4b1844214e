"""The figures of a waiting list over a span of days, defined once for real and simulated lists."""

import math
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import LEFT, WAITING, Episodes


class Measures(NamedTuple):
    """What happened in a span. Waits are those of the people placed in it, and NaN if none was.

    No one of these can be trusted alone: serving the newest first gives a short wait and a long
    list. So they are always taken, and shown, together.
    """

    placed: float
    left: float
    waiting: float
    """On the list as the span ends."""
    mean_wait: float
    median_wait_of_placed: float


def measure(episodes: Episodes, start: float, end: float) -> Measures:
    """The figures from day `start` until just before day `end`.

    Someone who was never seen on the list counts as placed, but has no wait.
    """
    resource, ended = episodes["resource"], episodes["ended"]
    in_span = (ended >= start) & (ended < end)
    placed = in_span & (resource >= 0)
    waits = ended[placed] - episodes["arrived"][placed]
    waits = waits[~np.isnan(waits)]
    return Measures(
        placed=int(placed.sum()),
        left=int((in_span & (resource == LEFT)).sum()),
        waiting=int(list_sizes(episodes, np.array([end]))[0]),
        mean_wait=float(waits.mean()) if len(waits) else math.nan,
        median_wait_of_placed=float(np.median(waits)) if len(waits) else math.nan,
    )


def list_sizes(episodes: Episodes, days: Floats) -> Ints:
    """The number of people on the list as each of some days begins. `days` are in rising order."""
    seen = ~np.isnan(episodes["arrived"])
    gone = seen & (episodes["resource"] != WAITING)

    def before_each_day(times: Floats) -> Ints:
        counts = np.bincount(np.searchsorted(days, times, side="right"), minlength=len(days) + 1)
        return counts[:-1].cumsum()

    return before_each_day(episodes["arrived"][seen]) - before_each_day(episodes["ended"][gone])


def in_whole_days(episodes: Episodes) -> Episodes:
    """Simulated episodes as records would hold them, with dates and no time of day."""
    dated = episodes.copy()
    dated["arrived"], dated["ended"] = np.floor(episodes["arrived"]), np.floor(episodes["ended"])
    return dated
