"""Whether a saved twin's cohorts can stand in for their people under a policy.

A rule reads each cohort's median or commonest value, so it misses a minority within the cohort.
A cohort's `rule` may settle a test for all its people. For the others, the scenario's
`distributions` say how many pass.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats
from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.columns import base_column, categories_named
from housingsim.policies.matching import meets
from housingsim.policies.selections import (
    MATERIAL,
    NOTICEABLE,
    Selection,
    changes_from,
    holds_yes_or_no,
    selections_of,
    units_per_arrival,
)
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.rules import Condition
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.scenarios.values import SCORE, cohort_limits, cohort_values

BUILT_IN = ("designed", "highest-score", "cut-scores", "cut-scores-nested")
"""The policies that `assign` expects of a saved twin. They get a warning, and are never refused."""

_WIDEST_SPAN = 0.25
"""The share of all arrivals whose values a cohort's limits may take in, beside its own value."""
_ADVICE = (
    "For its figures, give the rule to forecast --rules, which reads each person's own values."
)


def check_typical_values(scenario: Scenario, names: Collection[str] | None = None) -> list[Notice]:
    """Warn of each policy whose figures may be off because it reads cohorts' typical values.

    Raises `InputError`, naming the column, for one that is known to select materially too many
    people or too few. Cohorts that were written by hand mean their values, and are not checked.
    """
    were_divided = any(cohort.rule and cohort.values for cohort in scenario.cohorts.values())
    if not (scenario.distributions or (isinstance(scenario, SavedTwin) and were_divided)):
        return []
    cohorts, notices = _Cohorts(scenario), []
    today = scenario.policies.get("today", Policy())
    chosen = {
        name: changes_from(today, policy)
        for name, policy in scenario.policies.items()
        if names is None or name in names
    }
    for name, policy in checked_on_cohorts(replace(scenario, policies=chosen)).policies.items():
        if doubts := dict.fromkeys(cohorts.doubts(name, policy)):
            message = (
                f"The figures for {name!r} may be off. The scenario keeps one typical value for "
                f"each cohort, and the people of a cohort can differ in "
                f"{', '.join(map(repr, doubts))}. {_ADVICE}"
            )
            notices.append(Notice("rule-is-approximate", message))
    return notices


