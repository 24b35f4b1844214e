"""The queue, cohort, eligibility and priority of each new person."""

import zlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice
from housingsim.policies.columns import with_resources_spelled
from housingsim.policies.orders import ranks_of
from housingsim.policies.people import Candidates
from housingsim.policies.sorting import Membership, barred_sets, closed_regardless, sort_people
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.policies.standing import NOT_ELIGIBLE, standing_at
from housingsim.policies.topology import policies_of
from housingsim.policies.yes_or_no import code_notices
from housingsim.scenarios.arrays import ScenarioArrays, Topology, pack, unpack
from housingsim.scenarios.checks import check_policy
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.others import written_out

DEFAULT_POLICY = "designed"
PRIORITY = "priority."
"""Before a resource's name: the column of priorities for it."""

_DECIMALS = 9
"""Points that differ only beyond this many decimals, as 0.1 + 0.2 and 0.3 do, are equal."""


def assign(
    scenario: Scenario,
    people: pd.DataFrame,
    policy: str | None = None,
    *,
    seed: int = 0,
    priorities: bool = False,
) -> pd.DataFrame:
    """Each person's `cohort`, `queue` and `eligible` resources, on the index of `people`.

    The policy defaults to "designed", or to the only one. A person whom a cohort's rule selects
    gets that cohort's eligibility, less any resource whose required column is not true. A person
    whom no queue's rule selects, as when a value is missing, joins the largest queue that their
    known values allow. A person whom no cohort fits keeps their queue's eligibility and gets the
    nearest cohort. A closed resource is never offered, and someone who is left with nothing is
    offered the baseline. Lots depend on `seed` and on the table's contents.

    Offers read each person's own columns, and `days_waiting` (0 without it). A policy that goes by
    offers alone needs no cohorts, so `cohort` and `queue` are None where they cannot be told.

    With `priorities`, a column `priority.R` ranks the people for each resource R, from 1 up. The
    highest is offered R first, equals go by longest wait, and NaN is not eligible now.
    """
    name, chosen = _policy(scenario, policy)
    candidates = Candidates.of(scenario, name, chosen, people)
    place = sort_people(scenario, chosen, people, everyone=_needs_cohorts(scenario, chosen))
    resources, lots = tuple(scenario.resources), _lots(people, seed)
    tiers, points = _standings(scenario, candidates, place.cohort)
    allowed = (tiers != NOT_ELIGIBLE) @ (1 << np.arange(len(resources)))
    sets = _eligible(scenario, chosen, place, lots, allowed & ~barred_sets(scenario, people))

    def named(names: tuple[str, ...], positions: Ints) -> pd.Series:
        labels = np.array([*names, None], dtype=object)[np.where(place.placed, positions, -1)]
        return pd.Series(labels, dtype=None if place.placed.all() else object)

    table = pd.DataFrame(
        {
            "cohort": named(tuple(scenario.cohorts), place.cohort),
            "queue": named(ScenarioArrays.of(scenario).queues, place.queue),
            "eligible": pd.Series(sets).map(lambda bits: unpack(bits, resources)),
        }
    )
    for at, resource in enumerate(resources if priorities else ()):
        offer = chosen.offers.get(resource)
        by_lot = offer.ties == "lot" if offer else chosen.order == "lottery"
        ties = lots.random(len(people)) * by_lot
        keys = np.column_stack([-tiers[:, at], points[:, at].round(_DECIMALS), ties])
        eligible, ranks = (sets >> at & 1).astype(bool), np.full(len(people), np.nan)
        ranks[eligible] = 1 + np.unique(keys[eligible], axis=0, return_inverse=True)[1].ravel()
        table[PRIORITY + resource] = ranks
    return table.set_axis(people.index)


def assignment_notices(
    scenario: Scenario, people: pd.DataFrame, policy: str | None = None
) -> tuple[Notice, ...]:
    """What a reader of `assign`'s priorities must be told."""
    name, chosen = _policy(scenario, policy)
    notices = list(Candidates.of(scenario, name, chosen, people).notices())
    notices += code_notices(scenario, chosen, people)
    offers = chosen.offers.items()
    if drawn := [n for n, each in offers if each.chance or each.lottery_share or each.first_offers]:
        message = (
            f"Units of {', '.join(drawn)} do not all follow one list. The priorities go by tiers "
            "and points, and leave out chance, lottery_share and first_offers."
        )
        notices.append(Notice("priority-is-partial", message))
    return tuple(notices)


