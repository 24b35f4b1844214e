"""The queue, cohort and eligibility of each new person."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError, match_name
from housingsim.policies.matching import meets, points_total
from housingsim.policies.parts import parts_of
from housingsim.policies.topology import policies_of
from housingsim.records.columns import Kind, as_kind
from housingsim.scenarios.arrays import Topology, pack, unpack
from housingsim.scenarios.groups import queue_members
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.rules import Rule

DEFAULT_POLICY = "designed"


def assign(
    scenario: Scenario, people: pd.DataFrame, policy: str | None = None, *, seed: int = 0
) -> pd.DataFrame:
    """Each person's `cohort`, `queue` and `eligible` resources, on the index of `people`.

    The policy defaults to "designed", or to the only one. A person whom no queue's rule selects,
    as when a value is missing, joins the largest queue that their known values allow. A person
    whom no cohort fits keeps their queue's eligibility and gets the nearest cohort. A closed
    resource is never offered, and someone who is left with nothing is offered the baseline.
    Where the policy splits a cohort, the lots depend on `seed` and on the table's contents.
    """
    chosen = _policy(scenario, policy)
    rules = _queue_rules(scenario)
    values = _read(scenario, chosen, rules, _with_risk_scores(scenario, people))
    resources = tuple(scenario.resources)
    queue = _queues(scenario, rules, values)
    barred = _barred(scenario, values)
    by_queue = np.array([name in chosen.eligible for name in rules])[queue]
    cohort, fits = _cohorts(scenario, list(rules), values, queue, barred, by_queue)

    queue_offers = np.array([pack(chosen.eligible.get(name, ()), resources) for name in rules])
    offers = np.array([pack(_offer(scenario, chosen, c), resources) for c in scenario.cohorts])
    offer = offers[cohort]
    if chosen.split:
        parts = parts_of(scenario, chosen)
        drawn = parts.topology[parts.draw(cohort, _lots(people, seed))]
        is_split = np.array([name in chosen.split for name in scenario.cohorts])
        offer = np.where(is_split[cohort], drawn, offer)
    eligible = np.where(by_queue & ~fits, queue_offers[queue], offer)
    # Where no column says who may have a resource, the cohort's outcomes do.
    open_sets = _open_sets(scenario)[cohort]
    eligible &= (open_sets | _restricted(scenario)) & ~barred
    fallback = pack([scenario.baseline], resources) & open_sets & ~barred
    sets = pd.Series(np.where(eligible > 0, eligible, fallback))
    return pd.DataFrame(
        {
            "cohort": np.array(list(scenario.cohorts), dtype=object)[cohort],
            "queue": np.array(list(rules), dtype=object)[queue],
            "eligible": sets.map(lambda bits: unpack(bits, resources)).to_numpy(),
        },
        index=people.index,
    )


def _lots(people: pd.DataFrame, seed: int) -> Floats:
    """With the seed alone, the first person of every day's table would draw the same lot."""
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    contents = zlib.crc32(people.to_csv(index=False, lineterminator="\n").encode())
    return np.random.default_rng([seed, contents]).random(len(people))


def _with_risk_scores(scenario: Scenario, people: pd.DataFrame) -> pd.DataFrame:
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


def _policy(scenario: Scenario, name: str | None) -> Policy:
    policies = policies_of(scenario)
    if name is not None:
        return policies[match_name(name, policies, "policy")]
    if DEFAULT_POLICY in policies or len(policies) == 1:
        return policies.get(DEFAULT_POLICY, next(iter(policies.values())))
    raise InputError(
        f"The scenario has several policies and none is named {DEFAULT_POLICY!r}. "
        f"Choose one with --policy: {', '.join(policies)}."
    )


def _offer(scenario: Scenario, policy: Policy, cohort: str) -> tuple[str, ...]:
    return policy.eligible.get(cohort, policy.eligible.get(scenario.queue_of(cohort), ()))


