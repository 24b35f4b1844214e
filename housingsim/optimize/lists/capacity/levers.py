"""Levers: plans at their largest size, of which a search chooses how much."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from housingsim.errors import InputError
from housingsim.twin.plan import MOST_CHANGES, Plan, PlanChange, states_a_cost

MOST_LEVERS = 12
_STEPS_OF_A_FACTOR = 100
_COUNTS = ("units", "placements", "placements_yearly")
_IN_PROPORTION = {"share": 6, "yearly_cost": 2, "one_time_cost": 2}
"""Other amounts, with the decimals that are kept of each."""
_FACTORS = ("new_arrivals", "search_factor", "failure_factor")


@dataclass(frozen=True)
class Lever:
    """Something that can be done in any whole number of `steps`, from none to all of `largest`."""

    name: str
    largest: Plan

    @property
    def steps(self) -> int:
        """One for each unit or placement, or a hundred if it has none to count."""
        counts = (getattr(change, key) or 0 for change in self.largest.changes for key in _COUNTS)
        return round(max(map(abs, counts))) or _STEPS_OF_A_FACTOR

    def changes(self, size: int) -> Iterator[PlanChange]:
        """Its changes after `size` steps. Amounts, lump sums and each factor's gap from 1 scale."""
        share = size / self.steps
        for change in self.largest.changes if size else ():
            given = {key: value for key, value in vars(change).items() if value is not None}
            scaled: dict[str, Any] = {}
            for key, value in given.items():
                if key in _COUNTS:
                    scaled[key] = round(value * share, None if value == int(value) else 2)
                elif key in _IN_PROPORTION:
                    scaled[key] = round(value * share, _IN_PROPORTION[key])
                elif key in _FACTORS:
                    scaled[key] = round(1 + (value - 1) * share, 6)
            if all(scaled[key] for key in _COUNTS if key in scaled):
                yield replace(change, **scaled)


def check_levers(levers: Iterable[Lever]) -> None:
    """Raise `InputError` for a lever that cannot be scaled or has no price, or for too many."""
    levers = list(levers)
    for lever in levers:
        plan, where = lever.largest, f"plans.{lever.name}"
        if plan.rule is not None:
            raise InputError(
                f"{where}.rule: a rule has no size, so it cannot be a lever. Leave it out. To "
                "search under another rule, name it with --today."
            )
        if not any(map(states_a_cost, plan.changes)):
            raise InputError(
                f"{where}: a lever needs a change with a cost, yearly_cost or one_time_cost. If it "
                "is free, write yearly_cost = 0."
            )
    changes = sum(len(lever.largest.changes) for lever in levers)
    if len(levers) > MOST_LEVERS or changes > MOST_CHANGES:
        raise InputError(
            f"There are {len(levers)} levers with {changes} changes in all, and the limits are "
            f"{MOST_LEVERS} and {MOST_CHANGES}. Leave some out."
        )
