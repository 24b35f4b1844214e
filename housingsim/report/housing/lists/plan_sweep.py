"""The report of `stress` on plans: how much each one's effect depends on its numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING, Any

import numpy as np

from housingsim.episodes.measures import MEASURES
from housingsim.report import words
from housingsim.report.housing.lists.forecasting import cells
from housingsim.report.housing.lists.paired import (
    DAYS_AXIS,
    brackets,
    change_cell,
    days_waited_in_words,
    days_waited_plot,
)
from housingsim.report.page import Block, Bullets, Figure, Report, Section, Table
from housingsim.report.plots import INK, colour
from housingsim.report.serialise import fields_of
from housingsim.stress.plans.results import PlanCell, PlanSweep
from housingsim.twin.results import Range

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = ("days_waited", "placed", "waiting", "mean_wait")
_CHANGE = "Change in total days waited"
_MOST_IN_SUMMARY, _MOST_DOTS, _MOST_ROWS, _MOST_POINTS = 12, 20, 100, 500


def plan_sweep_report(sweep: PlanSweep) -> Report:
    """Whether each plan helps in every case, and its figures in each."""
    by_plan = {name: [cell for cell in sweep.cells if cell.plan == name] for name in sweep.plans}
    varied = {name: own for name, own in by_plan.items() if own[1:]}
    verdicts = [text for own in (varied | by_plan).values() for text in _verdict(sweep, own)]
    shown, caption = list(sweep.cells), ""
    if len(shown) > _MOST_IN_SUMMARY:
        shown = [cell for own in by_plan.values() for cell in _first_and_extremes(own)]
        caption = "Each plan as written, and its best and worst cases. "
    today = {name: cells.level(sweep.today[name], cells.form_of(name)) for name in _SHOWN}
    notes = [
        "Every case meets the same people and openings, apart from what its plan changes, so "
        "trust the changes more than the levels.",
        "A case is named by the number of a change in the plan, a key and a value. The cases are "
        "yours: the sweep does not say which of them is likely.",
        "Total days waited counts everyone, but only for their time on the list. The average wait "
        "counts only those who are placed, and can rise when more are.",
    ]
    return Report(
        title=f"Stress test of plans: {sweep.scenario.name}",
        headline=verdicts[0],
        answer=[
            *verdicts[1:],
            f"Going on as today for {sweep.days:,.0f} days, {today['placed']} people are placed, "
            f"the days waited come to {today['days_waited']}, and the list ends at "
            f"{today['waiting']}.",
        ],
        summary=_table(sweep, shown, caption),
        sections=[
            *(Section(_title(sweep, name), _blocks(sweep, own)) for name, own in varied.items()),
            Section("How to read this", [Bullets(notes)]),
        ],
        warnings=sweep.warnings,
        synthetic=sweep.scenario.synthetic,
        results=fields_of(sweep),
        tables={"cases": [_row(cell) for cell in sweep.cells]},
    )


def _title(sweep: PlanSweep, name: str) -> str:
    return sweep.plans[name].title or name


def _days(cell: PlanCell) -> Range:
    return cell.versus_today["days_waited"]


def _case(cell: PlanCell) -> str:
    values = (f"{key} = {v:,.{'0f' if abs(v) > 999 else '4g'}}" for key, v in cell.values.items())
    return ", ".join(values).replace("-", "−") or "as written"


def _extremes(own: Sequence[PlanCell]) -> tuple[PlanCell, PlanCell]:
    ranked = sorted(own, key=lambda cell: _days(cell).estimate)
    return ranked[0], ranked[-1]


def _first_and_extremes(own: Sequence[PlanCell]) -> list[PlanCell]:
    return [own[0], *_extremes(own[1:])] if own[3:] else list(own)


def _verdict(sweep: PlanSweep, own: Sequence[PlanCell]) -> list[str]:
    written, *cases = own
    title = f"“{_title(sweep, written.plan)}”"
    if len(cases) < 2:
        return [f"{title}, {_case(own[-1])}: {days_waited_in_words(_days(own[-1]))}"]
    ways = [cells.direction(_days(cell)) for cell in cases]
    verbs = {-1: "fall", 1: "rise", 0: "could go either way"}
    counts = [f"{verb} in {ways.count(way):,}" for way, verb in verbs.items() if way in ways]
    verdict = f"{words.listing(counts)} of the" if counts[1:] else f"{verbs[ways[0]]} in all"
    best, worst = (
        f"{cells.rounded(_days(cell).estimate, signed=True)} ({_case(cell)})"
        for cell in _extremes(cases)
    )
    return [
        f"Under {title}, total days waited {verdict} {len(cases):,} cases.",
        f"The average change runs from {best} to {worst}.",
    ]


def _table(sweep: PlanSweep, shown: Sequence[PlanCell], caption: str = "") -> Table:
    def cost(cell: PlanCell) -> str:
        if math.isnan(cell.cost):
            return "not stated"
        return "saves " * (cell.cost < 0) + cells.dollars(cell.cost)

    has_several = len({cell.plan for cell in shown}) > 1
    rows = [
        [
            f"{words.shorten(_title(sweep, cell.plan), 28)}: " * has_several + _case(cell),
            cost(cell),
            *(change_cell(cell.versus_today, name) for name in _SHOWN),
        ]
        for cell in shown
    ]
    return Table(
        f"{caption}Changes from going on as today, over {sweep.days:,.0f} days. "
        + brackets(sweep.runs, sweep.scenario.drift is not None),
        ["Case", "Added cost", *(MEASURES[name].heading for name in _SHOWN)],
        rows,
        stacked=True,
    )


def _blocks(sweep: PlanSweep, own: Sequence[PlanCell]) -> list[Block]:
    blocks: list[Block]
    if len(own) <= _MOST_DOTS:
        blocks = [days_waited_plot({_case(cell): _days(cell) for cell in own})]
    else:
        blocks = [_scatter(own[1 : _MOST_POINTS + 1], key) for key in own[1].values]
    if len(sweep.cells) > _MOST_IN_SUMMARY:
        caption = f"The first {_MOST_ROWS} cases; cases.csv has all. " * (len(own) > _MOST_ROWS)
        blocks.append(Section("Each case", [_table(sweep, own[:_MOST_ROWS], caption)]))
    return blocks


def _scatter(cases: Sequence[PlanCell], key: str) -> Figure:
    def draw(axis: Axes) -> None:
        values = [cell.values[key] for cell in cases]
        means, lows, highs = np.transpose([astuple(_days(cell)) for cell in cases]) / 1000
        axis.vlines(values, lows, highs, color=colour(0), linewidth=1, alpha=0.35)
        axis.plot(values, means, "o", color=colour(0), markersize=4)
        axis.axhline(0, color=INK, linewidth=0.8)
        axis.set(xlabel=key, ylabel=DAYS_AXIS)

    caption = f"{_CHANGE} against {key}, with likely ranges, in {len(cases):,} cases."
    return Figure(caption, f"Scatter plot of the {_CHANGE.lower()} by {key}.", draw, reflows=True)


def _row(cell: PlanCell) -> dict[str, Any]:
    row: dict[str, Any] = {"plan": cell.plan, **cell.values, "cost": cell.cost}
    for prefix, figures in (("", cell.figures), ("change_in_", cell.versus_today)):
        for name, figure in figures.items():
            columns = (prefix + name + end for end in ("", "_low", "_high"))
            row |= dict(zip(columns, vars(figure).values(), strict=True))
    return row
