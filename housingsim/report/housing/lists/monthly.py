"""The report of `forecast --monthly`."""

from dataclasses import asdict

from housingsim.report import words
from housingsim.report.housing.lists.brief.compose import opening
from housingsim.report.housing.lists.brief.proposal import asked_for
from housingsim.report.housing.lists.forecasting import cells
from housingsim.report.housing.lists.forecasting.backtest import is_checked
from housingsim.report.page import Block, Report, Rows, Section, Table
from housingsim.report.serialise import fields_of
from housingsim.twin.monthly.forecast import LABELS
from housingsim.twin.monthly.results import MonthlyForecast
from housingsim.twin.results import TODAY

_KIND = "Waiting list forecast, from monthly counts"
_COUNTS_ONLY = "Monthly counts cannot show waits, results by race, or what another rule would do."
_METHOD = (
    "Brackets and shading hold 95% ranges. Each estimate is a median of its own, so they need not "
    "add up. A change is measured on the same futures, so it is surer than either level."
)


def monthly_report(forecast: MonthlyForecast) -> Report:
    """The brief of a list's past and future, and then its back-test."""
    return Report(
        **opening(_KIND, forecast, asked_for(forecast), forecast.warnings, _COUNTS_ONLY),
        sections=[
            Section("How well last year was reproduced", _backtest(forecast)),
            Section("How to read the forecast", [_METHOD]),
        ],
        results=fields_of(forecast) | {"title": forecast.options.title},
        tables=_tables(forecast),
    )


def _backtest(forecast: MonthlyForecast) -> list[Block]:
    test = forecast.backtest
    if test.holds is None:
        return [test.summary]
    rows = []
    for name, label in LABELS.items():
        check = test.figures[name]
        verdict = "no" if check.missed else "yes" if is_checked(check) else words.UNKNOWN
        seen = cells.observed(forecast.observed, [name])
        rows.append([label.capitalize(), *seen, cells.level(check), verdict])
    return [
        test.summary,
        Table(
            "The last 12 months, beside a forecast made from the months before them. Even a sound "
            "95% range misses one time in twenty.",
            ["Figure", "Observed", "Forecast", "Within range"],
            rows,
        ),
    ]


def _tables(forecast: MonthlyForecast) -> dict[str, Rows]:
    policies = [(0.0, forecast.policies[TODAY])]
    policies += [(forecast.add_yearly, policy) for policy in forecast.added.values()]
    return {
        "forecast": [
            {"add_yearly": added, "figure": figure, **asdict(getattr(policy, figure))}
            for added, policy in policies
            for figure in LABELS
        ],
        "months": [
            {"add_yearly": added, "month": month.month, **asdict(month.waiting)}
            for added, policy in policies
            for month in policy.months
        ],
    }
