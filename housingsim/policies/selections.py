"""The sets of people whom a policy's offers single out, and how far a count of one may be off."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.policies.columns import base_column
from housingsim.policies.matching import meets, narrowed
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import DAYS_WAITING, Offer
from housingsim.scenarios.rules import Condition, Rule

NOTICEABLE, MATERIAL = 0.05, 0.1
"""Errors in the size of a selection: one is worth a warning, and the other a refusal."""
_PRIORITY_WEIGHT = 0.5
"""An error in who goes first changes no one's eligibility, so it counts for less."""


@dataclass(frozen=True)
class Selection:
    """The people who, on arrival, meet `wanted` and no rule in `barred`."""

    key: str
    """Where the policy says so, as in `offers.PSH.tiers[0]`."""
    wanted: Rule
    barred: tuple[Rule, ...]
    reach: float
    """For a priority, the resource's units for each arrival; for eligibility, 0.

    A priority for far fewer people than there are units moves few placements, so its errors are
    measured against this.
    """

    @property
    def conditions(self) -> list[tuple[str, Condition]]:
        """Each column that is tested, with its test."""
        return [item for rule in (self.wanted, *self.barred) for item in rule.items()]

    @property
    def columns(self) -> list[str]:
        """The distinct columns that are tested."""
        return list(dict.fromkeys(column for column, _ in self.conditions))

    def only_on(self, column: str) -> "Selection":
        """The selection with its tests of other columns left out."""
        wanted = {column: self.wanted[column]} if column in self.wanted else {}
        barred = tuple({column: rule[column]} for rule in self.barred if column in rule)
        return replace(self, wanted=wanted, barred=barred)

    def chances(self, chance: Callable[[str, Condition], Floats]) -> Floats:
        """Each row's chance of being selected, given its chance of passing each test alone."""

        def of_rule(rule: Rule) -> Floats:
            return np.asarray(np.prod([chance(*item) for item in rule.items()], axis=0))

        selected = of_rule(self.wanted)
        for rule in self.barred:
            selected = selected * (1 - of_rule(rule))
        return selected

    def among(self, values: pd.DataFrame) -> Floats:
        """1 for each row of a table that is selected, and 0 for the rest."""
        return self.chances(lambda column, test: meets(test, values[column]).astype(float))

    def error(self, first: float, second: float) -> float:
        """The relative gap between two figures for the share of arrivals who are selected."""
        weight = _PRIORITY_WEIGHT if self.reach else 1
        return weight * abs(first - second) / max(first, second, self.reach, 1e-9)


def selections_of(
    policy: Policy, values: pd.DataFrame, units: Mapping[str, float]
) -> Iterator[Selection]:
    """Who is eligible for each resource and, of them, who is in each tier, bonus or first offer.

    Points for a category, or for a yes, count as a bonus. `values` shows which columns hold yes or
    no, and the policy must be spelled as it is. `units` are each resource's for each arrival.
    """
    for resource, offer in policy.offers.items():
        only = _on_arrival({}, offer.only, values)
        barred = tuple(_on_arrival({}, rule, values) for rule in offer.unless)
        if only or barred:
            yield Selection(f"offers.{resource}.{'only' if only else 'unless'}", only, barred, 0)
        for key, rule, share in _priorities(offer, values):
            if (wanted := _on_arrival(only, rule, values)) != only:
                reach = share * min(units[resource], 1)
                yield Selection(f"offers.{resource}.{key}", wanted, barred, reach)


def units_per_arrival(scenario: Scenario) -> dict[str, float]:
    """Each resource's units a day, divided by the people who arrive in a day."""
    arrivals = sum(cohort.rate for cohort in scenario.cohorts.values())
    return {name: resource.supply / arrivals for name, resource in scenario.resources.items()}


def changes_from(today: Policy, policy: Policy) -> Policy:
    """The offers of a policy that are not today's, which a twin's cohorts were made to suit."""
    return Policy(offers={r: own for r, own in policy.offers.items() if own != today.offers.get(r)})


def holds_yes_or_no(column: pd.Series) -> bool:
    """Whether a column holds no value but 1 and 0."""
    return bool(column.dropna().isin([0, 1]).all())


def _priorities(offer: Offer, values: pd.DataFrame) -> Iterator[tuple[str, Rule, float]]:
    """The key of each priority, who has it, and the share of the units that it steers."""
    for at, tier in enumerate(offer.tiers):
        yield f"tiers[{at}]", tier, 1
    for at, bonus in enumerate(offer.bonuses):
        yield f"bonuses[{at}].when", bonus.when, 1
    for at, first in enumerate(offer.first_offers):
        yield f"first_offers[{at}].to", first.to, first.share
    for column, points in offer.points.items():
        if isinstance(points, dict):
            for earned in sorted(set(points.values()) - {0}):
                alike = tuple(name for name, each in points.items() if each == earned)
                yield f"points.{column}", {column: Condition(one_of=alike)}, 1
        elif column in values and holds_yes_or_no(values[column]):
            yield f"points.{column}", {column: Condition(at_least=1)}, 1


def _on_arrival(rule: Rule, further: Rule, values: pd.DataFrame) -> Rule:
    """A rule narrowed by a `further` one, with X for `X_now` and no test of the time waited."""
    for name, test in further.items():
        if name != DAYS_WAITING:
            rule = narrowed(rule, name if name in values else base_column(name), test)
    return rule
