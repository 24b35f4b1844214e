"""A result's report, piece by piece, and a scenario, for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.report.dispatch import report_of
from housingsim.report.page import Block, Figure, Section, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from housingsim.scenarios.model import Scenario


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
    label = "Synthetic data. " * report.synthetic
    warnings = (f"Warning: {each.message}" for each in report.warnings)
    notes = filter(None, (report.counted, report.summary.caption, *warnings))
    return "".join(
        [
            f"<p>{label}<strong>{escape(report.headline)}</strong></p>",
            _table_html(report.summary),
            *(f"<p><small>{escape(note)}</small></p>" for note in notes),
        ]
    )


def scenario_text(scenario: Scenario) -> str:
    """A scenario in a few sentences."""
    from housingsim.report.housing.scenario import scenario_in_words

    return scenario_in_words(scenario)


def scenario_html(scenario: Scenario) -> str:
    """The same sentences, and tables of its resources, queues and policies."""
    from housingsim.report.housing.scenario import scenario_tables

    tables = (
        f"<p><strong>{escape(table.caption)}</strong></p>{_table_html(table)}"
        for table in scenario_tables(scenario)
    )
    return f"<p>{escape(scenario_text(scenario))}</p>{''.join(tables)}"


def _table_html(table: Table) -> str:
    def row(tag: str, texts: Iterable[str]) -> str:
        cells = (
            f'<{tag} style="text-align: {"left" if at < table.text_columns else "right"}">'
            f"{escape(text)}</{tag}>"
            for at, text in enumerate(texts)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(row("td", each) for each in table.rows)
    return f"<table><thead>{row('th', table.header)}</thead><tbody>{body}</tbody></table>"


def _figures(blocks: Iterable[Block]) -> Iterator[Figure]:
    for block in blocks:
        if isinstance(block, Figure):
            yield block
        elif isinstance(block, Section):
            yield from _figures(block.blocks)
