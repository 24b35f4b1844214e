"""The report of `study` on a waiting list, and of `demo`."""

import math
from dataclasses import replace
from typing import Any

from housingsim.findings import Estimate
from housingsim.report.housing.forecast import forecast_report
from housingsim.report.housing.one_shot.study import study_results
from housingsim.report.page import Report, Section
from housingsim.study.lists import ListStudy


def list_study_report(study: ListStudy) -> Report:
    """The forecast's page, with a section on outcomes that claims no gain and shows no effect."""
    report = forecast_report(study.forecast)
    verdict, reason = _about_outcomes(study)
    return replace(
        report,
        title=f"Waiting list study: {study.scenario.name}",
        answer=[*report.answer, verdict],
        sections=[*report.sections, Section("Outcomes", [verdict, reason])],
        warnings=study.warnings,
        results=_outcome_results(study)
        | {
            "forecast": {**report.results, "warnings": study.forecast.warnings},
            "recommendation": study.recommendation,
        },
    )


def _about_outcomes(study: ListStudy) -> tuple[str, str]:
    verdict = (
        "This study answers about waits. It does not show that any other rule would keep more "
        "people housed than today's practice does."
    )
    if study.outcomes is None:
        return verdict, f"The effects of housing could not be learned. {study.why_no_outcomes}"
    return verdict, (
        "The records hold enough outcomes to learn from, but the method compares those who were "
        "placed with everyone who left unplaced. On a waiting list that is not a fair comparison: "
        "to be placed a person must first stay, and those who leave early may be those with "
        "somewhere to go. It can make housing look harmful where it helps, so its figures are "
        "not shown here. They are in results.json, and no rule should be changed on them."
    )


def _outcome_results(study: ListStudy) -> dict[str, Any]:
    """The keys of any study, where they were learned. An effect that was not learned is null."""
    outcomes = study.outcomes
    results = study_results(outcomes) if outcomes else {}
    learned: dict[str, Estimate] = outcomes.learned.effects if outcomes else {}
    known = {name: each for name, each in learned.items() if math.isfinite(each.estimate)}
    return results | {
        "effects": {
            name: known.get(name) for name in (*study.forecast.observed.resources, *learned)
        },
        "outcomes": {
            "learned": outcomes is not None,
            "why_not": study.why_no_outcomes,
            "warnings": outcomes.warnings if outcomes else (),
        },
    }
