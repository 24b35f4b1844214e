"""The report of `study` on a waiting list, and of `demo`."""

from dataclasses import replace

from housingsim.estimate.lists.evidence import Evidence
from housingsim.optimize.result import DESIGNED
from housingsim.report.housing.lists.brief.compose import opening
from housingsim.report.housing.lists.brief.recommendation import study_proposal
from housingsim.report.housing.lists.brief.trust import NO_OUTCOMES
from housingsim.report.housing.lists.design import rule_table, rules_file
from housingsim.report.housing.lists.forecast import forecast_report
from housingsim.report.housing.lists.outcomes import access, effects, gains, settling, tidy
from housingsim.report.housing.lists.outcomes.checks import checks_section, confounding_in_words
from housingsim.report.housing.lists.outcomes.remarks import outcome_remarks
from housingsim.report.housing.lists.outcomes.results import study_results, truth_in
from housingsim.report.housing.tradeoffs import attribute_use
from housingsim.report.page import Block, Report, Section
from housingsim.study.lists.study import ListStudy

_UNRECORDED = "Staff may choose people for unrecorded reasons. Only a trial can rule that out."


def list_study_report(study: ListStudy) -> Report:
    """The forecast's report, with whatever the records say about outcomes."""
    evidence, design = study.evidence, study.design
    proposal = study_proposal(study)
    waits = forecast_report(
        study.forecast,
        proposal=proposal,
        remarks=outcome_remarks(study),
        on_outcomes=[*_on_outcomes(study), *settling.settling_sections(study)],
        by_group=gains.gains_by_group(study, evidence) if evidence else (),
        on_trust=_on_trust(study, evidence) if evidence else (),
    )
    attachments = dict(waits.attachments)
    if design and design.access:
        attachments |= rules_file(design)
    blind_spot = _UNRECORDED if evidence else NO_OUTCOMES
    return replace(
        waits,
        **opening("Waiting list study", study.forecast, proposal, study.warnings, blind_spot),
        results=study_results(study)
        | {"settling": study.settling, "plans": study.forecast.plans}
        | {"forecast": {**waits.results, "warnings": study.forecast.warnings}},
        tables=tidy.study_tables(study, waits.tables),
        attachments=attachments,
    )


def _on_outcomes(study: ListStudy) -> list[Section]:
    """The verdict and the rule, and then the effects that they rest on."""
    evidence, truth = study.evidence, truth_in(study)
    if evidence is None:
        why = f"The effects of housing could not be learned. {study.why_no_outcomes}"
        return [Section("What housing does", [why]), *_designed_rule(study)]
    return [
        gains.gains_section(study, evidence, truth),
        *_designed_rule(study),
        effects.effects_section(evidence, truth),
        replace(effects.queues_section(evidence, truth), folded=True),
    ]


def _designed_rule(study: ListStudy) -> list[Section]:
    """The rule and whom it favours. One that was tested and showed no gain is folded away."""
    design = study.design
    if design is None or design.access is None:
        return []
    blocks: list[Block] = [rule_table(design), attribute_use(design)]
    if (table := access.score_bands_table(design.access)).rows:
        blocks.append(table)
    if study.evidence is None:
        blocks.insert(
            0, f"It was designed for {design.fairness}. Its effect on outcomes is unknown."
        )
    elif study.recommendation.policy != DESIGNED:
        title = "The designed rule, which is not recommended"
        return [Section(title, blocks, folded=not design.fairness)]
    return [Section("The designed rule", blocks)]


def _on_trust(study: ListStudy, evidence: Evidence) -> list[Section]:
    """What could overturn the effects and the gain."""
    by_case: list[Block] = []
    hidden: list[Block] = []
    if designed := study.outcomes.get(DESIGNED):
        by_case.append(gains.verdict_by_case(study, evidence))
        if study.recommendation.policy == DESIGNED:
            hidden.append(confounding_in_words("the designed rule's gain", designed.confounding))
    return [
        replace(effects.unknown_destinations_section(evidence, *by_case), folded=True),
        checks_section(evidence, *hidden),
    ]
