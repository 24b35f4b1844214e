"""The candidate models of who gets which resource (propensity) and of their outcome.

Each takes people to fit to and the features of people to predict for, and returns a prediction for
each of the latter and each resource. A new candidate is one more entry in `_CLASSIFIERS` and
`_REGRESSORS`.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn import ensemble, neural_network, tree
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError, match_name

SMOOTH = ("logistic", "linear")

_MOST_LEVELS = 30
"""A column's rarer categories share one level."""
_PENALTIES = np.logspace(0, 6, 13)
_TREE = {"max_leaf_nodes": 24, "min_samples_leaf": 40}
_FOREST = {"n_estimators": 40, "min_samples_leaf": 25, "max_features": 0.4}
_MOST_PER_TREE = 8_000
_BOOSTING = {
    "learning_rate": 0.15,
    "max_iter": 200,
    "max_leaf_nodes": 8,
    "min_samples_leaf": 30,
    "l2_regularization": 10.0,
    "early_stopping": True,
    "n_iter_no_change": 7,
    "validation_fraction": 0.15,
}
_NEURAL = {"hidden_layer_sizes": (24,), "alpha": 0.1, "learning_rate_init": 0.01, "max_iter": 20}

_CLASSIFIERS = {
    "tree": tree.DecisionTreeClassifier(**_TREE),
    "forest": ensemble.RandomForestClassifier(**_FOREST),
    "boosting": ensemble.HistGradientBoostingClassifier(**_BOOSTING),
    "neural": make_pipeline(StandardScaler(), neural_network.MLPClassifier(**_NEURAL)),
}
_REGRESSORS = {
    "tree": tree.DecisionTreeRegressor(**_TREE),
    "forest": ensemble.RandomForestRegressor(**_FOREST),
    "boosting": ensemble.HistGradientBoostingRegressor(**_BOOSTING),
    "neural": make_pipeline(StandardScaler(), neural_network.MLPRegressor(**_NEURAL)),
}


@dataclass(frozen=True)
class Examples:
    """The training data for a model. Every resource has at least one recipient in it."""

    features: Floats
    received: Ints
    outcome: Floats
    seed: int


Model: TypeAlias = Callable[[Examples, Floats], Floats]


def encode(values: pd.DataFrame) -> Floats:
    """Typed columns as a matrix with no gaps. That a value is missing is a feature of its own."""
    return np.column_stack(list(named_features(values).values())).astype(float)


def named_features(values: pd.DataFrame) -> dict[str, pd.Series]:
    """The columns of `encode`, each with a name that a reader would recognise."""
    features = {}
    for name, column in values.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            for level in sorted(column.cat.categories[:_MOST_LEVELS]):
                features[f"{name}: {level}"] = column == level
        else:
            features[str(name)] = column.fillna(column.median())
        if column.isna().any():
            features[f"{name} is missing"] = column.isna()
    return features


def propensity_candidates(choice: Any = None) -> dict[str, Model]:
    """Models of who gets what: all of them, the one named, or a scikit-learn classifier."""
    if choice is None or isinstance(choice, str):
        flexible = {name: partial(_propensity, each) for name, each in _CLASSIFIERS.items()}
        return _named({"logistic": _logistic_propensity, **flexible}, choice)
    if not hasattr(choice, "predict_proba"):
        raise InputError(f"The propensity model {choice!r} needs a predict_proba method.")
    return {type(choice).__name__: partial(_propensity, choice)}


def outcome_candidates(binary: bool, choice: Any = None) -> dict[str, Model]:
    """Return outcome models by name: all, the one named, or a given scikit-learn estimator."""
    if choice is None or isinstance(choice, str):
        library = _CLASSIFIERS if binary else _REGRESSORS
        smooth: dict[str, Model] = {"logistic": _logistic_outcome} if binary else {}
        flexible = {name: partial(_outcome, each) for name, each in library.items()}
        return _named({**smooth, "linear": _ridge_outcome, **flexible}, choice)
    if not hasattr(choice, "predict") or (hasattr(choice, "predict_proba") and not binary):
        raise InputError(
            f"The outcome model {choice!r} must be a regressor, unless outcomes are 0 or 1."
        )
    return {type(choice).__name__: partial(_outcome, choice)}


