"""Making a saved twin's cohorts suit the rules that are saved with it, or leaving a rule out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.columns import columns_read
from housingsim.policies.selections import (
    MATERIAL,
    NOTICEABLE,
    Selection,
    changes_from,
    selections_of,
    units_per_arrival,
)
from housingsim.policies.typical_values import BUILT_IN, check_typical_values
from housingsim.scenarios.model import Cohort, Policy, Scenario
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.scenarios.values import cohort_values
from housingsim.twin.results import TODAY
from housingsim.twin.saved.cohorts import Division


def cuts_through(selection: Selection, people: pd.DataFrame, divisions: Sequence[Division]) -> bool:
    """Whether enough people fare otherwise than most of their cohort to be worth dividing anew."""
    selected = selection.among(people)
    inside = np.array([selected[each.members].sum() for each in divisions])
    sizes = np.array([each.members.sum() for each in divisions])
    minorities = np.minimum(inside, sizes - inside).sum() / len(people)
    return selection.error(selected.mean(), selected.mean() - minorities) > NOTICEABLE


def with_policies(
    scenario: Scenario, today: Policy, rules: Mapping[str, Policy], people: pd.DataFrame
) -> tuple[Scenario, list[Notice]]:
    """The scenario with each policy that its cohorts can express, and a warning for each other.

    `people` are the real arrivals whom the cohorts stand for.
    """
    readable = _readable_by(scenario.cohorts, today)
    kept: dict[str, Policy] = {}
    notices = []
    for name, policy in {TODAY: today, **rules}.items():
        own = changes_from(today, policy)
        offers = {r: own.offers.get(r) or readable.offers[r] for r in policy.offers}
        try:
            saved = replace(scenario, policies={name: replace(policy, offers=offers)})
            saved = checked_on_cohorts(saved)
            columns = [] if name in BUILT_IN else _misread(scenario, name, own, people)
        except InputError:
            columns = sorted(columns_read(own) or columns_read(policy))
        if columns:
            message = (
                f"The policy {name!r} is in the forecast but not in scenario.toml, whose cohorts "
                f"cannot be divided by {', '.join(map(repr, columns))} as it needs without "
                "describing too few people. To use it again, give --rules to forecast or assign."
            )
            notices.append(Notice("rule-not-saved", message))
        else:
            kept |= saved.policies
    return replace(scenario, policies=kept), notices


def _misread(scenario: Scenario, name: str, policy: Policy, people: pd.DataFrame) -> list[str]:
    """The columns of the selections that are materially larger or smaller among the cohorts.

    Raises `InputError` for any other policy that `simulate` would refuse.
    """
    values, rates = cohort_values(scenario), [each.rate for each in scenario.cohorts.values()]
    columns: set[str] = set()
    for selection in selections_of(policy, people, units_per_arrival(scenario)):
        read = float(np.average(selection.among(values), weights=rates))
        if selection.error(read, float(selection.among(people).mean())) > MATERIAL:
            columns.update(selection.columns)
    if policy.offers and not columns:
        check_typical_values(replace(scenario, policies={name: policy}))
    return sorted(columns)


def _readable_by(cohorts: Mapping[str, Cohort], today: Policy) -> Policy:
    """Today's practice without the points for columns and categories that no cohort has."""
    present = {item for cohort in cohorts.values() for item in cohort.values.items()}
    columns = {column for column, _ in present} | {DAYS_WAITING}
    offers = {}
    for resource, offer in today.offers.items():
        points = {
            column: {level: each for level, each in table.items() if (column, level) in present}
            if isinstance(table, dict)
            else table
            for column, table in offer.points.items()
        }
        offers[resource] = replace(
            offer,
            points={name: table for name, table in points.items() if name in columns and table},
            bonuses=tuple(each for each in offer.bonuses if columns.issuperset(each.when)),
        )
    return replace(today, offers=offers)
