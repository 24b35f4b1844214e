"""The rules that today's practice is compared with: the usual ones, and the user's own."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.policies.columns import checked_policy, columns_read
from housingsim.policies.topology import FCFS
from housingsim.records.columns import as_kind, find_column, kind_of
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.rules import Condition
from housingsim.twin.history import ListHistory
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import TODAY

HIGHEST_SCORE = "highest-score"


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


def _known_on_arrival(
    records: pd.DataFrame, history: ListHistory, options: ForecastOptions
) -> pd.DataFrame:
    """Return the history's values with every other column that a rule might read, typed.

    A column that cannot be typed is left out, unless a rule reads it, when it is an error.
    """
    read = {name.casefold() for p in options.rules.values() for name in columns_read(p)}
    roles = (options.resource, options.days_on_list, options.date, options.person)
    taken = {*history.values, *(find_column(records, name) for name in roles if name)}
    columns = {}
    for name in (str(each) for each in records.columns if each not in taken):
        with suppress(*([] if name.casefold() in read else [InputError])):
            columns[name] = as_kind(records, name, kind_of(records, name)).array
    return history.values.assign(**columns)