def _named(models: dict[str, Model], choice: str | None) -> dict[str, Model]:
    if choice is None:
        return models
    name = match_name(choice, models, "model for this column called")
    return {name: models[name]}


def _fitted(estimator: Any, features: Floats, target: Floats | Ints, seed: int) -> Any:
    """Fit a copy of the estimator, using `seed` for any random state that is not set."""
    model = clone(estimator)
    if any(estimator is each["forest"] for each in (_CLASSIFIERS, _REGRESSORS)):
        model.set_params(max_samples=min(len(target) // 2, _MOST_PER_TREE))
    unseeded = [
        k for k, v in model.get_params().items() if k.endswith("random_state") and v is None
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Stopping early is the regulariser.
        warnings.filterwarnings("ignore", ".*batch_size")
        return model.set_params(**dict.fromkeys(unseeded, seed)).fit(features, target)


def _propensity(estimator: Any, examples: Examples, features: Floats) -> Floats:
    model = _fitted(estimator, examples.features, examples.received, examples.seed)
    return np.asarray(model.predict_proba(features))


def _outcome(estimator: Any, examples: Examples, features: Floats) -> Floats:
    """One model for all resources, with the resource among its features."""
    resources, outcome = np.eye(examples.received.max() + 1), examples.outcome
    known = np.column_stack([examples.features, resources[examples.received]])
    under = (np.column_stack([features, np.tile(each, (len(features), 1))]) for each in resources)
    if hasattr(estimator, "predict_proba"):
        if min(outcome.sum(), (1 - outcome).sum()) < 2:
            return np.full((len(features), len(resources)), outcome.mean())
        model = _fitted(estimator, known, outcome, examples.seed)
        return np.column_stack([model.predict_proba(each)[:, 1] for each in under])
    # Tolerances and penalties are absolute, so the outcome's units must not matter.
    centre, scale = outcome.mean(), outcome.std() or 1.0
    model = _fitted(estimator, known, (outcome - centre) / scale, examples.seed)
    return np.asarray(np.column_stack([model.predict(each) for each in under]) * scale + centre)


def _logistic_propensity(examples: Examples, features: Floats) -> Floats:
    known, new = _with_squares(examples.features, features)
    model = LogisticRegression(C=0.3, max_iter=1000).fit(known, examples.received)
    return np.asarray(model.predict_proba(new))


def _logistic_outcome(examples: Examples, features: Floats) -> Floats:
    known, new = _with_squares(examples.features, features)
    curved = Examples(known, examples.received, examples.outcome, examples.seed)
    return _outcome(LogisticRegression(C=1.0, max_iter=1000), curved, new)


def _ridge_outcome(examples: Examples, features: Floats) -> Floats:
    """One ridge regression for all resources, and one for each resource's departure from it."""
    known, new = _with_squares(examples.features, features)
    got = np.eye(examples.received.max() + 1, dtype=bool)[examples.received]
    # Scaled up so that the penalty spares each resource's own level.
    design = np.column_stack([known, 30.0 * got])
    shared = RidgeCV(_PENALTIES).fit(design, examples.outcome).coef_[: known.shape[1]]
    rest = examples.outcome - known @ shared
    own = [RidgeCV(_PENALTIES).fit(known[each], rest[each]).predict(new) for each in got.T]
    return np.asarray(np.column_stack(own) + (new @ shared)[:, None])


def _with_squares(known: Floats, new: Floats) -> tuple[Floats, Floats]:
    """Standardise both sets of features by `known`, clip outliers, and add squared terms."""
    quantity = ((known != known.min(axis=0)) & (known != known.max(axis=0))).any(axis=0)
    low, high = np.quantile(known, [0.002, 0.998], axis=0)
    low, high = np.where(quantity, low, -np.inf), np.where(quantity, high, np.inf)
    scaler = StandardScaler().fit(known.clip(low, high))

    def expand(features: Floats) -> Floats:
        standard = scaler.transform(features.clip(low, high))
        return np.column_stack([standard, standard[:, quantity] ** 2 / 2])

    return expand(known), expand(new)
