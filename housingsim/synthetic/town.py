"""Made-up towns whose records come out of a waiting list, with the truth behind those records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR
from housingsim.synthetic.daily import Rule, Run, by_practice, by_rule, run_list
from housingsim.synthetic.people import RECORDED, draw_people, expected_outcomes
from housingsim.synthetic.practices import PRACTICES
from housingsim.synthetic.settings import (
    BASELINE,
    FOLLOW_UP_DAYS,
    LAST_DATE,
    RESOURCES,
    Practice,
    Town,
)

EXAMPLE_TOWN = Town(episodes=12_000, practice="loose", early_leavers="do well", housing="helps")

_ARRIVALS = "arrivals"
_WARM_UP_DAYS = 4 * 365
_RUN_ON_DAYS = 2 * 365
"""A future runs on for this long, to see what becomes of those who arrive near its end."""


@dataclass(frozen=True, kw_only=True)
class Future:
    """One true future of a town. Waits are those of the people placed in it, and NaN if none is."""

    placed: int
    left: int
    waiting: int
    """On the list at the end."""
    mean_wait: float
    median_wait_of_placed: float
    value: float
    """The mean true expected outcome of those who arrive in the span."""
    arrivals: pd.DataFrame = field(repr=False)
    """Those people, with the `resource`, `days_on_list` and `expected` outcome that they reach."""


@dataclass(frozen=True, kw_only=True)
class History:
    """A synthetic town's records, with the hidden truth that its agency could not know."""

    town: Town
    seed: int
    records: pd.DataFrame = field(repr=False)
    """A row for each episode, in order of arrival, including those waiting on the first day.

    `resource` is "SO" for those who left and blank for those still waiting. `outcome` is blank
    where the destination is unknown, or under 365 days have passed since the episode ended.
    """
    truth: pd.DataFrame = field(repr=False)
    """Each row's expected outcome with no resource, and with each after its `days_on_list`."""
    hidden: pd.DataFrame = field(repr=False)
    """Each row as `draw_people` made it, with `good` (its outcome) and `unknown` (destination)."""
    last_rates: Mapping[str, float] = field(repr=False)
    """The daily rates of arrivals and of each resource's units on the last day."""
    vacant: Mapping[str, int] = field(repr=False)

    @property
    def start(self) -> date:
        """The first day of the records."""
        return date.fromordinal(self.town.start.toordinal())

    @property
    def end(self) -> date:
        """The last day of the records."""
        return date.fromordinal(LAST_DATE.toordinal())

    @property
    def true_effects(self) -> dict[str, float]:
        """The mean effect on those who got each resource, against their going on without any."""
        gains = self.truth.sub(self.truth[BASELINE], axis=0)
        got = self.records["resource"]
        return {name: float(gains[name][got == name].mean()) for name in RESOURCES}

    def future(
        self,
        rule: Practice | Rule | None = None,
        years: float = 3,
        add_yearly: Mapping[str, float] | None = None,
        seed: int = 0,
    ) -> Future:
        """Run the true town on from its last list, where each person keeps their hidden patience.

        Without a `rule` the town keeps its own practice and bias. A named practice or a callable
        `Rule` is followed without bias. `add_yearly` is further units a year of some resources.
        Futures with the same `seed` and `years` meet the same people and the same units.
        """
        add_yearly = add_yearly or {}
        _check_future(rule, years, add_yearly, seed)
        town = self.town
        end = town.days + round(years * DAYS_PER_YEAR)
        days = range(town.days, end + _RUN_ON_DAYS)
        world, extra, choices = np.random.default_rng([self.seed, seed, 1]).spawn(3)
        trends = _trends(town, len(days), world)
        counts = {name: world.poisson(self.last_rates[name] * trends[name]) for name in trends}
        newcomers = draw_people(town, np.repeat(days, counts.pop(_ARRIVALS)), world)
        listed = self.hidden.loc[self.records["resource"].isna(), newcomers.columns]
        people = pd.concat([listed, newcomers], ignore_index=True)
        for name in RESOURCES:
            counts[name] += extra.poisson(add_yearly.get(name, 0) / DAYS_PER_YEAR, len(days))
            counts[name][0] += self.vacant[name]
        if callable(rule):
            choose = by_rule(people, rule)
        else:
            choose = by_practice(town, people, rule, choices)
        return _future(town, people, run_list(people, counts, days, choose), end)


