"""The choices that steer a capacity plan. Importing this module loads no solver."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isfinite

from housingsim.errors import InputError
from housingsim.optimize.options import DesignOptions
from housingsim.twin.options import MOST_YEARS
from housingsim.twin.plan import Plan

FEWEST_DAYS = 30
_MOST_RUNS = 10_000


@dataclass(frozen=True, kw_only=True)
class CapacityOptions:
    """What units cost, what may be spent, and how to design for them.

    `costs` and `budget` are yearly. `today` names the policy to make stable. `time_limit` is the
    seconds allowed for each design, and `shortlist` the most purchases that get one.

    On the twin of a list nothing is designed: `today` names the policy that stays in force, and it
    is simulated `runs` times, until `by_date` or for `years` (three by default). `target_list` is
    a number of people on the list by then, and `target_wait` a mean wait in days in the last year.
    Each of `levers` is a plan at its largest size, with its costs, of which any part may be chosen.
    A `budget` below 0 is a saving to be made.
    """

    costs: Mapping[str, float] = field(default_factory=dict)
    budget: float | None = None
    today: str | None = None
    max_wait_ratio: float = DesignOptions.max_wait_ratio
    time_limit: float = 2.0
    shortlist: int = 8
    target_list: float | None = None
    target_wait: float | None = None
    by_date: datetime.date | None = None
    years: float | None = None
    runs: int = 20
    levers: Mapping[str, Plan] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, cost in self.costs.items():
            if not (isfinite(cost) and cost > 0):
                raise InputError(f"The cost of {name} is {cost:g}. Give a finite amount above 0.")
        if self.budget is not None and not isfinite(self.budget):
            raise InputError(f"The budget is {self.budget:g}. Give a finite amount.")
        if self.budget is not None and not (self.costs or self.levers):
            raise InputError(
                "A budget needs unit costs. Give them as --cost RESOURCE=AMOUNT, or give --levers."
            )
        if self.levers and self.budget is None and not self.targets:
            raise InputError("--levers needs a --budget, a --target-list or a --target-wait.")
        if self.shortlist < 1:
            raise InputError(f"The shortlist is {self.shortlist}. Give 1 or more.")
        self.for_design()  # It checks the options that are handed on.
        for flag, target in (("list", self.target_list), ("wait", self.target_wait)):
            if target is not None and not (isfinite(target) and target >= 0):
                raise InputError(f"--target-{flag} is {target:g}. Give a finite number, 0 or more.")
        if self.years is not None and self.by_date is not None:
            raise InputError("--years and --by-date both say when the plan ends. Give one.")
        if self.years is not None and not 1 / 12 <= self.years <= MOST_YEARS:
            raise InputError(f"--years is {self.years:g}. Give from a month to {MOST_YEARS} years.")
        if not 10 <= self.runs <= _MOST_RUNS:
            raise InputError(f"--runs is {self.runs}. Give from 10 to {_MOST_RUNS:,}.")

    @property
    def targets(self) -> dict[str, float]:
        """The targets that are set, by the name of their figure."""
        targets = {"waiting": self.target_list, "final_wait": self.target_wait}
        return {name: target for name, target in targets.items() if target is not None}

    @property
    def needs_twin(self) -> bool:
        """Whether any option is set that only the twin of a list can use."""
        names = ("target_list", "target_wait", "by_date", "years", "runs")
        is_changed = any(getattr(self, name) != getattr(CapacityOptions, name) for name in names)
        return is_changed or bool(self.levers)

    def for_design(self) -> DesignOptions:
        """The options of each design."""
        return DesignOptions(
            time_limit=self.time_limit, max_wait_ratio=self.max_wait_ratio, start_from_model=False
        )
