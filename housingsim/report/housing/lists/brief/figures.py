"""The brief's figures and chart. Each is a cell of the full report too, so that the two agree."""

import math
from collections.abc import Iterable
from dataclasses import replace

from housingsim.episodes.measures import MEASURES
from housingsim.report import words
from housingsim.report.housing.lists.forecasting import cells, labels
from housingsim.report.housing.lists.forecasting.chart import list_chart
from housingsim.report.housing.lists.forecasting.labels import AnyForecast
from housingsim.report.page import PHONE_WIDTH, Figure, KeyFigure, Table
from housingsim.twin.results import TODAY, Forecast, PolicyForecast

ROWS = tuple(name for name in labels.SHOWN if MEASURES[name].unit != "person-days")
"""The figures by which one proposal is compared with today."""
MOST_GROUPS = 8

_TODAY, _PROPOSAL = "Today's practice", "Proposal"
_KEY_FIGURES = {
    "waiting": "waiting at the end",
    "placed": "placed in housing",
    "mean_wait": "days' average wait, if placed",
    "left": "left without a placement",
}
BY_GROUP = ("placed", "mean_wait")
_NAME_LENGTH = 32


def key_figures(forecast: AnyForecast) -> list[KeyFigure]:
    """The real figures of the records' last year."""
    names = [name for name in _KEY_FIGURES if name in _known(forecast)]
    values = cells.observed(forecast.observed, names)
    return [KeyFigure(value, _KEY_FIGURES[name]) for name, value in zip(names, values, strict=True)]


def comparison_table(forecast: AnyForecast, proposal: PolicyForecast | None) -> Table:
    """A row for each figure: today's practice, and any proposal with the change that it makes."""
    rows = []
    for name in _known(forecast):
        row = [MEASURES[name].heading, cells.level(getattr(forecast.policies[TODAY], name))]
        if proposal:
            change = getattr(proposal.versus_today, name)
            row += [cells.level(getattr(proposal, name)), cells.change(change)]
        rows.append(row)
    return Table(
        f"Over {labels.horizon(forecast)}. Brackets give likely ranges. "
        + labels.who_leaves(forecast),
        ["", _TODAY, *[_PROPOSAL, "Change"] * bool(proposal)],
        rows,
        stacked=bool(proposal),
    )


def main_attribute(forecast: AnyForecast) -> str | None:
    """Race if the records have it, and else the first attribute that results are split by."""
    attributes = list(forecast.observed.groups)
    return next(iter([a for a in attributes if "race" in a.casefold()] or attributes), None)


def largest_groups(forecast: AnyForecast, attribute: str) -> tuple[dict[str, str], str]:
    """The groups that fit a page with their short names, and a note if there are others."""
    today = forecast.policies[TODAY].groups[attribute]
    by_size = sorted(
        today, key=lambda g: -_or_zero(today[g].placed.estimate + today[g].left.estimate)
    )
    groups = [group for group in today if group in by_size[:MOST_GROUPS]]
    cut = f" The {MOST_GROUPS} largest groups." * (len(today) > MOST_GROUPS)
    return dict(zip(groups, _short_names(groups), strict=True)), cut


def groups_table(forecast: AnyForecast, proposal: PolicyForecast | None) -> Table | None:
    """Placements and waits by race: today's beside the proposal's, or else last year's."""
    attribute = main_attribute(forecast)
    if attribute is None:
        return None
    seen, (groups, cut) = forecast.observed.groups[attribute], largest_groups(forecast, attribute)
    if proposal is None:
        header = ["Placed", "Share placed", "Average wait, days"]
        figures = []
        for each in (seen[group] for group in groups):
            placed, wait = cells.observed(each, BY_GROUP)
            figures.append([placed, cells.share_placed(each.placed, each.left), wait])
        caption = f"From the records. Shares are of those placed or leaving.{cut}"
        if any(cells.HIDDEN in row for row in figures):
            caption += " “Hidden” protects small counts."
    else:
        header = ["Placed, today", "Placed, proposal", "Wait, today", "Wait, proposal"]
        figures = [list(_side_by_side(forecast, proposal, attribute, group)) for group in groups]
        marked = any(cell.endswith("*") for row in figures for cell in row)
        caption = (
            f"Over {labels.horizon(forecast)}; average waits in days.{cut} "
            f"{'* A clear change.' if marked else 'No change is clear.'}"
        )
    rows = [[name, *row] for name, row in zip(groups.values(), figures, strict=True)]
    return Table(caption, ["", *header], rows)


def chart(forecast: AnyForecast, proposal: PolicyForecast | None) -> Figure:
    """The list, past and forecast. It shares a row of the page with any groups."""
    futures = [(_TODAY, forecast.policies[TODAY]), *([(_PROPOSAL, proposal)] if proposal else [])]
    figure = list_chart(forecast, futures, "Shading gives the likely range.")
    if forecast.observed.groups:
        return replace(figure, width=PHONE_WIDTH, height=2.6, reflows=False)
    return replace(figure, height=2.5)


def _known(forecast: AnyForecast) -> list[str]:
    """The figures that a kind of forecast has. Monthly counts tell nothing of waits."""
    is_of_people = isinstance(forecast, Forecast)
    return [name for name in ROWS if is_of_people or MEASURES[name].unit == "people"]


def _side_by_side(
    forecast: AnyForecast, proposal: PolicyForecast, attribute: str, group: str
) -> Iterable[str]:
    for name in BY_GROUP:
        today, proposed, change = (
            getattr(each.groups[attribute][group], name)
            for each in (forecast.policies[TODAY], proposal, proposal.versus_today)
        )
        yield words.whole(today.estimate)
        yield words.whole(proposed.estimate) + "*" * bool(cells.direction(change))


def _short_names(names: list[str]) -> list[str]:
    """Names cut to fit a row. Those that begin alike keep their ends, to tell them apart."""
    short, half = [words.shorten(name, _NAME_LENGTH) for name in names], _NAME_LENGTH // 2
    return [
        cut if short.count(cut) == 1 else f"{name[: half - 1]}…{name[-half:]}"
        for name, cut in zip(names, short, strict=True)
    ]


def _or_zero(number: float) -> float:
    return 0 if math.isnan(number) else number
