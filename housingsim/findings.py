"""Small types that results share: estimates, warnings and progress callbacks."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import TypeAlias

Z_95 = NormalDist().inv_cdf(0.975)
DAYS_PER_YEAR = 365.25

Progress: TypeAlias = Callable[[str], None]
"""Receives a short line as each stage of a long computation starts."""


def silent(stage: str) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True)
class Notice:
    """A warning attached to a result.

    `code` is a fixed key for scripts; `message` is for people.
    """

    code: str
    message: str


@dataclass(frozen=True)
class Estimate:
    """A figure and its standard error. Either is NaN when it is unknown."""

    estimate: float
    se: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        return self.estimate - Z_95 * self.se, self.estimate + Z_95 * self.se


def assumed_load_notice(load: float) -> Notice:
    """The warning that goes with every wait from a scenario whose baseline rate was assumed."""
    return Notice(
        "waits-are-relative",
        f"Do not quote these waits as real days. They follow from assuming {100 * load:g} people "
        "for every 100 units, so only compare them between policies. For real days, give the "
        "baseline's real rate.",
    )
