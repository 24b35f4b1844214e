"""The JSON of `learn` and `study` on a list.

It has the keys of any other study, so that one program can read both. Each part starts as a
`blank` of the other study's type and is overlaid with what a list has, which leaves the rest null.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.gains import Judgement
from housingsim.estimate.one_shot.checks.held_out import Estimates, HeldOut
from housingsim.estimate.one_shot.checks.placebo import Placebo
from housingsim.estimate.one_shot.cross_fit import ModelChoice
from housingsim.estimate.one_shot.diagnostics import Calibration, Diagnostics
from housingsim.estimate.one_shot.overlap import Overlap
from housingsim.estimate.results import Truth
from housingsim.optimize.options import FAIRNESS
from housingsim.optimize.result import DESIGNED, Alternative, Tradeoffs
from housingsim.optimize.topologies.rivals.cut_scores import CutScores
from housingsim.policies.topology import FCFS
from housingsim.queueing.analysis import PolicyAnalysis
from housingsim.report.housing.lists.outcomes.blanks import blank
from housingsim.report.housing.lists.outcomes.gains import in_a_year
from housingsim.report.serialise import fields_of
from housingsim.sim.results import PolicySimulation
from housingsim.study.lists.gains import PolicyOutcomes
from housingsim.study.lists.simulation import SimulatedListStudy
from housingsim.study.lists.study import ListStudy
from housingsim.study.one_shot.figures import Settled
from housingsim.study.one_shot.scrutiny import Checks
from housingsim.twin.results import TODAY

_Json = dict[str, Any]
_Value = TypeVar("_Value")
_MODELS = ("propensity", "outcome")


def evidence_results(evidence: Evidence) -> _Json:
    """The keys of `learn`."""
    resources = evidence.effects
    return {
        "people": evidence.people,
        "effects": evidence.effects,
        "queues": evidence.queues,
        "unknown_destinations": evidence.unknown_destinations,
        "checks": {"effects": evidence.checks},
        "observed_waits": {},
        "diagnostics": blank(
            Diagnostics,
            balance={
                column: {name: each.balance[column] for name, each in evidence.checks.items()}
                for checks in evidence.checks.values()
                for column in checks.balance
            },
            models=_blanks(ModelChoice, _MODELS),
            calibration=dict.fromkeys(_MODELS, _blanks(Calibration, resources)),
            overlap=dict.fromkeys(evidence.queues, _blanks(Overlap, resources)),
            propensity_floor=dict.fromkeys(resources),
        ),
    }


def study_results(study: ListStudy) -> _Json:
    """The keys of `study`, but for `forecast`."""
    evidence = study.evidence
    policies = _with_historical({name: _policy(study, name) for name in study.forecast.policies})
    results: _Json = {
        "people": study.forecast.episodes,
        "effects": dict.fromkeys(study.forecast.observed.resources),
        "queues": {},
        "policies": policies,
        "recommendation": _recommendation(study),
        "outcomes": {"learned": evidence is not None, "why_not": study.why_no_outcomes},
    }
    if evidence is None:
        return results | ({"design": study.design} if study.design else {})
    results |= evidence_results(evidence) | {
        "checks": _checks(study, evidence),
        "design": _design(study, policies),
        "best_cut_scores": blank(CutScores, lowest=dict.fromkeys(study.scenario.resources)),
        "rivals": [],
        "waits_by_load": {},
    }
    if truth := truth_in(study):
        values = _with_historical(dict.fromkeys(study.forecast.policies) | truth.values)
        results["truth"] = fields_of(truth) | {"values": values}
    return results


def truth_in(study: ListStudy) -> Truth | None:
    """The truth behind a study, which only that of a synthetic town carries."""
    return study.truth if isinstance(study, SimulatedListStudy) else None


def _recommendation(study: ListStudy) -> _Json:
    gain = study.recommendation.gain
    return fields_of(study.recommendation) | {"gain_a_year": gain and in_a_year(study, gain)}


def _blanks(kind: type, names: Iterable[str]) -> _Json:
    return {name: blank(kind) for name in names}


def _with_historical(by_policy: Mapping[str, _Value]) -> dict[str, _Value]:
    """Add today's practice under the name that it has in other studies, unless a rule has it."""
    alias = {"historical": by_policy[TODAY]} if TODAY in by_policy else {}
    return {**by_policy, **alias, **by_policy}


def _policy(study: ListStudy, name: str) -> _Json:
    figures = blank(PolicyAnalysis) | blank(Settled) | {"simulated": blank(PolicySimulation)}
    if isinstance(study, SimulatedListStudy) and name in study.policies:
        run = study.simulation.policies[name]
        figures |= fields_of(study.policies[name]) | {
            "value_ci": run.value_ci,
            "mean_wait_ci": run.mean_wait_ci,
            "p90_wait": run.p90_wait,
            "twin_p90_wait": study.simulation.policies[FCFS].p90_wait,
            "simulated": fields_of(run) | {"versus": _with_historical(run.versus)},
        }
    outcomes, evidence = study.outcomes.get(name), study.evidence
    held_out = _held_out(outcomes, evidence.people) if outcomes and evidence else blank(HeldOut)
    return figures | {"held_out": held_out}


def _held_out(outcomes: PolicyOutcomes, people: int) -> _Json:
    return _estimates(outcomes) | {
        "people": people,
        "gain_over": _with_historical({n: each.overall for n, each in outcomes.gain_over.items()}),
        "gain_over_today_by_case": outcomes.gain_over[TODAY].cases,
        "confounding": outcomes.confounding,
        "groups": {
            attribute: {group: _estimates(judged) for group, judged in groups.items()}
            for attribute, groups in outcomes.groups.items()
        },
    }


def _estimates(judged: Judgement) -> _Json:
    return blank(
        Estimates,
        dr=judged.value,
        dm={"estimate": judged.modelled, "se": None},
        gain_over_fcfs=judged.gain_over[FCFS].overall,
        gain_over_today=judged.gain_over[TODAY].overall,
    )


def _checks(study: ListStudy, evidence: Evidence) -> _Json:
    checks = blank(
        Checks,
        effects=evidence.checks,
        resamples=0,
        redesigns=0,
        placebo_effects={
            name: blank(Placebo, mean=each.placebo.estimate, passed=each.placebo_passed)
            for name, each in evidence.checks.items()
        },
        warnings=evidence.warnings,
    )
    checks["variation"]["p_values"] = dict.fromkeys(evidence.effects)
    if DESIGNED in study.outcomes:
        checks["confounding"] = study.outcomes[DESIGNED].confounding
    return checks


def _design(study: ListStudy, policies: _Json) -> _Json | None:
    if study.design is None:
        return None
    tradeoffs = study.design.tradeoffs or blank(
        Tradeoffs,
        fairness=_blanks(Alternative, ("none", *FAIRNESS)),
        policies={
            name: blank(Alternative, value=each["value"], mean_wait=each["mean_wait"])
            for name, each in policies.items()
        },
    )
    return fields_of(study.design) | {"tradeoffs": tradeoffs}
