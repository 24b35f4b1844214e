"""A classifier that decides as if everyone had been treated as the baseline group."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import LogisticRegression
from sklearn.utils.validation import check_is_fitted

from housingsim.arraytypes import Floats, Ints
from housingsim.audit.cases import groups_of
from housingsim.audit.histories import Histories, HistoryModel
from housingsim.audit.steps import MOST_LEVELS
from housingsim.errors import InputError
from housingsim.records.columns import as_category, as_kind, find_column, kind_of


class CounterfactualClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Predicts the decision each person would have had in the group `baseline`.

    The table holds `attribute`; the columns in `after`, which it may have affected, in order; and
    others, all taken as settled beforehand. A copy of `estimator` (by default logistic regression)
    learns from each imputation of the baseline world, and their answers are averaged. It sees the
    columns as numbers, and never the attribute.

    Where the step models hold, people alike beforehand get the same probability on average in
    every group. Cutting that probability into a yes or no can leave a small gap.
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        attribute: str,
        baseline: object,
        after: Sequence[str] = (),
        imputations: int = 10,
        random_state: int | None = 0,
    ) -> None:
        self.estimator = estimator
        self.attribute = attribute
        self.baseline = baseline
        self.after = after
        self.imputations = imputations
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:  # noqa: N803
        """Impute the baseline world's histories and decisions, and learn from them."""
        if self.imputations < 1:
            raise InputError(f"imputations must be 1 or more, not {self.imputations}.")
        self._learn_columns(_as_table(X))
        self.classes_, decision = _classes(y, len(X))
        before, after, group = self._read(X)
        steps = after.assign(**{self.attribute_: decision})  # A name that no step can have.
        self.model_ = HistoryModel.fit(before, steps, group)
        people = self.model_.histories(before, steps, group)

        generator = np.random.default_rng(self.random_state)
        base = LogisticRegression(max_iter=1000) if self.estimator is None else self.estimator
        self.estimators_ = []
        for _ in range(self.imputations):
            world = self.model_.impute(people, 0, self.model_.luck(people, generator))
            self.estimators_.append(
                clone(base).fit(self._features(world), world.after[-1].astype(int))
            )
        # Everyone meets the same quantiles of luck, so no answer depends on the other rows.
        self.quantiles_ = [
            _latin_hypercube(self.imputations, len(self.model_.steps[name].regressions), generator)
            for name in self.after_
        ]
        return self

    def predict_proba(self, X: pd.DataFrame) -> Floats:  # noqa: N803
        """People × classes. An estimator that has no probabilities gives its share of the votes."""
        check_is_fitted(self, "quantiles_")
        people = self.model_.histories(*self._read(_as_table(X)))
        for name, numbers in zip(self.after_, people.after, strict=True):
            step = self.model_.steps[name]
            if step.coding.levels and (numbers > len(step.regressions)).any():
                raise InputError(f"{name!r} has a value or a blank not seen in fit. Refit with it.")
        total = np.zeros((len(X), len(self.classes_)))
        for k, estimator in enumerate(self.estimators_):
            luck = self.model_.luck_at(people, [each[k, :, None] for each in self.quantiles_])
            features = self._features(self.model_.impute(people, 0, luck))
            if hasattr(estimator, "predict_proba"):
                total[:, estimator.classes_] += estimator.predict_proba(features)
            else:
                total[np.arange(len(X)), estimator.predict(features)] += 1
        return total / len(self.estimators_)

    def predict(self, X: pd.DataFrame) -> NDArray[Any]:  # noqa: N803
        """Each person's likeliest decision in the baseline group."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def _learn_columns(self, table: pd.DataFrame) -> None:
        self.feature_names_in_ = np.array(table.columns, dtype=object)
        self.n_features_in_ = table.shape[1]
        self.attribute_ = find_column(table, self.attribute)
        after = [self.after] if isinstance(self.after, str) else self.after
        self.after_ = list(dict.fromkeys(find_column(table, name) for name in after))
        if self.attribute_ in self.after_:
            raise InputError(f"{self.attribute_!r} is the attribute. Take it out of `after`.")
        names = [name for name in map(str, table.columns) if name != self.attribute_]
        if not names:
            raise InputError("The table holds only the attribute. Add columns to predict from.")
        self.kinds_ = {name: kind_of(table, name) for name in names}
        self.groups_ = groups_of(as_category(table, self.attribute_), str(self.baseline))

    def _read(self, table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, Ints]:
        """The columns before, those after, and the groups, each read as it was in `fit`."""
        table = table.reset_index(drop=True)
        known = pd.Index([name.casefold() for name in self.groups_])
        group = known.get_indexer(_folded(as_category(table, self.attribute_)))
        if (group < 0).any():
            raise InputError(
                f"{self.attribute_!r} is blank or an unknown group in some rows. Remove them, or "
                f"give each one of {', '.join(self.groups_)}."
            )
        typed = pd.DataFrame(
            {name: _folded(as_kind(table, name, kind)) for name, kind in self.kinds_.items()}
        )
        return typed.drop(columns=self.after_), typed[self.after_], group.astype(np.int64)

    def _features(self, world: Histories) -> Floats:
        return self.model_.features(world, len(self.after_))


def _as_table(table: object) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            "The classifier finds columns by name, so give it a DataFrame. In a Pipeline, call "
            "set_output(transform='pandas')."
        )
    return table


def _classes(decisions: ArrayLike, people: int) -> tuple[NDArray[Any], pd.Categorical]:
    """The distinct decisions, and each person's position among them."""
    values = np.asarray(decisions)
    if values.shape != (people,) or pd.isna(values).any():
        raise InputError(f"Give one decision for each of the {people:,} rows, with none missing.")
    classes, codes = np.unique(values, return_inverse=True)
    if not 2 <= len(classes) <= MOST_LEVELS:
        raise InputError(
            f"The decision must take from 2 to {MOST_LEVELS} values, not {len(classes):,}."
        )
    return classes, pd.Categorical(codes)


def _folded(column: pd.Series) -> pd.Series:
    """Categories in one case, since two tables may differ in their commonest spelling."""
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    return column.cat.rename_categories(str.casefold) if is_category else column


def _latin_hypercube(points: int, dimensions: int, generator: np.random.Generator) -> Floats:
    """Points × dimensions: evenly spaced quantiles, in a different order along each dimension."""
    quantiles = (np.arange(points) + 0.5) / points
    return generator.permuted(np.tile(quantiles[:, None], dimensions), axis=0)
