"""Assembling the brief, and keeping it to one page."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from housingsim.findings import Notice
from housingsim.report import words
from housingsim.report.housing.lists.brief import figures, trust
from housingsim.report.housing.lists.brief.proposal import NAME_LENGTH, Proposal
from housingsim.report.housing.lists.cautions import LIST_THEMES
from housingsim.report.housing.lists.forecasting import changes, labels
from housingsim.report.housing.lists.forecasting.labels import AnyForecast
from housingsim.report.page import Block, Brief, Bullets, Figure, Section, Table, Theme
from housingsim.twin.results import Forecast

_MOST_WORDS = 440
"""Of a page's 500, the rest are for its title, its footer and the labels in its chart."""
_MOST_PROPOSAL_CHARACTERS = 680
"""What fits beside the table of figures."""
_FULL_TYPE_WORDS, _FULL_TYPE_GROUPS = 400, 4
"""The most that fit the page without smaller type."""
_MOST_UNKNOWNS = 4
_FEWEST_UNKNOWNS = 2
_FUTURE = "Arrivals or funding may change in ways that the past does not show."


class Opening(TypedDict):
    """The fields of a `Report` with which its page, its brief and the terminal all begin."""

    headline: str
    answer: Sequence[str]
    summary: Table
    brief: Brief
    warnings: Sequence[Notice]
    themes: Sequence[Theme]


def opening(
    forecast: AnyForecast, proposal: Proposal, warnings: Sequence[Notice], blind_spot: str
) -> Opening:
    """Open a forecast's report. `blind_spot` is the main thing that its records cannot say."""
    brief = _fitted(forecast, proposal, warnings, blind_spot)
    standing = "; ".join(f"{each.value} {each.label}" for each in brief.key_figures)
    answer = [
        brief.lead,
        f"{brief.period}: {standing}.",
        " ".join(block for block in brief.panels[0].blocks if isinstance(block, str)),
        f"Last year, as a test: {trust.last_year_in_words(forecast)}",
    ]
    return Opening(
        headline=brief.headline,
        answer=[paragraph for paragraph in answer if paragraph],
        summary=figures.comparison_table(forecast, proposal.future),
        brief=brief,
        warnings=warnings,
        themes=LIST_THEMES,
    )


def _fitted(
    forecast: AnyForecast, proposal: Proposal, warnings: Sequence[Notice], blind_spot: str
) -> Brief:
    """The brief, less as many asides and then lesser unknowns as keep it from fitting its page."""
    codes = {notice.code for notice in warnings}
    doubts = [t.for_a_board for t in LIST_THEMES if t.for_a_board and codes.intersection(t.codes)]
    unknowns = [*doubts[:1], blind_spot, *doubts[1:], _FUTURE][:_MOST_UNKNOWNS]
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
    def texts(block: Block) -> list[str]:
        match block:
            case Section(title, blocks):
                return [title, *(text for inner in blocks for text in texts(inner))]
            case Table(caption, header, rows):
                return [caption, *header, *(cell for row in rows for cell in row)]
            case Figure(caption):
                return [caption]
            case Bullets(items):
                return list(items)
        return [str(block)]

    top = [brief.headline, brief.lead, brief.period]
    top += [f"{each.value} {each.label}" for each in brief.key_figures]
    return len(" ".join([*top, *texts(Section("", brief.panels))]).split())