def _queue_rules(scenario: Scenario) -> dict[str, Rule]:
    """The rule of each queue that has a cohort. A cohort that is its own queue lends its rule."""
    rules: dict[str, Rule] = {}
    for name in queue_members(scenario):
        source = scenario.queues.get(name) or scenario.cohorts.get(name)
        rules[name] = source.rule if source else {}
    if len(rules) > 1 and (bare := [name for name, rule in rules.items() if not rule]):
        raise InputError(
            f"The queue {bare[0]!r} has no rule, so nobody can be sorted into it. Use a scenario "
            f"that learn or study wrote, or add a rule under [queues.{bare[0]}]."
        )
    return rules


def _read(
    scenario: Scenario, policy: Policy, queue_rules: dict[str, Rule], people: pd.DataFrame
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
    needed = {*flags, *(name for rule in queue_rules.values() for name in rule)}
    present = {str(name).casefold() for name in people.columns}
    absent = [name for name in kinds if name not in needed and name.casefold() not in present]
    if absent and _depends_on(scenario, policy, absent):
        culprits = [name for name in absent if _depends_on(scenario, policy, [name])] or absent
        raise InputError(
            f"This policy depends on {', '.join(map(repr, culprits))}, which the table of people "
            "lacks. Add the column, or choose another policy."
        )
    columns = {n: as_kind(people, n, kind).array for n, kind in kinds.items() if n not in absent}
    return pd.DataFrame(columns, index=range(len(people)))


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
        offer = set(_offer(scenario, policy, name))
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


def _queues(scenario: Scenario, rules: dict[str, Rule], values: pd.DataFrame) -> Ints:
    rates = np.array([cohort.rate for cohort in scenario.cohorts.values()])
    sizes = {name: rates[members].sum() for name, members in queue_members(scenario).items()}

    def distances() -> Iterator[Floats]:
        for name, rule in rules.items():
            wrong, unknown = _failures(rule, values)
            yield np.array([wrong, unknown > 0, np.full(len(values), -sizes[name])])

    queue, distance = _nearest(distances())
    if (lost := np.flatnonzero(distance[0])).size:
        raise InputError(
            f"No queue's rule selects person {lost[0] + 1} of the table, who has "
            f"{', '.join(f'{n} {value}' for n, value in values.iloc[lost[0]].items())}. "
            "Edit the scenario's rules so that they cover everyone."
        )
    return queue


def _cohorts(
    scenario: Scenario,
    queues: list[str],
    values: pd.DataFrame,
    queue: Ints,
    barred: Topology,
    by_queue: Bools,
) -> tuple[Ints, Bools]:
    """Each person's nearest cohort, and whether it fits them exactly.

    Restrictions count most, then the queue, the score band, the other conditions and the cohort's
    size. Where the cohort decides eligibility, the score band counts most of all.
    """
    closed = _restricted(scenario) & ~_open_sets(scenario)

    def distances() -> Iterator[Floats]:
        for (name, cohort), shut in zip(scenario.cohorts.items(), closed, strict=True):
            band = {n: each for n, each in cohort.rule.items() if n == scenario.score_column}
            other_band = np.add(*_failures(band, values))
            yield np.array(
                [
                    other_band * ~by_queue,
                    np.bitwise_count(barred ^ shut),
                    queue != queues.index(scenario.queue_of(name)),
                    other_band,
                    np.add(*_failures(cohort.rule, values)),
                    np.full(len(values), -cohort.rate),
                ]
            )

    cohort, distance = _nearest(distances())
    return cohort, distance[:-1].sum(axis=0) == 0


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


def _restricted(scenario: Scenario) -> int:
    resources = scenario.resources
    return pack((name for name, each in resources.items() if each.requires), tuple(resources))


def _open_sets(scenario: Scenario) -> Topology:
    return np.array([pack(c.outcome, tuple(scenario.resources)) for c in scenario.cohorts.values()])


def _barred(scenario: Scenario, values: pd.DataFrame) -> Topology:
    """The resources whose required column is not known to be true for each person."""
    barred = np.zeros(len(values), dtype=np.int64)
    for position, resource in enumerate(scenario.resources.values()):
        if resource.requires:
            barred[values[resource.requires].to_numpy() != 1] |= 1 << position
    return barred
