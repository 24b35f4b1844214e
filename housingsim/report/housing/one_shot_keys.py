"""The adapter that gives the JSON of a list's study the keys of a one-shot study.

Released programs read both with the same code, so these keys stay. Most are null: each part starts
as a `blank` of the one-shot type, and is overlaid with what a list has. Nothing else that serves
lists knows those types.
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.one_shot.checks.held_out import Estimates, HeldOut
from housingsim.estimate.one_shot.checks.placebo import Placebo
from housingsim.estimate.one_shot.cross_fit import ModelChoice
from housingsim.estimate.one_shot.diagnostics import Calibration, Diagnostics
from housingsim.estimate.one_shot.overlap import Overlap
from housingsim.optimize.options import FAIRNESS
from housingsim.optimize.result import DESIGNED, Alternative, Tradeoffs
from housingsim.optimize.topologies.rivals.cut_scores import CutScores
from housingsim.policies.topology import FCFS
from housingsim.queueing.analysis import PolicyAnalysis
from housingsim.report.serialise import fields_of
from housingsim.sim.results import PolicySimulation
from housingsim.study.lists.simulation import SimulatedListStudy
from housingsim.study.lists.study import ListStudy
from housingsim.study.one_shot.figures import Settled
from housingsim.study.one_shot.scrutiny import Checks
from housingsim.twin.results import TODAY

_Json = dict[str, Any]
_Value = TypeVar("_Value")
_MODELS = ("propensity", "outcome")


def learn_with_one_shot_keys(own: _Json, evidence: Evidence) -> _Json:
    """The JSON of `learn` on a list, given the keys that are its `own`."""
    resources = evidence.effects
    return own | {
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


def study_with_one_shot_keys(own: _Json, study: ListStudy) -> _Json:
    """The JSON of `study` on a list, given the keys that are its `own`."""
    policies = _with_historical(
        {name: _policy(study, name, each) for name, each in own["policies"].items()}
    )
    unlearned = {"effects": dict.fromkeys(study.forecast.observed.resources), "queues": {}}
    results = unlearned | own | {"policies": policies}
    if study.evidence is None:
        return results
    results = learn_with_one_shot_keys(results, study.evidence) | {
        "checks": _checks(study, study.evidence),
        "design": _design(study, policies),
        "best_cut_scores": blank(CutScores, lowest=dict.fromkeys(study.scenario.resources)),
        "rivals": [],
        "waits_by_load": {},
    }
    if truth := own.get("truth"):
        values = _with_historical(dict.fromkeys(study.forecast.policies) | truth.values)
        results["truth"] = fields_of(truth) | {"values": values}
    return results


def blank(kind: type, **known: Any) -> dict[str, Any]:
    """The published fields of a dataclass, each null or empty unless it is `known`.

    Nested dataclasses keep their keys, and an interval keeps both its ends.
    """
    hints = get_type_hints(kind)
    return {each.name: _empty(hints[each.name]) for each in fields(kind) if each.repr} | known


def _empty(hint: Any) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return _empty(parts[0])
    if origin is tuple:
        return [] if ... in parts else [_empty(part) for part in parts]
    if origin is dict:
        return {}
    return blank(hint) if isinstance(hint, type) and is_dataclass(hint) else None


def _blanks(kind: type, names: Iterable[str]) -> _Json:
    return {name: blank(kind) for name in names}


def _with_historical(by_policy: Mapping[str, _Value]) -> dict[str, _Value]:
    """Add today's practice under the name that it has in other studies, unless a rule has it."""
    alias = {"historical": by_policy[TODAY]} if TODAY in by_policy else {}
    return {**by_policy, **alias, **by_policy}


def _policy(study: ListStudy, name: str, own: _Json) -> _Json:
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
    held_out = _held_out(own["held_out"]) if "held_out" in own else blank(HeldOut)
    return figures | own | {"held_out": held_out}


def _held_out(own: _Json) -> _Json:
    return blank(Estimates, **own) | {
        "gain_over": _with_historical(own["gain_over"]),
        "groups": {
            attribute: {group: blank(Estimates, **each) for group, each in groups.items()}
            for attribute, groups in own["groups"].items()
        },
    }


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
