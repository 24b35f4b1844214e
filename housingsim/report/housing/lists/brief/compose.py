"""Assembling the brief, and keeping it to one page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypedDict

from housingsim.findings import Notice
from housingsim.report import words
from housingsim.report.housing.lists.brief import figures, options, trust
from housingsim.report.housing.lists.brief.bars import changes_chart
from housingsim.report.housing.lists.brief.proposal import NAME_LENGTH, Proposal
from housingsim.report.housing.lists.cautions import LIST_THEMES
from housingsim.report.housing.lists.forecasting import changes, labels
from housingsim.report.housing.lists.forecasting.labels import AnyForecast
from housingsim.report.housing.lists.forecasting.plan_words import lettered
from housingsim.report.housing.lists.forecasting.plans import SIDE_BY_SIDE
from housingsim.report.page import (
    Block,
    Brief,
    Bullets,
    Figure,
    Section,
    Table,
    Terms,
    Theme,
)
from housingsim.twin.results import Forecast

_MOST_WORDS = 425
"""Of a page's 500, the rest are for its title, who is counted, its footer and chart labels."""
_MOST_PROPOSAL_CHARACTERS = 680
"""What fits beside the table of figures."""
_FULL_TYPE_WORDS, _FULL_TYPE_GROUPS = 400, 4
"""The most that fit the page without smaller type."""
_FULL_TYPE_LINES = 24
"""The same for a brief of plans: its table's rows, and the lines of its plans or of their chart."""
_CHART_LINES, _LINE_LENGTH = 9, 50
_MOST_UNKNOWNS = 4
_FEWEST_UNKNOWNS = 2
_TITLE_LENGTH = 70
_FUTURE = "Arrivals or funding may change in ways that the past does not show."


class Opening(TypedDict):
    """The fields of a `Report` with which its page, its brief and the terminal all begin."""

    title: str
    counted: str
    headline: str
    answer: Sequence[str]
    summary: Table
    brief: Brief
    warnings: Sequence[Notice]
    themes: Sequence[Theme]


def opening(
    kind: str,
    forecast: AnyForecast,
    proposal: Proposal,
    warnings: Sequence[Notice],
    blind_spot: str,
) -> Opening:
    """Open a `kind` of report. `blind_spot` is the main thing that its records cannot say.

    Where there are plans, the brief compares those, and leaves the proposal to the report.
    """
    codes = {notice.code for notice in warnings}
    doubts = [each for each in LIST_THEMES if each.for_a_board and codes.intersection(each.codes)]
    if isinstance(forecast, Forecast) and forecast.plans:
        brief, summary = _of_plans(forecast, proposal, doubts, blind_spot)
    else:
        brief = _fitted(forecast, proposal, _unknowns(doubts, blind_spot))
        summary = figures.comparison_table(forecast, proposal.future)
    name = forecast.title if isinstance(forecast, Forecast) else forecast.options.title
    counted = forecast.counted if isinstance(forecast, Forecast) else None
    standing = "; ".join(f"{each.value} {each.label}" for each in brief.key_figures)
    answer = [
        brief.lead,
        f"{brief.period}: {standing}.",
        "\n".join(_texts(brief.panels[0].blocks)),
        f"Last year, as a test: {trust.last_year_in_words(forecast)}",
    ]
    return Opening(
        title=f"{words.shorten(name, _TITLE_LENGTH)}: {kind}" if name else kind,
        counted=f"Who is counted: {counted or 'everyone in the file'}.",
        headline=brief.headline,
        answer=[paragraph for paragraph in answer if paragraph],
        summary=summary,
        brief=brief,
        warnings=warnings,
        themes=LIST_THEMES,
    )


def _unknowns(doubts: Sequence[Theme], blind_spot: str) -> list[str]:
    """What a board should know is not known, gravest first."""
    said = [theme.for_a_board for theme in doubts]
    return [*said[:1], blind_spot, *said[1:], _FUTURE][:_MOST_UNKNOWNS]


