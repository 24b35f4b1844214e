"""The report of `forecast`: the brief for a board, and then the evidence for an analyst."""

from collections.abc import Sequence

from housingsim.report.housing.lists.brief.compose import opening
from housingsim.report.housing.lists.brief.proposal import asked_for
from housingsim.report.housing.lists.forecasting import backtest, comparisons, groups, rules
from housingsim.report.housing.lists.forecasting.assumptions import assumptions_section
from housingsim.report.housing.lists.forecasting.tidy import tidy_tables
from housingsim.report.housing.lists.forecasting.what_if import list_what_if_section
from housingsim.report.page import Block, Report, Section
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.twin.results import Forecast

NO_OUTCOMES = "These figures count placements, not whether people stay housed."


def forecast_report(
    forecast: Forecast,
    *,
    what_if: Section | None = None,
    on_outcomes: Sequence[Section] = (),
    by_group: Sequence[Block] = (),
    on_trust: Sequence[Section] = (),
) -> Report:
    """Where a list stands, and what other rules or added units would do to it.

    A study passes what it knows besides, to be set in its place among the sections.
    """
    proposal = asked_for(forecast, list(forecast.options.rules))
    sections = [
        what_if or list_what_if_section(forecast, proposal.future, {}),
        *on_outcomes,
        comparisons.rules_section(forecast),
        comparisons.added_section(forecast),
        groups.groups_section(forecast, *by_group),
        comparisons.resources_section(forecast),
        backtest.backtest_section(forecast),
        *on_trust,
        rules.meanings_section(forecast),
        assumptions_section(forecast),
    ]
    dates = {"start": forecast.start.isoformat(), "end": forecast.end.isoformat()}
    return Report(
        title="Waiting list forecast",
        **opening(forecast, proposal, forecast.warnings, NO_OUTCOMES),
        sections=[section for section in sections if section.blocks],
        synthetic=forecast.options.synthetic or forecast.scenario.synthetic,
        results=fields_of(forecast) | dates,
        tables=tidy_tables(forecast),
        attachments={"scenario.toml": scenario_to_toml(forecast.scenario)},
    )
