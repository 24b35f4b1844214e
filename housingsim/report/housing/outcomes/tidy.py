"""A list's effects, checks and gains as tables with one figure in each row."""

from collections.abc import Iterator
from typing import Any

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.gains import Judgement
from housingsim.estimate.models.scores import UNKNOWN
from housingsim.findings import Estimate
from housingsim.report.housing.outcomes.effects import AS_THE_REST, in_each_case, learned_effects
from housingsim.report.housing.outcomes.gains import in_a_year, yearly_unit
from housingsim.report.page import Rows
from housingsim.study.lists import ListStudy
from housingsim.twin.results import TODAY

_Row = dict[str, Any]
_ALL = "all"


def evidence_tables(evidence: Evidence) -> dict[str, Rows]:
    """The tables `effects` and `checks`."""
    return {"effects": list(_effects(evidence)), "checks": list(_checks(evidence))}


def gain_tables(study: ListStudy, evidence: Evidence) -> dict[str, Rows]:
    """The table `outcomes`: each policy's mean outcome and gain, overall and by group."""
    rows = []
    per_arrival = f"{evidence.options.outcome} per arrival"
    for policy, outcomes in study.outcomes.items():
        parts: dict[tuple[str, str], Judgement] = {(_ALL, _ALL): outcomes}
        parts |= {(a, g): each for a, own in outcomes.groups.items() for g, each in own.items()}
        for (attribute, group), judged in parts.items():
            figures = [("mean_outcome", AS_THE_REST, judged.value, per_arrival)]
            gain = judged.gain_over[TODAY]
            cases = {} if policy == TODAY else in_each_case(gain.overall, gain.cases)
            figures += [("gain_over_today", c, each, per_arrival) for c, each in cases.items()]
            if judged is outcomes:
                figures += [
                    ("yearly_gain_over_today", case, in_a_year(study, each), yearly_unit(evidence))
                    for case, each in cases.items()
                ]
            who = {"policy": policy, "attribute": attribute, "group": group}
            rows += [
                who | {"figure": figure, "unknown_destinations": case, **_cells(each), "unit": unit}
                for figure, case, each, unit in figures
            ]
    return {"outcomes": rows}


def _cells(figure: Estimate) -> _Row:
    low, high = figure.interval
    return {"estimate": figure.estimate, "se": figure.se, "low": low, "high": high}


def _effects(evidence: Evidence) -> Iterator[_Row]:
    def row(who: _Row, resource: str, case: str, effect: Estimate) -> _Row:
        figure = {"resource": resource, "unknown_destinations": case, **_cells(effect)}
        return who | figure | {"unit": evidence.options.outcome}

    everyone = {"queue": _ALL, "rule": "everyone", "people": evidence.people}
    for resource, effect in evidence.effects.items():
        if effect is None:
            yield row(everyone, resource, AS_THE_REST, UNKNOWN)
    for resource, effect in learned_effects(evidence).items():
        cases = in_each_case(effect, evidence.unknown_destinations.effects[resource])
        yield from (row(everyone, resource, case, each) for case, each in cases.items())
    for name, queue in evidence.queues.items():
        who = {"queue": name, "rule": queue.rule, "people": queue.people}
        yield from (row(who, r, AS_THE_REST, each) for r, each in queue.effects.items())


def _checks(evidence: Evidence) -> Iterator[_Row]:
    for resource, checks in evidence.checks.items():
        figures = [
            ("extrapolated", "", checks.extrapolated),
            ("placebo", "", checks.placebo.estimate),
            ("placebo_se", "", checks.placebo.se),
            ("confounding_to_erase", "", checks.confounding.to_erase),
            ("confounding_to_include_zero", "", checks.confounding.to_include_zero),
            *(("balance_before", name, each.before) for name, each in checks.balance.items()),
            *(("balance_after", name, each.after) for name, each in checks.balance.items()),
        ]
        for check, column, value in figures:
            yield {"resource": resource, "check": check, "column": column, "value": value}
