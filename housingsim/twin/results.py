"""What a forecast reports. A figure that is unknown, or hidden for privacy, is NaN."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date

from housingsim.episodes.measures import MEASURES, Figure, Figures
from housingsim.findings import Notice
from housingsim.result import Result
from housingsim.scenarios.model import Scenario
from housingsim.twin.options import ForecastOptions

TODAY = "today"
"""The name of the policy that was fitted to what the community really does."""
EVERYONE = "everyone"


@dataclass(frozen=True)
class Range:
    """The mean of a figure over simulated runs, and the range that holds 95% of them."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Check(Range):
    """What a twin predicted for the records' last year, which it did not see, and what happened."""

    observed: float

    @property
    def missed(self) -> bool:
        """Whether the observed figure is known, and lies outside the range."""
        return self.observed < self.low or self.observed > self.high


@dataclass(frozen=True)
class Breakdown(Figures[Figure]):
    """Everyone's figures, and the same by resource received and by group.

    A figure that no one resource has, such as the number waiting, is NaN there.
    """

    resources: dict[str, Figures[Figure]]
    groups: dict[str, dict[str, Figures[Figure]]]
    """By attribute, and then by group."""

    def each(self) -> Iterator[tuple[tuple[str, str, str], Figure]]:
        """Every figure, under the names of its breakdown, its group and its measure."""
        for name in MEASURES:
            yield (EVERYONE, EVERYONE, name), getattr(self, name)
        for resource, figures in self.resources.items():
            for name in (name for name, measure in MEASURES.items() if measure.by_resource):
                yield ("resource", resource, name), getattr(figures, name)
        for attribute, groups in self.groups.items():
            for group, figures in groups.items():
                for name in MEASURES:
                    yield (attribute, group, name), getattr(figures, name)


@dataclass(frozen=True)
class Month:
    """The size of the list at the end of a month, which is written as 2025-01."""

    month: str
    waiting: Range


@dataclass(frozen=True)
class PolicyForecast(Breakdown[Range]):
    """A policy over the whole horizon."""

    versus_today: Breakdown[Range]
    """Its figures less those of today's practice with no added units, on the same futures."""
    months: tuple[Month, ...]


@dataclass(frozen=True)
class PlanForecast(PolicyForecast):
    """A plan over the whole horizon."""

    title: str
    cost: float
    """Over the horizon, beyond today's spending. Below 0 is a saving, and NaN means none stated."""
    cost_per_placement: Range
    """The cost of each added placement, or the saving for each one lost.

    It is NaN unless placements clearly change, and in the same direction as the cost.
    """


@dataclass(frozen=True)
class Extra:
    """A round number of further placements a year in one resource."""

    resource: str
    yearly: int


@dataclass(frozen=True)
class Menu:
    """Supplies that nobody asked for but a meeting might."""

    extras: tuple[Extra, ...] = ()
    futures: int = 0
    """On how many of the forecast's futures each is simulated."""
    forecast: Callable[[], list[dict[str, PolicyForecast]]] = list
    """Returns every policy's figures with each of `extras`."""


@dataclass(frozen=True)
class Backtest:
    """The records' last year, replayed on a twin that was fitted to the years before it."""

    holds: bool | None
    """Whether the twin reproduced the year. None if there are too few records to tell."""
    summary: str
    """The result in plain words, with any miss first."""
    figures: dict[str, Check]
    resources: dict[str, Figures[Check]]
    groups: dict[str, dict[str, Figures[Check]]]


@dataclass(frozen=True)
class GroupOdds:
    """A group's odds of being given a unit, relative to similar people of the group `against`.

    `against` is the largest group. If the largest is the one passed over, the two are swapped.
    """

    attribute: str
    group: str
    against: str
    resource: str | None
    """None for all resources together."""
    odds: Range
    passed_over: bool
    """Whether the odds are below 1 by more than chance explains, given how many were tested."""


@dataclass(frozen=True)
class Practice:
    """What today's practice seems to be."""

    resources: dict[str, str]
    """Who gets each resource, in plain words."""
    groups: tuple[GroupOdds, ...]
    summary: str
    """Whether any group is passed over among like people, in plain words."""


@dataclass(frozen=True)
class Part:
    """Whether the twin follows one part of the system, such as returns, or does without it."""

    used: bool
    summary: str
    """What it does, or why it cannot and what stands in, in plain words."""
    resources: tuple[str, ...] = ()
    """Those that it is used for, if it goes by resource."""


@dataclass(frozen=True, kw_only=True)
class Forecast(Result):
    """A list as it stands, how well its twin reproduces it, and its future under each policy."""

    start: date
    end: date
    """The first and last days of the records. The forecast begins on the day after `end`."""
    episodes: int
    years: float
    observed_days: int
    """The days that `observed` covers: the last 365, or all that there are."""
    observed: Breakdown[float]
    past_months: dict[str, float]
    """The real size of the list at the end of each month of the records."""
    backtest: Backtest
    practice: Practice
    policies: dict[str, PolicyForecast]
    """Today's practice comes first."""
    added: dict[str, PolicyForecast]
    """The same policies with the added units. Empty if none was asked for."""
    plans: dict[str, PlanForecast] = field(default_factory=dict)
    parts: dict[str, Part] = field(default_factory=dict)
    title: str | None = None
    """The community's name."""
    counted: str | None = None
    """Who is on this list, such as "heads of household aged 18 to 24", if the records say."""
    warnings: tuple[Notice, ...] = field(repr=False)
    """The gravest first."""
    scenario: Scenario = field(repr=False)
    """The twin with every policy, as cohorts: it has no row for any one person."""
    options: ForecastOptions = field(repr=False)
    menu: Menu = field(default=Menu(), repr=False, compare=False)
    withheld: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    """Rare values of the records, which no report may show."""
