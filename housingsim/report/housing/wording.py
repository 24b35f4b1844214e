"""How the reports on a scenario speak of its policies, its outcomes and its span of time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.result import DESIGNED, MODEL_DESIGN
from housingsim.policies.topology import FCFS, LIKELY_TODAY
from housingsim.report import words
from housingsim.report.housing.lists.forecasting.labels import usual_label
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.saved_twin import SavedTwin

_NO_INTERVAL = (math.nan, math.nan)
_GLOSSES = {
    FCFS: "one shared list",
    "historical": "rules inferred from the records",
    "cut-scores": "strict score bands",
    "cut-scores-nested": "open score bands",
    MODEL_DESIGN: "the design for full load",
}


def today_first(policies: Iterable[str]) -> list[str]:
    """The policies in their own order, but led by the one likeliest to be today's practice."""
    names = list(policies)
    today = next((name for name in LIKELY_TODAY if name in names), None)
    return sorted(names, key=lambda name: name != today)


def policy_label(scenario: Scenario, policy: str) -> str:
    """A policy in a table: on a twin as a forecast calls it, and else by its name, explained."""
    if isinstance(scenario, SavedTwin):
        return usual_label(policy)
    return f"{policy} ({_GLOSSES[policy]})" if policy in _GLOSSES else policy


def short_label(scenario: Scenario, policy: str) -> str:
    """A policy in a chart or a later table, once the first table has explained its name."""
    return usual_label(policy) if isinstance(scenario, SavedTwin) else policy


def policy_phrase(scenario: Scenario, policy: str) -> str:
    """A policy within a sentence, such as "today's practice" or "the policy “mine”"."""
    if policy == DESIGNED:
        return "the design"
    if not isinstance(scenario, SavedTwin):
        return _GLOSSES.get(policy, f"the policy “{policy}”")
    label = usual_label(policy)
    return label.lower() if policy == LIKELY_TODAY[0] else f"the rule “{label}”"


def duration(days: float) -> str:
    """A span of days, in years where it is a whole number of them."""
    years = round(days / DAYS_PER_YEAR)
    if years and abs(days - years * DAYS_PER_YEAR) <= years:
        return f"{years:,} year{'s' * (years != 1)}"
    return f"{days:,.0f} days"


def wait_beside(scenario: Scenario, wait: float, other: float) -> str:
    """One mean wait against another: in days, unless their level was only assumed."""
    if scenario.assumed_load is not None and 0 < other < math.inf and math.isfinite(wait):
        return f"people wait {wait / other:.2f} times as long"
    if math.isfinite(other):
        return f"the average wait is {words.days(wait)} days instead of {words.days(other)}"
    return f"the average wait is {words.days(wait)} days"


@dataclass(frozen=True)
class OutcomeWords:
    """Puts an outcome in people where it is a chance, and as an average where it is not."""

    is_chance: bool
    lower_is_better: bool
    name: str = "outcome"

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """A scenario's outcomes are read as chances if all lie between 0 and 1."""
        stated = (v for cohort in scenario.cohorts.values() for v in cohort.outcome.values())
        return cls(all(0 <= value <= 1 for value in stated), scenario.lower_is_better)

    @property
    def kind(self) -> str:
        """Whether the outcome that is counted is "good" or "bad"."""
        return "bad" if self.lower_is_better else "good"

    @property
    def heading(self) -> str:
        """The heading of a column of `cell`s."""
        if self.is_chance:
            return f"{self.kind.capitalize()} outcomes per 1,000"
        return f"Average {self.name}"

    @property
    def meaning(self) -> str:
        """A sentence on how a scenario's outcomes were read."""
        if self.is_chance:
            return f"The scenario's outcomes are read as each person's chance of a {self.kind} one."
        return f"A {'lower' if self.lower_is_better else 'higher'} {self.name} is better."

    def cell(
        self, value: float, interval: tuple[float, float] = _NO_INTERVAL, *, signed: bool = False
    ) -> str:
        """A level or a change, followed by its interval where that is known."""
        if self.is_chance:
            return words.per_thousand(value, interval, signed=signed)
        return words.with_interval(value, interval, signed=signed)

    def level(self, value: float) -> str:
        """A clause such as "523 of every 1,000 people have a good outcome"."""
        if self.is_chance:
            return f"{self.cell(value)} of every 1,000 people have a {self.kind} outcome"
        return f"the average {self.name} is {self.cell(value)}"

    def change(self, value: float, interval: tuple[float, float] = _NO_INTERVAL) -> str:
        """A clause on a difference. If its interval holds zero, only the two ends are given."""
        if self.is_chance:
            people = words.more_or_fewer(1000 * value, (1000 * interval[0], 1000 * interval[1]))
            return f"{people} in every 1,000 have a {self.kind} outcome"
        if interval[0] <= 0 <= interval[1]:
            return f"the average {self.name} changes by {words.span(interval, signed=True)}"
        return f"the average {self.name} changes by {self.cell(value, interval, signed=True)}"

    def yearly_gain(self, gain: float, interval: tuple[float, float] = _NO_INTERVAL) -> str:
        """A clause on an improvement that is summed over a year's people."""
        if not self.is_chance:
            return f"the sum of a year's outcomes improves by {words.with_interval(gain, interval)}"
        verb = "avoid a bad" if self.lower_is_better else "have a good"
        return f"{words.more_or_fewer(gain, interval)} a year {verb} outcome"

    def direction(self, interval: tuple[float, float]) -> int:
        """1 if the whole interval is on the better side of zero, −1 if on the worse, and else 0."""
        side = 1 if interval[0] > 0 else -1 if interval[1] < 0 else 0
        return -side if self.lower_is_better else side
