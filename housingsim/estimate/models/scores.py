"""Doubly robust scores, and the estimates that are means of them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.findings import Estimate

BASELINE = 0
"""The baseline's position among the resources of a learned scenario."""

UNKNOWN = Estimate(math.nan, math.nan)

POOR_OVERLAP_SHARE = 0.1
"""Overlap is poor if more than this share of people had almost no chance of a resource."""


def rare_chance(shares: Floats) -> Floats:
    """Return, for each resource, the propensity below which a person had almost no chance of it.

    That is 5%, or a fifth of the share of people who got the resource if that is less.
    """
    return np.minimum(0.05, shares / 5)


def propensity_floor(received: Ints) -> Floats:
    """Return the least propensity allowed for each resource, so that no one person dominates.

    That is 1%, or a tenth of the share of people who got the resource if that is less.
    """
    return np.asarray(np.minimum(0.01, np.bincount(received) / len(received) / 10))


@dataclass(frozen=True)
class Scores:
    """What happened to each person, beside what models that never saw them predicted.

    `predicted` and `propensity` are people × resources. Indexing selects people.
    """

    received: Ints
    outcome: Floats
    predicted: Floats
    propensity: Floats
    person: Ints | None = None
    """Rows with the same entry are one person's, and their errors are not independent."""
    weight: Floats | None = None
    """How many arrivals each row stands for, if some outcomes are unknown."""

    def __len__(self) -> int:
        return len(self.outcome)

    def __getitem__(self, people: Bools | Ints) -> "Scores":
        return Scores(
            self.received[people],
            self.outcome[people],
            self.predicted[people],
            self.propensity[people],
            None if self.person is None else self.person[people],
            None if self.weight is None else self.weight[people],
        )

    @cached_property
    def inverse_weights(self) -> Floats:
        """1[R = r] / π(r | x)."""
        got = self.received[:, None] == np.arange(self.propensity.shape[1])
        weights: Floats = got / self.propensity
        return weights

    @cached_property
    def residuals(self) -> Floats:
        """Y − ŷ(x, R)."""
        return self.outcome - self.predicted[np.arange(len(self)), self.received]

    @cached_property
    def corrections(self) -> Floats:
        """What the observed outcome adds to each prediction."""
        return self.inverse_weights * self.residuals[:, None]

    @cached_property
    def doubly_robust(self) -> Floats:
        """ŷ(x, r) + 1[R = r]·(Y − ŷ(x, r)) / π(r | x)."""
        return self.predicted + self.corrections

    @property
    def noise(self) -> float:
        """The variance of an outcome about its prediction."""
        return float(np.mean(self.residuals**2))

    def precision(self, resource: int) -> Floats:
        """Each person's weight in estimating a resource's effect: 1 / (1/π(r) + 1/π(baseline))."""
        return 1 / (1 / self.propensity[:, resource] + 1 / self.propensity[:, BASELINE])

    def mean(self, mix: Floats, less: Floats | float = 0.0) -> Estimate:
        """Estimate the mean of Σ_r mix(r)·score(r) − `less`, from the doubly robust scores.

        A row of `mix` holds a person's chance of each resource under a policy, or the difference
        between two policies. Where hardly anyone got a resource, its scores are just the model's
        smooth predictions, whose small spread would overstate the precision. So the variance also
        counts the noise of the recipients who are expected from the propensities but absent from
        the records.
        """
        if len(self) < 2:
            return UNKNOWN
        values = (mix * self.doubly_robust).sum(axis=1) - less
        expected = np.mean((mix**2 / self.propensity).sum(axis=1))
        observed = np.mean((mix * self.inverse_weights).sum(axis=1) ** 2)
        seen, unseen = self.average(values), self.noise * max(expected - observed, 0.0)
        return Estimate(seen.estimate, math.sqrt(seen.se**2 + unseen / len(self)))

    def average(self, values: Floats, weights: Floats | float = 1.0) -> Estimate:
        """A weighted mean over rows, with a standard error that treats each person as one."""
        shares = np.ones(len(self)) * weights * (1.0 if self.weight is None else self.weight)
        if not shares.any():
            return UNKNOWN
        shares /= shares.sum()
        mean = float(shares @ values)
        errors = shares * (values - mean)
        if self.person is not None:
            person = np.unique(self.person, return_inverse=True)[1]
            errors = np.bincount(person, errors).astype(float)
        count = len(errors)
        return Estimate(
            mean, math.sqrt(errors @ errors * count / (count - 1)) if count > 1 else math.nan
        )

    def effect(self, resource: int) -> Estimate:
        """The mean effect against the baseline; unknown if nobody here got one of the two."""
        if not np.isin([resource, BASELINE], self.received).all():
            return UNKNOWN
        contrast = np.zeros(self.predicted.shape[1])
        contrast[[resource, BASELINE]] = 1, -1
        return self.mean(contrast)
