"""What happens on given days. Day 0 is the first simulated day, warm-up included."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from pydantic.dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR
from housingsim.scenarios.fields import (
    KNOWN_KEYS_ONLY,
    Count,
    Name,
    NonNegative,
    Number,
    Positive,
    Share,
)


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Change:
    """A multiplier, from `start_day` until `end_day`, on one resource's rate or on people's.

    With no `resource` it applies to the cohort or queue in `people`, or else to everyone. It is
    the product of a fixed `factor`, a compound trend and a yearly season.
    """

    resource: Name | None = None
    people: Name | None = None
    start_day: NonNegative = 0
    end_day: Positive | None = None
    factor: NonNegative = 1
    growth_per_year: Annotated[Number, Field(gt=-1)] = 0
    amplitude: Share = 0
    peak_day: Number = 0

    def __post_init__(self) -> None:
        if self.resource and self.people:
            raise InputError("a change applies to a resource or to people. Split it in two.")
        if self.end_day is not None and self.end_day <= self.start_day:
            raise InputError("end_day must come after start_day.")

    def multiplier(self, days: NDArray[np.float64]) -> NDArray[np.float64]:
        """The multiplier on each day."""
        last = self.end_day or math.inf
        season = 1 + self.amplitude * np.cos(2 * np.pi * (days - self.peak_day) / DAYS_PER_YEAR)
        level = self.factor * self._trend(np.clip(days, self.start_day, last)) * season
        return np.where((days >= self.start_day) & (days < last), level, 1.0)

    def ceiling(self, start: float, end: float) -> float:
        """A number that the multiplier does not pass between two days."""
        first, last = max(start, self.start_day), min(end, self.end_day or math.inf)
        if first >= last:
            return 1.0
        peak = self.factor * self._trend(np.array([first, last])).max() * (1 + self.amplitude)
        return float(peak if (first, last) == (start, end) else max(peak, 1.0))

    def _trend(self, days: NDArray[np.float64]) -> NDArray[np.float64]:
        with np.errstate(over="ignore"):
            return np.power(1 + self.growth_per_year, (days - self.start_day) / DAYS_PER_YEAR)


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Opening:
    """Units that open together on `day`, and again `every_days` after that if it is given."""

    resource: Name
    units: Count
    day: NonNegative
    every_days: Positive | None = None


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Replay:
    """A table whose rows arrive on their real dates, in place of Poisson arrivals of people.

    `date` and `cohort` name its columns. Without `cohort`, the scenario's rules place each row,
    or if it has none a cohort is drawn in proportion to the rates.

    `units` is a second table, with the same `date` column and a `resource` column. A resource that
    it names gets a unit on each of those dates, in place of Poisson arrivals at its rate.
    """

    table: Name
    date: Name = "date"
    cohort: Name | None = None
    units: Name | None = None
    resource: Name = "resource"
