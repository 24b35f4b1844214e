"""What an audit asks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.records.privacy import MIN_COUNT


@dataclass(frozen=True, kw_only=True)
class AuditOptions:
    """Did `attribute` affect the decision in `outcome`, against the group `baseline`?"""

    attribute: str
    baseline: str
    outcome: str
    before: Sequence[str] = ()
    """Columns that were settled before the attribute could have had an effect."""
    after: Sequence[str] = ()
    """Columns that it may have affected, in the order in which they were settled."""
    favourable: Sequence[str] = ()
    """The values of `outcome` that count as yes. They apply to `prediction` too."""
    prediction: str | None = None
    """A column that predicts the decision: yes or no, or a score."""
    threshold: float | None = None
    """The least score that predicts yes. By default 0.5 for a probability, and else the median."""
    imputations: int = 30
    min_count: int = MIN_COUNT
    seed: int = 0
    synthetic: bool = False

    def __post_init__(self) -> None:
        for name in ("before", "after", "favourable"):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
        if not 10 <= self.imputations <= 1000:
            raise InputError(f"--imputations must be from 10 to 1,000, not {self.imputations}.")
        if self.threshold is not None and not math.isfinite(self.threshold):
            raise InputError(f"--threshold must be a finite number, not {self.threshold}.")
        if self.seed < 0:
            raise InputError(f"The seed must be 0 or more, not {self.seed}.")
