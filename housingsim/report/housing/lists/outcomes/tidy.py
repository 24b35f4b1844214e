"""A list's effects, checks and gains as tables with one figure in each row."""

from collections.abc import Iterator, Mapping
from typing import Any

from housingsim.estimate.lists.evidence import Evidence
from housingsim.estimate.lists.gains import Judgement
from housingsim.estimate.models.scores import UNKNOWN
from housingsim.findings import Estimate
from housingsim.optimize.result import DESIGNED
from housingsim.report.housing.lists.forecasting.tidy import OF_FUTURES, value_of
from housingsim.report.housing.lists.outcomes.effects import (
    AS_THE_REST,
    in_each_case,
    learned_effects,
)
from housingsim.report.housing.lists.outcomes.gains import in_a_year, yearly_unit
from housingsim.report.page import Rows
from housingsim.report.tidy import CONFIDENCE, Value, Who, figure_row
from housingsim.study.lists.study import ListStudy
from housingsim.twin.results import TODAY

_Row = dict[str, Any]
_ALL = "all"


def evidence_tables(evidence: Evidence) -> dict[str, Rows]:
    """The tables `effects` and `checks`."""
    return {"effects": list(_effects(evidence)), "checks": list(_checks(evidence))}


def study_tables(study: ListStudy, forecast: Mapping[str, Rows]) -> dict[str, Rows]:
    """The tables of a study's `forecast`, with outcomes and score bands added to `figures`."""
    evidence = study.evidence
    outcomes = _outcomes(study, evidence) if evidence else ()
    figures = [*forecast["figures"], *outcomes, *_score_bands(study)]
    return {**forecast, "figures": figures, **(evidence_tables(evidence) if evidence else {})}


def _outcomes(study: ListStudy, evidence: Evidence) -> Iterator[_Row]:
    """Each policy's mean outcome and its gain, overall and by group, with no added units."""
    unit = f"{evidence.options.outcome} per arrival"
    for policy, overall in study.outcomes.items():
        parts: dict[Who, Judgement] = {Who(policy): overall}
        for attribute, groups in overall.groups.items():
            parts |= {Who(policy, breakdown=attribute, group=g): own for g, own in groups.items()}
        for who, judged in parts.items():
            gain = judged.gain_over[TODAY]
            change = None if policy == TODAY else (TODAY, Value.of(gain.overall))
            yield figure_row(who, "mean_outcome", unit, Value.of(judged.value), CONFIDENCE, change)
            if change is None:
                continue
            if judged is overall:
                yearly = Value.of(in_a_year(study, gain.overall))
                yield figure_row(
                    who, "yearly_outcome_gain", yearly_unit(evidence), yearly, CONFIDENCE
                )
            for case, each in gain.cases.items():
                figure = f"outcome_gain_if_unknown_{case.replace(' ', '_')}"
                yield figure_row(who, figure, unit, Value.of(each), CONFIDENCE)


def _score_bands(study: ListStudy) -> Iterator[_Row]:
    """People placed a year from each band of scores, today and under the designed rule."""
    access = study.design.access if study.design else None
    for band, placed in access.score_bands.items() if access else ():
        for policy, level, change in (
            (TODAY, placed.today, None),
            (DESIGNED, placed.designed, (TODAY, value_of(placed.change))),
        ):
            who, value = Who(policy, breakdown="score band", group=band), value_of(level)
            yield figure_row(who, "placed_a_year", "people a year", value, OF_FUTURES, change)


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
