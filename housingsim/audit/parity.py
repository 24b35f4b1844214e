"""Causal parity: the imputed decisions, corrected by weighting for what the step models miss."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from housingsim.arraytypes import Floats, Ints
from housingsim.audit.cases import Cases
from housingsim.audit.histories import Histories, HistoryModel
from housingsim.estimate.folds import deal
from housingsim.estimate.models.candidates import Examples, encode, propensity_candidates
from housingsim.estimate.models.scores import Scores, propensity_floor

_FOLDS = 3
_DRAWS = 8
_CANDIDATES = ("logistic", "boosting")


def scores_from(
    start: int, cases: Cases, model: HistoryModel, people: Histories, generator: np.random.Generator
) -> Scores:
    """Doubly robust scores for an audit that takes the first `start` later steps as settled."""
    settled = pd.concat([cases.before, cases.after.iloc[:, :start]], axis=1)
    propensity = _propensity(settled, cases.group, generator)
    return Scores(
        received=cases.group,
        outcome=cases.decision.to_numpy(),
        predicted=_expected_decisions(start, model, people, generator),
        propensity=np.maximum(propensity, propensity_floor(cases.group)),
    )


def _expected_decisions(
    start: int, model: HistoryModel, people: Histories, generator: np.random.Generator
) -> Floats:
    """Each person's expected decision in each group, as people × groups.

    The steps from `start` on are imputed with other people's luck, because a person's own would
    leak their real history into the prediction.
    """
    *between, last = model.steps.values()
    luck = model.luck(people, generator)[:-1]
    draws, groups = _DRAWS if start < len(between) else 1, people.group.max() + 1
    expected = np.zeros((len(people.group), groups))
    for _ in range(draws):
        borrowed = [generator.permutation(each, axis=1) for each in luck]
        for group in range(groups):
            features = model.features(model.impute(people, group, borrowed, start), len(between))
            expected[:, group] += last.regressions[0].means(features)[:, group] / draws
    return decisions_of(model, expected)


def decisions_of(model: HistoryModel, numbers: Floats) -> Floats:
    """The last step's numbers in the decision's own units, where it takes just two values."""
    levels = np.array(list(model.steps.values())[-1].coding.levels, dtype=float)
    return np.asarray(levels[0] + numbers * (levels[1] - levels[0])) if len(levels) else numbers


def _propensity(settled: pd.DataFrame, group: Ints, generator: np.random.Generator) -> Floats:
    """Each person's chance of each group, cross-fitted by the candidate with the least log loss."""
    if settled.columns.empty:
        return np.tile(np.bincount(group) / len(group), (len(group), 1))
    features, fold, fits = encode(settled), deal(group, _FOLDS, generator), []
    with threadpool_limits(1):
        for name in _CANDIDATES:
            candidate, chances = (
                propensity_candidates()[name],
                np.empty((len(group), group.max() + 1)),
            )
            for seen in (fold != k for k in range(_FOLDS)):
                examples = Examples(features[seen], group[seen], np.empty(0), seed=0)
                chances[~seen] = candidate(examples, features[~seen])
            fits.append(chances)
    return max(fits, key=lambda each: np.log(each[np.arange(len(group)), group] + 1e-9).sum())
