"""Objectives and requirements, in the one form that every method of design understands.

A topology's *features* are, end to end: each cohort's chance of each resource, each cohort's mean
wait, and whether each queue is eligible for each resource. A *measure* is some linear functions of
them. Fairness, wait caps and a community's own rules are all bounds on measures.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Self, TypeAlias

import numpy as np
from scipy import sparse

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix

SLACK = 1e-9
"""A requirement that is missed by no more than this is met: the rest is rounding."""


@dataclass(frozen=True)
class Measure:
    """The figures `matrix @ features + offset`. `unit` is the size of a large change in them."""

    matrix: sparse.csr_array
    offset: Floats
    unit: float = 1.0

    @classmethod
    def of(
        cls,
        arrays: ScenarioArrays,
        *,
        shares: Floats | None = None,
        waits: Floats | None = None,
        eligible: Floats | sparse.sparray | None = None,
        offset: Floats | float = 0.0,
        unit: float = 1.0,
    ) -> Self:
        """From weights on each kind of feature. Their first axis has an entry for each figure."""
        parts = (shares, waits, eligible)
        count = next(part.shape[0] for part in parts if part is not None)
        blocks = [
            sparse.csr_array((count, width) if part is None else part.reshape(count, width))
            for part, width in zip(parts, feature_widths(arrays), strict=True)
        ]
        return cls(sparse.hstack(blocks, format="csr"), np.zeros(count) + offset, unit)

    def __call__(self, features: Floats) -> Floats:
        """The figures of a topology."""
        figures: Floats = self.matrix @ features + self.offset
        return figures


def feature_widths(arrays: ScenarioArrays) -> tuple[int, int, int]:
    """How many shares, waits and eligibilities there are."""
    cohorts, resources = arrays.outcomes.shape
    return cohorts * resources, cohorts, len(arrays.queues) * resources


@dataclass(frozen=True)
class Requirement:
    """Bounds on every figure of a measure, or else on the `spread` from the least to the greatest.

    One that the user did not ask for, but that links the stages of a search, is not `promised`.
    """

    name: str
    measure: Measure
    at_least: float = -inf
    at_most: float = inf
    spread: float = inf
    promised: bool = True

    def is_met(self, features: Floats) -> bool:
        """Whether a topology meets it."""
        return self.shortfall(features) <= SLACK

    def shortfall(
        self, features: Floats, errors: Floats | None = None, standard_errors: float = 0.0
    ) -> float:
        """By how much a topology misses it, in the measure's unit.

        Given simulated `errors`, each figure is first made worse by so many `standard_errors`.
        """
        excess, run_errors = self.excess(features, errors)
        if standard_errors and self.promised and (runs := run_errors.shape[1]) > 1:
            excess = excess + standard_errors * run_errors.std(axis=1, ddof=1) / np.sqrt(runs)
        return float(np.maximum(excess, 0).sum()) / self.measure.unit

    def excess(self, features: Floats, errors: Floats | None = None) -> tuple[Floats, Floats]:
        """How far each bounded quantity is past its bound, and each run's part in that error.

        The quantities are the figures or, under a `spread`, the differences between them. An
        excess is negative where the bound holds.
        """
        figures = self.measure(features)
        noise = np.empty((len(figures), 0)) if errors is None else self.measure.matrix @ errors
        if self.spread < inf:
            first, second = np.nonzero(~np.eye(len(figures), dtype=bool))
            return figures[first] - figures[second] - self.spread, noise[first] - noise[second]
        return np.maximum(self.at_least - figures, figures - self.at_most), noise


@dataclass(frozen=True)
class Goal:
    """Make the least figure of `objective` as high as the requirements allow.

    Every set of resources must also keep up if all arrivals grow by the factor `headroom`, and
    each queue's by `rate_range` at the others' expense. The mean wait may not pass `max_wait`.
    """

    objective: Measure
    requirements: tuple[Requirement, ...] = ()
    max_wait: float = inf
    headroom: float = 1.0
    rate_range: float = 0.0


@dataclass(frozen=True)
class Found:
    """The best sets that a method found, if any, and their objective as it predicts it.

    `proved` says that there are none better, or with no sets, that there are none at all.
    """

    sets: Ints | None
    objective: float = -inf
    proved: bool = False
    cut_short: bool = False


Method: TypeAlias = Callable[[Goal, Sequence[Ints]], Found]
"""Pursues a goal from some starts. "Sets" are a bit mask of resources for each queue."""


def weights_within(arrays: ScenarioArrays, groups: Bools) -> Floats:
    """Groups × cohorts: each cohort's share of the group. Empty groups are dropped."""
    rates = groups * arrays.arrival_rates
    rates = rates[rates.any(axis=1)]
    weights: Floats = rates / rates.sum(axis=1, keepdims=True)
    return weights


def outcome_measure(
    arrays: ScenarioArrays, groups: Bools | None = None, gain: bool = False
) -> Measure:
    """Each group's mean outcome, or everyone's, signed so that higher is better."""
    everyone = np.ones((1, len(arrays.cohorts)), dtype=bool)
    weights = weights_within(arrays, everyone if groups is None else groups)
    is_open = as_matrix(arrays.open_sets, len(arrays.resources))
    effects = arrays.sign * (arrays.outcomes - arrays.unmatched_outcomes[:, None]) * is_open
    # What there is to win by sorting people is roughly how much their effects differ.
    rates = weights_within(arrays, everyone)[0]
    variation = np.abs(effects - rates @ effects).T @ rates
    return Measure.of(
        arrays,
        shares=weights[:, :, None] * effects,
        offset=0.0 if gain else arrays.sign * weights @ arrays.unmatched_outcomes,
        unit=float(variation.max() or np.abs(effects).max() or 1.0),
    )


def wait_measure(arrays: ScenarioArrays, groups: Bools, unit: float) -> Measure:
    """Each group's mean wait."""
    return Measure.of(arrays, waits=weights_within(arrays, groups), unit=unit)