def synthetic_town(town: Town = EXAMPLE_TOWN, seed: int = 0) -> History:
    """One history of a town. Its list has been running for years when the records begin."""
    if seed < 0:
        raise InputError(f"The seed is {seed}, but it should be 0 or more.")
    world, choices, luck = np.random.default_rng(seed).spawn(3)
    days = range(-_WARM_UP_DAYS, town.days)
    shares = {_ARRIVALS: 1.0, "RRH": town.rrh_share, "PSH": town.psh_share}
    rates = {}
    for name, trend in _trends(town, town.days, world).items():
        recorded = trend * town.episodes * shares[name] / trend.sum()
        rates[name] = np.pad(recorded, (_WARM_UP_DAYS, 0), mode="edge")
    counts = {name: world.poisson(rate) for name, rate in rates.items()}
    people = draw_people(town, np.repeat(days, counts.pop(_ARRIVALS)), world)
    run = run_list(people, counts, days, by_practice(town, people, None, choices))

    people = people.assign(resource=run.resource, days_on_list=run.ended - people["arrived"])
    people = people[run.ended >= 0].reset_index(drop=True)
    truth = expected_outcomes(town, people, people["days_on_list"].to_numpy())
    people["person"] = pd.factorize(people["person"])[0] + 1
    people["good"] = luck.random(len(people)) < _expected_under(truth, people["resource"])
    people["unknown"] = _unknown_destinations(town, people, luck)
    return History(
        town=town,
        seed=seed,
        records=_records(town, people),
        truth=truth,
        hidden=people,
        last_rates={name: float(rate[-1]) for name, rate in rates.items()},
        vacant=run.vacant,
    )


def _trends(town: Town, days: int, rng: np.random.Generator) -> dict[str, Floats]:
    """The daily rates of arrivals and of units, as multiples of those on the day before."""
    growth = {_ARRIVALS: np.log1p(town.growth), **dict.fromkeys(RESOURCES, 0.0)}
    spread = town.drift / np.sqrt(DAYS_PER_YEAR)
    return {
        name: np.exp(rng.normal(yearly / DAYS_PER_YEAR, spread, days).cumsum())
        for name, yearly in growth.items()
    }


def _expected_under(truth: pd.DataFrame, resource: pd.Series) -> Floats:
    """Each row's expected outcome with the resource that it got, or else with none."""
    columns: Ints = truth.columns.get_indexer(resource.fillna(BASELINE))
    expected: Floats = truth.to_numpy()[np.arange(len(truth)), columns]
    return expected


def _unknown_destinations(town: Town, people: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    weight = town.unknown_share * town.unknown_odds ** np.where(people["good"], -0.5, 0.5)
    chance = weight / (weight + 1 - town.unknown_share)
    return (people["resource"] == BASELINE) & (rng.random(len(people)) < chance)


def _records(town: Town, people: pd.DataFrame) -> pd.DataFrame:
    followed = people["arrived"] + people["days_on_list"] + FOLLOW_UP_DAYS < town.days
    records = people.assign(
        date=town.start + pd.to_timedelta(people["arrived"], unit="D"),
        outcome=people["good"].astype(float).where(followed & ~people["unknown"]),
    )
    return records[["person", "date", *RECORDED, "resource", "days_on_list", "outcome"]].copy()


def _check_future(
    rule: Practice | Rule | None, years: float, add_yearly: Mapping[str, float], seed: int
) -> None:
    if isinstance(rule, str) and rule not in PRACTICES:
        raise InputError(f"There is no practice {rule!r}. Choose one of {', '.join(PRACTICES)}.")
    if not (1 / 12 <= years <= 20 and seed >= 0):
        raise InputError("A future needs from a month to 20 years, and a seed of 0 or more.")
    for name, units in add_yearly.items():
        if name not in RESOURCES or not 0 <= units <= 1_000_000:
            raise InputError(
                f"{units} units of {name!r} cannot be added. Add from 0 to 1,000,000 a year of "
                f"{' or '.join(RESOURCES)}."
            )


def _future(town: Town, people: pd.DataFrame, run: Run, end: int) -> Future:
    """The figures of the days from the end of the records until just before day `end`."""
    waited = run.ended - people["arrived"].to_numpy()
    arrived, gone = people["arrived"] < end, run.ended < end
    left = gone & (run.resource == BASELINE)
    waits = pd.Series(waited[gone & ~left], dtype=float)
    arrivals = people[list(RECORDED)].assign(
        resource=run.resource,
        days_on_list=waited,
        expected=_expected_under(expected_outcomes(town, people, waited), run.resource),
    )[arrived & (people["arrived"] >= town.days)]
    return Future(
        placed=len(waits),
        left=int(left.sum()),
        waiting=int((arrived & ~gone).sum()),
        mean_wait=float(waits.mean()),
        median_wait_of_placed=float(waits.median()),
        value=float(arrivals["expected"].mean()),
        arrivals=arrivals.reset_index(drop=True),
    )
