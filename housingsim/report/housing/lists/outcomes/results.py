"""The JSON of `learn` and `study` on a list."""

from typing import Any

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.gains import Judgement
from housingsim.estimate.results import Truth
from housingsim.policies.topology import FCFS
from housingsim.report.housing.lists.outcomes.gains import in_a_year
from housingsim.report.housing.one_shot_keys import (
    learn_with_one_shot_keys,
    study_with_one_shot_keys,
)
from housingsim.report.serialise import fields_of
from housingsim.study.lists.gains import PolicyOutcomes
from housingsim.study.lists.simulation import SimulatedListStudy
from housingsim.study.lists.study import ListStudy
from housingsim.twin.results import TODAY

_Json = dict[str, Any]


def evidence_results(evidence: Evidence) -> _Json:
    """The keys of `learn`."""
    return learn_with_one_shot_keys(_evidence(evidence), evidence)


def study_results(study: ListStudy) -> _Json:
    """The keys of `study`, but for `forecast`."""
    evidence = study.evidence
    results: _Json = {
        "people": study.forecast.episodes,
        "policies": {name: {} for name in study.forecast.policies},
        "recommendation": _recommendation(study),
        "outcomes": {"learned": evidence is not None, "why_not": study.why_no_outcomes},
    }
    if study.design:
        results["design"] = study.design
    if evidence:
        results |= _evidence(evidence)
        for name, policy in results["policies"].items():
            if outcomes := study.outcomes.get(name):
                policy["held_out"] = _held_out(outcomes, evidence.people)
        if truth := truth_in(study):
            results["truth"] = truth
    return study_with_one_shot_keys(results, study)


def truth_in(study: ListStudy) -> Truth | None:
    """The truth behind a study, which only that of a synthetic town carries."""
    return study.truth if isinstance(study, SimulatedListStudy) else None


def _evidence(evidence: Evidence) -> _Json:
    return {
        "people": evidence.people,
        "effects": evidence.effects,
        "queues": evidence.queues,
        "unknown_destinations": evidence.unknown_destinations,
        "checks": {"effects": evidence.checks},
    }


def _recommendation(study: ListStudy) -> _Json:
    gain = study.recommendation.gain
    return fields_of(study.recommendation) | {"gain_a_year": gain and in_a_year(study, gain)}


def _held_out(outcomes: PolicyOutcomes, people: int) -> _Json:
    return _estimates(outcomes) | {
        "people": people,
        "gain_over": {name: each.overall for name, each in outcomes.gain_over.items()},
        "gain_over_today_by_case": outcomes.gain_over[TODAY].cases,
        "confounding": outcomes.confounding,
        "groups": {
            attribute: {group: _estimates(judged) for group, judged in groups.items()}
            for attribute, groups in outcomes.groups.items()
        },
    }


def _estimates(judged: Judgement) -> _Json:
    return {
        "dr": judged.value,
        "dm": {"estimate": judged.modelled, "se": None},
        "gain_over_fcfs": judged.gain_over[FCFS].overall,
        "gain_over_today": judged.gain_over[TODAY].overall,
    }
