"""From a list's records to its future under today's practice, other rules and added units."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import TypeVar

import numpy as np
import pandas as pd

from housingsim.episodes.measures import list_sizes
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice, Progress, silent
from housingsim.scenarios.model import Policy, Resource
from housingsim.sim.engines.limits import check_work
from housingsim.threads import serial_algebra
from housingsim.twin.backtest import YEAR, backtest
from housingsim.twin.breakdown import Layout, last_year, over_runs
from housingsim.twin.describing import describe_practice
from housingsim.twin.fit import Twin, fit_twin
from housingsim.twin.futures import AddedUnits, Runs, run_futures
from housingsim.twin.history import ListHistory, read_history
from housingsim.twin.menu import in_every_future, plan_menu
from housingsim.twin.options import ForecastOptions
from housingsim.twin.outcomes import Outcomes
from housingsim.twin.results import (
    TODAY,
    Backtest,
    Extra,
    Forecast,
    Menu,
    Month,
    PolicyForecast,
    Practice,
    Range,
)
from housingsim.twin.rules import rules_to_compare
from housingsim.twin.saving import twin_scenario

_ASSUMED_STAY_DAYS = 1096.0
_MOST_EVENTS = 5_000_000
_QUIET_DAYS = 60
_RUNS_FOR_95 = 39
"""A further run falls between the extremes of n runs (n − 1) / (n + 1) of the time."""
_VAGUE = 4
"""A forecast is called vague if the ends of its range differ by this factor."""

Amount = TypeVar("Amount")


def forecast(
    records: pd.DataFrame, options: ForecastOptions, *, progress: Progress = silent
) -> Forecast:
    """Fit a twin to a waiting list, test it on the last year, and run each policy on from today.

    Ranges hold 95% of possible futures. They allow for chance, for the error of the fit and for
    drift in the rates; differences between policies are taken on the same futures.
    """
    history = read_history(records, options)
    check_forecast(records, history, options)
    progress("Fitting a twin of the list")
    twin = fit_twin(history, options, progress)
    return forecast_twin(twin, records, options, None, Layout(history), progress)[0]


def check_forecast(records: pd.DataFrame, history: ListHistory, options: ForecastOptions) -> None:
    """Refuse a mistaken rule or resource now, rather than after the long work of fitting."""
    rules_to_compare(records, history, options)
    _added_units(history, options)


@serial_algebra()
def forecast_twin(
    twin: Twin,
    records: pd.DataFrame,
    options: ForecastOptions,
    outcomes: Outcomes | None,
    layout: Layout,
    progress: Progress,
) -> tuple[Forecast, dict[str, Runs]]:
    """The forecast of a twin that was fitted to `records`. Its scenario carries any `outcomes`.

    Also returns each policy's futures at today's supply. They are measured in `layout`, which may
    end with further groups than the forecast shows.
    """
    history = twin.history
    rules, values = rules_to_compare(records, history, options)
    added, assumptions = _added_units(history, options)
    _check_size(twin, added, options.years, options.runs)
    progress("Testing a twin on the last year")
    test = backtest(history, options, progress)
    practice = describe_practice(twin, options.least_shown)
    progress(f"Running {options.runs:,} futures under each policy")
    ahead = _month_ends(history, range(1, round(12 * options.years) + 1))
    futures = _Futures(twin, values, rules, layout, ahead, options.seed, progress)
    runs = futures.run([AddedUnits(), added] if added else [AddedUnits()], options.runs)
    policies, *with_added = (futures.summarise(supply, runs[0][0]) for supply in runs)
    placed_yearly = {name: YEAR * rate.level for name, rate in twin.units.items()}
    extras, few = plan_menu(placed_yearly, options.runs, added.yearly if not added.stocks else {})
    scenario, unsaved = twin_scenario(twin, values, rules, options, outcomes)
    observed_days, observed = last_year(history, options.least_shown)
    found = Forecast(
        start=history.start.date(),
        end=history.end.date(),
        episodes=len(history.episodes),
        years=options.years,
        observed_days=observed_days,
        observed=observed,
        past_months=_past_months(history, options.least_shown),
        backtest=test,
        practice=practice,
        policies=policies,
        added=with_added[0] if with_added else {},
        warnings=(
            *_cautions(history, test, practice, policies[TODAY], options.runs),
            *history.warnings,
            *assumptions,
            *unsaved,
        ),
        scenario=scenario,
        options=options,
        menu=Menu(extras, few, partial(futures.with_extras, extras, few, runs[0])),
        withheld=history.withheld,
    )
    return found, dict(zip(policies, runs[0], strict=True))


@dataclass(frozen=True)
class _Futures:
    """The futures of one forecast. Every call of `run` meets the same ones, in the same order."""

    twin: Twin
    values: pd.DataFrame
    rules: Mapping[str, Policy]
    layout: Layout
    month_ends: Mapping[str, float]
    seed: int
    progress: Progress

    def run(self, supplies: Sequence[AddedUnits], runs: int) -> list[list[Runs]]:
        """The figures of the first `runs` futures, by supply and then by policy."""
        days_ahead = np.array(list(self.month_ends.values())) - self.twin.history.days
        rng = np.random.default_rng([self.seed, 2])
        return run_futures(
            self.twin,
            self.values,
            self.rules,
            supplies,
            self.layout,
            days_ahead,
            runs,
            rng,
            self.progress,
        )

    def summarise(self, supply: Sequence[Runs], today: Runs) -> dict[str, PolicyForecast]:
        """Each policy's ranges under one supply, and its differences from `today`."""
        layout, months = Layout(self.twin.history), list(self.month_ends)
        policies = zip((TODAY, *self.rules), supply, strict=True)
        return {name: _summarise(layout, own, today, months) for name, own in policies}

    def with_extras(
        self, extras: Sequence[Extra], few: int, without: Sequence[Runs]
    ) -> list[dict[str, PolicyForecast]]:
        """Every policy with each extra, from a `few` futures and the full runs `without` any."""
        supplies = [AddedUnits(yearly={each.resource: each.yearly}) for each in extras]
        today = without[0]
        return [
            self.summarise(list(map(in_every_future, supply, without, repeat(today))), today)
            for supply in (self.run(supplies, few) if supplies else [])
        ]


