"""The candidate models of who gets what, and of how it ends.

Each takes people to fit to and the features of people to predict for, and returns a prediction for
each of the latter and each resource.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.preprocessing import StandardScaler

from housingsim.scenarios.arrays import Floats, Ints

_MOST_LEVELS = 30
"""A column's rarer categories share one level."""
_PENALTIES = np.logspace(0, 6, 13)
_BOOSTING = {
    "learning_rate": 0.1,
    "max_iter": 300,
    "max_leaf_nodes": 8,
    "min_samples_leaf": 30,
    "l2_regularization": 10.0,
    "early_stopping": True,
    "validation_fraction": 0.15,
}


@dataclass(frozen=True)
class Examples:
    """People to fit a model to. Some got each resource."""

    features: Floats
    received: Ints
    outcome: Floats
    seed: int


Model: TypeAlias = Callable[[Examples, Floats], Floats]


def encode(values: pd.DataFrame) -> Floats:
    """Typed columns as a matrix with no gaps. That a value is missing is a feature of its own."""
    features = []
    for _, column in values.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            features += [column == level for level in sorted(column.cat.categories[:_MOST_LEVELS])]
        else:
            features.append(column.fillna(column.median()))
        if column.isna().any():
            features.append(column.isna())
    return np.column_stack(features).astype(float)


def logistic_propensity(examples: Examples, features: Floats) -> Floats:
    """Multinomial logistic regression."""
    known, new = _curved(examples.features, features)
    model = LogisticRegression(C=0.3, max_iter=1000).fit(known, examples.received)
    return np.asarray(model.predict_proba(new))


def boosted_propensity(examples: Examples, features: Floats) -> Floats:
    """Gradient-boosted trees, which find the steps that cut scores make."""
    model = HistGradientBoostingClassifier(**_BOOSTING, random_state=examples.seed)
    return np.asarray(model.fit(examples.features, examples.received).predict_proba(features))


def ridge_outcome(examples: Examples, features: Floats) -> Floats:
    """One ridge regression for all resources, and one for each resource's departure from it."""
    known, new = _curved(examples.features, features)
    got = np.eye(examples.received.max() + 1, dtype=bool)[examples.received]
    # Scaled up so that the penalty spares each resource's own level.
    design = np.column_stack([known, 30.0 * got])
    shared = RidgeCV(_PENALTIES).fit(design, examples.outcome).coef_[: known.shape[1]]
    rest = examples.outcome - known @ shared
    own = [RidgeCV(_PENALTIES).fit(known[each], rest[each]).predict(new) for each in got.T]
    return np.asarray(np.column_stack(own) + (new @ shared)[:, None])


def boosted_outcome(examples: Examples, features: Floats) -> Floats:
    """Gradient-boosted trees with the resource among their features."""
    resources = np.eye(examples.received.max() + 1)
    # Early stopping has an absolute tolerance, so the outcome's units must not matter.
    scale = examples.outcome.std() or 1.0
    model = HistGradientBoostingRegressor(**_BOOSTING, random_state=examples.seed).fit(
        np.column_stack([examples.features, resources[examples.received]]), examples.outcome / scale
    )
    under = (np.column_stack([features, np.tile(each, (len(features), 1))]) for each in resources)
    return np.asarray(np.column_stack([model.predict(design) for design in under]) * scale)


PROPENSITY_MODELS: tuple[Model, Model] = (logistic_propensity, boosted_propensity)
OUTCOME_MODELS: tuple[Model, Model] = (ridge_outcome, boosted_outcome)


def _curved(known: Floats, new: Floats) -> tuple[Floats, Floats]:
    """Standardised features and the squares of the quantities, with outliers pulled in."""
    quantity = np.array([len(np.unique(column)) > 2 for column in known.T])
    low, high = np.quantile(known, [0.002, 0.998], axis=0)
    low, high = np.where(quantity, low, -np.inf), np.where(quantity, high, np.inf)
    scaler = StandardScaler().fit(known.clip(low, high))

    def expand(features: Floats) -> Floats:
        standard = scaler.transform(features.clip(low, high))
        return np.column_stack([standard, standard[:, quantity] ** 2 / 2])

    return expand(known), expand(new)
