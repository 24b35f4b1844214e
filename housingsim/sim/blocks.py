"""Independent blocks of a simulation, and the confidence intervals that come from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.tally import PERIODS, Tally
from housingsim.scenarios.arrays import ScenarioArrays

_BATCHES_OF_A_LONE_RUN = 10


@dataclass(frozen=True)
class Blocks:
    """A policy's measured totals, with a row for each replication.

    A lone replication is cut into batches instead, which are nearly independent if they are long.
    """

    arrived: Floats
    ended: Floats
    waited: Floats
    waiting_list: Floats
    """Periods × cohorts: the people waiting as each period ends, summed over replications."""
    matched_waits: Ints
    censored_waits: Ints

    @classmethod
    def of(cls, tallies: Iterable[Tally], lone: bool = False) -> Self:
        """Fold in the replications one at a time."""
        batches = _BATCHES_OF_A_LONE_RUN if lone else 1
        rows: list[list[Floats]] = []
        sums: list[Ints] = []
        for each in tallies:
            rows.append(
                [
                    counts[1:].reshape(batches, PERIODS // batches, *counts.shape[1:]).sum(axis=1)
                    for counts in (each.arrived, each.ended, each.waited)
                ]
            )
            waiting = (each.arrived - each.ended.sum(axis=2)).cumsum(axis=0)
            if not each.warmup:  # Period 0 then holds just the opening list, which is measured.
                rows[-1][0][0] += each.arrived[0]
            parts = [waiting, each.matched_waits, each.censored_waits]
            sums = [a + b for a, b in zip(sums, parts, strict=True)] if sums else parts
        arrived, ended, waited = (np.concatenate(c, dtype=float) for c in zip(*rows, strict=True))
        return cls(arrived, ended, waited, sums[0].astype(float), sums[1], sums[2])

    def __add__(self, more: "Blocks") -> "Blocks":
        return Blocks(
            np.concatenate([self.arrived, more.arrived]),
            np.concatenate([self.ended, more.ended]),
            np.concatenate([self.waited, more.waited]),
            self.waiting_list + more.waiting_list,
            self.matched_waits + more.matched_waits,
            self.censored_waits + more.censored_waits,
        )

    def value(self, arrays: ScenarioArrays, members: Bools) -> "Ratio":
        """The mean outcome of the people who arrived in some cohorts."""
        outcomes = arrays.total_outcomes(self.arrived, self.ended[..., :-1])
        return Ratio.of(outcomes @ members, self.arrived @ members)

    def mean_wait(self, members: Bools) -> "Ratio":
        """The mean wait of the people matched in some cohorts."""
        waited, matched = self.waited[:, members, :-1], self.ended[:, members, :-1]
        return Ratio.of(waited.sum(axis=(1, 2)), matched.sum(axis=(1, 2)))


@dataclass(frozen=True)
class Ratio:
    """A ratio of totals, with each block's first-order contribution to its error."""

    estimate: float
    errors: Floats

    @classmethod
    def of(cls, numerators: Floats, denominators: Floats) -> Self:
        """Σ numerators / Σ denominators. It has no interval unless two blocks contribute."""
        unknown = np.full(len(numerators), np.nan)
        if not denominators.any():
            return cls(np.nan, unknown)
        estimate = float(numerators.sum() / denominators.sum())
        if np.count_nonzero(denominators) < 2:
            return cls(estimate, unknown)
        return cls(estimate, (numerators - estimate * denominators) / denominators.mean())

    def __sub__(self, other: "Ratio") -> "Ratio":
        """The paired difference. What the two share, by meeting the same arrivals, cancels."""
        return Ratio(self.estimate - other.estimate, self.errors - other.errors)

    @property
    def se(self) -> float:
        """The standard error."""
        return float(self.errors.std(ddof=1) / np.sqrt(len(self.errors)))

    def interval(self, floor: float = -np.inf) -> tuple[float, float]:
        """The 95% Student interval, kept above a floor."""
        margin = float(stdtrit(len(self.errors) - 1, 0.975)) * self.se
        return float(np.maximum(self.estimate - margin, floor)), self.estimate + margin
