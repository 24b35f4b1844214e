"""Estimates that carry the makings of their error, so that they can be added and compared."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.findings import Estimate

CASES = {"far worse": -np.inf, "worse": -np.log(3), "better": np.log(3), "far better": np.inf}
"""How leavers with no known outcome might have fared beside like leavers, as a shift in log odds.

For an outcome that is a number, a unit of log odds is half a standard deviation, and the extremes
are the least and greatest values seen.
"""
PLAUSIBLE = ("worse", "better")


@dataclass(frozen=True)
class Finding:
    """An estimate of a sum of effects."""

    estimate: float
    errors: Floats
    """Each person's contribution to the error."""
    draws: Floats
    """The change in the estimate under each of some other fits of the models."""
    shifts: Floats
    """Its change in each of the `CASES`."""
    guessed: Floats
    """Independent errors of the parts that were shrunk toward the mean for want of records."""

    def __add__(self, other: "Finding") -> "Finding":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Finding(*(own + theirs for own, theirs in pairs))

    def __mul__(self, factor: float) -> "Finding":
        return Finding(*(each * factor for each in vars(self).values()))

    def summary(self, inflation: float = 1.0, further_variance: float = 0.0) -> Estimate:
        """The estimate, with an error that counts chance and the fit of every model.

        `inflation` multiplies the variance that is due to chance.
        """
        variance = inflation * self.errors @ self.errors + np.mean(self.draws**2)
        variance += np.sum(self.guessed**2) + further_variance
        return Estimate(float(self.estimate), float(np.sqrt(variance)))

    def in_each_case(self, se: float) -> dict[str, Estimate]:
        """The estimate in each of the `CASES`."""
        shifts = zip(CASES, self.shifts.tolist(), strict=True)
        return {name: Estimate(float(self.estimate) + shift, se) for name, shift in shifts}


@dataclass(frozen=True)
class Regression:
    """One resource's effects on those placed, regressed on some of their traits.

    Each field is that of a `Finding`, with a last axis for the traits.
    """

    coefficients: Floats
    errors: Floats
    draws: Floats
    shifts: Floats
    guessed: Floats

    def total(self, traits: Floats) -> Finding:
        """The summed effect of any placements whose traits add up to `traits`."""
        return Finding(*(each @ traits for each in vars(self).values()))
