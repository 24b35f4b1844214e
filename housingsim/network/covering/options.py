"""What to cover, against which failures, and by which method."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from housingsim.errors import InputError, match_name
from housingsim.network.groups import GroupOptions


@dataclass(frozen=True, kw_only=True)
class CoverOptions(GroupOptions):
    """Choose `monitors` people, of whom up to `failures` may drop out."""

    monitors: int
    failures: int | None = None
    """The most monitors who drop out in all. By default, the sum of `group_failures`."""
    group_failures: Mapping[str, int] = field(default_factory=dict)
    """The most monitors of each named group who drop out."""
    floor: float | None = None
    """The share that every group must keep; 0 for no fairness. By default, as high as can be."""
    given: Sequence[str] = ()
    """The ids of a set of your own, to be scored beside the answer."""
    method: str = "exact"
    k: int = 2
    """The number of covering schemes, for the method "k-adaptability"."""
    solver: str = "highs"
    time_limit: float = 30.0

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "method", match_name(self.method, ("exact", "k-adaptability"), "method")
        )
        checks = {
            "--monitors must be 1 or more.": self.monitors >= 1,
            "Failures must be 0 or more.": min([self.failures or 0, *self.group_failures.values()])
            >= 0,
            "--floor is a share, from 0 to 1.": 0 <= (self.floor or 0) <= 1,
            "--k must be 1, 2 or 3.": self.k in (1, 2, 3),
            "--time-limit must be above 0.": 0 < self.time_limit < math.inf,
        }
        for message, holds in checks.items():
            if not holds:
                raise InputError(message)