def _added_units(history: ListHistory, options: ForecastOptions) -> tuple[AddedUnits, list[Notice]]:
    def by_resource(flag: str, amounts: Mapping[str, Amount]) -> dict[str, Amount]:
        try:
            return {match_name(r, history.resources, "resource"): n for r, n in amounts.items()}
        except InputError as error:
            advice = (
                "The twin learns who gets a resource from its placements. For a new programme, "
                "name the resource whose units would go to the most similar people, out of "
                f"{', '.join(history.resources)}."
                if history.resources
                else "The records show no placement, so the twin cannot tell who would get a unit."
            )
            raise InputError(f"{flag}: {error} {advice}") from None

    opened, stays = by_resource("--add", options.add), by_resource("--stay-days", options.stay_days)
    stocks, notices = {}, []
    for name, units in opened.items():
        stay = float(stays.get(name, _ASSUMED_STAY_DAYS))
        stocks[name] = Resource(stock=int(units), vacant=int(units), stay_days=stay)
        if name not in stays:
            message = (
                f"The records do not show how long people stay in {name}, so the added units are "
                f"taken to turn over every three years. Give --stay-days {name}=DAYS if you know."
            )
            notices.append(Notice("stay-assumed", message))
    return AddedUnits(stocks, by_resource("--add-yearly", options.add_yearly)), notices


def _check_size(twin: Twin, added: AddedUnits, years: float, runs: int) -> None:
    daily = twin.arrivals.level + sum(rate.level for rate in twin.units.values())
    if (events := years * (YEAR * daily + sum(added.yearly.values()))) > _MOST_EVENTS:
        raise InputError(
            f"Each future would hold about {events:,.0f} people and units, and the limit is "
            f"{_MOST_EVENTS:,}. Forecast fewer --years."
        )
    check_work(events * runs, "--years or --runs")


def _month_ends(history: ListHistory, months: range) -> dict[str, float]:
    """Map the name of each of `months` after the records' end to the day after it closes.

    Months are counted from the records' last date, so they need not close on a calendar month's
    end.
    """
    dates = (history.end + pd.DateOffset(months=each) for each in months)
    return {f"{date:%Y-%m}": (date - history.start).days + 1.0 for date in dates}


def _past_months(history: ListHistory, least_shown: int) -> dict[str, float]:
    ends = _month_ends(history, range(-((history.days - 1) // 31), 1))
    sizes = list_sizes(history.episodes, np.array(list(ends.values())))
    shown = np.where((sizes > 0) & (sizes < least_shown), np.nan, sizes)
    return dict(zip(ends, shown.tolist(), strict=True))


def _summarise(layout: Layout, runs: Runs, today: Runs, months: list[str]) -> PolicyForecast:
    sizes = np.transpose(over_runs(runs.waiting)).tolist()
    return PolicyForecast(
        **vars(layout.unpack(Range, *over_runs(runs.figures))),
        versus_today=layout.unpack(Range, *over_runs(runs.figures - today.figures)),
        months=tuple(Month(name, Range(*size)) for name, size in zip(months, sizes, strict=True)),
    )


def _cautions(
    history: ListHistory, test: Backtest, practice: Practice, today: PolicyForecast, runs: int
) -> Iterator[Notice]:
    if not test.holds:
        yield Notice("short-history" if test.holds is None else "backtest-missed", test.summary)
    if any(each.passed_over for each in practice.groups):
        yield Notice("group-passed-over", practice.summary)
    if today.left.high > _VAGUE * (today.left.low + 1):
        message = (
            "So few people come, or their number swings so much from month to month, that the "
            "level of this forecast says little. Quote its ranges, never its single figures."
        )
        yield Notice("vague-forecast", message)
    if runs < _RUNS_FOR_95:
        message = (
            f"With only {runs} runs, the forecast's ranges hold about "
            f"{(runs - 1) / (runs + 1):.0%} of futures rather than 95%. Leave out --runs before "
            "you quote them."
        )
        yield Notice("few-runs", message)
    arrived = history.listed["arrived"]
    quiet = history.days - arrived.max()
    if quiet > max(_QUIET_DAYS, 20 * history.days / max(int(np.sum(arrived >= 0)), 1)):
        message = (
            f"Nobody joined the list in the records' last {quiet:,.0f} days, so the forecast "
            "expects few arrivals. If the records stop taking people in earlier, give --until. If "
            "one row has a wrong date or wait, correct it."
        )
        yield Notice("no-recent-arrivals", message)
