"""The choices that steer a capacity plan. Importing this module loads no solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isfinite

from housingsim.errors import InputError
from housingsim.optimize.options import DesignOptions


@dataclass(frozen=True, kw_only=True)
class CapacityOptions:
    """What units cost, what may be spent, and how to design for them.

    `costs` and `budget` are yearly. `today` names the policy to make stable. `time_limit` is the
    seconds allowed for each design, and `shortlist` the most purchases that get one.
    """

    costs: Mapping[str, float] = field(default_factory=dict)
    budget: float | None = None
    today: str | None = None
    max_wait_ratio: float = DesignOptions.max_wait_ratio
    time_limit: float = 2.0
    shortlist: int = 8

    def __post_init__(self) -> None:
        for name, cost in self.costs.items():
            if not (isfinite(cost) and cost > 0):
                raise InputError(f"The cost of {name} is {cost:g}. Give a finite amount above 0.")
        if self.budget is not None and not (isfinite(self.budget) and self.budget >= 0):
            raise InputError(f"The budget is {self.budget:g}. Give a finite amount, 0 or more.")
        if self.budget is not None and not self.costs:
            raise InputError("A budget needs unit costs. Give them as --cost RESOURCE=AMOUNT.")
        if self.shortlist < 1:
            raise InputError(f"The shortlist is {self.shortlist}. Give 1 or more.")
        self.for_design()  # It checks the options that are handed on.

    def for_design(self) -> DesignOptions:
        """The options of each design."""
        return DesignOptions(
            time_limit=self.time_limit, max_wait_ratio=self.max_wait_ratio, start_from_model=False
        )
