"""What the what-if panel says of each rule's outcomes, so that no rule is chosen on waits alone."""

from housingsim.report.housing.lists.outcomes import effects
from housingsim.study.lists.study import ListStudy
from housingsim.twin.results import TODAY


def outcome_remarks(study: ListStudy) -> dict[str, str]:
    """A sentence for each rule whose outcomes were judged against today's practice."""
    evidence, remarks = study.evidence, {}
    for name, outcomes in study.outcomes.items():
        if evidence is None or name == TODAY:
            continue
        gain, finding = outcomes.gain_over[TODAY], "is not shown to improve"
        if gain.is_shown(evidence.options.lower_is_better):
            finding = "seems to improve"
        elif effects.direction(evidence, gain.overall) < 0:
            finding = "seems to worsen"
        remarks[name] = f"With today's units, this rule {finding} how people fare afterwards."
    return remarks
