"""A scenario's `[drift]`: how far its rates may be off today, and how they may move."""

from dataclasses import field
from typing import Annotated

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from housingsim.arraytypes import Floats
from housingsim.scenarios.fields import KNOWN_KEYS_ONLY, LogSpread, Name, Number

MOST_DRIFT = np.log(3)
"""The logarithm of the largest factor by which a future rate may differ from today's.

Without this bound, a few erratic months in a small community would compound into absurd futures,
which would dominate the mean.
"""


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class RandomWalk:
    """A rate's logarithm, which has a standard `error` today and then takes a random walk.

    Each month's step has a mean of `trend` and a standard deviation of `monthly`. The variance of a
    month's count is `lumpiness` times its mean.
    """

    error: LogSpread = 0
    monthly: LogSpread = 0
    trend: Annotated[Number, Field(ge=-1, le=1)] = 0
    lumpiness: Annotated[Number, Field(ge=1, le=1000)] = 1

    def factors(self, months: int, monthly_count: float, rng: np.random.Generator) -> Floats:
        """One future's factor on the rate in each month, given the count of a usual month."""
        level = rng.normal(-(self.error**2) / 2, self.error)
        walk = rng.normal(self.trend, self.monthly, months).cumsum()
        factors = np.exp(level + walk.clip(-MOST_DRIFT, MOST_DRIFT))
        if self.lumpiness > 1 and monthly_count:
            scale = (self.lumpiness - 1) / monthly_count
            factors = rng.gamma(factors / scale, scale)
        return np.asarray(factors)


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Drift:
    """The walks of new `arrivals`, of the hazard of `leaving`, and of the rates of `resources`."""

    arrivals: RandomWalk = field(default_factory=RandomWalk)
    leaving: RandomWalk = field(default_factory=RandomWalk)
    resources: dict[Name, RandomWalk] = field(default_factory=dict)
