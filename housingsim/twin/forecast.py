"""From a list's records to its future under today's practice, other rules and plans."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from housingsim.episodes.measures import list_sizes
from housingsim.findings import Notice, Progress, silent
from housingsim.threads import serial_algebra
from housingsim.twin.backtest import backtest
from housingsim.twin.comparing import added_units, as_compared, cost_per_placement, plan_notices
from housingsim.twin.fitting.describing import describe_practice
from housingsim.twin.fitting.parts import describe_parts
from housingsim.twin.futures.futures import Futures
from housingsim.twin.futures.measured import Measured
from housingsim.twin.history import ListHistory
from housingsim.twin.menu import in_every_future, plan_menu
from housingsim.twin.observed import YEAR, last_year, without_hidden_list
from housingsim.twin.options import ForecastOptions
from housingsim.twin.plan import Plan, PlanChange
from housingsim.twin.results import (
    TODAY,
    Backtest,
    Breakdown,
    Forecast,
    Menu,
    PlanForecast,
    PolicyForecast,
    Practice,
)
from housingsim.twin.saved.outcomes import Outcomes
from housingsim.twin.twin import Twin, fit_twin, saved_twin
from housingsim.twin.waiting_list import WaitingList, with_import_warnings

_QUIET_DAYS = 60
_RUNS_FOR_95 = 39
"""A further run falls between the extremes of n runs (n − 1) / (n + 1) of the time."""
_VAGUE = 4
"""A forecast is called vague if the ends of its range differ by this factor."""

_Against: TypeAlias = Callable[[Measured], PolicyForecast]


def forecast(
    records: pd.DataFrame | WaitingList,
    options: ForecastOptions | None = None,
    *,
    progress: Progress = silent,
) -> Forecast:
    """Fit a twin to a waiting list, test it on the last year, and run each policy and plan.

    A table needs `options`, and a `WaitingList` has its own. Ranges hold 95% of possible futures.
    They allow for chance, for the error of the fit and for drift in the rates; differences from
    today are taken on the same futures.
    """
    if options and not isinstance(records, WaitingList):
        records = WaitingList(records=records, options=options, warnings=(), source=records)
    twin = fit_twin(records, progress=progress, **(vars(options) if options else {}))
    return forecast_twin(twin, twin.futures(), progress=progress)


@serial_algebra()
def forecast_twin(
    twin: Twin, futures: Futures, outcomes: Outcomes | None = None, *, progress: Progress = silent
) -> Forecast:
    """The forecast of a twin on some of its futures. Its scenario carries any `outcomes`."""
    history, options = twin.models.history, twin.options
    progress("Testing a twin on the last year")
    test = backtest(twin, progress)
    practice = describe_practice(twin.models, options.least_shown)

    progress(f"Running {futures.runs:,} futures under each policy")
    usual, changes = _policies(twin), added_units(history, options)
    added = _policies(twin, changes) if changes else {}
    plans = {
        name: replace(plan, rule=twin.rules.in_a_plan(plan.rule) if plan.rule else None)
        for name, plan in options.plans.items()
    }
    futures.run_all([*usual.values(), *added.values(), *plans.values()], progress=progress)
    observed_days, observed = last_year(history, options.least_shown)
    against = partial(_against, futures.run(Plan()), observed)
    policies, with_added = (
        {name: against(futures.run(plan)) for name, plan in each.items()} for each in (usual, added)
    )
    scenario, unsaved = saved_twin(twin, outcomes)
    warnings = (
        *_cautions(history, test, practice, policies[TODAY], futures.runs),
        *history.warnings,
        *plan_notices(twin.models, options),
        *unsaved,
    )
    return Forecast(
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
        added=with_added,
        plans={
            name: _of_plan(plan.title or name, futures.run(plan), against)
            for name, plan in plans.items()
        },
        parts=describe_parts(twin.models, options.least_shown),
        title=options.title,
        counted=twin.listed.counted,
        warnings=with_import_warnings(twin.listed, warnings, outcomes=False),
        scenario=scenario,
        options=options,
        menu=_menu(twin, futures, against),
        withheld=history.withheld,
    )


def _policies(twin: Twin, changes: tuple[PlanChange, ...] = ()) -> dict[str, Plan]:
    """Today's practice and each other policy, as plans that make some changes."""
    policies = {TODAY: None, **twin.rules.policies}
    return {name: as_compared(policy, changes) for name, policy in policies.items()}


def _against(today: Measured, seen: Breakdown[float], own: Measured) -> PolicyForecast:
    """A plan's figures and its changes from today, as they may be published."""
    change = own - today
    changes_inflow = abs(change.arrived.estimate) > 1e-6
    return PolicyForecast(
        **vars(without_hidden_list(own, seen, changes_inflow)),
        versus_today=without_hidden_list(change, seen, changes_inflow),
        months=own.months,
    )


def _of_plan(title: str, own: Measured, against: _Against) -> PlanForecast:
    found = against(own)
    each_placement = cost_per_placement(own.cost, found.versus_today.placed)
    return PlanForecast(
        **vars(found), title=title, cost=own.cost, cost_per_placement=each_placement
    )


def _menu(twin: Twin, futures: Futures, against: _Against) -> Menu:
    """Every policy with some round numbers of further placements, from a few of the futures."""
    options, usual = twin.options, futures.run_all(_policies(twin).values())
    asked = {c.resource or "": c.amount for c in added_units(twin.models.history, options)}
    yearly = {name: YEAR * rate.level for name, rate in twin.models.units.items()}
    extras, count = plan_menu(yearly, futures.runs, {} if options.add else asked)
    few, today, found = futures.first(count), usual[0], []
    changes = (PlanChange(resource=each.resource, placements_yearly=each.yearly) for each in extras)
    by_extra = [_policies(twin, (change,)) for change in changes]
    few.run_all(plan for plans in by_extra for plan in plans.values())
    for plans in by_extra:
        completed = (
            Measured.of(in_every_future(few.run(plan).runs, without.runs, today.runs))
            for plan, without in zip(plans.values(), usual, strict=True)
        )
        found.append(dict(zip(plans, map(against, completed), strict=True)))
    return Menu(extras, count, partial(list, found))


def _past_months(history: ListHistory, least_shown: int) -> dict[str, float]:
    calendar, months = history.calendar(0), range(-((history.days - 1) // 31), 1)
    ends = np.array([history.days + calendar.day_after(each) for each in months])
    sizes = list_sizes(history.episodes, ends)
    shown = np.where((sizes > 0) & (sizes < least_shown), np.nan, sizes)
    return dict(zip(map(calendar.month_name, months), shown.tolist(), strict=True))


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
