"""The chart of the list's size, past and forecast."""

from __future__ import annotations

import math
from itertools import dropwhile
from typing import TYPE_CHECKING

import numpy as np

from housingsim.report import words
from housingsim.report.housing.lists.forecasting import cells
from housingsim.report.page import Figure
from housingsim.report.plots import FAINT, INK, colour, dash, legend_above

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from housingsim.report.housing.lists.forecasting.labels import AnyForecast
    from housingsim.twin.results import PolicyForecast

_TALLEST = 3
"""The axis stops at this many times the largest real or estimated list."""
_HEADROOM = 1.14
_END_LABEL_LENGTH = 5
"""Lines with names this short, such as a plan's letter, are labeled in place of a legend."""
_LABEL_INCHES = 0.17


def past_sizes(forecast: AnyForecast) -> dict[str, float]:
    """The real list by month, from the first month in which it has anyone to show."""
    past = dict(dropwhile(lambda month: not month[1] > 0, forecast.past_months.items()))
    return past or forecast.past_months


def list_chart(
    forecast: AnyForecast, futures: Sequence[tuple[str, PolicyForecast]], caption: str
) -> Figure:
    """One chart from zero: the real list, then each labelled future, the first with its range."""
    past = past_sizes(forecast)
    estimates = [month.waiting.estimate for _, each in futures for month in each.months]
    largest = np.nanmax([1, *past.values(), *estimates])
    highest = np.nanmax([largest, *(month.waiting.high for month in futures[0][1].months)])
    top = min(highest, _TALLEST * largest)
    if highest > _HEADROOM * top:
        caption += f" The range runs off the top, to {highest:,.0f}."
    if any(map(math.isnan, past.values())):
        caption += " Gaps hide small counts."
    ends = "; ".join(f"{label} {cells.level(each.waiting)}" for label, each in futures)
    return Figure(
        caption,
        f"Line chart of the people waiting. The records end with "
        f"{words.whole(forecast.observed.waiting)}. At the end of the forecast: {ends}.",
        lambda axis: _draw(axis, past, futures, top),
        height=3.6,
        reflows=True,
    )


def _draw(
    axis: Axes, past: dict[str, float], futures: Sequence[tuple[str, PolicyForecast]], top: float
) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    past_days, sizes = _month_ends(past), list(past.values())
    axis.plot(past_days, sizes, ".-", color=INK, markersize=1.5, linewidth=1.3)
    lines: list[Artist] = []
    for at, (_, policy) in enumerate(futures):
        days = np.append(past_days[-1], _month_ends(month.month for month in policy.months))
        ahead = [(m.waiting.estimate, m.waiting.low, m.waiting.high) for m in policy.months]
        estimate, low, high = np.transpose([(sizes[-1],) * 3, *ahead])
        width = 1.5 if at else 2.2
        lines += axis.plot(days, estimate, color=colour(at), linestyle=dash(at), linewidth=width)
        if at == 0:
            axis.fill_between(days, low, high, color=colour(at), alpha=0.15, linewidth=0)
    axis.axvline(past_days[-1], color=INK, linewidth=0.6, linestyle=":")
    share_past = len(past) / (len(past) + len(futures[0][1].months))
    sides = (("Past", "right", -4, share_past), ("Forecast", "left", 4, 1 - share_past))
    for text, side, gap, room in sides:
        if room > 0.2:
            axis.annotate(
                text,
                (past_days[-1], 0.01),
                (gap, 2),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha=side,
            )
    axis.set(ylim=(0, _HEADROOM * top))
    axis.margins(x=0.01)
    locator = AutoDateLocator(minticks=2, maxticks=6)  # type: ignore[no-untyped-call]
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axis.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axis.yaxis.set_major_formatter("{x:,.0f}")
    axis.grid(axis="y", color=FAINT, linewidth=0.5)
    axis.spines["left"].set_visible(False)
    axis.tick_params(axis="y", length=0)
    names = [label for label, _ in futures]
    if all(len(name) <= _END_LABEL_LENGTH for name in names):
        _label_ends(axis, names, [each.months[-1].waiting.estimate for _, each in futures])
    else:
        legend_above(axis, lines, names, per_row=4, limit=32)


def _label_ends(axis: Axes, names: Sequence[str], sizes: Sequence[float]) -> None:
    """Name each line at its end. Labels that would collide are moved apart, with leaders."""
    from scipy.optimize import isotonic_regression

    ends = sorted((size / axis.get_ylim()[1], at) for at, size in enumerate(sizes) if size >= 0)
    gap = _LABEL_INCHES / axis.figure.bbox.height * axis.figure.dpi
    # Taking out the least gaps turns "at least a gap apart" into "in rising order".
    gaps = gap * np.arange(len(ends))
    heights = gaps + isotonic_regression(np.array([end for end, _ in ends]) - gaps).x.clip(min=0)
    for (end, at), height in zip(ends, heights, strict=True):
        axis.annotate(
            names[at],
            (0.99, end),
            (1.03, height),
            xycoords="axes fraction",
            va="center",
            weight="bold",
            arrowprops={"arrowstyle": "-", "color": colour(at), "relpos": (0, 0.5), "lw": 0.6},
        )


def _month_ends(months: Iterable[str]) -> NDArray[np.datetime64]:
    """The last day of each month, which is written as 2025-01."""
    next_months = np.array(list(months), dtype="datetime64[M]") + 1
    return np.asarray(next_months - np.timedelta64(1, "D"), dtype="datetime64[D]")