def _of_plans(
    forecast: Forecast, proposal: Proposal, doubts: Sequence[Theme], blind_spot: str
) -> tuple[Brief, Table]:
    """The brief that compares the first plans with today, and its table for the terminal."""
    plans, warning = lettered(forecast)[:SIDE_BY_SIDE], trust.warning(forecast.backtest)
    headline, findings = options.verdict(forecast, plans)
    table, attribute = options.comparison_table(forecast, plans), figures.main_attribute(forecast)
    which = "The plans" if plans[1:] else "The plan"
    if len(plans) < len(forecast.plans):
        which = f"The first {len(plans)} of {len(forecast.plans)} plans (all are in the report)"
    essential = [trust.NO_OUTCOMES, *(each.for_a_board for each in doubts if each.is_essential)]
    unknowns = _unknowns([each for each in doubts if not each.is_essential], blind_spot)
    room = max(_MOST_UNKNOWNS + 1 - len(essential), _FEWEST_UNKNOWNS)
    unknowns = list(dict.fromkeys(unknowns[:room] + essential))
    described: list[Block] = [
        options.descriptions(forecast, plans),
        *filter(None, [proposal.on_design]),
    ]
    lines = max(_CHART_LINES, sum(map(len, _texts(described))) / _LINE_LENGTH)
    tested = [trust.last_year_in_words(forecast)]
    tested += [trust.passed_over(forecast, attribute)] if attribute else []
    brief = Brief(
        headline=warning or headline,
        lead=f"{headline} {findings}".strip() if warning else findings,
        is_warning=bool(warning),
        period=f"In {labels.observed_span(forecast)}",
        key_figures=figures.key_figures(forecast),
        is_dense=len(table.rows) + lines > _FULL_TYPE_LINES,
        panels=[
            Section(which, described),
            Section("The change from today", [changes_chart(plans)]),
            Section(f"What to expect over {labels.horizon(forecast)}", [table]),
            Section("How well last year was reproduced", tested),
            Section("What is not known", [Bullets(unknowns)]),
        ],
    )
    # A terminal would otherwise break a cell in the middle of its range.
    rows = [[cell.replace(" (", "\n(") for cell in row] for row in table.rows]
    caption = f"Over {labels.horizon(forecast)}. {table.caption}"
    return brief, replace(table, caption=caption, rows=rows)


def _fitted(forecast: AnyForecast, proposal: Proposal, unknowns: list[str]) -> Brief:
    """The brief, less as many asides and then lesser unknowns as keep it from fitting its page."""
    asides = [aside for aside in proposal.asides if aside]
    while True:
        statements = [*proposal.statements, *asides]
        brief = _brief(forecast, proposal, statements, unknowns)
        is_wordy = _words_in(brief) > _MOST_WORDS
        if asides and (is_wordy or sum(map(len, statements)) > _MOST_PROPOSAL_CHARACTERS):
            asides.pop()
        elif is_wordy and len(unknowns) > _FEWEST_UNKNOWNS:
            unknowns.pop()
        else:
            return replace(brief, is_dense=True) if _words_in(brief) > _FULL_TYPE_WORDS else brief


def _brief(
    forecast: AnyForecast, proposal: Proposal, statements: list[str], unknowns: list[str]
) -> Brief:
    waiting, warning = forecast.observed.waiting, trust.warning(forecast.backtest)
    standing = "Few people are waiting."
    if math.isfinite(waiting):
        standing = f"{changes.people(waiting)} {'is' if waiting == 1 else 'are'} waiting."
    group_count = len(forecast.observed.groups.get(figures.main_attribute(forecast) or "", ()))
    answer = f"{standing} {proposal.verdict}"
    return Brief(
        headline=warning or answer,
        lead=answer if warning else "",
        is_warning=bool(warning),
        period=f"In {labels.observed_span(forecast)}",
        key_figures=figures.key_figures(forecast),
        is_dense=bool(warning) or group_count > _FULL_TYPE_GROUPS,
        panels=[
            Section("The proposal" if proposal.future else "No proposal", statements),
            Section("What to expect", [figures.comparison_table(forecast, proposal.future)]),
            Section("People waiting", [figures.chart(forecast, proposal.future)]),
            *_groups(forecast, proposal),
            Section("How well last year was reproduced", [trust.last_year_in_words(forecast)]),
            Section("What is not known", [Bullets(tuple(unknowns))]),
        ],
    )


def _groups(forecast: AnyForecast, proposal: Proposal) -> list[Section]:
    attribute = figures.main_attribute(forecast)
    table = figures.groups_table(forecast, proposal.future)
    if not (attribute and table and isinstance(forecast, Forecast)):
        return []
    title = f"By {words.shorten(attribute, NAME_LENGTH)}"
    return [Section(title, [table, trust.passed_over(forecast, attribute)])]


def _words_in(brief: Brief) -> int:
    top = [brief.headline, brief.lead, brief.period]
    top += [f"{each.value} {each.label}" for each in brief.key_figures]
    return len(" ".join([*top, *_texts(brief.panels)]).split())


def _texts(blocks: Sequence[Block]) -> Iterator[str]:
    """Yield all the text of some blocks."""
    for block in blocks:
        match block:
            case Section(title, inner):
                yield from (title, *_texts(inner))
            case Table(caption, header, rows):
                yield from (caption, *header, *(cell for row in rows for cell in row))
            case Figure(caption):
                yield caption
            case Bullets(items):
                yield from items
            case Terms(items):
                yield from (f"{term} {meaning}" for term, meaning in items)
            case _:
                yield str(block)
