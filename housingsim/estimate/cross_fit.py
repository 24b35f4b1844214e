"""Cross-fitting: each person is scored by models that never saw them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from housingsim.estimate.models import OUTCOME_MODELS, PROPENSITY_MODELS, Examples, Model, encode
from housingsim.estimate.prepare import Records, deal
from housingsim.estimate.scores import Scores
from housingsim.scenarios.arrays import Bools, Floats

_FOLDS = 5
_HELD_OUT_FOLDS = 2
_BLENDS = np.linspace(0, 1, 11)


@dataclass(frozen=True)
class CrossFit:
    """Everyone's scores. Those of people who are not held out owe nothing to those who are."""

    scores: Scores
    prior: Floats
    """Everyone's predicted outcomes, from models that saw no held-out outcome at all."""


def cross_fit(records: Records, rng: np.random.Generator) -> CrossFit:
    """Fit the propensity and outcome models, each a blend of a smooth model and boosted trees.

    Held-out people are scored by models that also saw the other held-out people, so that a late
    change in who gets what is not wholly missed.
    """
    features, held_out = encode(records.values), records.held_out
    received, outcome = records.received, records.outcome
    fold = np.empty(len(outcome), dtype=np.int64)
    fold[~held_out] = deal(received[~held_out], _FOLDS, rng)
    fold[held_out] = _FOLDS + deal(received[held_out], _HELD_OUT_FOLDS, rng)
    seed = int(rng.integers(2**31))

    def predict(model: Model, seen: Bools, unseen: Bools) -> Floats:
        return model(
            Examples(features[seen], received[seen], outcome[seen], seed), features[unseen]
        )

    def out_of_fold(model: Model) -> Floats:
        predictions = np.empty(records.is_open.shape)
        for k in np.unique(fold):
            seen = (fold != k) & (~held_out | (k >= _FOLDS))
            predictions[fold == k] = predict(model, seen, fold == k)
        return predictions

    # One thread gives the same answer on any machine, and does not stall on a busy one.
    with threadpool_limits(1):
        propensities = [out_of_fold(model) for model in PROPENSITY_MODELS]
        outcomes = [out_of_fold(model) for model in OUTCOME_MODELS]
        unseen = [predict(model, ~held_out, held_out) for model in OUTCOME_MODELS]

    observed = np.flatnonzero(~held_out), received[~held_out]
    known = outcome[~held_out]
    blend = _best_blend(propensities, lambda p: -np.log(p[observed] + 1e-12).mean())
    propensity = np.maximum(_blended(propensities, blend), _propensity_floor(records))
    blend = _best_blend(outcomes, lambda y: float(np.mean((y[observed] - known) ** 2)))
    predicted = _blended(outcomes, blend).clip(known.min(), known.max())
    prior = predicted.copy()
    prior[held_out] = _blended(unseen, blend).clip(known.min(), known.max())
    return CrossFit(Scores(received, outcome, predicted, propensity), prior)


def _blended(pair: list[Floats], weight: float) -> Floats:
    return (1 - weight) * pair[0] + weight * pair[1]


def _best_blend(pair: list[Floats], loss: Callable[[Floats], float]) -> float:
    return float(min(_BLENDS, key=lambda weight: loss(_blended(pair, weight))))


def _propensity_floor(records: Records) -> Floats:
    """1%, or a tenth of a rarer resource's share, so that no one person decides an estimate."""
    counts = np.bincount(records.received[~records.held_out])
    return np.asarray(np.minimum(0.01, counts / counts.sum() / 10))
