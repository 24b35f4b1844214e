"""A model of each step of a history, given the group and all that came before.

To move someone to another group, a step keeps their own luck: the residual of a quantity, or where
in its range of chances a yes or no fell. Where the group makes no difference, nothing then changes.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from housingsim.arraytypes import Bools, Floats, Ints

MOST_LEVELS = 12
_PEOPLE_PER_KNOT = 1500
_PENALTY = 0.1
_INTERACTION_SCALE = 0.15
"""Scales down each group's own slopes, so that the penalty shrinks them toward the common ones."""


@dataclass(frozen=True)
class Coding:
    """How a column becomes numbers, and then features: indicators, or a piecewise-linear curve."""

    levels: tuple[object, ...] = ()
    knots: tuple[float, ...] = ()
    centre: float = 0.0
    scale: float = 1.0

    @classmethod
    def of(cls, column: pd.Series) -> Self:
        """The coding that suits a column. Rare categories and missing ones share a last level."""
        if isinstance(column.dtype, pd.CategoricalDtype) or column.nunique() <= 2:
            counts = column.value_counts()
            return cls(levels=tuple(sorted(counts[counts > 0].index[:MOST_LEVELS])))
        count = int(np.clip(len(column) // _PEOPLE_PER_KNOT, 2, 7))
        knots = np.unique(column.quantile(np.arange(1, count + 1) / (count + 1)))
        return cls(knots=tuple(knots), centre=column.median(), scale=column.std())

    def numbers(self, column: pd.Series) -> Floats:
        """A quantity as it is, and a category as its position."""
        if not self.levels:
            return np.asarray(column, dtype=float)
        codes = pd.Index(self.levels, dtype=object).get_indexer(column.astype(object))
        return np.where(codes < 0, len(self.levels), codes).astype(float)

    def features(self, numbers: Floats) -> Floats:
        """People × features."""
        if self.levels:
            return np.asarray(numbers[:, None] == np.arange(1, len(self.levels) + 1), dtype=float)
        missing = np.isnan(numbers)
        filled = np.where(missing, self.centre, numbers)
        bends = np.maximum(filled[:, None] - self.knots, 0) / self.scale
        return np.column_stack([(filled - self.centre) / self.scale, bends, missing])


@dataclass(frozen=True)
class Regression:
    """A linear or logistic regression with a level for each group, and slopes that may differ."""

    logistic: bool
    coefficients: Floats
    """Groups × (1 + features)."""
    spread: Floats
    """A square root of the coefficients' covariance, for drawing their sampling errors."""

    @classmethod
    def fit(
        cls, features: Floats, group: Ints, groups: int, target: Floats, logistic: bool
    ) -> Self:
        """Fit with a light ridge penalty, and find the coefficients' sandwich covariance."""
        width = features.shape[1] + 1
        # Each group's coefficients are the common ones plus its own departure.
        own = np.diag(np.r_[1.0, np.full(width - 1, _INTERACTION_SCALE)])
        expand = np.hstack([np.tile(np.eye(width), (groups, 1)), np.kron(np.eye(groups), own)])
        ones = np.column_stack([np.ones(len(target)), features])
        design = np.empty((len(target), expand.shape[1]))
        for each in range(groups):
            design[group == each] = ones[group == each] @ expand[each * width : (each + 1) * width]
        ridge = _PENALTY * np.eye(design.shape[1])
        if not logistic:
            weights = np.linalg.solve(
                design.T @ design + ridge, design.T @ (target - target.mean())
            )
            weights[0] += target.mean()
            fitted, slope = design @ weights, np.ones(len(target))
        elif np.ptp(target) == 0:
            weights = np.eye(design.shape[1])[0] * (20 if target[0] else -20)
            fitted, slope = target, np.zeros(len(target))
        else:
            model = LogisticRegression(
                C=1 / _PENALTY, fit_intercept=False, solver="newton-cholesky"
            )
            weights = model.fit(design, target).coef_[0]
            fitted = expit(design @ weights)
            slope = fitted * (1 - fitted)
        scores = design * (target - fitted)[:, None]
        variances, axes = np.linalg.eigh(scores.T @ scores)
        root = np.linalg.solve(
            (design.T * slope) @ design + ridge, axes * np.sqrt(variances.clip(0))
        )
        return cls(logistic, (expand @ weights).reshape(groups, width), expand @ root)

    def redrawn(self, generator: np.random.Generator) -> Self:
        """Return a copy whose coefficients are drawn from their sampling distribution."""
        error = self.spread @ generator.standard_normal(self.spread.shape[1])
        return replace(
            self, coefficients=self.coefficients + error.reshape(self.coefficients.shape)
        )

    def means(self, features: Floats) -> Floats:
        """People × groups: each person's expected value, were they in each group."""
        linear: Floats = features @ self.coefficients[:, 1:].T + self.coefficients[:, 0]
        return expit(linear) if self.logistic else linear


@dataclass(frozen=True)
class Step:
    """The model of one column, given the group and everything earlier.

    A number has one linear regression. A category has a chain of logistic ones, the k-th giving the
    chance of a level above k among those who reach k.
    """

    coding: Coding
    regressions: tuple[Regression, ...]

    @classmethod
    def fit(
        cls, coding: Coding, numbers: Floats, features: Floats, group: Ints, groups: int
    ) -> Self:
        """The model of a column's numbers."""

        def among(people: Bools, target: Floats | Bools) -> Regression:
            return Regression.fit(
                features[people],
                group[people],
                groups,
                target[people].astype(float),
                bool(coding.levels),
            )

        if not coding.levels:
            return cls(coding, (among(~np.isnan(numbers), numbers),))
        return cls(
            coding, tuple(among(numbers >= k, numbers > k) for k in range(int(numbers.max())))
        )

    def redrawn(self, generator: np.random.Generator) -> Self:
        """Return a copy whose coefficients are drawn from their sampling distribution."""
        return replace(
            self, regressions=tuple(each.redrawn(generator) for each in self.regressions)
        )

    def luck(self, numbers: Floats, features: Floats, group: Ints, uniform: Floats) -> Floats:
        """Regressions × people: the noise that, in their own group, gave what each person got.

        A yes or no leaves a range of such noise, and `uniform` picks the point in it.
        """
        luck = np.broadcast_to(uniform, (len(self.regressions), len(numbers))).copy()
        for k, regression in enumerate(self.regressions):
            own = regression.means(features)[np.arange(len(group)), group]
            if not self.coding.levels:
                luck[k] = numbers - own
            else:
                passed, stopped = luck[k] * own, own + luck[k] * (1 - own)
                luck[k] = np.select([numbers > k, numbers == k], [passed, stopped], luck[k])
        return luck

    def value(self, features: Floats, group: int, luck: Floats) -> Floats:
        """What people with this luck would get in a group."""
        means = np.array([each.means(features)[:, group] for each in self.regressions]).reshape(
            luck.shape
        )
        if not self.coding.levels:
            return np.asarray(means[0] + luck[0])
        return np.asarray(np.cumprod(luck < means, axis=0).sum(axis=0), dtype=float)
