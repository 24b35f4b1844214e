"""Sorting new people into a scenario's queues and cohorts, by the rules that select them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError
from housingsim.policies.matching import meets, points_total
from housingsim.policies.yes_or_no import with_codes_blank
from housingsim.records.columns import Kind, as_flag, as_kind, kind_of
from housingsim.scenarios.arrays import ScenarioArrays, Topology, pack
from housingsim.scenarios.groups import queue_members
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.rules import Rule


class Membership(NamedTuple):
    """Each person's queue and nearest cohort, by position."""

    queue: Ints
    cohort: Ints
    fits: Bools
    """Whether the cohort belongs to the person's queue and its rule selects them."""
    placed: Bools
    """Whether any queue is known to select the person. If not, the other fields are stand-ins."""


def sort_people(
    scenario: Scenario, policy: Policy, people: pd.DataFrame, *, everyone: bool = True
) -> Membership:
    """Each person's queue and cohort. With `everyone`, raises `InputError` if someone has none."""
    rules = _queue_rules(scenario)
    people = with_risk_scores(scenario, with_codes_blank(scenario, policy, people))
    bare = [name for name, rule in rules.items() if not rule and len(rules) > 1]
    if bare and everyone:
        raise InputError(
            f"The queue {bare[0]!r} has no rule, so nobody can be sorted into it. Use a scenario "
            f"that learn or study wrote, or add a rule under [queues.{bare[0]}]."
        )
    needed = {name for rule in rules.values() for name in rule}
    values = _read(scenario, policy, rules, people, needed if everyone else set())
    queue, selected = _queues(scenario, rules, values)
    if everyone and (lost := np.flatnonzero(~selected)).size:
        raise InputError(
            f"No queue's rule selects person {lost[0] + 1} of the table, who has "
            f"{', '.join(f'{n} {value}' for n, value in values.iloc[lost[0]].items())}. "
            "Edit the scenario's rules so that they cover everyone."
        )
    by_queue = np.array([name in policy.eligible for name in rules])[queue]
    barred = barred_sets(scenario, people)
    cohort, fits = _cohorts(scenario, list(rules), values, queue, barred, by_queue)
    return Membership(queue, cohort, fits, selected & (not bare and needed <= set(values.columns)))


def with_risk_scores(scenario: Scenario, people: pd.DataFrame) -> pd.DataFrame:
    """The table, with a column for each score that the scenario works out from other columns."""
    scores = {name: column for name, column in scenario.columns.items() if column.terms}
    declared = {name: column.kind for name, column in scenario.columns.items()}
    values = {
        term.column: as_kind(
            people, term.column, declared.get(term.column, "category" if term.equals else "number")
        )
        for column in scores.values()
        for term in column.terms
    }
    return people.assign(**{n: c.base + points_total(c.terms, values) for n, c in scores.items()})


def _queue_rules(scenario: Scenario) -> dict[str, Rule]:
    """The rule of each queue that has a cohort. A cohort that is its own queue lends its rule."""
    rules: dict[str, Rule] = {}
    for name in queue_members(scenario):
        source = scenario.queues.get(name) or scenario.cohorts.get(name)
        rules[name] = source.rule if source else {}
    return rules


def _read(
    scenario: Scenario,
    policy: Policy,
    queue_rules: dict[str, Rule],
    people: pd.DataFrame,
    needed: set[str],
) -> pd.DataFrame:
    """The columns that rules read, less those that are absent and that the policy can spare."""
    kinds: dict[str, Kind] = {}
    for rule in [*queue_rules.values(), *(cohort.rule for cohort in scenario.cohorts.values())]:
        for name, condition in rule.items():
            if condition.one_of or condition.none_of:
                kinds[name] = "category"
            elif kinds.get(name) != "category":
                kinds[name] = scenario.columns[name].kind if name in scenario.columns else "number"
    flags = [each.requires for each in scenario.resources.values() if each.requires]
    kinds |= dict.fromkeys(flags, "flag")
    needed = {*flags, *needed}
    present = {str(name).casefold() for name in people.columns}
    absent = [name for name in kinds if name not in needed and name.casefold() not in present]
    if absent and _depends_on(scenario, policy, absent):
        culprits = [name for name in absent if _depends_on(scenario, policy, [name])] or absent
        raise InputError(
            f"This policy depends on {', '.join(map(repr, culprits))}, which the table of people "
            "lacks. Add the column, or choose another policy."
        )
    columns = {n: _column(people, n, kind).array for n, kind in kinds.items() if n not in absent}
    return pd.DataFrame(columns, index=range(len(people)))


def _column(people: pd.DataFrame, name: str, kind: Kind) -> pd.Series:
    """A scenario need not declare its columns, so what it tests as a number may be yes or no."""
    try:
        return as_kind(people, name, kind)
    except InputError:
        if kind == "number" and kind_of(people, name) == "flag":
            return as_flag(people, name)
        raise


