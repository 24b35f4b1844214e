"""What the columns of a table of records mean, and how to learn from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from housingsim.errors import InputError
from housingsim.records.privacy import MIN_COUNT


@dataclass(frozen=True, kw_only=True)
class LearnOptions:
    """The options of `learn`. Columns and resources may be named in any letter case."""

    resource: str
    outcome: str
    baseline: str
    queue_by: tuple[str, ...] = ()
    """Columns that a queue's rule may use. If none is given, the score column is used."""
    adjust_for: tuple[str, ...] = ()
    """Further confounders: the models see them, the rules do not."""
    by: tuple[str, ...] = ()
    """Protected attributes. They are adjusted for, and results are broken down by them."""
    date: str | None = None
    arrivals_per_day: float | None = None
    """The arrival rate, in place of the one that the dates show."""
    supply: Mapping[str, float] = field(default_factory=dict)
    """Units a day, in place of the rates in the records."""
    load: float = 0.99
    """People per unit. It sets the baseline's rate, unless `supply` does."""
    lower_is_better: bool = False
    requires: Mapping[str, str] = field(default_factory=dict)
    """For a resource, the column that must be true for a person to be offered it."""
    score: str | None = None
    cut_scores: Mapping[str, float] = field(default_factory=dict)
    """For a resource, the lowest score of its band under today's policy."""
    person: str | None = None
    """The column of ids, where one person can have several rows."""
    wait: str | None = None
    """The column of observed waits, in days."""
    patience_days: float | None = None
    waiting: int = 0
    """The people on today's list, who are spread over the cohorts as arrivals are."""
    waited_days: float = 0
    min_count: int = MIN_COUNT
    """Counts of real people below this are hidden, for privacy."""
    risk_scores: bool = False
    """Build queues on one predicted outcome for each resource, made from `queue_by`."""
    propensity_model: Any = None
    """A candidate's name or a scikit-learn classifier. By default, cross-validation chooses."""
    outcome_model: Any = None
    max_queues: int = 12
    held_out_share: float = 0.25
    seed: int = 0
    synthetic: bool = False

    def __post_init__(self) -> None:
        for name in ("queue_by", "adjust_for", "by"):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
        if not self.queue_by:
            if self.score is None:
                raise InputError(
                    "Queues need columns to be built from. Give --queue-by, or at least --score."
                )
            object.__setattr__(self, "queue_by", (self.score,))
        if self.cut_scores and self.score is None:
            raise InputError("--cut-scores needs --score, the column that holds the score.")
        if self.date is None and self.arrivals_per_day is None:
            raise InputError(
                "The arrival rate is unknown. Give --date, the column that holds each person's "
                "date of arrival, or --arrivals-per-day."
            )
        _check_numbers(self)

    @property
    def least_shown(self) -> int:
        """The smallest count that may be shown. Synthetic people need no protection."""
        return 0 if self.synthetic else self.min_count


def _check_numbers(options: LearnOptions) -> None:
    def require(flag: str, found: float, valid: bool, expected: str) -> None:
        if not (valid and math.isfinite(found)):
            raise InputError(f"{flag} is {found:g}, but it should be {expected}.")

    if (rate := options.arrivals_per_day) is not None:
        require("--arrivals-per-day", rate, rate > 0, "a rate above 0")
    for resource, rate in options.supply.items():
        require(f"--supply for {resource}", rate, rate >= 0, "a rate of 0 or more")
    for resource, cut in options.cut_scores.items():
        require(f"--cut-scores for {resource}", cut, True, "a finite number")
    require("--load", options.load, options.load > 0, "above 0, such as 0.99")
    require("--max-queues", options.max_queues, options.max_queues >= 1, "1 or more")
    if (patience := options.patience_days) is not None:
        require("--patience-days", patience, patience > 0, "above 0")
    for name in ("waiting", "waited_days", "min_count"):
        found = getattr(options, name)
        require("--" + name.replace("_", "-"), found, 0 <= found <= 1e7, "from 0 to 10,000,000")
    share = options.held_out_share
    require("The held-out share", share, 0.05 <= share <= 0.8, "from 0.05 to 0.8")
    require("--seed", options.seed, options.seed >= 0, "0 or more")


YOUTH_OPTIONS = LearnOptions(
    resource="resource",
    outcome="outcome",
    baseline="SO",
    queue_by=("score", "age"),
    adjust_for=("gender", "foster_care", "employed", "months_homeless"),
    by=("race",),
    date="date",
    score="score",
    cut_scores={"SO": 0, "RRH": 4, "PSH": 8},
    synthetic=True,
)
"""The options for the records of `synthetic_youth`."""
