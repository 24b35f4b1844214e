"""The report of `forecast`: for a board member first, and then for an analyst."""

from housingsim.report.housing.forecasting import backtest, comparisons, groups, rules, verdict
from housingsim.report.housing.forecasting.assumptions import assumptions_section
from housingsim.report.housing.forecasting.chart import list_section
from housingsim.report.housing.forecasting.tidy import tidy_tables
from housingsim.report.page import Report
from housingsim.report.serialise import fields_of
from housingsim.scenarios.file import scenario_to_toml
from housingsim.twin.results import Forecast


def forecast_report(forecast: Forecast) -> Report:
    """Where a list stands, and what other rules or added units would do to it."""
    sections = [
        list_section(forecast),
        comparisons.differences_section(forecast),
        comparisons.added_section(forecast),
        comparisons.resources_section(forecast),
        groups.groups_section(forecast),
        rules.practice_section(forecast),
        backtest.backtest_section(forecast),
        rules.meanings_section(forecast),
        assumptions_section(forecast),
    ]
    dates = {"start": forecast.start.isoformat(), "end": forecast.end.isoformat()}
    return Report(
        title="Waiting list forecast",
        headline=verdict.headline(forecast),
        answer=verdict.answer(forecast),
        summary=comparisons.summary_table(forecast),
        sections=[section for section in sections if section.blocks],
        warnings=forecast.warnings,
        synthetic=forecast.options.synthetic or forecast.scenario.synthetic,
        results=fields_of(forecast) | dates,
        tables=tidy_tables(forecast),
        attachments={"scenario.toml": scenario_to_toml(forecast.scenario)},
    )
