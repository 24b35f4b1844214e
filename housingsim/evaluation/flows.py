"""What a simulated list does in people and days: who is placed, who leaves, and who still waits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from housingsim.episodes.tally import PERIODS
from housingsim.findings import DAYS_PER_YEAR, Notice
from housingsim.sim.blocks import Blocks, Ratio

STEADY_RATES = Notice(
    "rates-taken-as-known",
    "The real future is less certain than any bracket here, because a saved scenario takes its "
    "rates of arrivals, units and leaving as known and steady. Trust changes more than levels. For "
    "fuller ranges, run forecast on the records, with --add-yearly or --rules.",
)


@dataclass(frozen=True, kw_only=True)
class ListFigures:
    """`Flows`, or a change in them, for publication.

    Each figure is a mean over the runs, and each `_ci` a 95% interval for the error of that mean.
    """

    placed_per_year: float
    placed_per_year_ci: tuple[float, float]
    left_per_year: float
    left_per_year_ci: tuple[float, float]
    waiting: float
    waiting_ci: tuple[float, float]
    mean_wait: float
    mean_wait_ci: tuple[float, float]
    final_wait: float
    final_wait_ci: tuple[float, float]


@dataclass(frozen=True)
class Flows:
    """The figures of `episodes.measures`, over the runs of a simulation."""

    placed_per_year: Ratio
    left_per_year: Ratio
    waiting: Ratio
    """The people on the list as the simulated days end."""
    mean_wait: Ratio
    """Of those placed in the simulated days."""
    final_wait: Ratio
    """Of those placed in the last year of them, to the nearest sixtieth of the days."""

    @classmethod
    def of(cls, blocks: Blocks, days: float) -> Self:
        """The flows of runs that each measured so many days."""
        placed, left, waited, waiting = blocks.course.transpose(1, 0, 2)
        years = np.full(len(placed), days / DAYS_PER_YEAR)
        last = max(round(PERIODS * DAYS_PER_YEAR / days), 1)
        return cls(
            placed_per_year=Ratio.of(placed.sum(axis=1), years),
            left_per_year=Ratio.of(left.sum(axis=1), years),
            waiting=Ratio.of(waiting[:, -1], np.ones(len(placed))),
            mean_wait=blocks.mean_wait(),
            final_wait=Ratio.of(waited[:, -last:].sum(axis=1), placed[:, -last:].sum(axis=1)),
        )

    def __sub__(self, other: "Flows") -> "Flows":
        """The paired difference in each figure."""
        return Flows(**{name: own - getattr(other, name) for name, own in vars(self).items()})

    def figures(self, floor: float = -np.inf) -> ListFigures:
        """Each estimate with its interval, which is kept above a floor."""
        estimates = {name: each.estimate for name, each in vars(self).items()}
        intervals = {f"{name}_ci": each.interval(floor) for name, each in vars(self).items()}
        return ListFigures(**estimates, **intervals)