def _depends_on(scenario: Scenario, policy: Policy, columns: list[str]) -> bool:
    """Whether cohorts of one queue that differ in these columns are offered different things.

    They must be otherwise alike, except where the score is in question: cut scores read it even if
    the scenario has no two such cohorts.
    """
    by_score = scenario.score_column in columns
    offers: dict[object, set[str]] = {}
    for name, cohort in scenario.cohorts.items():
        rest = frozenset(item for item in cohort.rule.items() if item[0] not in columns)
        alike = (scenario.queue_of(name), None if by_score else rest)
        offer = set(scenario.offered(policy, name)) - closed_regardless(scenario, name)
        if offers.setdefault(alike, offer) != offer:
            return True
    return False


def _failures(rule: Rule, values: pd.DataFrame) -> tuple[Ints, Ints]:
    """How many conditions each person fails on a known value, and how many for want of one."""
    wrong, unknown = np.zeros((2, len(values)), dtype=np.int64)
    for name in rule.keys() & set(values.columns):
        failed, missing = ~meets(rule[name], values[name]), values[name].isna().to_numpy()
        wrong += failed & ~missing
        unknown += failed & missing
    return wrong, unknown


def _queues(scenario: Scenario, rules: dict[str, Rule], values: pd.DataFrame) -> tuple[Ints, Bools]:
    """Each person's nearest queue, and whether their known values meet its rule."""
    rates = np.array([cohort.rate for cohort in scenario.cohorts.values()])
    sizes = {name: rates[members].sum() for name, members in queue_members(scenario).items()}

    def distances() -> Iterator[Floats]:
        for name, rule in rules.items():
            wrong, unknown = _failures(rule, values)
            yield np.array([wrong, unknown > 0, np.full(len(values), -sizes[name])])

    queue, distance = _nearest(distances())
    return queue, distance[0] == 0


def _cohorts(
    scenario: Scenario,
    queues: list[str],
    values: pd.DataFrame,
    queue: Ints,
    barred: Topology,
    by_queue: Bools,
) -> tuple[Ints, Bools]:
    """Each person's cohort, and whether it belongs to their queue and its rule selects them.

    A cohort that selects the person always wins; of several, the one with the most conditions.
    Failing that, the nearest is chosen by the columns that resources require, then the queue, the
    score band and the other conditions. Where the cohort decides eligibility, the score band comes
    first. Ties go to the cohort that is open to just what the person may have, then to the largest.
    """
    required = {n: r.requires.casefold() for n, r in scenario.resources.items() if r.requires}
    restricted = pack(required, tuple(scenario.resources))
    open_sets = ScenarioArrays.of(scenario).open_sets

    def distances() -> Iterator[Floats]:
        for (name, cohort), open_set in zip(scenario.cohorts.items(), open_sets, strict=True):
            band = {n: each for n, each in cohort.rule.items() if n == scenario.score_column}
            flags = {n: c for n, c in cohort.rule.items() if n.casefold() in required.values()}
            other_band = np.add(*_failures(band, values))
            other_queue = queue != queues.index(scenario.queue_of(name))
            failures = np.add(*_failures(cohort.rule, values))
            selected = ~other_queue & (failures == 0)
            yield np.array(
                [
                    ~selected,
                    selected * -len(cohort.rule.keys() & set(values.columns)),
                    other_band * ~by_queue,
                    np.add(*_failures(flags, values)),
                    other_queue,
                    other_band,
                    failures,
                    np.bitwise_count(barred ^ (restricted & ~open_set)),
                    np.full(len(values), -cohort.rate),
                ]
            )

    cohort, distance = _nearest(distances())
    return cohort, distance[0] == 0


def _nearest(distances: Iterable[Floats]) -> tuple[Ints, Floats]:
    """For each person, the nearest candidate and its distance.

    A candidate's distance is criteria × people, and a later criterion only breaks ties.
    """
    candidates = iter(distances)
    best = next(candidates)
    people = np.arange(best.shape[1])
    nearest = np.zeros(len(people), dtype=np.int64)
    for position, distance in enumerate(candidates, start=1):
        deciding = (distance != best).argmax(axis=0)
        nearer = distance[deciding, people] < best[deciding, people]
        nearest[nearer], best[:, nearer] = position, distance[:, nearer]
    return nearest, best


def closed_regardless(scenario: Scenario, cohort: str) -> set[str]:
    """The resources closed to a cohort for some reason other than the column that they require.

    PSH that requires a disability is closed to a cohort of people without one, but a disabled
    person who is otherwise like them may have it. If it is closed to minors, no minor may.
    """
    details, queue = scenario.cohorts[cohort], scenario.queues.get(scenario.queue_of(cohort))
    conditions = [*details.rule.items(), *(queue.rule.items() if queue else ())]
    lacked = {n.casefold() for n, each in conditions if each.below is not None and each.below <= 1}
    lacked |= {column.casefold() for column, value in details.values.items() if not value}
    return {
        name
        for name, resource in scenario.resources.items()
        if name not in scenario.open_to(cohort)
        and not (resource.requires and resource.requires.casefold() in lacked)
    }


def barred_sets(scenario: Scenario, people: pd.DataFrame) -> Topology:
    """The resources whose required column is not known to be true for each person."""
    barred = np.zeros(len(people), dtype=np.int64)
    for position, resource in enumerate(scenario.resources.values()):
        if resource.requires:
            barred[as_flag(people, resource.requires).to_numpy() != 1] |= 1 << position
    return barred
