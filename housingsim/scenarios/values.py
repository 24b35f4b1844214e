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
        | stated_values(scenario, name)
        for name in scenario.cohorts
    ]
    names = dict.fromkeys(column for row in rows for column in row)
    columns = {name: _typed([row.get(name) for row in rows]).array for name in names}
    return pd.DataFrame(columns, index=range(len(rows)))


def stated_values(scenario: Scenario, cohort: str) -> dict[str, float | str]:
    """The columns to which a cohort gives a value: by `values`, `score` or `attributes`."""
    details = scenario.cohorts[cohort]
    limits = cohort_limits(scenario, cohort)
    # A group such as "minor" is only a label for the range of numbers that the rule gives.
    stated: dict[str, float | str] = {
        column: group
        for column, group in details.attributes.items()
        if all(each.one_of or each.none_of for each in limits.get(column, ()))
    }
    if details.score is not None:
        stated |= dict.fromkeys((SCORE, scenario.score_column or SCORE), details.score)
    return stated | details.values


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
