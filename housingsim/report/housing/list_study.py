"""The report of `study` on a waiting list, and of `demo`."""

from dataclasses import replace

from housingsim.estimate.lists.evidence import Evidence
from housingsim.optimize.result import DESIGNED, Access, Design
from housingsim.report.housing.forecast import forecast_report
from housingsim.report.housing.list_design import rule_table, rules_file
from housingsim.report.housing.outcomes import access, effects, gains, settling, tidy
from housingsim.report.housing.outcomes.checks import checks_section, confounding_in_words
from housingsim.report.housing.outcomes.results import study_results, truth_in
from housingsim.report.housing.tradeoffs import attribute_use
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
    attachments = dict(waits.attachments)
    if (design := study.design) and design.access:
        if study.recommendation.policy == DESIGNED:
            answer[1] += f" {access.access_in_words(design.access)}"
        elif not evidence:
            answer.append(
                f"A rule was designed for {design.fairness}. What it would do to outcomes is not "
                f"known. {access.access_in_words(design.access)}"
            )
        sections.insert(min(len(sections), 3), _rule_section(study, design, design.access))
        tables |= {"access": rows} if (rows := access.access_rows(design.access)) else {}
        attachments |= rules_file(design)
    chart, *about_waits = waits.sections
    return replace(
        waits,
        title=f"Waiting list study: {study.scenario.name}",
        answer=[*waits.answer, *answer, *settling.settling_in_words(study)],
        sections=[chart, *sections, *settling.settling_sections(study), *about_waits],
        warnings=study.warnings,
        results=study_results(study)
        | {"settling": study.settling}
        | {"forecast": {**waits.results, "warnings": study.forecast.warnings}},
        tables={**waits.tables, **tables},
        attachments=attachments,
    )


def _rule_section(study: ListStudy, design: Design, placed: Access) -> Section:
    """The rule and whom it favours. One that was tested and showed no gain is folded away."""
    table = access.access_table(placed)
    blocks: list[Block] = [rule_table(design), attribute_use(design)]
    blocks += [access.access_in_words(placed), table] if table.rows else []
    if study.evidence and study.recommendation.policy != DESIGNED:
        return Section(
            "The designed rule, which is not recommended", blocks, folded=not design.fairness
        )
    return Section("The designed rule", blocks)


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
