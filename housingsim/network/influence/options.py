"""How word spreads, and what to aim for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from housingsim.errors import InputError, match_name
from housingsim.network.groups import GroupOptions

MODELS = ("cascade", "weighted-cascade", "threshold")


@dataclass(frozen=True, kw_only=True)
class InfluenceOptions(GroupOptions):
    """Choose `seeds` people to maximise welfare over the groups' expected shares reached."""

    seeds: int
    model: str = "cascade"
    probability: float | str | None = None
    """One chance for every arc, or the name of the edge column that holds each one's."""
    steps: int | None = None
    alpha: float | None = None
    """1 is utilitarian, 0 is Nash welfare, and −∞ is leximin. By default 0."""
    max_gap: float | None = None
    """In place of `alpha`: the largest acceptable gap between two groups' shares."""
    accuracy: float = 0.015
    """The widest 95% margin of a group's share on the samples that choose the seeds."""
    given: Sequence[str] = ()
    curves: bool = False
    """Also trace the price of fairness against the gap, for three budgets."""
    jobs: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", match_name(self.model, MODELS, "model"))
        chance = (
            0 if self.probability is None or isinstance(self.probability, str) else self.probability
        )
        checks = {
            "--seeds must be 1 or more.": self.seeds >= 1,
            f"--probability must be from 0 to 1, not {chance}.": 0 <= chance <= 1,
            "Give --probability: a number, or an edge column.": (
                self.model != "cascade" or self.probability is not None
            ),
            "A weighted cascade sets its own probabilities. Leave out --probability.": (
                self.model != "weighted-cascade" or self.probability is None
            ),
            f"--alpha must be at most 1, not {self.alpha}.": -math.inf <= (self.alpha or 0) <= 1,
            "Give --alpha or --max-gap, not both.": self.alpha is None or self.max_gap is None,
            "--max-gap must be from 0 to 1.": 0 <= (self.max_gap or 0) <= 1,
            "--steps must be 0 or more.": (self.steps or 0) >= 0,
            "--accuracy must be from 0.001 to 0.5.": 0.001 <= self.accuracy <= 0.5,
            "--jobs must be 1 or more.": self.jobs is None or self.jobs >= 1,
        }
        for message, holds in checks.items():
            if not holds:
                raise InputError(message)
