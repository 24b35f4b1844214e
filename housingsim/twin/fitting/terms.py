"""How a person's columns enter a model: as curves and category tables that a rule could hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.records.gate import POOLED

_FEWEST_PEOPLE = 10
"""A category needs this many people to get points of its own."""
_MOST_CATEGORIES = 20
_MOST_WHOLE_STEPS = 24
_QUANTILES = np.linspace(0, 1, 7)


@dataclass(frozen=True)
class Term:
    """The part of a model that reads one column.

    A quantity gets points at each of its `knots`, joined by straight lines; a category gets points
    for each of its `levels`. The last row of `basis` is for a missing value.
    """

    column: str
    knots: tuple[float, ...]
    levels: tuple[str, ...]
    basis: Floats
    """Knots or levels, and then "missing", × coefficients: the points that each one adds."""
    blocks: Ints
    """Coefficients in one block share the strength with which they are shrunk toward zero."""

    def features(self, values: pd.Series) -> Floats:
        """People × coefficients. A category that is not among the levels gets no points."""
        if self.levels:
            rows = pd.Index(self.levels).get_indexer(values.astype(object))
            known = self.basis[rows] * (rows >= 0)[:, None]
        else:
            numbers = values.to_numpy(dtype=float)
            curves = [np.interp(numbers, self.knots, each) for each in self.basis[:-1].T]
            known = np.column_stack(curves)
        known[values.isna().to_numpy()] = self.basis[-1]
        return np.asarray(known)


def terms_of(values: pd.DataFrame, least_shown: int) -> list[Term]:
    """A term for each column that varies. No knot or level is particular to a few people."""
    fewest = max(least_shown, _FEWEST_PEOPLE)
    terms = (_term(column, fewest) for _, column in values.items())
    return [term for term in terms if term is not None]


def features_of(terms: Sequence[Term], values: pd.DataFrame) -> Floats:
    """People × the coefficients of all the terms."""
    parts = [term.features(values[term.column]) for term in terms]
    return np.column_stack([np.empty((len(values), 0)), *parts])


def blocks_of(terms: Sequence[Term]) -> Ints:
    """The block of each coefficient of all the terms, numbered from 0."""
    blocks = np.empty(0, dtype=np.int64)
    for term in terms:
        blocks = np.concatenate([blocks, term.blocks + blocks.max(initial=-1) + 1])
    return blocks


def curve_term(
    column: str, knots: Floats, trends: Sequence[Floats], centre: float, has_missing: bool = False
) -> Term:
    """Smooth `trends`, plus a step between each pair of knots. The curve is 0 at `centre`."""
    steps = np.tri(len(knots), len(knots) - 1, -1)[:, : (len(knots) - 1) * (len(knots) > 2)]
    basis = np.column_stack([*trends, steps])
    basis -= [np.interp(centre, knots, each) for each in basis.T]
    blocks = np.array([*range(len(trends)), *[len(trends)] * steps.shape[1]])
    return _with_missing(Term(column, tuple(knots.tolist()), (), basis, blocks), has_missing)


def _term(column: pd.Series, fewest: int) -> Term | None:
    name, known = str(column.name), column.dropna()
    has_missing = fewest <= len(column) - len(known)
    if isinstance(column.dtype, pd.CategoricalDtype):
        sizes = known.value_counts().drop(POOLED, errors="ignore")
        levels = tuple(sizes.index[sizes >= fewest][:_MOST_CATEGORIES])
        if not levels or sizes.iloc[0] > len(column) - fewest:
            return None
        blocks = np.zeros(len(levels), dtype=np.int64)
        return _with_missing(Term(name, (), levels, np.eye(len(levels)), blocks), has_missing)
    numbers = np.sort(known.to_numpy(dtype=float))
    if len(numbers) < 2 * fewest or numbers[fewest - 1] == numbers[-fewest]:
        return None
    numbers = numbers.clip(numbers[fewest - 1], numbers[-fewest])
    knots = _knots(numbers)
    if len(knots) < 2:
        return None
    trend = knots / (numbers.std() if len(knots) > 2 else np.ptp(knots))
    return curve_term(name, knots, [trend], float(np.median(numbers)), has_missing)


def _knots(numbers: Floats) -> Floats:
    """Every point of a short scale, since rules cut at any of them; otherwise round quantiles."""
    if (numbers % 1 == 0).all() and np.ptp(numbers) <= _MOST_WHOLE_STEPS:
        return np.arange(numbers[0], numbers[-1] + 1)
    marks = np.quantile(numbers, _QUANTILES, method="lower")
    return np.unique(np.round(marks, 1 - int(np.floor(np.log10(np.ptp(marks))))))


def _with_missing(term: Term, has_own_points: bool) -> Term:
    basis, blocks = np.vstack([term.basis, np.zeros(len(term.blocks))]), term.blocks
    if has_own_points:
        basis = np.column_stack([basis, np.arange(len(basis)) == len(basis) - 1])
        blocks = np.append(blocks, blocks.max() + 1)
    return Term(term.column, term.knots, term.levels, basis, blocks)
