"""What each cohort states about its people, as the table of columns that a policy's rules read."""

import math
from collections.abc import Iterable

import pandas as pd

from housingsim.scenarios.model import Scenario
from housingsim.scenarios.rules import Condition

SCORE = "score"
"""The name under which a rule can always read a cohort's `score`."""


def cohort_values(scenario: Scenario) -> pd.DataFrame:
    """A row for each cohort, in order, and a float or categorical column for all that they state.

    A cohort's `values` come first, then its `score`, then its `attributes`. Failing those, a
    column that its rule or its queue's rule limits gets one value within those limits. That value
    stands for the whole cohort only in tests that do not cut through the limits, which
    `policies.cohort_rules` checks.
    """
    rows = [
        {column: _example(limits) for column, limits in cohort_limits(scenario, name).items()}
        | stated
        for name, stated in stated_values(scenario).items()
    ]
    names = dict.fromkeys(column for row in rows for column in row)
    columns = {name: _typed([row.get(name) for row in rows]).array for name in names}
    return pd.DataFrame(columns, index=range(len(rows)))


def stated_values(scenario: Scenario) -> dict[str, dict[str, float | str | None]]:
    """For each cohort, the columns that it gives by `values`, `score` or `attributes`.

    A cohort whose `values` leave out a column that others have is missing it (None), provided that
    its rule allows a missing value.
    """
    given = [item for cohort in scenario.cohorts.values() for item in cohort.values.items()]
    columns = dict.fromkeys(column for column, _ in given)
    numbers = {column for column, value in given if not isinstance(value, str)}
    stated = {}
    for name, cohort in scenario.cohorts.items():
        limits = cohort_limits(scenario, name)
        own: dict[str, float | str | None] = {
            column: None
            for column in columns
            if cohort.values and all(each.or_missing for each in limits.get(column, ()))
        }
        # A group such as "minor" is only a label, where the column itself holds numbers.
        own |= {
            column: group
            for column, group in cohort.attributes.items()
            if column not in numbers and all(c.one_of or c.none_of for c in limits.get(column, ()))
        }
        if cohort.score is not None:
            own |= dict.fromkeys((SCORE, scenario.score_column or SCORE), cohort.score)
        stated[name] = own | cohort.values
    return stated


def cohort_limits(scenario: Scenario, cohort: str) -> dict[str, list[Condition]]:
    """For each column, the conditions that everyone in a cohort meets, its queue's included."""
    queue = scenario.queues.get(scenario.queue_of(cohort))
    limits: dict[str, list[Condition]] = {}
    for rule in (queue.rule if queue else {}, scenario.cohorts[cohort].rule):
        for column, condition in rule.items():
            limits.setdefault(column, []).append(condition)
    if scenario.score_column in limits:
        limits.setdefault(SCORE, limits[scenario.score_column])
    return limits


def _example(limits: list[Condition]) -> float | str | None:
    """A value that meets every condition, or None if only a missing one does."""
    barred = list(dict.fromkeys(name for each in limits for name in each.none_of))
    if lists := [each.one_of for each in limits if each.one_of is not None]:
        allowed = (n for n in lists[0] if n not in barred and all(n in names for names in lists))
        return next(allowed, None)
    if barred:
        return f"not {' or '.join(barred)}"
    if lows := [each.at_least for each in limits if each.at_least is not None]:
        return max(lows)
    highs = [each.below for each in limits if each.below is not None]
    return math.ceil(min(highs)) - 1.0 if highs else None


def _typed(cells: Iterable[float | str | None]) -> pd.Series:
    """Numbers, unless any cell is text."""
    cells = list(cells)
    if not any(isinstance(cell, str) for cell in cells):
        return pd.Series(cells, dtype=float)
    labels = [f"{cell:.10g}" if isinstance(cell, float | int) else cell for cell in cells]
    return pd.Series(labels, dtype="category")
