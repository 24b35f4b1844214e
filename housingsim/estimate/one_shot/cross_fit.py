"""Choosing the models, and cross-fitting: each person is scored by models that never saw them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.folds import deal
from housingsim.estimate.models.candidates import (
    SMOOTH,
    Examples,
    Model,
    encode,
    outcome_candidates,
    propensity_candidates,
)
from housingsim.estimate.models.scores import Scores, propensity_floor
from housingsim.estimate.one_shot.prepare import Records

_FOLDS = 5
_HELD_OUT_FOLDS = 2
_MANY_PEOPLE = 60_000
"""With this many records, half are enough to fit a model, so two folds are used."""
_COMPARISON_PEOPLE = 20_000
"""Candidates are compared on about this many people at most."""
_BLENDS = np.linspace(0, 1, 11)

_Loss: TypeAlias = Callable[[Floats, Bools], float]
"""The mean loss of the predictions for some people."""


@dataclass(frozen=True)
class ModelChoice:
    """Each candidate's cross-validated loss, and the weights of those that were used.

    The loss is the log loss, or for a continuous outcome the mean squared error.
    """

    losses: dict[str, float]
    weights: dict[str, float]


@dataclass(frozen=True)
class CrossFit:
    """Everyone's cross-fitted scores, and the models chosen to compute them.

    No held-out record has any influence on the scores of the other records.
    """

    scores: Scores
    prior: Floats
    """Everyone's predicted outcomes, from models that saw no held-out outcome at all."""
    floor: Floats
    """The least propensity for each resource. Lower ones are raised to it."""
    models: dict[str, ModelChoice]


def cross_fit(records: Records, rng: np.random.Generator) -> CrossFit:
    """Fit the propensity and outcome models, and score each person out of fold.

    Each model is a blend of the best linear candidate and the best flexible one.

    Held-out people are scored by models that also saw the other held-out people, so that a late
    change in who gets what is not wholly missed.
    """
    received, outcome, held_out = records.received, records.outcome, records.held_out
    options, fitter, known = records.options, _Fitter(records, rng), outcome[~held_out]
    binary = bool(np.isin(outcome, (0, 1)).all())

    def placement_loss(predicted: Floats, people: Bools) -> float:
        return _log_loss(predicted[people, received[people]])

    def outcome_loss(predicted: Floats, people: Bools) -> float:
        own, truth = predicted[people, received[people]], outcome[people]
        return _log_loss(np.where(truth, own, 1 - own)) if binary else _squared_error(own - truth)

    # One thread gives the same answer on any machine, and does not stall on a busy one.
    with threadpool_limits(1):
        propensity, placement = fitter.blend(
            propensity_candidates(options.propensity_model), placement_loss
        )
        candidates = outcome_candidates(binary, options.outcome_model)
        predicted, outcome_choice = fitter.blend(candidates, outcome_loss)
        prior = predicted.copy()
        prior[held_out] = sum(
            weight * fitter.predict(candidates[name], ~held_out, held_out)
            for name, weight in outcome_choice.weights.items()
        )
    floor = propensity_floor(received[~held_out])
    predicted, prior = (each.clip(known.min(), known.max()) for each in (predicted, prior))
    scores = Scores(
        received, outcome, predicted, np.maximum(propensity, floor), records.person, records.weight
    )
    return CrossFit(scores, prior, floor, {"propensity": placement, "outcome": outcome_choice})


class _Fitter:
    """The folds of some records, and the fitting of models over them."""

    def __init__(self, records: Records, rng: np.random.Generator) -> None:
        self.records, self.features = records, encode(records.values)
        received, held_out, person = records.received, records.held_out, records.person
        folds = _FOLDS if len(received) < _MANY_PEOPLE else 2
        self.fold = np.where(
            held_out,
            _FOLDS
            + deal(received + len(records.resources) * held_out, _HELD_OUT_FOLDS, rng, person),
            deal(received + len(records.resources) * held_out, folds, rng, person),
        )
        # The sample on which candidates are compared keeps enough recipients of rare resources.
        counts = np.bincount(received[~held_out])
        kept = np.maximum(_COMPARISON_PEOPLE / counts.sum(), 200 / counts)[received]
        self.in_comparison = ~held_out & (rng.random(len(received)) < kept)
        self.halves = deal(received + len(counts) * self.in_comparison, 2, rng, person)
        self.seed = int(rng.integers(2**31))

    def predict(self, model: Model, seen: Bools, unseen: Bools) -> Floats:
        records = self.records
        examples = Examples(
            self.features[seen], records.received[seen], records.outcome[seen], self.seed
        )
        return model(examples, self.features[unseen])

    def out_of_fold(self, model: Model, fold: Ints, people: Bools) -> Floats:
        predictions, held_out = np.zeros(self.records.is_open.shape), self.records.held_out
        for k in np.unique(fold[people]):
            unseen = people & (fold == k)
            seen = people & ~unseen & (~held_out | held_out[unseen].any())
            predictions[unseen] = self.predict(model, seen, unseen)
        return predictions

    def blend(self, candidates: dict[str, Model], loss: _Loss) -> tuple[Floats, ModelChoice]:
        """Return out-of-fold predictions from the best mix of a smooth and a flexible model."""
        losses = {
            name: float(
                loss(self.out_of_fold(model, self.halves, self.in_comparison), self.in_comparison)
            )
            for name, model in candidates.items()
        }
        families = (
            [name for name in losses if (name in SMOOTH) == smooth] for smooth in (True, False)
        )
        names = [min(family, key=losses.__getitem__) for family in families if family]
        everyone, learning = np.ones(len(self.fold), dtype=bool), ~self.records.held_out
        fits = [self.out_of_fold(candidates[name], self.fold, everyone) for name in names]
        if len(fits) == 1:
            return fits[0], ModelChoice(losses, {names[0]: 1.0})
        share = float(min(_BLENDS, key=lambda w: loss((1 - w) * fits[0] + w * fits[1], learning)))
        weights = {name: w for name, w in zip(names, (1 - share, share), strict=True) if w}
        return (1 - share) * fits[0] + share * fits[1], ModelChoice(losses, weights)


def _log_loss(chances: Floats) -> float:
    return float(-np.log(chances.clip(1e-3, 1)).mean())


def _squared_error(errors: Floats) -> float:
    return float(np.mean(errors**2))
