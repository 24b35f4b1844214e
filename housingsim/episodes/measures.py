"""The figures of a waiting list over a span of days, defined once for real and simulated lists."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import LEFT, WAITING, Episodes, joined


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
    everyone = np.zeros((1, len(episodes)), dtype=np.int16)
    placed, left, waiting, mean, median = measure_parts(episodes, start, end, everyone, 1)[0]
    return Measures(int(placed), int(left), int(waiting), float(mean), float(median))


def measure_parts(
    episodes: Episodes, start: float, end: float, part_of: NDArray[np.int16], parts: int
) -> Floats:
    """Parts × `Measures`: the figures of `measure` for many parts of a list, in one pass.

    `part_of` has a row for each way of dividing the list, which gives each episode's part in it.
    Parts are numbered from 0 across all the rows, and the number `parts` stands for none.
    """
    resource, arrived, ended = (episodes[name].copy() for name in ("resource", "arrived", "ended"))
    in_span = (ended >= start) & (ended < end)
    placed = np.flatnonzero(in_span & (resource >= 0))
    left = np.flatnonzero(in_span & (resource == LEFT))
    waiting = np.flatnonzero((arrived < end) & ((resource == WAITING) | (ended >= end)))
    figures = np.full((parts, len(Measures._fields)), np.nan)
    for column, who in enumerate((placed, left, waiting)):
        figures[:, column] = np.bincount(part_of.take(who, axis=1).ravel(), None, parts)[:parts]

    waits = ended[placed] - arrived[placed]
    shortest_first = np.argsort(waits)[: np.count_nonzero(~np.isnan(waits))]  # NaN sorts last.
    part = part_of.take(placed[shortest_first], axis=1).ravel()
    waits = np.tile(waits[shortest_first], len(part_of))
    sizes, totals = (np.bincount(part, each, parts)[:parts] for each in (None, waits))
    in_order, some = waits[np.argsort(part, kind="stable")], sizes > 0
    first, size = (sizes.cumsum() - sizes)[some], sizes[some]
    figures[some, -2] = totals[some] / size
    figures[some, -1] = (in_order[first + (size - 1) // 2] + in_order[first + size // 2]) / 2
    return figures


def list_sizes(episodes: Episodes, days: Floats) -> Ints:
    """The number of people on the list as each of some days begins."""
    arrived = episodes["arrived"]
    gone = episodes["ended"][~np.isnan(arrived) & (episodes["resource"] != WAITING)]
    # An unknown arrival sorts last, and so comes before no day.
    return np.searchsorted(np.sort(arrived), days) - np.searchsorted(np.sort(gone), days)


def in_whole_days(episodes: Episodes) -> Episodes:
    """Simulated episodes as records would hold them, with dates and no time of day."""
    dated = joined([episodes])
    dated["arrived"], dated["ended"] = np.floor(episodes["arrived"]), np.floor(episodes["ended"])
    return dated
