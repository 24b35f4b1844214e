"""The report of `study` on a waiting list, and of `demo`."""

from dataclasses import replace

from housingsim.estimate.lists.evidence import Evidence
from housingsim.optimize.result import DESIGNED
from housingsim.report.housing.forecast import forecast_report
from housingsim.report.housing.outcomes import effects, gains, tidy
from housingsim.report.housing.outcomes.checks import checks_section, confounding_in_words
from housingsim.report.housing.outcomes.results import study_results, truth_in
from housingsim.report.page import Block, Report, Section
from housingsim.study.lists import ListStudy


def list_study_report(study: ListStudy) -> Report:
    """The forecast's page, with whatever the records say about outcomes."""
    waits, evidence = forecast_report(study.forecast), study.evidence
    if evidence:
        answer = [
            effects.effects_in_words(evidence),
            gains.recommendation_in_words(study, evidence),
        ]
        sections = outcome_sections(study, evidence)
        tables = tidy.evidence_tables(evidence) | tidy.gain_tables(study, evidence)
    else:
        answer = [
            "This study answers only about waits, as the effects of housing could not be learned. "
            f"{study.why_no_outcomes}"
        ]
        sections, tables = [], {}
    chart, *about_waits = waits.sections
    return replace(
        waits,
        title=f"Waiting list study: {study.scenario.name}",
        answer=[*waits.answer, *answer],
        sections=[chart, *sections, *about_waits],
        warnings=study.warnings,
        results=study_results(study)
        | {"forecast": {**waits.results, "warnings": study.forecast.warnings}},
        tables={**waits.tables, **tables},
    )


def outcome_sections(study: ListStudy, evidence: Evidence) -> list[Section]:
    """Effects, gains, and what could overturn them."""
    truth = truth_in(study)
    by_case: list[Block] = []
    hidden: list[Block] = []
    if designed := study.outcomes.get(DESIGNED):
        by_case.append(gains.verdict_by_case(study, evidence))
        if study.recommendation.policy == DESIGNED:
            hidden.append(confounding_in_words("the designed rule's gain", designed.confounding))
    return [
        effects.effects_section(evidence, truth),
        effects.queues_section(evidence, truth),
        gains.gains_section(study, evidence, truth),
        effects.unknown_destinations_section(evidence, *by_case),
        checks_section(evidence, *hidden),
    ]
