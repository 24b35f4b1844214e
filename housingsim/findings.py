"""Small types that results share: estimates, warnings and progress callbacks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import TypeAlias, TypeVar

Z_95 = NormalDist().inv_cdf(0.975)
DAYS_PER_YEAR = 365.25

Progress: TypeAlias = Callable[[str], None]
"""Receives a short line as each stage of a long computation starts."""

Item = TypeVar("Item")


class ProgressBar(ABC):
    """A `Progress` that is also told how much of each stage is done."""

    @abstractmethod
    def __call__(self, stage: str) -> None:
        """Start a stage, whose length is not yet known."""

    @abstractmethod
    def count(self, done: int, total: int) -> None:
        """Show that `done` of the stage's `total` parts are finished."""


def silent(stage: str) -> None:
    """The `Progress` that shows nothing."""


def show_count(progress: Progress, done: int, total: int) -> None:
    """Tell a `ProgressBar` how much of its stage is done. Any other `Progress` hears nothing."""
    if isinstance(progress, ProgressBar):
        progress.count(done, total)


def counted(items: Iterable[Item], total: int, progress: Progress) -> Iterator[Item]:
    """Yield the `total` results of a stage, counting each as it comes."""
    show_count(progress, 0, total)
    for done, item in enumerate(items, start=1):
        show_count(progress, done, total)
        yield item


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
