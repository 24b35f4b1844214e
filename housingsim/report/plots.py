"""The kinds of plot that reports share, in colours that colour-blind readers can tell apart."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from housingsim.report.page import PHONE_WIDTH, Figure
from housingsim.report.words import shorten

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

INK = "#1f2933"
FAINT = "#c9d1d9"
# Okabe and Ito's palette. Series also differ in marker or dash, for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_MARKERS = "osD^vPX<"
_DASHES = ("-", "--", "-.", ":")
_HALF_A_PHONE = 19
"""The characters that fit half a phone's width."""


def colour(position: int) -> str:
    """The colour of a series."""
    return _COLOURS[position % len(_COLOURS)]


def marker(position: int) -> str:
    """The marker of a series."""
    return _MARKERS[position % len(_MARKERS)]


def dash(position: int) -> str:
    """The line style of a series."""
    return _DASHES[position % len(_DASHES)]


def legend_above(
    axis: Axes,
    handles: Sequence[Artist],
    labels: Sequence[str],
    *,
    per_row: int = 5,
    limit: int = 28,
) -> None:
    """A legend over the plot. Labels are passed, as matplotlib hides any that starts with "_"."""
    texts = [shorten(label, limit) for label in labels]
    if is_narrow(axis):
        per_row = 2 if all(len(text) <= _HALF_A_PHONE for text in texts) else 1
    rows = math.ceil(len(texts) / per_row) or 1
    axis.legend(
        handles,
        texts,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=math.ceil(len(texts) / rows) or 1,
        frameon=False,
        borderpad=0,
        columnspacing=1.2,
        handletextpad=0.4,
    )


class Point(NamedTuple):
    """A value with its interval and, for synthetic data, the truth."""

    value: float
    interval: tuple[float, float] = (np.nan, np.nan)
    truth: float = np.nan


def dot_plot(
    caption: str,
    series: Mapping[str, Mapping[str, Point]],
    axis_label: str,
    reference: float | None = None,
    first_series: int = 0,
) -> Figure:
    """Values with intervals: a row for each label, and in it a dot for each series."""
    labels = list(dict.fromkeys(label for points in series.values() for label in points))

    def draw(axis: Axes) -> None:
        handles: dict[str, Artist] = {}
        crosses: dict[str, Artist] = {}
        for at, (name, points) in enumerate(series.items()):
            offset = (at - (len(series) - 1) / 2) * 0.7 / len(series)
            style = first_series + at
            rows = [labels.index(label) + offset for label in points]
            values, intervals, truths = zip(*points.values(), strict=True)
            lows, highs = np.transpose(intervals)
            axis.hlines(rows, lows, highs, color=colour(style), linewidth=1.6)
            (handles[name],) = axis.plot(values, rows, marker(style), color=colour(style), ms=5)
            if np.isfinite(truths).any():
                (crosses["true value"],) = axis.plot(truths, rows, "x", color=INK, markersize=6)
        if reference is not None:
            axis.axvline(reference, color=INK, linewidth=0.8)
        for row in range(0, len(labels), 2):
            axis.axhspan(row - 0.5, row + 0.5, color=FAINT, alpha=0.2, linewidth=0)
        axis.set_yticks(range(len(labels)), [_fitted(axis, shorten(label), 24) for label in labels])
        axis.set(ylim=(len(labels) - 0.5, -0.5), xlabel=_fitted(axis, axis_label, 28))
        axis.tick_params(axis="y", length=0)
        shown = (handles if len(series) > 1 or crosses else {}) | crosses
        if shown:
            legend_above(axis, list(shown.values()), list(shown))

    series = {name: points for name, points in series.items() if points}
    alt = f"Dot plot of {axis_label} for {', '.join(series)}, across {'; '.join(labels[:12])}."
    height = 1.1 + len(labels) * (0.16 + 0.11 * len(series))
    return Figure(caption, alt, draw, height=height, reflows=True)


def line_plot(
    caption: str,
    series: Mapping[str, tuple[Sequence[float], Sequence[float]]],
    labels: tuple[str, str],
    *,
    markers: bool = False,
) -> Figure:
    """A line for each series of (x values, y values). `labels` name the two axes."""

    def draw(axis: Axes) -> None:
        lines = [
            axis.plot(
                *points,
                color=colour(at),
                linestyle=dash(at),
                marker=marker(at) if markers else None,
                markersize=4,
            )[0]
            for at, points in enumerate(series.values())
        ]
        axis.set(xlabel=_fitted(axis, labels[0], 44), ylabel=labels[1])
        axis.grid(axis="y", color=FAINT, linewidth=0.5)
        legend_above(axis, lines, list(series))

    ends = "; ".join(
        f"{name} from {y[0]:,.4g} to {y[-1]:,.4g}" for name, (_, y) in series.items() if len(y)
    )
    alt = f"Line plot of {labels[1]} against {labels[0]}: {ends}."
    return Figure(caption, alt, draw, reflows=True)


def is_narrow(axis: Axes) -> bool:
    """Whether the plot is being drawn for a phone."""
    return axis.figure.bbox.width <= PHONE_WIDTH * axis.figure.dpi


def _fitted(axis: Axes, label: str, width: int) -> str:
    """A label, wrapped to `width` characters if the plot is drawn for a phone."""
    return textwrap.fill(label, width) if is_narrow(axis) else label
