"""The report of `forecast`: the brief for a board, and then the evidence for an analyst."""

from collections.abc import Mapping, Sequence

from housingsim.report.housing.lists.brief.compose import opening
from housingsim.report.housing.lists.brief.proposal import Proposal, asked_for
from housingsim.report.housing.lists.brief.trust import NO_OUTCOMES
from housingsim.report.housing.lists.forecasting import backtest, comparisons, groups, rules
from housingsim.report.housing.lists.forecasting.assumptions import (
    assumptions_section,
    parts_section,
)
from housingsim.report.housing.lists.forecasting.plans import plans_section
from housingsim.report.housing.lists.forecasting.tidy import tidy_tables
from housingsim.report.housing.lists.forecasting.what_if import list_what_if_section
from housingsim.report.page import Block, Report, Section
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.twin.results import Forecast


def forecast_report(
    forecast: Forecast,
    *,
    proposal: Proposal | None = None,
    remarks: Mapping[str, str] | None = None,
    on_outcomes: Sequence[Section] = (),
    by_group: Sequence[Block] = (),
    on_trust: Sequence[Section] = (),
) -> Report:
    """Where a list stands, and what plans, other rules or added units would do to it.

    A study passes what it knows besides, to be set in its place among the sections.
    """
    proposal = proposal or asked_for(forecast, list(forecast.options.rules))
    sections = [
        *([plans_section(forecast), _proposal_section(proposal)] if forecast.plans else []),
        list_what_if_section(forecast, proposal.future, remarks or {}),
        *on_outcomes,
        comparisons.rules_section(forecast),
        comparisons.added_section(forecast),
        groups.groups_section(forecast, *by_group),
        comparisons.resources_section(forecast),
        backtest.backtest_section(forecast),
        parts_section(forecast),
        *on_trust,
        rules.meanings_section(forecast),
        assumptions_section(forecast),
    ]
    dates = {"start": forecast.start.isoformat(), "end": forecast.end.isoformat()}
    return Report(
        **opening("Waiting list forecast", forecast, proposal, forecast.warnings, NO_OUTCOMES),
        sections=[section for section in sections if section.blocks],
        synthetic=forecast.options.synthetic or forecast.scenario.synthetic,
        results=fields_of(forecast) | dates,
        tables=tidy_tables(forecast),
        attachments={"scenario.toml": scenario_to_toml(forecast.scenario)},
    )


def _proposal_section(proposal: Proposal) -> Section:
    """What the brief would have said, had plans not taken its page."""
    said = filter(None, [proposal.verdict, *proposal.statements, *proposal.asides])
    return Section("Apart from the plans", list(said) if proposal.statements else [])
