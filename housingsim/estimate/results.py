"""The parts of a result that learning from a list and from one-shot records have in common."""

from dataclasses import dataclass

from housingsim.findings import Estimate


@dataclass(frozen=True)
class LearnedQueue:
    """A queue's rule in words, its size, and the effect of each resource open to anyone in it.

    The effects come from the records that did not grow the trees.
    """

    rule: str
    people: int | None
    """How many records fall in the queue. None where the count is hidden for privacy."""
    effects: dict[str, Estimate]


@dataclass(frozen=True)
class Balance:
    """How far a resource's recipients are from everyone on one covariate.

    The gap is in standard deviations, `before` and `after` inverse propensity weighting. Both
    are NaN where a small count would follow from them.
    """

    before: float
    after: float


@dataclass(frozen=True)
class Truth:
    """True effects and mean outcomes, over all the records that `learn` used."""

    effects: dict[str, float]
    queue_effects: dict[str, dict[str, float]]
    values: dict[str, float]
    today: float
