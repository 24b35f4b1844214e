"""Which columns of a table of people hold yes or no, so that HUD's 8, 9 and 99 are no answer.

A few people's cells cannot settle this: a lone 9 may be a score. The scenario often can.
"""

from collections import defaultdict
from contextlib import suppress

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.policies.columns import categories_named, uses_of_columns, yes_or_no
from housingsim.records.answers import HUD_CODES, could_be_yes_or_no, is_hud_word, is_yes_or_no
from housingsim.records.columns import as_text, find_column
from housingsim.records.missing_answers import missing_answer_notices, without_missing_answers
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import DAYS_WAITING, Points
from housingsim.scenarios.rules import Condition
from housingsim.scenarios.values import SCORE


def with_codes_blank(scenario: Scenario, policy: Policy, people: pd.DataFrame) -> pd.DataFrame:
    """The table, with HUD's missing answers made blank in the yes-or-no columns that rules read."""
    return without_missing_answers(people, _columns(scenario, policy, people)[0])


def code_notices(scenario: Scenario, policy: Policy, people: pd.DataFrame) -> tuple[Notice, ...]:
    """The warnings that say what `with_codes_blank` did, and what it could not settle."""
    flags, unsettled = _columns(scenario, policy, people)
    return missing_answer_notices(people, flags=flags, amounts=unsettled)


def _columns(
    scenario: Scenario, policy: Policy, people: pd.DataFrame
) -> tuple[list[str], list[str]]:
    """The columns read that hold yes or no, and the others whose kind the scenario leaves open."""
    stated, uses = _stated(scenario, people), defaultdict(list)
    rules = [queue.rule for queue in scenario.queues.values()]
    rules += [cohort.rule for cohort in scenario.cohorts.values()]
    for name, use in (
        *(item for rule in rules for item in rule.items()),
        *((column, use) for _, column, use in uses_of_columns(policy)),
        *((term.column, term.points) for each in scenario.columns.values() for term in each.terms),
        *((each.requires, 1.0) for each in scenario.resources.values() if each.requires),
    ):
        with suppress(InputError):  # A missing column is reported where it is needed.
            uses[find_column(people, name)].append(use)
    flags: list[str] = []
    unsettled: list[str] = []
    for name, own in uses.items():
        text = as_text(people, name)
        if stated.get(name) is False or any(map(_names_a_missing_answer, own)):
            continue
        is_asked = stated.get(name) or all(map(_asks_yes_or_no, own))
        is_flag = could_be_yes_or_no(text) if is_asked else is_yes_or_no(text)
        (flags if is_flag else unsettled).append(name)
    return flags, unsettled


def _stated(scenario: Scenario, people: pd.DataFrame) -> dict[str, bool]:
    """Whether each column holds yes or no, for those of which the scenario says."""
    stated = {}
    for name, is_flag in (
        *((name, False) for name in (SCORE, scenario.score_column or SCORE, DAYS_WAITING)),
        *((name, column.kind == "flag") for name, column in scenario.columns.items()),
        *((each.requires, True) for each in scenario.resources.values() if each.requires),
    ):
        with suppress(InputError):
            stated[find_column(people, name)] = is_flag
    return stated


def _names_a_missing_answer(use: Condition | Points) -> bool:
    named = pd.Series(categories_named(use), dtype=object)
    return bool((named.isin(HUD_CODES) | is_hud_word(named)).any())


def _asks_yes_or_no(use: Condition | Points) -> bool:
    """Whether a use names only yes and no, or is the test that `true` or `false` stands for."""
    if named := categories_named(use):
        return not any(map(str.isdigit, named)) and yes_or_no(named).keys() == set(named)
    return isinstance(use, Condition) and {use.at_least, use.below} == {1, None}
