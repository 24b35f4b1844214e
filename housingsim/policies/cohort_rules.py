"""Whether a scenario's cohorts say enough about their people for its offers to be simulated."""

import math
from dataclasses import replace

import pandas as pd

from housingsim.errors import InputError
from housingsim.policies.columns import base_column, checked_policy, uses_of_columns
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import DAYS_WAITING, Points
from housingsim.scenarios.rules import Condition
from housingsim.scenarios.values import SCORE, cohort_limits, cohort_values, stated_values


def checked_on_cohorts(scenario: Scenario) -> Scenario:
    """The scenario with its offers respelled to the columns of `cohort_values`.

    Raises `InputError`, naming the key, for a rule that is mistaken, or that would treat the people
    of one cohort differently.
    """
    if not any(policy.offers for policy in scenario.policies.values()):
        return scenario
    values = _with_every_category(scenario, cohort_values(scenario))
    policies = {}
    for name, policy in scenario.policies.items():
        try:
            policies[name] = checked_policy(name, policy, tuple(scenario.resources), values)
        except InputError as error:
            advice = "A simulation reads columns from each cohort's values, score and attributes."
            raise InputError(f"{error} {advice}") from None
        _check_decided(scenario, name, policies[name], values)
    return replace(scenario, policies=policies)


def _with_every_category(scenario: Scenario, values: pd.DataFrame) -> pd.DataFrame:
    """A cohort of several categories shows just one in `values`, but the others exist too."""
    named: dict[str, set[str]] = {}
    for cohort in scenario.cohorts:
        for column, limits in cohort_limits(scenario, cohort).items():
            named.setdefault(column, set()).update(n for each in limits for n in each.one_of or ())
    return values.assign(
        **{
            column: cells.cat.add_categories(sorted(names - set(cells.cat.categories)))
            for column, names in named.items()
            if isinstance((cells := values[column]).dtype, pd.CategoricalDtype)
        }
    )


def _check_decided(scenario: Scenario, name: str, policy: Policy, values: pd.DataFrame) -> None:
    stated = stated_values(scenario)
    # A cohort that leaves out what others state has a missing value.
    stated_by_any = {column for each in stated.values() for column in each}
    for key, read, use in uses_of_columns(policy):
        if read == DAYS_WAITING:
            continue
        column = read if read in values else base_column(read)
        recorded = (scenario.score_column or SCORE) if column == SCORE else column
        kind = scenario.columns[recorded].kind if recorded in scenario.columns else "number"
        for cohort, details in scenario.cohorts.items():
            if {column, recorded} & details.values.keys():
                continue
            limits = cohort_limits(scenario, cohort).get(column, [])
            value = stated[cohort].get(column)
            if not limits or (value is None and column in stated[cohort]):
                decided = column in stated_by_any
            elif isinstance(value, str) or (value is not None and not isinstance(use, Condition)):
                decided = True  # A group is what it says, and a mean score earns mean points.
            else:
                decided = _decides(limits, kind, use if read == column else None)
            if not decided:
                raise InputError(
                    f"policies.{name}.{key}: the people of cohort {cohort!r} differ in {column!r}, "
                    "so the rule cannot be decided for them all at once. Split the cohort, give it "
                    f"values = {{ {column} = … }}, or try the rule on the records with forecast."
                )


def _decides(limits: list[Condition], kind: str, use: Condition | Points | None) -> bool:
    """Whether everyone within the limits fares alike. With no `use`, they must share one value."""
    if any(each.one_of == () for each in limits):
        return True
    if any(each.one_of or each.none_of for each in limits):
        return _decides_categories(limits, use)
    low = max((each.at_least for each in limits if each.at_least is not None), default=-math.inf)
    high = min((each.below for each in limits if each.below is not None), default=math.inf)
    if kind == "flag":
        low, high = max(low, 0), min(high, 2)
    if kind in ("flag", "integer") and high - low <= 1:
        return True
    if not isinstance(use, Condition):
        return False
    start = -math.inf if use.at_least is None else use.at_least
    end = math.inf if use.below is None else use.below
    return (start <= low and high <= end) or high <= start or end <= low


def _decides_categories(limits: list[Condition], use: Condition | Points | None) -> bool:
    if isinstance(use, Condition):
        fares: dict[str, float] = dict.fromkeys(use.one_of or (), 1.0)
        fares |= dict.fromkeys(use.none_of, 0.0 if use.one_of else -1.0)
    else:
        fares = use if isinstance(use, dict) else {}
    barred = {name for each in limits for name in each.none_of}
    if lists := [set(each.one_of) for each in limits if each.one_of]:
        return len({fares.get(name, 0) for name in set.intersection(*lists) - barred}) <= 1
    return not any(fare for name, fare in fares.items() if name not in barred)
