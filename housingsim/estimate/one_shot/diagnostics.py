"""Checks on the fitted models: balance, reliability, and calibration within groups."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from housingsim.arraytypes import Bools, Floats
from housingsim.estimate.models.candidates import named_features
from housingsim.estimate.one_shot.cross_fit import CrossFit, ModelChoice
from housingsim.estimate.one_shot.overlap import Overlap
from housingsim.estimate.one_shot.prepare import Records
from housingsim.estimate.results import Balance
from housingsim.findings import Notice
from housingsim.records.privacy import hide_small_cells

_BINS = 10
_LEAST_PER_BIN = 40
_IMBALANCE = 0.25


_HIDDEN = Balance(np.nan, np.nan)


@dataclass(frozen=True)
class Calibration:
    """Mean predictions beside mean observations, in bins of the prediction.

    `group_p_value` tests whether group membership adds to the prediction; it is NaN without groups.
    """

    predicted: tuple[float, ...]
    observed: tuple[float, ...]
    slope: float
    group_p_value: float


@dataclass(frozen=True)
class Diagnostics:
    """The checks on the models behind the estimates. Inner dictionaries are keyed by resource."""

    models: dict[str, ModelChoice]
    propensity_floor: dict[str, float]
    overlap: dict[str, dict[str, Overlap]]
    """By queue."""
    balance: dict[str, dict[str, Balance]]
    """By covariate."""
    calibration: dict[str, dict[str, Calibration]]
    """For the propensity model and the outcome model."""
    unknown_outcomes: int | None
    weekly_dispersion: float
    propensity_quantiles: dict[str, dict[str, tuple[float, ...]]] = field(repr=False)
    """By queue: the 5th, 50th and 95th percentiles of the chance of each resource."""


def balance_of(records: Records, fit: CrossFit) -> dict[str, dict[str, Balance]]:
    """Each covariate's standardised difference, before and after weighting."""
    weights = fit.scores.inverse_weights * records.is_open
    received = (weights > 0) * 1.0
    balance = {}
    for name, feature in named_features(records.values).items():
        values = feature.to_numpy(dtype=float)
        everyone, before, after = (
            values @ w / w.sum(axis=0) for w in (records.is_open, received, weights)
        )
        gaps = np.array([before - everyone, after - everyone]) / (values.std() or 1.0)
        balance[name] = {
            r: Balance(*gap) for r, gap in zip(records.resources, gaps.T.tolist(), strict=True)
        }
    return balance


def publishable_balance(
    balance: dict[str, dict[str, Balance]], records: Records
) -> dict[str, dict[str, Balance]]:
    """The balance figures, with NaN for each from which a small count would follow.

    The gap in a yes-or-no covariate is a share of a resource's recipients, and so gives a count.
    """
    shown, gate = {name: dict(gaps) for name, gaps in balance.items()}, records.gate
    got = [records.received == r for r in range(len(records.resources))]
    for parts in _partitions(records.values) if gate.min_count > 1 else ():
        rest = ~np.any(list(parts.values()), axis=0)
        counts = [[gate.people(part & each) for each in got] for part in (*parts.values(), rest)]
        for name, hidden in zip(
            parts, hide_small_cells(np.array(counts), gate.min_count), strict=False
        ):
            shown[name] |= {records.resources[r]: _HIDDEN for r in np.flatnonzero(hidden)}
    return shown


def _partitions(values: pd.DataFrame) -> Iterator[dict[str, Bools]]:
    """Each set of covariates that divides people into kinds, with the people of each kind.

    Those are a column's categories, and the exceptions in a number that is the same for most.
    """
    for name, column in values.items():
        features = named_features(values[[name]])
        if isinstance(column.dtype, pd.CategoricalDtype):
            yield {label: each.to_numpy() for label, each in features.items()}
            continue
        for label, each in features.items():
            if (exceptions := (each != each.mode().iloc[0]).to_numpy()).mean() <= 0.5:
                yield {label: exceptions}


def calibrations_of(records: Records, fit: CrossFit) -> dict[str, dict[str, Calibration]]:
    """Compare the propensity and outcome models' predictions with the records, by resource."""
    scores, groups = fit.scores, np.empty((len(records.outcome), 0))
    if len(records.labels.columns):
        few = [name for name, column in records.labels.items() if column.nunique() <= 12]
        if few:
            groups = pd.get_dummies(records.labels[few], drop_first=True).to_numpy(dtype=float)
    least = max(_LEAST_PER_BIN, records.gate.min_count)
    found: dict[str, dict[str, Calibration]] = {"propensity": {}, "outcome": {}}
    for r, name in enumerate(records.resources):
        got, is_open = records.received == r, records.is_open[:, r]
        found["propensity"][name] = calibration(
            scores.propensity[is_open, r], got[is_open] * 1.0, groups[is_open], least
        )
        found["outcome"][name] = calibration(
            scores.predicted[got, r], scores.outcome[got], groups[got], least
        )
    return found


def calibration(
    predicted: Floats, observed: Floats, groups: Floats, least_per_bin: int = _LEAST_PER_BIN
) -> Calibration:
    """Regress what happened on the prediction and on group indicators (the thesis's appendix C).

    The test is a score test with robust variance: the groups' residuals should sum to zero.
    """
    count = int(np.clip(len(predicted) // least_per_bin, 1, _BINS))
    bins = np.array_split(np.argsort(predicted), count)
    design = np.column_stack([np.ones(len(predicted)), predicted])
    coefficients = np.linalg.lstsq(design, np.column_stack([observed, groups]))[0]
    residuals = np.column_stack([observed, groups]) - design @ coefficients
    contributions = residuals[:, 1:] * residuals[:, :1]
    p_value = np.nan
    if groups.shape[1] and (rank := np.linalg.matrix_rank(contributions)):
        total = contributions.sum(axis=0)
        p_value = chdtrc(rank, total @ np.linalg.pinv(contributions.T @ contributions) @ total)
    return Calibration(
        predicted=tuple(float(predicted[each].mean()) for each in bins),
        observed=tuple(float(observed[each].mean()) for each in bins),
        slope=float(coefficients[1, 0]),
        group_p_value=float(p_value),
    )


def diagnostic_notices(diagnostics: Diagnostics) -> list[Notice]:
    """Warnings of imbalance that weighting left, and of models that are off for some group."""
    notices = []
    unbalanced = [
        name
        for name, by_resource in diagnostics.balance.items()
        if any(abs(each.after) > _IMBALANCE for each in by_resource.values())
    ]
    if unbalanced:
        message = (
            f"Even after weighting, the recipients of some resource differ from everyone by over "
            f"{_IMBALANCE} standard deviations in: {', '.join(unbalanced[:8])}. The effects lean "
            "on the outcome model to make up for that."
        )
        notices.append(Notice("imbalance", message))
    tests = {
        f"the {model} model for {resource}": each.group_p_value
        for model, by_resource in diagnostics.calibration.items()
        for resource, each in by_resource.items()
    }
    if off := [name for name, p_value in tests.items() if p_value < 0.05 / len(tests)]:
        message = f"Predictions run high or low for some group in {', '.join(off)}."
        notices.append(Notice("miscalibrated", f"{message} Treat results by group with care."))
    return notices
