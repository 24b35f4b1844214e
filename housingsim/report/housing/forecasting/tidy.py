"""A forecast as tidy tables for a spreadsheet: one row for each figure, with its unit."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from housingsim.report.housing.forecasting.backtest import is_checked
from housingsim.report.housing.forecasting.labels import FIGURES, OF_A_RESOURCE
from housingsim.report.page import Rows
from housingsim.report.serialise import fields_of
from housingsim.twin.results import Backtest, Breakdown, Figures, Forecast, PolicyForecast

_Value = TypeVar("_Value")
_Row = dict[str, Any]
_EVERYONE = {"breakdown": "everyone", "group": "everyone"}


def tidy_tables(forecast: Forecast) -> dict[str, Rows]:
    """The tables by file name. Those with no rows, such as an untested back-test, are left out."""
    futures = list(_futures(forecast))
    tables: dict[str, Rows] = {
        "forecast": [
            policy | key | fields_of(value)
            for policy, each in futures
            for key, value in _figures(each)
        ],
        "differences": [
            policy | key | fields_of(value)
            for policy, each in futures[1:]
            for key, value in _figures(each.versus_today)
        ],
        "months": [
            policy | _month(month.month) | fields_of(month.waiting)
            for policy, each in futures
            for month in each.months
        ],
        "observed": observed_rows(forecast.observed),
        "past_months": [
            _month(month) | {"observed": size} for month, size in forecast.past_months.items()
        ],
        "backtest": list(_checks(forecast.backtest)),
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
    return [key | {"observed": value} for key, value in _figures(observed)]


def _futures(forecast: Forecast) -> Iterator[tuple[_Row, PolicyForecast]]:
    for added, policies in ((False, forecast.policies), (True, forecast.added)):
        for name, policy in policies.items():
            yield {"policy": name, "added_units": added}, policy


def _month(month: str) -> _Row:
    return {"month": month, "figure": "waiting", "unit": "people"}


def _checks(backtest: Backtest) -> Iterator[_Row]:
    everyone = [(_EVERYONE | _figure(name), check) for name, check in backtest.figures.items()]
    for key, check in (*everyone, *_parts(backtest.resources, backtest.groups)):
        yield key | fields_of(check) | {"missed": check.missed if is_checked(check) else None}


def _figures(breakdown: Breakdown[_Value]) -> Iterator[tuple[_Row, _Value]]:
    """Every figure of everyone, of each resource and of each group, with the row's keys."""
    for name in FIGURES:
        yield _EVERYONE | _figure(name), getattr(breakdown, name)
    yield from _parts(breakdown.resources, breakdown.groups)


def _parts(
    resources: Mapping[str, Figures[_Value]], groups: Mapping[str, Mapping[str, Figures[_Value]]]
) -> Iterator[tuple[_Row, _Value]]:
    breakdowns = [
        ("resource", resources, OF_A_RESOURCE),
        *((attribute, parts, tuple(FIGURES)) for attribute, parts in groups.items()),
    ]
    for breakdown, parts, names in breakdowns:
        for group, figures in parts.items():
            for name in names:
                key = {"breakdown": breakdown, "group": group}
                yield key | _figure(name), getattr(figures, name)


def _figure(name: str) -> _Row:
    return {"figure": name, "unit": FIGURES[name].unit}
