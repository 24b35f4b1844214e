"""The report of `forecast --monthly`."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from housingsim.report import words
from housingsim.report.page import Block, Figure, Report, Rows, Section, Table
from housingsim.report.plots import FAINT, INK, colour, legend_above
from housingsim.report.serialise import fields_of
from housingsim.twin.monthly.forecast import LABELS
from housingsim.twin.monthly.results import MonthlyForecast
from housingsim.twin.results import TODAY, PolicyForecast, Range

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_TALLEST = 3
"""The plot's axis stops at this many times the largest real or estimated list."""


def monthly_report(forecast: MonthlyForecast) -> Report:
    """The list's past and future, with a back-test that missed or could not run said first."""
    test, outlook = forecast.backtest, _outlook(forecast)
    headline, second = (outlook, test.summary) if test.holds else (test.summary, outlook)
    return Report(
        title=f"Forecast from monthly counts, {forecast.start} to {forecast.end}",
        headline=headline,
        answer=[second, *_effect_of_adding(forecast)],
        summary=_summary(forecast),
        sections=[
            Section("The list, month by month", [_list_plot(forecast)]),
            Section("Back-test", _backtest(forecast)),
        ],
        warnings=forecast.warnings,
        results=fields_of(forecast),
        tables=_tables(forecast),
    )


def _people(count: float, sign: str = "") -> str:
    if math.isnan(count):
        return "hidden"
    return f"{count:{sign if count else ''},.0f}".replace("-", "−")


def _with_range(figure: Range, sign: str = "") -> str:
    estimate, low, high = (_people(n, sign) for n in (figure.estimate, figure.low, figure.high))
    return estimate if low == high else f"{estimate} ({low} to {high})"


def _outlook(forecast: MonthlyForecast) -> str:
    months, now = forecast.policies[TODAY].months, forecast.observed.waiting
    month = months[:12][-1]
    size = f"fewer than {forecast.options.min_count}" if math.isnan(now) else _people(now)
    return (
        f"The list stood at {size} in {forecast.end}. If things go on as they have, expect about "
        f"{_with_range(month.waiting)} in {month.month}."
    )


def _effect_of_adding(forecast: MonthlyForecast) -> list[str]:
    if not forecast.added:
        return []
    added = forecast.added[TODAY]
    change = added.versus_today
    return [
        f"With {forecast.add_yearly:,.10g} more placements a year, the list in "
        f"{added.months[-1].month} would differ by {_with_range(change.waiting, '+')}, and the "
        f"number who leave unplaced by {_with_range(change.left, '+')}."
    ]


def _policies(forecast: MonthlyForecast) -> dict[str, PolicyForecast]:
    added = {f"{forecast.add_yearly:,.10g} more a year": p for p in forecast.added.values()}
    return {"As now": forecast.policies[TODAY], **added}


def _summary(forecast: MonthlyForecast) -> Table:
    months = forecast.policies[TODAY].months
    rows = [
        [f"Last {forecast.observed_months} months, observed"]
        + [_people(getattr(forecast.observed, figure)) for figure in LABELS]
    ]
    for name, policy in _policies(forecast).items():
        figures = (_with_range(getattr(policy, figure)) for figure in LABELS)
        rows.append([f"Next {len(months)} months, {name.lower()}", *figures])
    for policy in forecast.added.values():
        changes = (_with_range(getattr(policy.versus_today, figure), "+") for figure in LABELS)
        rows.append(["Difference, on the same futures", *changes])
    return Table(
        f"The forecast covers {months[0].month} to {months[-1].month}. Brackets hold 95% ranges. "
        "Each estimate is a median of its own, so they need not add up.",
        ["", *map(str.capitalize, LABELS.values())],
        rows,
    )


def _backtest(forecast: MonthlyForecast) -> list[Block]:
    test = forecast.backtest
    if test.holds is None:
        return [test.summary]
    rows = []
    for name, label in LABELS.items():
        check = test.figures[name]
        verdict = words.UNKNOWN if math.isnan(check.observed) else "no" if check.missed else "yes"
        rows.append([label.capitalize(), _people(check.observed), _with_range(check), verdict])
    return [
        Table(
            "The last 12 months, beside a forecast made from the months before them. Even a sound "
            "95% range misses one time in twenty.",
            ["Figure", "Observed", "Forecast", "Within range"],
            rows,
        )
    ]


def _list_plot(forecast: MonthlyForecast) -> Figure:
    past, today = list(forecast.past_months.values()), forecast.policies[TODAY].months
    largest = np.nanmax([1, *past, *(month.waiting.estimate for month in today)])
    highest = max(largest, *(month.waiting.high for month in today))
    top = min(highest, _TALLEST * largest)

    def draw(axis: Axes) -> None:
        months = np.array(list(forecast.past_months), dtype="datetime64[M]")
        handles: list[Artist] = [*axis.plot(months, past, color=INK)]
        for at, policy in enumerate(_policies(forecast).values()):
            ahead = np.array([forecast.end, *(m.month for m in policy.months)], "datetime64[M]")
            sizes = [[past[-1]] * 3, *(list(asdict(m.waiting).values()) for m in policy.months)]
            estimate, low, high = np.transpose(sizes)
            axis.fill_between(ahead, low, high, color=colour(at), alpha=0.16, linewidth=0)
            handles += axis.plot(ahead, estimate, color=colour(at), linestyle=("--", ":")[at])
        axis.set(ylim=(0, 1.05 * top), ylabel="people waiting")
        axis.yaxis.set_major_formatter("{x:,.10g}")
        axis.margins(x=0)
        axis.grid(axis="y", color=FAINT, linewidth=0.5)
        legend_above(axis, handles, ["Observed", *_policies(forecast)])

    cut = f" The range runs off the top, to {highest:,.0f}." if highest > 1.05 * top else ""
    return Figure(
        f"The list at the end of each month. Shading holds the 95% range of the forecast.{cut}",
        f"Line plot of the list from {forecast.start} to {today[-1].month}. {_outlook(forecast)}",
        draw,
    )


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
