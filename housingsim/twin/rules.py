"""The rules that today's practice is compared with: the usual ones, and the user's own."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from housingsim.episodes.table import LEFT, WAITING
from housingsim.errors import InputError, match_name
from housingsim.policies.columns import base_column, checked_policy, columns_read, uses_of_columns
from housingsim.policies.topology import FCFS
from housingsim.records.columns import as_category, as_kind, find_column, kind_of
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import DAYS_WAITING, Offer
from housingsim.scenarios.rules import Condition
from housingsim.twin.history import ListHistory, ending_columns
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import TODAY

HIGHEST_SCORE = "highest-score"
_FEWEST_TO_JUDGE = 20
"""With fewer people waiting, all of them may well share a value by chance."""


def rules_to_compare(
    records: pd.DataFrame, history: ListHistory, options: ForecastOptions
) -> tuple[dict[str, Policy], pd.DataFrame]:
    """The rules by name, and the history's values with any further columns that they read."""
    rules = _usual_rules(history, options.cut_scores)
    if not options.rules:
        return rules, history.values
    known = _known_on_arrival(records, history, options)
    for name, policy in options.rules.items():
        if name.casefold() == TODAY:
            raise InputError(
                f"policies.{name}: that name is taken by the practice fitted to the records. Give "
                "the rule another, such as 'written'."
            )
        if policy != Policy(offers=policy.offers, remove_after_days=policy.remove_after_days):
            raise InputError(
                f"policies.{name}: eligible, order, tiers and split name a scenario's cohorts, and "
                f"records have none. Write the rule under [policies.{name}.offers.RESOURCE]."
            )
        for key, column, _ in uses_of_columns(policy):
            if why := _why_not_known_while_waiting(column, records, history, options):
                raise InputError(
                    f"policies.{name}.{key}: {why} A rule can read only what is known while "
                    f"someone waits. For the time waited so far, write {DAYS_WAITING}."
                )
        rules[name] = checked_policy(name, policy, history.resources, known)
    read = {column for policy in rules.values() for column in columns_read(policy)}
    return rules, known[[name for name in known if name in read or name in history.values]]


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
    name: str, records: pd.DataFrame, history: ListHistory, options: ForecastOptions
) -> str | None:
    """Say what shows that a column is filled in only when a wait ends, if anything does."""
    if name.casefold() == DAYS_WAITING:
        return None
    try:
        column = find_column(records, base_column(name))
    except InputError:
        return None  # `checked_policy` reports it, with the nearest name.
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


def _known_on_arrival(
    records: pd.DataFrame, history: ListHistory, options: ForecastOptions
) -> pd.DataFrame:
    """Return the history's values with every other column that a rule might read, typed.

    A column that cannot be typed is left out, unless a rule reads it, when it is an error.
    """
    read = {name.casefold() for p in options.rules.values() for name in columns_read(p)}
    roles = (options.resource, options.days_on_list, options.date, options.person)
    taken = {*history.values, *(find_column(records, name) for name in roles if name)}
    # The user's rule may name a label that the history has pooled.
    labelled = map(str, history.values.select_dtypes("category"))
    columns = {
        name: as_category(records, name).array for name in labelled if name.casefold() in read
    }
    for name in (str(each) for each in records.columns if each not in taken):
        with suppress(*([] if name.casefold() in read else [InputError])):
            columns[name] = as_kind(records, name, kind_of(records, name)).array
    return history.values.assign(**columns)
