"""The report of `learn` on a waiting list."""

from housingsim.report.housing.lists.cautions import LIST_THEMES
from housingsim.report.housing.lists.outcomes import effects
from housingsim.report.housing.lists.outcomes.checks import checks_section
from housingsim.report.housing.lists.outcomes.results import evidence_results
from housingsim.report.housing.lists.outcomes.tidy import evidence_tables
from housingsim.report.page import Report, Section
from housingsim.scenarios.file import scenario_to_toml
from housingsim.study.lists.outcomes import LearnedList


def learned_list_report(learned: LearnedList) -> Report:
    """What each resource does, for whom, and how far that can be trusted."""
    evidence, scenario = learned.evidence, learned.scenario
    return Report(
        title=f"Who benefits from what: {scenario.name}",
        headline=f"What housing does, from {evidence.people:,} episodes on a waiting list.",
        answer=[effects.effects_in_words(evidence)],
        summary=effects.effects_table(evidence),
        sections=[
            effects.queues_section(evidence),
            effects.unknown_destinations_section(evidence),
            checks_section(evidence),
            Section("Method", [effects.METHOD]),
        ],
        warnings=learned.warnings,
        themes=LIST_THEMES,
        synthetic=scenario.synthetic,
        results=evidence_results(evidence),
        tables=evidence_tables(evidence),
        attachments={"scenario.toml": scenario_to_toml(scenario)},
    )
