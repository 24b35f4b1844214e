"""Finding the report for a result."""

from importlib import import_module

from housingsim.report.page import Report
from housingsim.report.screen import screened

# By name, so that reporting one kind of result never loads the libraries behind another.
_REPORTS = {
    "Analysis": "housing.analysis:analysis_report",
    "Capacity": "housing.capacity:capacity_report",
    "Audit": "audit:audit_report",
    "Covering": "network.covering:covering_report",
    "Design": "housing.design:design_report",
    "Forecast": "housing.lists.forecast:forecast_report",
    "Imported": "hmis:import_report",
    "Influence": "network.influence:influence_report",
    "Learned": "housing.one_shot.learning:learning_report",
    "LearnedList": "housing.lists.outcomes.learning:learned_list_report",
    "ListStudy": "housing.lists.study:list_study_report",
    "MonthlyForecast": "housing.lists.monthly:monthly_report",
    "PlanSweep": "housing.lists.plan_sweep:plan_sweep_report",
    "Recruitment": "network.recruiting:recruitment_report",
    "SimulatedListStudy": "housing.lists.study:list_study_report",
    "Simulation": "housing.simulation:simulation_report",
    "Stress": "housing.stress:stress_report",
    "Study": "housing.one_shot.study:study_report",
}


def report_of(result: object) -> Report:
    """The report of a result: what its command prints, and what `write_report` writes."""
    kind = type(result).__name__
    if kind not in _REPORTS:
        raise TypeError(f"There is no report for a {kind}, only for: {', '.join(_REPORTS)}.")
    module, function = _REPORTS[kind].split(":")
    report: Report = getattr(import_module(f"housingsim.report.{module}"), function)(result)
    return screened(report, getattr(result, "withheld", ()))
