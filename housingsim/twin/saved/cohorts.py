"""Dividing real rows into cohorts, each large enough that it describes no one person."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeRegressor

from housingsim.arraytypes import Bools, Floats
from housingsim.policies.columns import categories_named
from housingsim.policies.matching import meets, narrowed, selects
from housingsim.policies.selections import Selection
from housingsim.records.gate import POOLED, Gate
from housingsim.scenarios.rules import Condition, Rule

_MOST_COHORTS = 150
_FEWEST_PEOPLE = 10
_QUANTILES = np.linspace(0, 1, 11)[1:-1]
_MOST_WHOLE_STEPS = 24
_MOST_MARKS = 40
_MOST_QUANTILES = 20


@dataclass(frozen=True)
class Division:
    """The people who meet a rule."""

    rule: Rule
    members: Bools


def eligibility_parts(
    people: pd.DataFrame, gate: Gate, queues: Mapping[str, Rule], flags: Iterable[tuple[str, bool]]
) -> list[tuple[str, Division]]:
    """Each queue's people, divided by what is open to them. No cohort may span two parts.

    `flags` are the columns that some resource requires, each with whether a missing value passes.
    Parts that the gate does not admit are left out, unless none is larger.
    """
    sides = [
        (
            (column, Condition(at_least=1, or_missing=passes)),
            (column, Condition(below=1, or_missing=not passes)),
        )
        for column, passes in dict.fromkeys(flags)
    ]
    parts = []
    for name, tests in product(queues, product(*sides)):
        rule: Rule = {}
        members = selects(queues[name], people)
        for column, test in tests:
            rule, members = narrowed(rule, column, test), members & meets(test, people[column])
        if members.any():
            parts.append((name, Division(rule, members)))
    large = [(name, part) for name, part in parts if gate.admits(part.members)]
    return large or [max(parts, key=lambda each: np.count_nonzero(each[1].members))]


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


def cut_at(
    selections: Sequence[Selection], values: pd.DataFrame, gate: Gate, whole: Division
) -> list[Division]:
    """Divide people so that each part is all in or all out of each selection, where size allows.

    The selection that sets the fewest people apart goes first, since other cuts would scatter them.
    """
    fewest, parts = max(gate.min_count, _FEWEST_PEOPLE), [whole]
    most = max(_MOST_COHORTS * whole.members.mean(), 2)

    def halves(part: Division, column: str, *pair: Condition) -> list[Division]:
        sides = [
            Division(narrowed(part.rule, column, each), part.members & meets(each, values[column]))
            for each in pair
        ]
        is_large = all(s.members.sum() >= fewest and gate.admits(s.members) for s in sides)
        return sides if is_large else [part]

    for selection in sorted(selections, key=lambda each: each.among(values).var()):
        selected = selection.among(values)
        for name, test in selection.conditions:
            for question in _limits(values[name], test, gate):
                divided = [
                    each
                    for part in parts
                    for each in (
                        halves(part, *question) if np.ptp(selected[part.members]) else [part]
                    )
                ]
                parts = divided if len(divided) <= most else parts
    return parts


def distribution(column: pd.Series, gate: Gate) -> tuple[tuple[float | str, float], ...]:
    """Pairs of a value and the share of people who have it. The rest are missing it.

    A number counts as the nearest of a few common marks. Counts are rounded to multiples of the
    gate's least, so that no small count follows from subtracting cohorts.
    """
    step = max(gate.min_count, 1)
    if isinstance(column.dtype, pd.CategoricalDtype):
        is_named = column.isin(gate.common(column)) | column.isna()
        cells = column.astype(object).where(is_named, POOLED)
    else:
        cells, quantiles = column, min(_MOST_MARKS, column.count() // (2 * step)) + 1
        if column.nunique() > _MOST_MARKS:
            marks = column.quantile(np.linspace(0, 1, 2 * quantiles + 1)[1::2])
            cells = _nearest(gate.cuts(rounded(marks, column, gate), column), column)
        cells = _nearest(np.sort(gate.common(cells)), cells)
    codes, found = pd.factorize(cells, sort=True)
    shown = [code for code in (*range(len(found)), -1) if gate.admits(codes == code)]
    # Rounding the running total keeps errors from adding up over a range of values.
    totals = np.round(np.cumsum([np.count_nonzero(codes == code) for code in shown]) / step)
    shares = (np.diff(totals, prepend=0) / totals.max(initial=1)).round(4).tolist()
    return tuple(zip(found[[c for c in shown if c >= 0]].tolist(), shares, strict=False))


def _nearest(marks: Floats, column: pd.Series) -> pd.Series:
    """Each number of a column as the nearest of some rising marks, if there are any."""
    if not len(marks):
        return column * np.nan
    return column.mask(column.notna(), marks[np.searchsorted((marks[1:] + marks[:-1]) / 2, column)])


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


def _limits(
    column: pd.Series, test: Condition, gate: Gate
) -> Iterator[tuple[str, Condition, Condition]]:
    """The cuts that settle a test, as pairs of conditions like those of `_questions`."""
    name = str(column.name)
    for cut in (test.at_least, test.below):
        if cut is not None:
            yield name, Condition(at_least=cut), Condition(below=cut, or_missing=True)
    if named := categories_named(test):
        levels = tuple(each for each in named if each in gate.common(column))
        yield name, Condition(one_of=levels), Condition(none_of=levels, or_missing=True)
    yield name, Condition(one_of=(), or_missing=True), Condition()


def rounded(numbers: pd.Series, column: pd.Series, gate: Gate) -> pd.Series:
    """Keep numbers from a column's extremes, and round them to a hundredth or so of its range."""
    low, high = gate.blunted([column.min(), column.max()], column)
    numbers = numbers.clip(low, high)
    return numbers.round(1 - int(np.floor(np.log10(high - low)))) if high > low else numbers


def within(number: float, limits: Condition | None) -> float:
    """A cohort's typical number, moved back inside its limits if rounding took it outside."""
    if limits and limits.below is not None and number >= limits.below:
        number = float(f"{limits.below - 0.01 * (abs(limits.below) or 1):.4g}")
    if limits and limits.at_least is not None:
        number = max(number, limits.at_least)
    return number


def pooled_times(days: Floats, least_shown: int) -> tuple[float, ...]:
    """Quantiles of some people's times, each the mean over enough people to hide any one."""
    parts = min(_MOST_QUANTILES, len(days) // max(least_shown, 1))
    pools = np.array_split(np.sort(days), parts) if parts else []
    return tuple(float(round(each.mean())) for each in pools)


def shortened(number: float, digits: int = 4) -> float:
    """A number to a few significant figures, which keeps a scenario file readable."""
    return float(f"{number:.{digits}g}")
