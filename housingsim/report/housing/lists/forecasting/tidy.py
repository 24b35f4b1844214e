"""A forecast as tidy tables for a spreadsheet: one row for each figure, with its unit."""

from collections.abc import Iterator
from typing import Any

from housingsim.episodes.measures import MEASURES
from housingsim.report.housing.lists.forecasting import labels
from housingsim.report.housing.lists.forecasting.backtest import is_checked
from housingsim.report.page import Rows
from housingsim.report.serialise import fields_of
from housingsim.report.tidy import TODAYS_SUPPLY, Value, Who, figure_row
from housingsim.twin.results import TODAY, Breakdown, Check, Forecast, PolicyForecast, Range

OF_FUTURES = "range of simulated futures"
PLANNED = "as planned"
"""The supply in a plan's rows."""

_Row = dict[str, Any]
_Key = tuple[str, str, str]
"""A breakdown, a group and a figure."""


def tidy_tables(forecast: Forecast) -> dict[str, Rows]:
    """The tables by file name. One with no rows is left out."""
    tables: dict[str, Rows] = {
        "figures": list(_forecast_rows(forecast)),
        "months": list(_month_rows(forecast)),
        "plans": [
            {
                "plan": name,
                "policy": _as_policy(name),
                "title": plan.title,
                "cost": plan.cost,
                "cost_per_placement": plan.cost_per_placement.estimate,
                "cost_per_placement_low": plan.cost_per_placement.low,
                "cost_per_placement_high": plan.cost_per_placement.high,
            }
            for name, plan in forecast.plans.items()
        ],
        "last_year": list(_last_year_rows(forecast)),
        "group_odds": [
            {
                "breakdown": each.attribute,
                "group": each.group,
                "against": each.against,
                "resource": each.resource or "any",
                "unit": "odds ratio",
                **fields_of(each.odds),
                "passed_over": each.passed_over,
            }
            for each in forecast.practice.groups
        ],
    }
    return {name: rows for name, rows in tables.items() if rows}


def observed_rows(observed: Breakdown[float]) -> Rows:
    """A real list's figures, for everyone, by resource and by group."""
    return [_columns(key) | {"observed": value} for key, value in observed.each()]


def value_of(figure: Range) -> Value:
    """A forecast figure as the cells of a row."""
    return Value(figure.estimate, figure.low, figure.high)


def _forecast_rows(forecast: Forecast) -> Iterator[_Row]:
    for policy, supply, future in _futures(forecast):
        is_compared = (policy, supply) != (TODAY, TODAYS_SUPPLY)
        both = zip(future.each(), future.versus_today.each(), strict=True)
        for ((breakdown, group, name), level), (_, difference) in both:
            who = Who(policy, supply, breakdown, group)
            change = (TODAY, value_of(difference)) if is_compared else None
            yield figure_row(who, name, MEASURES[name].unit, value_of(level), OF_FUTURES, change)


def _month_rows(forecast: Forecast) -> Iterator[_Row]:
    def row(source: str, policy: str, supply: str, month: str, size: Value) -> _Row:
        key = {"source": source, "policy": policy, "supply": supply, "month": month}
        return key | {"figure": "waiting", "unit": "people"} | size._asdict()

    for month, size in forecast.past_months.items():
        yield row("records", TODAY, TODAYS_SUPPLY, month, Value(size))
    for policy, supply, future in _futures(forecast):
        for each in future.months:
            yield row("forecast", policy, supply, each.month, value_of(each.waiting))


def _last_year_rows(forecast: Forecast) -> Iterator[_Row]:
    """What really happened, beside what the back-test expected wherever there was one."""
    test = forecast.backtest
    checks: dict[_Key, Check] = {}
    if test.figures:
        checks = dict(
            Breakdown(**test.figures, resources=test.resources, groups=test.groups).each()
        )
    for key, observed in forecast.observed.each():
        check = checks.get(key)
        yield {
            **_columns(key),
            "observed": observed,
            **(value_of(check) if check else Value())._asdict(),
            "missed": check.missed if check and is_checked(check) else None,
        }


def _futures(forecast: Forecast) -> Iterator[tuple[str, str, PolicyForecast]]:
    """Each policy's name, the supply in words, and its forecast."""
    for name, future in forecast.policies.items():
        yield name, TODAYS_SUPPLY, future
    for name, future in forecast.added.items():
        yield name, labels.added_units(forecast), future
    for name, plan in forecast.plans.items():
        yield _as_policy(name), PLANNED, plan


def _as_policy(plan: str) -> str:
    """A plan's entry in the policy column, where its bare name could be that of a rule."""
    return f"plan: {plan}"


def _columns(key: _Key) -> _Row:
    breakdown, group, name = key
    return {"breakdown": breakdown, "group": group, "figure": name, "unit": MEASURES[name].unit}
