"""Which people a rule selects, and the rule for those whom two rules select."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats
from housingsim.scenarios.rules import Condition, Rule, Term


def meets(condition: Condition, values: pd.Series) -> Bools:
    """Who meets a condition. `values` are numbers or categories, as the column readers give."""
    passes = np.ones(len(values), dtype=bool)
    if condition.at_least is not None:
        passes &= values.to_numpy() >= condition.at_least
    if condition.below is not None:
        passes &= values.to_numpy() < condition.below
    if condition.one_of is not None:
        passes &= _among(condition.one_of, values)
    if condition.none_of:
        passes &= ~_among(condition.none_of, values)
    return np.where(values.isna().to_numpy(), condition.or_missing, passes)


def selects(rule: Rule, people: pd.DataFrame) -> Bools:
    """Who meets every condition of a rule."""
    selected = np.ones(len(people), dtype=bool)
    for column, condition in rule.items():
        selected &= meets(condition, people[column])
    return selected


def narrowed(rule: Rule, column: str, condition: Condition) -> Rule:
    """The rule with a further condition."""
    return {**rule, column: _both(rule[column], condition) if column in rule else condition}


def _among(names: tuple[str, ...], values: pd.Series) -> Bools:
    if not names:
        return np.zeros(len(values), dtype=bool)
    folded = {name.casefold() for name in names}
    spellings = [name for name in values.cat.categories if name.casefold() in folded]
    return np.asarray(values.isin(spellings), dtype=bool)


def _both(first: Condition, second: Condition) -> Condition:
    pair = (first, second)
    or_missing = first.or_missing and second.or_missing
    none_of = tuple(dict.fromkeys(first.none_of + second.none_of))
    if lists := [each.one_of for each in pair if each.one_of is not None]:
        one_of = tuple(name for name in lists[0] if name in lists[-1] and name not in none_of)
        return Condition(one_of=one_of, or_missing=or_missing)
    at_least = max((each.at_least for each in pair if each.at_least is not None), default=None)
    below = min((each.below for each in pair if each.below is not None), default=None)
    if at_least is not None and below is not None and at_least >= below:
        return Condition(one_of=(), or_missing=or_missing)
    return Condition(at_least=at_least, below=below, none_of=none_of, or_missing=or_missing)


def points_total(terms: Sequence[Term], values: Mapping[str, pd.Series] | pd.DataFrame) -> Floats:
    """Each person's sum of points."""
    parts = [
        values[term.column].fillna(term.if_missing)
        if term.equals is None
        else values[term.column].astype(str).str.casefold() == term.equals.casefold()
        for term in terms
    ]
    total: Floats = np.column_stack(parts).astype(float) @ [term.points for term in terms]
    return total
