"""What a simulated list does in people and days: who is placed, who leaves, and who still waits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from housingsim.episodes.measures import Figures
from housingsim.findings import DAYS_PER_YEAR, Notice
from housingsim.sim.blocks import Ratio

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
    """Of those placed in the last year of them."""

    @classmethod
    def of(
        cls, whole: Sequence[Figures[float]], last_year: Sequence[Figures[float]], days: float
    ) -> Self:
        """Pool each run's measures over all of its `days`, and over their last year."""
        placed, left, waiting = np.array([(run.placed, run.left, run.waiting) for run in whole]).T
        years = np.full(len(whole), days / DAYS_PER_YEAR)
        return cls(
            placed_per_year=Ratio.of(placed, years),
            left_per_year=Ratio.of(left, years),
            waiting=Ratio.of(waiting, np.ones(len(whole))),
            mean_wait=_pooled_wait(whole),
            final_wait=_pooled_wait(last_year),
        )

    def __sub__(self, other: "Flows") -> "Flows":
        """The paired difference in each figure."""
        return Flows(**{name: own - getattr(other, name) for name, own in vars(self).items()})

    def figures(self, floor: float = -np.inf) -> ListFigures:
        """Each estimate with its interval, which is kept above a floor."""
        estimates = {name: each.estimate for name, each in vars(self).items()}
        intervals = {f"{name}_ci": each.interval(floor) for name, each in vars(self).items()}
        return ListFigures(**estimates, **intervals)


def _pooled_wait(runs: Sequence[Figures[float]]) -> Ratio:
    """The mean wait of everyone placed in any of the runs."""
    placed, waits = np.array([(run.placed, run.mean_wait) for run in runs]).T
    return Ratio.of(np.nan_to_num(waits) * placed, placed)
