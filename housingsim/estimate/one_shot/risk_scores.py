"""One risk score for each resource, for queues to be built on (the thesis's Proposition 9).

A score estimates the outcome under its resource. It is a sum of points, so that it can be written
in the scenario file and worked out by hand. Effects are still adjusted for the full columns.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import StandardScaler

from housingsim.estimate.models.scores import Scores
from housingsim.estimate.one_shot.prepare import Records
from housingsim.policies.matching import points_total
from housingsim.records.gate import POOLED, Gate
from housingsim.scenarios.rules import Column, Term

_MOST_LEVELS = 12


def with_risk_scores(records: Records, scores: Scores) -> Records:
    """Add a risk score for each resource, and make those the only columns that define queues."""
    options, values = records.options, records.values.copy()
    terms = [term for name in options.queue_by for term in _terms(name, values[name], records.gate)]
    features = np.column_stack([points_total([term], values) for term in terms])
    columns = dict(records.columns)
    names = tuple(f"outcome if {resource}" for resource in records.resources)
    for r, name in enumerate(names):
        people = records.growing & records.is_open[:, r]
        scaler, weights = StandardScaler().fit(features[people]), scores.propensity[people, r]
        model = RidgeCV(np.logspace(0, 4, 9)).fit(
            scaler.transform(features[people]),
            scores.doubly_robust[people, r],
            weights / weights.mean(),
        )
        points = model.coef_ / scaler.scale_
        columns[name] = Column(
            kind="number",
            base=_short(model.intercept_ - points @ scaler.mean_),
            terms=tuple(replace(t, points=_short(p)) for t, p in zip(terms, points, strict=True)),
        )
        values[name] = columns[name].base + points_total(columns[name].terms, values)
    adjusted = (*options.queue_by, *options.adjust_for)
    options = replace(options, queue_by=names, adjust_for=adjusted)
    return replace(records, options=options, values=values, columns=columns)


def _terms(name: str, column: pd.Series, gate: Gate) -> list[Term]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        named = [level for level in column.cat.categories if level != POOLED]
        levels = named[1:_MOST_LEVELS] or named or [POOLED]
        return [Term(column=name, points=1, equals=level) for level in levels]
    return [
        Term(column=name, points=1, if_missing=float(gate.blunted([column.median()], column)[0]))
    ]


def _short(number: float) -> float:
    return float(f"{number:.5g}")
