"""How soon new evidence on a list, pooled with the records already held, would show a gain."""

import math
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from housingsim.estimate.power import POWER
from housingsim.findings import Z_95, Estimate

_NO_RECORDS = Estimate(0.0, math.inf)


@dataclass(frozen=True)
class Accrual:
    """Evidence on a gain that comes in at a steady rate. A gain above zero is good."""

    monthly_precision: float
    """One over the variance of the estimate that a month of it gives."""
    held: Estimate = _NO_RECORDS
    """The gain by the records already held, which is pooled with the new estimate by precision."""

    def power(self, gain: float, months: int) -> float:
        """The chance that the pooled 95% interval lies above zero, given what is held."""
        new = self.monthly_precision * months
        return float(ndtr((gain * new - self._shortfall(new)) / new**0.5)) if new > 0 else 0.0

    def months_needed(self, gain: float, most: int) -> int | None:
        """The fewest months for a power of 80%, or None if `most` are too few."""
        return next((m for m in range(1, most + 1) if self.power(gain, m) >= POWER), None)

    def detectable(self, months: int) -> float:
        """The gain for which the power is 80%."""
        new = self.monthly_precision * months
        return float(self._shortfall(new) / new + ndtri(POWER) / new**0.5) if new > 0 else math.inf

    def _shortfall(self, new: float) -> float:
        """What the new estimate times its precision must exceed for a gain to be shown."""
        old = 1 / self.held.se**2
        return Z_95 * math.sqrt(old + new) - old * self.held.estimate


def lottery_precision(people: float, share: float, spread: float) -> float:
    """The precision of the difference in mean outcome between a `share` of people and the rest.

    `spread` is the standard deviation of outcomes.
    """
    return people * share * (1 - share) / spread**2
