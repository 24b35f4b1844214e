"""Whether a resource's effect varies at all with the columns that queues are built from."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import chi2

from housingsim.arraytypes import Bools, Floats
from housingsim.estimate.models.scores import BASELINE, Scores

LEVEL = 0.05

_MOST_CATEGORIES = 6
_MIN_RECIPIENTS = 15


@dataclass(frozen=True)
class Variation:
    """Tests of whether each resource has the same effect on everyone.

    `p_values` is by resource. A p-value is NaN where the records allow no test.
    """

    p_values: dict[str, float]
    p_value: float
    """The p-value for all the effects being constant, with Bonferroni's correction."""


def effect_variation(
    values: pd.DataFrame, scores: Scores, is_open: Bools, resources: tuple[str, ...]
) -> Variation:
    """Test each effect's best linear predictor, in terms of `values`, against a constant.

    No outcome has a say in the terms, so every record can be used and the trees play no part.
    """
    terms = np.column_stack([_terms(column) for _, column in values.items()])
    p_values = {}
    for resource, name in enumerate(resources):
        if resource != BASELINE:
            compared = is_open[:, resource] & np.isin(scores.received, [resource, BASELINE])
            p_values[name] = _p_value(terms[compared], scores[compared], resource)
    known = [p for p in p_values.values() if not math.isnan(p)]
    return Variation(p_values, min(1.0, len(known) * min(known)) if known else math.nan)


def _terms(column: pd.Series) -> Floats:
    """Turn a column into regressors, the last of which marks missing values.

    A category gives an indicator for each common value, and a number gives its rank and rank².
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        terms = [column == level for level in column.value_counts().index[:_MOST_CATEGORIES]]
    else:
        rank = column.rank(pct=True).fillna(0.5) - 0.5
        terms = [rank, rank**2]
    return np.column_stack([*terms, column.isna()]).astype(float)


def _p_value(terms: Floats, scores: Scores, resource: int) -> float:
    """The score test of β = 0 in Y − m(x) = (τ + β·terms)(D − p(x)) + ε (Robinson 1988).

    D marks the resource's recipients, p is its chance against the baseline, and m the mean
    outcome. People whose placement was certain have D ≈ p, and so count for next to nothing. The
    variance is a sandwich, clustered by person.
    """
    got = scores.received == resource
    if min(got.sum(), (~got).sum()) < _MIN_RECIPIENTS:
        return math.nan
    pair = [resource, BASELINE]
    chances = scores.propensity[:, pair] / scores.propensity[:, pair].sum(axis=1, keepdims=True)
    surprise = got - chances[:, 0]
    unexplained = scores.outcome - (chances * scores.predicted[:, pair]).sum(axis=1)
    unexplained -= surprise * (surprise @ unexplained) / (surprise @ surprise)

    terms = terms[:, np.ptp(terms, axis=0) > 0]
    if not terms.size:
        return math.nan
    centred = terms - np.average(terms, axis=0, weights=surprise**2)
    moments = centred * (surprise * unexplained)[:, None]
    if scores.person is not None:
        moments = pd.DataFrame(moments).groupby(scores.person).sum().to_numpy()
    # With M the moments, the statistic 1'M (M'M)⁻ M'1 is the fit of a regression of ones on M.
    slopes, _, rank, _ = np.linalg.lstsq(moments, np.ones(len(moments)), rcond=1e-8)
    return float(chi2.sf(moments.sum(axis=0) @ slopes, rank)) if rank else math.nan
