"""Dividing real rows into cohorts, each large enough that it describes no one person."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeRegressor

from housingsim.arraytypes import Bools, Floats
from housingsim.policies.matching import meets, narrowed
from housingsim.records.gate import Gate
from housingsim.scenarios.rules import Condition, Rule

_MOST_COHORTS = 150
_FEWEST_PEOPLE = 10
_QUANTILES = np.linspace(0, 1, 11)[1:-1]
_MOST_WHOLE_STEPS = 24


@dataclass(frozen=True)
class Division:
    """The people who meet a rule."""

    rule: Rule
    members: Bools


def divide(
    values: pd.DataFrame, traits: Floats, gate: Gate, parts: Sequence[Division]
) -> list[list[Division]]:
    """Divide each of some `parts` into cohorts that are alike in `traits` (people × traits).

    A regression tree cuts on the columns of `values`, and leaves as many people as the gate asks,
    and at least 10 rows, on each side of a cut.
    """
    fewest = max(gate.min_count, _FEWEST_PEOPLE)
    questions = [each for _, column in values.items() for each in _questions(column, fewest, gate)]
    if not questions or not traits.size:
        return [[part] for part in parts]
    answers = np.array([meets(yes, values[column]) for column, yes, _ in questions]).T

    def cohorts(part: Division) -> list[Division]:
        if (most := int(_MOST_COHORTS * part.members.mean())) < 2:
            return [part]
        model = DecisionTreeRegressor(max_leaf_nodes=most, min_samples_leaf=fewest, random_state=0)
        return list(leaves(model.fit(answers[part.members], traits[part.members]).tree_, 0, part))

    def leaves(tree: Any, node: int, part: Division) -> Iterator[Division]:
        at = tree.feature[node]
        if at < 0 or not all(
            gate.admits(part.members & s) for s in (answers[:, at], ~answers[:, at])
        ):
            yield part
            return
        column, yes, no = questions[at]
        for child, condition, side in (
            (tree.children_left[node], no, ~answers[:, at]),
            (tree.children_right[node], yes, answers[:, at]),
        ):
            rule = narrowed(part.rule, column, condition)
            yield from leaves(tree, child, Division(rule, part.members & side))

    return [cohorts(part) for part in parts]


def standardised(columns: Sequence[pd.Series]) -> Floats:
    """Columns as traits of about equal weight: a number's standard score, a category's flags."""
    traits = [np.empty((len(columns[0]), 0))] if columns else [np.empty((0, 0))]
    for column in columns:
        if isinstance(column.dtype, pd.CategoricalDtype):
            common = column.value_counts().index[:_MOST_WHOLE_STEPS]
            traits += [(column == level).to_numpy(dtype=float) for level in common]
        else:
            traits += [((column - column.mean()) / column.std()).fillna(0), column.isna()]
    return np.column_stack(traits).astype(float)


def _questions(
    column: pd.Series, fewest: int, gate: Gate
) -> Iterator[tuple[str, Condition, Condition]]:
    """The ways to cut a column in two. Everyone meets exactly one of each pair of conditions."""
    name, known = str(column.name), column.dropna()
    if 0 < len(known) < len(column):
        yield name, Condition(one_of=(), or_missing=True), Condition()
    if isinstance(column.dtype, pd.CategoricalDtype):
        sizes = known[known.isin(gate.common(column))].value_counts()
        for level in sizes.index[sizes >= fewest][:_MOST_WHOLE_STEPS]:
            yield name, Condition(one_of=(level,)), Condition(none_of=(level,), or_missing=True)
    elif known.nunique() > 1:
        cuts = np.unique(known)[1:]
        if len(cuts) > _MOST_WHOLE_STEPS:
            cuts = np.unique(rounded(known.quantile(_QUANTILES), column, gate))
        for cut in gate.cuts(cuts, column).tolist():
            yield name, Condition(at_least=cut), Condition(below=cut, or_missing=True)


def rounded(numbers: pd.Series, column: pd.Series, gate: Gate) -> pd.Series:
    """Keep numbers from a column's extremes, and round them to a hundredth or so of its range."""
    low, high = gate.blunted([column.min(), column.max()], column)
    numbers = numbers.clip(low, high)
    return numbers.round(1 - int(np.floor(np.log10(high - low)))) if high > low else numbers
