"""Independent blocks of a simulation, and the confidence intervals that come from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from scipy.special import stdtrit

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import WAITING
from housingsim.episodes.tally import BATCHES, Tally
from housingsim.scenarios.model import Scenario

Members: TypeAlias = Bools | Ints | slice
"""Some cohorts, as a mask or as positions."""
EVERYONE = slice(None)


@dataclass(frozen=True)
class Blocks:
    """A policy's measured totals, with a row for each replication. `Tally` says who is counted.

    A lone replication is cut into batches instead, which are nearly independent if they are long.
    """

    people: Floats
    """Blocks × cohorts × steps of time waited × endings, with each person counted once."""
    returns: Floats
    """Blocks × cohorts: the times that someone came back to the list."""
    ended: Floats
    """Blocks × cohorts × resources, and then leaving. Returns count, so this gives no shares."""
    waited: Floats
    """The summed waits of the placements in `ended`."""
    waiting_list: Floats
    """Periods × cohorts: the people waiting as each period ends, summed over replications."""
    wait_histograms: Ints
    """`Tally.waits`, summed over replications."""

    @classmethod
    def of(cls, tallies: Iterable[Tally], lone: bool = False) -> Self:
        """Fold in the replications one at a time."""
        batches = BATCHES if lone else 1
        rows: list[list[Floats]] = []
        sums: list[Ints] = []
        for each in tallies:
            measured = (each.people, each.other_arrivals[1:], each.ended[1:], each.waited[1:])
            rows.append([c.reshape(batches, -1, *c.shape[1:]).sum(axis=1) for c in measured])
            sizes = each.list_sizes()
            if sums:
                sums[0] += sizes
                sums[1] += each.waits
            else:
                sums = [sizes, each.waits.copy()]
        people, returns, ended, waited = (
            np.concatenate(column, dtype=float) for column in zip(*rows, strict=True)
        )
        return cls(people, returns, ended, waited, sums[0].astype(float), sums[1])

    def __add__(self, more: "Blocks") -> "Blocks":
        return Blocks(
            np.concatenate([self.people, more.people]),
            np.concatenate([self.returns, more.returns]),
            np.concatenate([self.ended, more.ended]),
            np.concatenate([self.waited, more.waited]),
            self.waiting_list + more.waiting_list,
            self.wait_histograms + more.wait_histograms,
        )

    @cached_property
    def endings(self) -> Floats:
        """Blocks × cohorts × endings: how each person's first episode ended."""
        return np.asarray(self.people.sum(axis=2))

    @cached_property
    def arrived(self) -> Floats:
        """Blocks × cohorts: the people followed, each counted once."""
        return np.asarray(self.endings.sum(axis=2))

    def value(self, outcomes: Floats, members: Members = EVERYONE) -> "Ratio":
        """The mean outcome of the people in some cohorts, given `outcomes_by_ending`."""
        totals = np.tensordot(self.people[:, members], outcomes[members], axes=3)
        return Ratio.of(totals, self.arrived[:, members].sum(axis=1))

    def housed_share(self, scenario: Scenario, members: Members = EVERYONE) -> "Ratio":
        """The share of the people in some cohorts who got anything but an unlimited baseline."""
        housed = self.endings[:, members, :WAITING] @ housing_resources(scenario)
        return Ratio.of(housed.sum(axis=1), self.arrived[:, members].sum(axis=1))

    def unmatched_share(self, scenario: Scenario, members: Members = EVERYONE) -> "Ratio":
        """The share not housed: they left, are still waiting, or got an unlimited baseline."""
        housed = self.housed_share(scenario, members)
        return Ratio(1 - housed.estimate, -housed.errors)

    def mean_wait(self, members: Members = EVERYONE) -> "Ratio":
        """The mean wait of the placements made in some cohorts in the measured days."""
        waited, matched = self.waited[:, members, :-1], self.ended[:, members, :-1]
        return Ratio.of(waited.sum(axis=(1, 2)), matched.sum(axis=(1, 2)))

    def cohort_shares(self) -> Floats:
        """Cohorts × resources: the share of people who got each. It is 0 where nobody came."""
        people = np.maximum(self.arrived.sum(axis=0), 1)
        return np.asarray(self.endings[..., :WAITING].sum(axis=0) / people[:, None])

    def cohort_waits(self) -> Floats:
        """Each cohort's `mean_wait`, which is NaN where nobody was placed."""
        return _mean(self.waited.sum(axis=(0, 2)), self.ended[..., :-1].sum(axis=(0, 2)))

    def cohort_values(self, outcomes: Floats) -> Floats:
        """Each cohort's `value`, which is NaN where nobody came."""
        return _mean(
            (self.people.sum(axis=0) * outcomes).sum(axis=(1, 2)), self.arrived.sum(axis=0)
        )


def housing_resources(scenario: Scenario) -> Bools:
    """Whether each resource houses the person who gets it. An unlimited baseline does not."""
    resources = scenario.resources.items()
    return np.array([not (r.unlimited and name == scenario.baseline) for name, r in resources])


def _mean(totals: Floats, counts: Floats) -> Floats:
    return totals / np.where(counts > 0, counts, np.nan)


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

    def spread(self) -> tuple[float, float]:
        """The range in which 95% of single blocks fall, taking them to be normal."""
        blocks = len(self.errors)
        margin = float(stdtrit(blocks - 1, 0.975) * np.sqrt(blocks + 1)) * self.se
        return self.estimate - margin, self.estimate + margin

    def interval(self, floor: float = -np.inf, ceiling: float = np.inf) -> tuple[float, float]:
        """The 95% Student interval, kept between a floor and a ceiling."""
        margin = float(stdtrit(len(self.errors) - 1, 0.975)) * self.se
        low, high = np.clip([self.estimate - margin, self.estimate + margin], floor, ceiling)
        return float(low), float(high)
