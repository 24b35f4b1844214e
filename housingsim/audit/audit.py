"""Audit past decisions: how much of a gap between groups did the protected attribute cause?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.audit.cases import LEAST_GROUP, Cases, read_cases
from housingsim.audit.criteria import (
    Predictions,
    Side,
    difference_in_means,
    gaps,
    pooled,
    predictions_of,
    strata_of,
)
from housingsim.audit.histories import Histories, HistoryModel
from housingsim.audit.options import AuditOptions
from housingsim.audit.parity import decisions_of, scores_from
from housingsim.audit.result import Audit, Comparison, Gaps
from housingsim.errors import InputError
from housingsim.estimate.models.scores import POOR_OVERLAP_SHARE, Scores, rare_chance
from housingsim.findings import Estimate, Notice, Progress, silent


def run_audit(table: pd.DataFrame, options: AuditOptions, *, progress: Progress = silent) -> Audit:
    """Causal and statistical criteria of fairness for past decisions.

    The causal ones hold only if `before` has everything that is tied both to the attribute and to
    the decision, and that the attribute did not itself affect.
    """
    cases, generator = read_cases(table, options), np.random.default_rng([options.seed, 0xA0D1])
    if cases.prediction is not None and not cases.decision.isin((0, 1)).all():
        raise InputError("The criteria for a --prediction need a decision that is yes or no.")
    predictions = None
    if cases.prediction is not None:
        predictions = predictions_of(cases.prediction, options.threshold, cases.gate)
        if cases.is_reversed:
            predictions = predictions._replace(yes=predictions.no, no=predictions.yes)

    progress("Modelling each step")
    steps = pd.concat([cases.after, cases.decision], axis=1)
    model = HistoryModel.fit(cases.before, steps, cases.group)
    people = model.histories(cases.before, steps, cases.group)
    scores = {
        str(name): scores_from(k, cases, model, people, generator) for k, name in enumerate(steps)
    }

    progress("Imputing counterfactual histories")
    sizes = np.bincount(cases.group) * (np.arange(len(cases.groups)) > 0)
    mixes = [sizes / sizes.sum(), *np.eye(len(sizes))[1:]]
    draws = [
        _draw(cases, model, people, predictions, mixes, generator)
        for _ in range(options.imputations)
    ]
    least = max(LEAST_GROUP, options.min_count)
    overall, *by_group = (
        _comparison(cases, scores, mix, [draw[at] for draw in draws], least)
        for at, mix in enumerate(mixes)
    )
    return Audit(
        **vars(overall),
        people=len(cases.group),
        baseline=cases.groups[0],
        groups=dict(zip(cases.groups[1:], by_group, strict=True)),
        warnings=(*cases.warnings, *_notices(cases, scores, overall)),
        options=options,
        yes_or_no=bool(cases.decision.isin([0, 1]).all()),
        withheld=cases.withheld,
    )


def _draw(
    cases: Cases,
    model: HistoryModel,
    people: Histories,
    predictions: Predictions | None,
    mixes: list[Floats],
    generator: np.random.Generator,
) -> list[tuple[dict[str, float], dict[str, float]]]:
    """One imputation: the causal and the statistical gaps for each mix of the other groups."""
    model = model.redrawn(generator)
    luck, weights = model.luck(people, generator), generator.exponential(size=len(cases.group))
    worlds = np.array(
        [model.impute(people, group, luck).after[-1] for group in range(len(cases.groups))]
    )
    worlds, decision = decisions_of(model, worlds), cases.decision.to_numpy()
    baseline = Side(weights * (cases.group == 0), decision)
    return [
        (
            gaps(Side(weights, mix @ worlds), Side(weights, worlds[0]), predictions, cases.gate),
            gaps(
                Side(weights * (mix > 0)[cases.group], decision), baseline, predictions, cases.gate
            ),
        )
        for mix in mixes
    ]


def _comparison(
    cases: Cases,
    scores: dict[str, Scores],
    mix: Floats,
    draws: list[tuple[dict[str, float], dict[str, float]]],
    least: int,
) -> Comparison:
    contrast, decision = mix - np.eye(len(mix))[0], cases.decision.to_numpy()
    other, baseline = (mix > 0)[cases.group], cases.group == 0
    strata = {
        name: rows
        for _, column in cases.before.items()
        for name, rows in strata_of(column, cases.gate)
        if min((rows & other).sum(), (rows & baseline).sum()) >= least
    }
    first = next(iter(scores.values()))
    causal, statistical = (pooled(each) for each in zip(*draws, strict=True))
    by_person = [each.doubly_robust @ contrast for each in scores.values()]
    return Comparison(
        causal=replace(
            _gaps(causal),
            parity=first.mean(contrast),
            conditional_parity={name: first[rows].mean(contrast) for name, rows in strata.items()},
        ),
        statistical=replace(
            _gaps(statistical),
            parity=difference_in_means(decision, other, baseline),
            conditional_parity={
                name: difference_in_means(decision, rows & other, rows & baseline)
                for name, rows in strata.items()
            },
        ),
        imputed_parity=causal["parity"],
        from_step={name: each.mean(contrast) for name, each in scores.items()},
        entering_at={
            name: first.average(now - later)
            for name, now, later in zip(scores, by_person, [*by_person[1:], 0.0], strict=True)
        },
    )


def _gaps(found: dict[str, Estimate]) -> Gaps:
    bands = dict(found)
    return Gaps(
        parity=bands.pop("parity"),
        conditional_parity={},
        true_positive_rate=bands.pop("true_positive_rate", None),
        false_positive_rate=bands.pop("false_positive_rate", None),
        positive_predictive_value=bands.pop("positive_predictive_value", None),
        calibration=bands,
    )


def _notices(cases: Cases, scores: dict[str, Scores], overall: Comparison) -> list[Notice]:
    notices = []
    rare = rare_chance(np.bincount(cases.group) / len(cases.group))
    for step, each in scores.items():
        unlikely = dict(zip(cases.groups, (each.propensity < rare).mean(axis=0), strict=True))
        if found := [f"{s:.0%} in {g}" for g, s in unlikely.items() if s > POOR_OVERLAP_SHARE]:
            message = (
                f"On what is settled before {step!r}, some people have next to no counterpart in "
                f"another group ({', '.join(found)}). From there the audit rests on its models."
            )
            notices.append(Notice("poor-overlap", message))
    corrected = overall.causal.parity
    if abs(overall.imputed_parity.estimate - corrected.estimate) > 2 * corrected.se:
        message = (
            "The models of the steps miss something. The main gap is corrected for that, but the "
            "criteria for a prediction are not, so do not rely on those."
        )
        notices.append(Notice("model-dependent", message))
    if cases.before.columns.empty:
        message = (
            "No column is given as --before, so the gap is just the recorded one. Name the columns "
            "that were settled beforehand, to compare people who are alike."
        )
        notices.append(Notice("nothing-before", message))
    return notices