class _Cohorts:
    """What a saved twin's cohorts say, and leave open, about their people."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.values = scenario, cohort_values(scenario)
        self.limits = [cohort_limits(scenario, name) for name in scenario.cohorts]
        rates = np.array([cohort.rate for cohort in scenario.cohorts.values()])
        self.weights = rates / rates.sum()

    def doubts(self, name: str, policy: Policy) -> Iterator[str]:
        """The columns that a policy may misread. Raises `InputError` if it surely does."""
        for selection in selections_of(policy, self.values, units_per_arrival(self.scenario)):
            columns = selection.columns
            wrong = [each for each in columns if self._error(selection.only_on(each)) > MATERIAL]
            if wrong and self._error(selection) > MATERIAL and name not in BUILT_IN:
                raise self._refusal(name, selection, wrong[0])
            if not self._is_sure(selection):
                unsettled = [c for c, test in selection.conditions if self._open(c, test).any()]
                yield from unsettled or columns
        for offer in policy.offers.values():
            for read, points in offer.points.items():
                if not isinstance(points, dict) and self._is_coarse(base_column(read)):
                    yield base_column(read)

    def _refusal(self, name: str, selection: Selection, column: str) -> InputError:
        alone = selection.only_on(column)
        return InputError(
            f"policies.{name}.{selection.key}: the test of {column!r} selects about "
            f"{self._real_share(alone):.1%} of the list's arrivals, but would select "
            f"{self._read_share(alone):.1%} here, since the scenario keeps one typical value for "
            f"each cohort. {_ADVICE}"
        )

    def _error(self, selection: Selection) -> float:
        return selection.error(self._read_share(selection), self._real_share(selection))

    def _is_sure(self, selection: Selection) -> bool:
        """Whether the share of arrivals who are selected is known to be about right."""
        read, (first, *others) = self._read_share(selection), selection.columns
        if not others and self._distribution(first):
            # Where no cohort is eligible, there may still be people too few to describe.
            return bool(read or selection.reach) and self._error(selection) <= NOTICEABLE
        # A cohort is open if any test is, unless another test rules all of its people out.
        is_open = np.any([self._open(*each) for each in selection.conditions], axis=0)
        for column, test in selection.wanted.items():
            is_open &= self._open(column, test) | meets(test, self.values[column])
        settled = self.weights @ (selection.among(self.values) * ~is_open)
        bounds = (settled, settled + self.weights @ is_open)
        return all(selection.error(read, float(each)) <= NOTICEABLE for each in bounds)

    def _is_coarse(self, column: str) -> bool:
        """Whether cohorts span so much of a column of amounts that its points lose their order."""
        if column not in self.values or holds_yes_or_no(self.values[column]):
            return False
        typical = self.values[column].to_numpy(dtype=float)
        pairs = self._distribution(column) or zip(typical, self.weights, strict=True)
        marks, shares = np.array(list(pairs), dtype=float).T
        within = self._within_limits(column, pd.Series(marks))
        return bool(self.weights @ (within & (marks != typical[:, None])) @ shares > _WIDEST_SPAN)

    def _read_share(self, selection: Selection) -> float:
        return float(self.weights @ selection.among(self.values))

    def _real_share(self, selection: Selection) -> float:
        """An estimate, which takes the columns to be independent within a cohort."""
        return float(self.weights @ selection.chances(self._chance))

    def _chance(self, column: str, test: Condition) -> Floats:
        """The share of each cohort who pass a test. Open cohorts make up the list's own share."""
        chance, is_open = meets(test, self.values[column]).astype(float), self._open(column, test)
        if (pairs := self._distribution(column)) and (room := self.weights @ is_open):
            marks, shares = zip(*pairs, strict=True)
            passes = meets(test, self._as_column(column, [*marks, None]))
            in_all = passes @ np.array([*shares, max(1 - sum(shares), 0)])
            chance[is_open] = np.clip((in_all - self.weights @ (chance * ~is_open)) / room, 0, 1)
        return chance

    def _open(self, column: str, test: Condition) -> Bools:
        """The cohorts whose limits allow both a value that passes a test and one that fails."""
        possible = self._possible(column, test)
        within, passes = self._within_limits(column, possible), meets(test, possible)
        return np.asarray((within & passes).any(axis=1) & (within & ~passes).any(axis=1))

    def _within_limits(self, column: str, cells: pd.Series) -> Bools:
        """Cohorts × cells: whether the cohort's limits allow the cell's value."""
        limits = [each.get(column, ()) for each in self.limits]
        allows = {test: meets(test, cells) for test in {test for own in limits for test in own}}
        everything = np.ones(len(cells), dtype=bool)
        return np.array([np.all([everything, *(allows[c] for c in own)], axis=0) for own in limits])

    def _possible(self, column: str, test: Condition) -> pd.Series:
        """The values that a column is known to take, and one on each side of a test."""
        cells, pairs = self.values[column], self._distribution(column)
        known: list[float | str | None] = [*cells.dropna(), *(mark for mark, _ in pairs)]
        if cells.isna().any() or (pairs and sum(share for _, share in pairs) < 0.99):
            known.append(None)
        if isinstance(cells.dtype, pd.CategoricalDtype):
            return self._as_column(column, [*known, *categories_named(test), ""])
        cuts = [each for each in (test.at_least, test.below) if each is not None]
        return self._as_column(column, [*known, *cuts, *np.nextafter(cuts, -np.inf)])

    def _as_column(self, column: str, cells: list[float | str | None]) -> pd.Series:
        if isinstance(self.values[column].dtype, pd.CategoricalDtype):
            return pd.Series([c if c is None else str(c) for c in cells], dtype="category")
        return pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce")

    def _distribution(self, column: str) -> tuple[tuple[float | str, float], ...]:
        recorded = (self.scenario.score_column or SCORE) if column == SCORE else column
        return self.scenario.distributions.get(recorded, ())
