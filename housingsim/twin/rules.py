"""The rules that today's practice is compared with: the usual ones, and the user's own."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import pandas as pd

from housingsim.episodes.table import LEFT, WAITING
from housingsim.errors import InputError, match_name
from housingsim.policies.columns import (
    base_column,
    categories_named,
    checked_policy,
    uses_of_columns,
)
from housingsim.policies.topology import FCFS
from housingsim.records.columns import as_category, as_kind, find_column, kind_of
from housingsim.records.gate import POOLED
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import DAYS_WAITING, Offer
from housingsim.scenarios.rules import Condition
from housingsim.twin.history import ListHistory
from housingsim.twin.options import ForecastOptions
from housingsim.twin.reading import ending_columns
from housingsim.twin.results import TODAY

HIGHEST_SCORE = "highest-score"
_UNNAMED = "NAME"
_FEWEST_TO_JUDGE = 20
"""With fewer people waiting, all of them may well share a value by chance."""


@dataclass(frozen=True)
class Rules:
    """The rules that a list knows by name, and the columns of its records that a rule may read."""

    history: ListHistory
    options: ForecastOptions
    _columns: "_Columns"
    policies: Mapping[str, Policy]
    """The usual rules and the user's own, spelled as the records are."""

    @classmethod
    def of(cls, records: pd.DataFrame, history: ListHistory, options: ForecastOptions) -> "Rules":
        """Raises `InputError` for a rule of the options that these records cannot follow."""
        return cls(history, options, _Columns(records, history, options), {}).under(options)

    def under(self, options: ForecastOptions) -> "Rules":
        """The rules of other options for the same records."""
        rules = replace(
            self, options=options, policies=_usual_rules(self.history, options.cut_scores)
        )
        for name in (name for name in options.rules if name.casefold() == TODAY):
            raise InputError(
                f"policies.{name}: that name is taken by the practice fitted to the records. Give "
                "the rule another, such as 'written'."
            )
        own = {name: rules._checked(name, policy) for name, policy in options.rules.items()}
        return replace(rules, policies={**rules.policies, **own})

    def in_a_plan(self, rule: str | Policy) -> Policy:
        """A plan's rule as a checked policy. Unless it says not, what it omits stays as today."""
        try:
            if isinstance(rule, Policy):
                policy = rule if self._is_known(rule) else self._checked(_UNNAMED, rule)
            elif rule.casefold() == "designed" and "designed" not in self.policies:
                raise InputError("Only `study` designs a rule. Or give its rules.toml as --rules.")
            else:
                name = match_name(rule, (TODAY, *self.policies), "rule")
                is_for_all = name == FCFS and FCFS not in self.options.rules
                policy = Policy(others="fcfs") if is_for_all else self.policies.get(name, Policy())
        except InputError as error:
            message = str(error).replace(f"policies.{_UNNAMED}", "rule", 1)
            raise InputError(message if message != str(error) else f"rule: {error}") from None
        omits_any = set(self.history.resources) - set(policy.offers)
        others = (policy.others or "today") if omits_any else "fcfs"
        return self.within_control(replace(policy, others=others))

    def within_control(self, policy: Policy) -> Policy:
        """The policy with today's practice for each resource that the list does not hand out."""
        if not (uncontrolled := self.history.uncontrolled):
            return policy
        unnamed = () if policy.others == "today" else self.history.resources
        offers = dict.fromkeys(unnamed, Offer()) | policy.offers
        offers = {name: each for name, each in offers.items() if name not in uncontrolled}
        return replace(policy, offers=offers, others="today")

    def values_for(self, policies: Iterable[Policy]) -> pd.DataFrame:
        """The history's values, with any further columns that some checked policies read."""
        values, further = self.history.values, set()
        for _, read, use in (each for policy in policies for each in uses_of_columns(policy)):
            name, labels = base_column(read), set(categories_named(use))
            if name not in values:
                further |= {name} - {DAYS_WAITING}
            elif values[name].dtype == "category" and labels - set(values[name].cat.categories):
                further.add(name)  # It names a label that the history has pooled.
        return values.assign(**{name: self._columns.typed(name) for name in sorted(further)})

    def _is_known(self, policy: Policy) -> bool:
        """Whether a policy is one of `policies`, which have been checked, but for its `others`."""
        return any(replace(each, others=policy.others) == policy for each in self.policies.values())

    def _checked(self, name: str, policy: Policy) -> Policy:
        if replace(policy, offers={}, remove_after_days=None, others=None) != Policy():
            raise InputError(
                f"policies.{name}: eligible, order, tiers and split name a scenario's cohorts, and "
                f"records have none. Write the rule under [policies.{name}.offers.RESOURCE]."
            )
        known = self.history.values.copy(deep=False)
        # A designed rule may name the pool of rare labels, and a user's rule one of them.
        pooled = {c for _, c, use in uses_of_columns(policy) if POOLED in categories_named(use)}
        for key, read, _ in uses_of_columns(policy):
            if (column := self._columns.find(read)) is None:
                continue
            if why := self._columns.why_not_known(column):
                raise InputError(
                    f"policies.{name}.{key}: {why} A rule can read only what is known while "
                    f"someone waits. For the time waited so far, write {DAYS_WAITING}."
                )
            if column not in known or read not in pooled:
                known[column] = self._columns.typed(column)
        # The columns that the policy does not read are there to be suggested.
        unread = dict.fromkeys(
            (each for each in self._columns.names if each not in known), math.nan
        )
        return checked_policy(name, policy, self.history.resources, known.assign(**unread))


