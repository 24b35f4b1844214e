"""A result's report, piece by piece, for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.report.dispatch import report_of
from housingsim.report.page import Block, Figure, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def table_of(result: object, name: str | None) -> pd.DataFrame:
    """Return a result's table by name: by default the first, or the summary if it has none."""
    report = report_of(result)
    if name is None and not report.tables:
        return pd.DataFrame(report.summary.rows, columns=report.summary.header)
    chosen = match_name(name or next(iter(report.tables)), report.tables, "table")
    return pd.DataFrame(report.tables[chosen])


def plot_of(result: object, about: str | None, axis: Axes | None) -> Axes:
    """Draw a result's first figure whose caption holds `about`, and return its axis."""
    from matplotlib import pyplot, rc_context

    report = report_of(result)
    figures = list(_figures([*(report.brief.panels if report.brief else ()), *report.sections]))
    wanted = [each for each in figures if (about or "").casefold() in each.caption.casefold()]
    if not wanted:
        captions = "".join(f"\n- {each.caption}" for each in figures)
        raise InputError(
            f"No figure's caption holds {about!r}. There are {len(figures)}:{captions}"
        )
    with rc_context({"text.parse_math": False}):
        if axis is None:
            _, axis = pyplot.subplots(
                figsize=(wanted[0].width, wanted[0].height), layout="constrained"
            )
        wanted[0].draw(axis)
        if report.synthetic:
            axis.annotate(
                "synthetic data", (1, 0), xycoords="axes fraction", ha="right", va="bottom", size=7
            )
    return axis


def html_of(result: object) -> str:
    """The headline, the summary table and the warnings."""
    report = report_of(result)
    summary = pd.DataFrame(report.summary.rows, columns=report.summary.header)
    label = "Synthetic data. " * report.synthetic
    notes = (report.summary.caption, *(f"Warning: {each.message}" for each in report.warnings))
    return "".join(
        [
            f"<p>{label}<strong>{escape(report.headline)}</strong></p>",
            summary.to_html(index=False, border=0),
            *(f"<p><small>{escape(note)}</small></p>" for note in notes),
        ]
    )


def _figures(blocks: Iterable[Block]) -> Iterator[Figure]:
    for block in blocks:
        if isinstance(block, Figure):
            yield block
        elif isinstance(block, Section):
            yield from _figures(block.blocks)
