"""A table of people as a policy's offers read it: their own columns, and their days waiting."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice
from housingsim.policies.columns import (
    base_column,
    categories_named,
    checked_policy,
    uses_of_columns,
    yes_or_no,
)
from housingsim.policies.sorting import with_risk_scores
from housingsim.policies.yes_or_no import with_codes_blank
from housingsim.records.answers import HUD_CODES
from housingsim.records.columns import as_category, as_flag, as_number
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.scenarios.values import SCORE, cohort_values


@dataclass(frozen=True)
class Candidates:
    """People who may be offered units, and the policy respelled to their columns."""

    policy: Policy
    values: pd.DataFrame
    days_waiting: Floats
    has_days_waiting: bool

    @classmethod
    def of(cls, scenario: Scenario, name: str, policy: Policy, people: pd.DataFrame) -> Self:
        """Raises `InputError`, naming the key, for a rule that the table cannot answer."""
        people = with_risk_scores(scenario, with_codes_blank(scenario, policy, people))
        if not _find(people, SCORE) and (score := _find(people, scenario.score_column or SCORE)):
            people = people.assign(**{SCORE: as_number(people, score).to_numpy()})
        # Columns that no rule reads stay blank. They are there to be suggested for a mistyped name.
        values = pd.DataFrame(np.nan, range(len(people)), list(dict.fromkeys(map(str, people))))
        for key, read, use in uses_of_columns(policy):
            column = _find(people, read) or _find(people, base_column(read))
            if column and read.casefold() != DAYS_WAITING:
                try:
                    values[column] = _typed(people, column, categories_named(use)).array
                except InputError as error:
                    raise InputError(f"policies.{name}.{key}: {error}") from None
        if policy.offers:
            values = _with_categories_of(cohort_values(scenario), values)
        resources = tuple(scenario.resources)
        policy = checked_policy(name, policy, resources, values, every_category=False)
        has_days = bool(_find(people, DAYS_WAITING))
        days = _days_waiting(people) if has_days else np.zeros(len(people))
        return cls(policy, values, days, has_days)

    def notices(self) -> Iterator[Notice]:
        """Warnings about rules that this table gives nothing to work on."""
        uses = list(uses_of_columns(self.policy))
        timed = any(read == DAYS_WAITING or read not in self.values for _, read, _ in uses)
        if (timed or self.policy.remove_after_days) and not self.has_days_waiting:
            message = (
                f"The policy depends on the time waited, and the table has no {DAYS_WAITING} "
                "column, so everyone counts as arriving today."
            )
            yield Notice("no-days-waiting", message)
        absent = {
            f"{read} {category!r}": None
            for _, read, use in uses
            for category in categories_named(use)
            if category not in self.values[read].cat.categories
        }
        if absent:
            message = f"The rules name {', '.join(absent)}, which nobody in the table has."
            yield Notice("unused-category", f"{message} Check the spelling.")


def _with_categories_of(cohorts: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """A category that the scenario's cohorts have is no mistake, though nobody here has it."""
    values = values.copy()
    for column in values.select_dtypes("category"):
        if (known := _find(cohorts.select_dtypes("category"), column)) is not None:
            present = set(map(str.casefold, values[column].cat.categories))
            others = [n for n in cohorts[known].cat.categories if n.casefold() not in present]
            values[column] = values[column].cat.add_categories(others)
    return values


def _find(people: pd.DataFrame, name: str) -> str | None:
    with suppress(InputError):
        return match_name(name, map(str, people.columns), "column")
    return None


def _typed(people: pd.DataFrame, column: str, named: tuple[str, ...]) -> pd.Series:
    """A column as numbers or categories, given the categories that a rule names in it.

    A few people's cells cannot settle its kind: a lone "F" may be a gender or may mean false.
    """
    cells = as_category(people, column)
    is_number = pd.to_numeric(pd.Series(cells.cat.categories), errors="coerce").notna()
    if len(yes_or_no(named)) == len(set(named)) and not cells.isin(HUD_CODES).any():
        with suppress(InputError):
            return as_flag(people, column)
    if not named:
        return as_number(people, column) if is_number.any() else _numbers_or(people, column, cells)
    if len(is_number) and is_number.all() and not all(each.isdigit() for each in named):
        return as_number(people, column)
    return cells


def _numbers_or(people: pd.DataFrame, column: str, otherwise: pd.Series) -> pd.Series:
    with suppress(InputError):
        return as_number(people, column)
    return otherwise


def _days_waiting(people: pd.DataFrame) -> Floats:
    days = as_number(people, DAYS_WAITING).fillna(0)
    if len(negative := days[days < 0]):
        raise InputError(
            f"Column {days.name!r}, row {negative.index[0]}: found {negative.iloc[0]:g}, but "
            "nobody can have waited less than 0 days. Correct it."
        )
    return np.array(days, dtype=float)