def under_rules(scenario: Scenario, rules: Mapping[str, Policy]) -> Scenario:
    """The scenario with the policies of a rules file in place of its own."""
    resources = tuple(scenario.resources)
    policies = {name: with_resources_spelled(name, each, resources) for name, each in rules.items()}
    policies = written_out(scenario, policies)
    for name, policy in policies.items():
        check_policy(scenario, name, policy)
    return replace(scenario, policies=policies)


def _policy(scenario: Scenario, name: str | None) -> tuple[str, Policy]:
    policies = policies_of(scenario)
    if name is None and DEFAULT_POLICY not in policies and len(policies) > 1:
        raise InputError(
            f"The scenario has several policies and none is named {DEFAULT_POLICY!r}. "
            f"Choose one with --policy: {', '.join(policies)}."
        )
    if name is None:
        name = DEFAULT_POLICY if DEFAULT_POLICY in policies else next(iter(policies))
    name = match_name(name, policies, "policy")
    return name, policies[name]


def _needs_cohorts(scenario: Scenario, policy: Policy) -> bool:
    """Whether a person's cohort matters: the policy is written by cohort, or treats them apart."""
    if policy.split or (policy.eligible and not policy.offers) or ranks_of(scenario, policy).any():
        return True
    offered = {frozenset(scenario.offered(policy, cohort)) for cohort in scenario.cohorts}
    closed = {frozenset(closed_regardless(scenario, cohort)) for cohort in scenario.cohorts}
    return len(offered) > 1 or len(closed) > 1


def _lots(people: pd.DataFrame, seed: int) -> np.random.Generator:
    """With the seed alone, the first person of every day's table would draw the same lot."""
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    contents = zlib.crc32(people.to_csv(index=False, lineterminator="\n").encode())
    return np.random.default_rng([seed, contents])


def _standings(scenario: Scenario, candidates: Candidates, cohort: Ints) -> tuple[Ints, Floats]:
    """People × resources: the tier, and the points within it. Without an offer, `order` decides."""
    policy, days = candidates.policy, candidates.days_waiting
    tiers = ranks_of(scenario, policy)[cohort]
    points = np.zeros(tiers.shape)
    for at, resource in enumerate(scenario.resources):
        if offer := policy.offers.get(resource):
            tiers[:, at], points[:, at] = standing_at(offer, candidates.values, days)
    tiers[days >= (policy.remove_after_days or np.inf)] = NOT_ELIGIBLE
    return tiers, points


def _eligible(
    scenario: Scenario,
    policy: Policy,
    place: Membership,
    lots: np.random.Generator,
    allowed: Topology,
) -> Topology:
    """What each person's queue or cohort is offered, of what their own columns allow."""
    arrays = ScenarioArrays.of(scenario)
    resources, cohort = arrays.resources, place.cohort
    offers = np.array([pack(scenario.offered(policy, name), resources) for name in arrays.cohorts])
    offer = offers[cohort]
    if policy.split:
        split = split_cohorts_of(scenario, policy)
        drawn = split.topology[split.draw(cohort, lots.random(len(cohort)))]
        is_split = np.array([name in policy.split for name in arrays.cohorts])
        offer = np.where(is_split[cohort], drawn, offer)
    by_queue = np.array([name in policy.eligible for name in arrays.queues])[place.queue]
    queue_offers = np.array([pack(policy.eligible.get(q, ()), resources) for q in arrays.queues])
    eligible = np.where(by_queue & ~place.fits, queue_offers[place.queue], offer)
    closed = np.array([pack(closed_regardless(scenario, c), resources) for c in arrays.cohorts])
    allowed = allowed & np.where(
        place.fits & place.placed, arrays.open_sets[cohort], ~closed[cohort]
    )
    eligible &= allowed
    fallback = pack([scenario.baseline], resources) & allowed
    return np.where(eligible > 0, eligible, fallback)
