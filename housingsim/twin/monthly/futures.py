"""Many possible futures of a list, and the same futures with more placements."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from housingsim.arraytypes import Floats
from housingsim.findings import Z_95
from housingsim.twin.monthly.counts import YEAR, Counts
from housingsim.twin.monthly.projection import project_list, project_total

LEAVING_DOUBT = 5
"""Those given an added place might have left this many times faster, or slower, than the average
person waiting (95%). It is an assumption: counts do not say who is chosen."""

# Evenly spaced, so that the 2.5th, 50th and 97.5th percentiles of the futures are exact.
_SHARES = np.linspace(0, 1, 2001).clip(1e-4, 1 - 1e-4)


@dataclass(frozen=True)
class Futures:
    """A row for each future: totals over the horizon, and the list with a column a month."""

    placed: Floats
    left: Floats
    waiting: Floats

    def __sub__(self, other: "Futures") -> "Futures":
        return Futures(
            self.placed - other.placed, self.left - other.left, self.waiting - other.waiting
        )


def futures_of(counts: Counts, months: int, min_count: int) -> Futures:
    """Project the counts `months` ahead if nothing changes, with futures sorted from low to high.

    Each figure is projected separately, so within one future the flows need not balance.
    """
    placed, left = (
        project_total(flow, months, min_count).quantiles(_SHARES)[:, -1]
        for flow in (counts.placed, counts.left)
    )
    return Futures(placed, left, project_list(counts, months, min_count).quantiles(_SHARES))


def with_placements(today: Futures, counts: Counts, yearly: float, seed: int) -> Futures:
    """The same futures with more placements, which are made only while somebody is waiting.

    Each one shortens the list until the day on which that person would have gone anyway.
    """
    random = np.random.default_rng(seed)
    runs, months = today.waiting.shape
    left = counts.left[-YEAR:].sum()
    # People who drop out of the counts unrecorded, by ageing out for example, go anyway too.
    uncounted = max(-counts.unexplained[-YEAR:].sum(), 0)
    average_rate = random.gamma(left + uncounted + 0.5, size=runs) / (
        counts.waiting[-YEAR:].sum() + 1
    )
    tilt = LEAVING_DOUBT ** (random.permutation(special.ndtri(_SHARES)) / Z_95)

    offers = np.diff(np.round(np.arange(months + 1) * yearly / YEAR))
    shorter, placed = np.zeros(runs, dtype=int), np.zeros(runs, dtype=int)
    waiting = np.empty_like(today.waiting)
    for month, size in enumerate(today.waiting.T.astype(int)):
        # The more of the list is placed, the less those placed can differ from its average.
        rate = average_rate * tilt ** (1 - np.minimum(shorter / np.maximum(size, 1), 1))
        shorter = random.binomial(shorter, np.exp(-rate))
        lasts_the_month = special.exprel(-rate)
        room = np.maximum(size - shorter, 0) / lasts_the_month
        taken = np.minimum(offers[month], room).round().astype(int)
        shorter = np.minimum(shorter + random.binomial(taken, lasts_the_month), size)
        placed += taken
        waiting[:, month] = size - shorter

    counted = (left + 0.5) / (left + uncounted + 0.5)
    gone_anyway = np.minimum(placed - shorter, today.left / counted)
    return Futures(
        today.placed + shorter + gone_anyway.round(),
        today.left - (gone_anyway * counted).round(),
        waiting,
    )