class _Columns:
    """The columns of a list's records that a rule might read. Each is looked into once."""

    def __init__(
        self, records: pd.DataFrame, history: ListHistory, options: ForecastOptions
    ) -> None:
        self._records, self._values = records, history.values
        roles = (options.resource, options.days_on_list, options.date, options.person)
        taken = {find_column(records, name) for name in roles if name} - set(history.values)
        self.names = [str(name) for name in records.columns if name not in taken]
        self.typed = cache(self._typed)
        self.why_not_known = cache(
            partial(_why_not_known_while_waiting, records=records, history=history, options=options)
        )

    def find(self, read: str) -> str | None:
        """The column behind a name in a rule, if there is one."""
        if read.casefold() == DAYS_WAITING:
            return None
        for name in (read, base_column(read)):
            with suppress(InputError):  # `checked_policy` reports it, with the nearest name.
                column = find_column(self._records, name)
                return column if column in self.names or self.why_not_known(column) else None
        return None

    def _typed(self, column: str) -> Any:
        """A column as numbers or as categories, with no label pooled."""
        if column not in self._values:
            return as_kind(self._records, column, kind_of(self._records, column)).array
        is_labelled = self._values[column].dtype == "category"
        return (as_category(self._records, column) if is_labelled else self._values[column]).array


def with_practice(policy: Policy, practice: Policy) -> Policy:
    """A policy with today's `practice` for the resources that it omits, if it asks for that."""
    if policy.others != "today":
        return policy
    return replace(policy, offers=practice.offers | policy.offers, others=None)


def _usual_rules(history: ListHistory, cut_scores: Mapping[str, float]) -> dict[str, Policy]:
    rules = {FCFS: Policy()}
    score = history.score
    if score is None or history.values[score].isna().all():
        return rules
    scored_first = Offer(tiers=({score: Condition()},), points={score: 1.0})
    rules[HIGHEST_SCORE] = Policy(offers=dict.fromkeys(history.resources, scored_first))
    if cut_scores:
        names = (history.baseline, *history.resources)
        lowest = {match_name(r, names, "resource"): float(at) for r, at in cut_scores.items()}
        bands = {name: _band(lowest, name) for name in history.resources if name in lowest}
        nested = {name: replace(band, below=None) for name, band in bands.items()}
        for name, conditions in {"cut-scores": bands, "cut-scores-nested": nested}.items():
            offers = {resource: Offer(only={score: each}) for resource, each in conditions.items()}
            rules[name] = Policy(offers=offers)
    return rules


def _band(lowest: Mapping[str, float], resource: str) -> Condition:
    """From a resource's cut score up to the next. Someone with no score is in no band."""
    above = min((at for at in lowest.values() if at > lowest[resource]), default=math.inf)
    return Condition(at_least=lowest[resource], below=above if above < math.inf else None)


def _why_not_known_while_waiting(
    column: str, records: pd.DataFrame, history: ListHistory, options: ForecastOptions
) -> str | None:
    """Say what shows that a column is filled in only when a wait ends, if anything does."""
    if column in ending_columns(records, options):
        return f"Column {column!r} says how an episode ended. If it does not, rename it."
    ending = history.listed["resource"]
    codes = as_category(records, column).cat.codes.to_numpy()[history.listed["cohort"]]
    waiting, left, placed = codes[ending == WAITING], codes[ending == LEFT], codes[ending >= 0]
    if len(waiting) < _FEWEST_TO_JUDGE or (waiting != waiting[0]).any():
        return None
    if (placed != waiting[0]).sum() <= len(placed) / 2:
        return None
    if waiting[0] < 0:
        return f"Column {column!r} is blank for everyone still waiting, but not for most placed."
    if (left == waiting[0]).all():
        return f"Column {column!r} has one value for everyone unplaced, and others for most placed."
    return None
