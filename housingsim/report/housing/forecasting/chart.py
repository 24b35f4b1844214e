"""The chart of the list's size, past and forecast."""

from __future__ import annotations

import math
from itertools import dropwhile
from typing import TYPE_CHECKING

import numpy as np

from housingsim.report import words
from housingsim.report.housing.forecasting import cells, labels
from housingsim.report.page import Figure, Section
from housingsim.report.plots import FAINT, INK, colour, dash, legend_above
from housingsim.twin.results import Forecast

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from numpy.typing import NDArray


def list_section(forecast: Forecast) -> Section:
    """One chart from zero: the real list, then each rule's, with the range of today's practice."""
    futures = labels.main_futures(forecast)
    ends = "; ".join(f"{label} {cells.level(each.waiting)}" for label, each in futures)
    past = forecast.past_months.values()
    gaps = " A gap in the records' line is a count that is hidden for privacy."
    figure = Figure(
        "People on the waiting list at the end of each month. The shaded band is the range under "
        f"today's practice.{gaps * any(map(math.isnan, past))}",
        f"Line chart of the waiting list. It stood at {words.whole(forecast.observed.waiting)} on "
        f"{labels.long_date(forecast.end)}. At the end of the forecast: {ends}.",
        lambda axis: _draw(axis, forecast),
        height=3.8,
        reflows=True,
    )
    return Section("The list, past and forecast", [figure])


def _draw(axis: Axes, forecast: Forecast) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    last_day = np.datetime64(forecast.end)
    # An export can begin years before its list has anyone to show.
    past = dict(dropwhile(lambda month: not month[1] > 0, forecast.past_months.items()))
    past = past or forecast.past_months
    past_days, sizes = np.minimum(_month_ends(past), last_day), list(past.values())
    names = ["In the records"]
    lines: list[Artist] = [*axis.plot(past_days, sizes, ".-", color=INK, markersize=2)]
    for at, (label, policy) in enumerate(labels.main_futures(forecast)):
        days = _month_ends(month.month for month in policy.months)
        waiting = [month.waiting for month in policy.months]
        is_today = at == 0
        names.append(label)
        lines += axis.plot(
            days,
            [each.estimate for each in waiting],
            color=colour(at),
            linestyle=dash(at),
            linewidth=2.4 if is_today else 1.3,
        )
        if is_today:
            lows, highs = [each.low for each in waiting], [each.high for each in waiting]
            axis.fill_between(days, lows, highs, color=colour(at), alpha=0.15, linewidth=0)
    axis.axvline(last_day, color=INK, linewidth=0.6, linestyle=":")  # type: ignore[arg-type]
    axis.annotate(" Forecast →", (last_day, 0.95), xycoords=("data", "axes fraction"))
    axis.set(ylim=(0, max(axis.get_ylim()[1] * 1.08, 1)), ylabel="People waiting")
    axis.margins(x=0.01)
    locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axis.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axis.yaxis.set_major_formatter("{x:,.0f}")
    axis.grid(axis="y", color=FAINT, linewidth=0.5)
    legend_above(axis, lines, names, per_row=4, limit=32)


def _month_ends(months: Iterable[str]) -> NDArray[np.datetime64]:
    """The last day of each month, which is written as 2025-01."""
    next_months = np.array(list(months), dtype="datetime64[M]") + 1
    return np.asarray(next_months - np.timedelta64(1, "D"), dtype="datetime64[D]")
