"""The one test of whether a waiting list grows without end.

Only people who never leave can make it grow. It does when those of them who depend on some set of
resources arrive at least as fast as that set clears them. Served in order of arrival or by lot,
they come to outlast or outnumber everyone else, so nobody else matters. Under a strict ranking,
they get only the units that the people ranked above them leave over.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import hyp1f1

from housingsim.arraytypes import Floats, Ints
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.orders import ranks_of
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.policies.standing import eligible_span
from housingsim.queueing.long_run import shares_and_waits
from housingsim.queueing.stability import FULL_LOAD, find_bottleneck
from housingsim.queueing.steady_rates import SteadyRates, gross_rates, steady_rates
from housingsim.scenarios.arrays import Topology, as_matrix, pack, unpack
from housingsim.scenarios.leaving import patience_of
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.values import cohort_values

__all__ = ["Overload", "SteadyRates", "busiest", "overload", "steady_rates"]

_HALVINGS = 20


@dataclass(frozen=True)
class Overload:
    """Whether a list `grows` without end, and if so its `growth` in people a day.

    `headroom` is the factor by which arrivals can rise before the `bottleneck` is overloaded. It is
    infinite, with no bottleneck, where everyone leaves in the end or may get something unlimited.
    Growth is NaN where a rule shuts people out for having waited too long: only a simulation can
    tell how many. Where each resource ranks people in its own way (by gain, or by `offers`), a
    list that does not grow here may still do so, because the order is not taken into account.
    """

    grows: bool
    headroom: float
    bottleneck: tuple[str, ...]
    growth: float
    growth_by_cohort: dict[str, float] = field(default_factory=dict, repr=False)
    """Has only the cohorts whose wait has no end. Exactly at capacity, their growth is 0."""


def overload(scenario: Scenario, policy: Policy) -> Overload:
    """Whether the list grows without end under a policy, at the scenario's `steady_rates`."""
    staying, supplies = steady_rates(scenario, policy)
    if not staying.any():
        return Overload(False, math.inf, (), 0.0)
    demand = _demand(scenario, policy, staying)
    bottleneck, load = find_bottleneck(demand.rates, supplies, demand.topology)
    headroom = 1 / load if load else math.inf
    if load and policy.order in ("score", "tiers") and not policy.offers:
        ranking = _Ranking.of(scenario, policy, demand, supplies)
        growth = ranking.growth(1.0)
        if 0 < headroom < math.inf and (limit := ranking.headroom(headroom)) < headroom:
            headroom, load = limit, 1 / limit if limit else math.inf
            starved = ~np.isnan(ranking.growth(max(limit, 1e-6) * (1 + 1e-3)))
            bottleneck = int(np.bitwise_or.reduce(demand.topology[starved])) or bottleneck
    else:
        growth = _growth(demand.rates, supplies, demand.topology)

    names, by_cohort = tuple(scenario.cohorts), dict[str, float]()
    for at in np.flatnonzero(~np.isnan(growth)):
        name = names[demand.cohort[at]]
        unknown = demand.shut_out_later[at] != 0
        by_cohort[name] = by_cohort.get(name, 0.0) + (math.nan if unknown else float(growth[at]))
    resources = unpack(bottleneck, tuple(scenario.resources)) if load else ()
    return Overload(bool(by_cohort), headroom, resources, sum(by_cohort.values(), 0.0), by_cohort)


def busiest(scenario: Scenario, policy: Policy) -> tuple[tuple[str, ...], float]:
    """The resources with the most people for each lasting placement, and that number.

    Unlike `overload`, it counts the people who would leave, so it measures scarcity, not growth.
    """
    people, units = gross_rates(scenario)
    lasting = units * [1 - each.return_share for each in scenario.resources.values()]
    demand = _demand(scenario, policy, people)
    bottleneck, load = find_bottleneck(
        demand.rates, lasting, demand.topology | demand.shut_out_later
    )
    return (unpack(bottleneck, tuple(scenario.resources)) if load else ()), load


@dataclass(frozen=True)
class _Demand:
    """The people who must wait, with an entry for each cohort or each share of a split cohort."""

    cohort: Ints
    share: Floats
    """Of the cohort; 0 for people who may get something unlimited."""
    rates: Floats
    topology: Topology
    """What they may get however long they have waited."""
    shut_out_later: Topology
    """What they may get only early in their wait."""


def _demand(scenario: Scenario, policy: Policy, arrival_rates: Floats) -> _Demand:
    split, resources = split_cohorts_of(scenario, policy), tuple(scenario.resources)
    ever, lasting = split.topology.copy(), split.topology.copy()
    if any(offer.only or offer.unless for offer in policy.offers.values()):
        checked = checked_on_cohorts(replace(scenario, policies={"policy": policy}))
        values = cohort_values(scenario)
        for name, offer in checked.policies["policy"].offers.items():
            span, others = eligible_span(offer, values), ~pack([name], resources)
            never = np.isposinf(span.opens)[split.cohort]
            ever[never] &= others
            lasting[never | np.isfinite(span.closes)[split.cohort]] &= others
    unlimited = pack([n for n, each in scenario.resources.items() if each.unlimited], resources)
    share = np.where(ever & unlimited, 0.0, split.share)
    return _Demand(
        split.cohort, share, arrival_rates[split.cohort] * share, lasting, ever & ~lasting
    )


def _growth(rates: Floats, supplies: Floats, topology: Topology) -> Floats:
    """People a day added to each entry's backlog, or NaN where its wait has an end.

    The people confined to the most loaded resources take all of them, and the rest is judged anew.
    """
    growth, active = np.full(len(rates), np.nan), rates > 0
    while active.any():
        bottleneck, load = find_bottleneck(rates[active], supplies, topology[active])
        if load < FULL_LOAD:
            break
        confined = active & (topology & ~bottleneck == 0)
        growth[confined] = rates[confined] * max(1 - 1 / load, 0)
        topology, active = topology & ~bottleneck, active & ~confined
    return growth


@dataclass(frozen=True)
class _Ranking:
    """Ranks that every resource serves strictly in turn, the lowest number first.

    The units that a rank leaves over are taken to arrive at random, which is an approximation.
    """

    demand: _Demand
    supplies: Floats
    rank: Ints
    leaver_rates: Floats
    patience_days: Floats

    @classmethod
    def of(
        cls, scenario: Scenario, policy: Policy, demand: _Demand, supplies: Floats
    ) -> "_Ranking":
        everyone = gross_rates(scenario).arrival_rates[demand.cohort] * demand.share
        return cls(
            demand,
            supplies,
            rank=ranks_of(scenario, policy)[demand.cohort, 0],
            leaver_rates=np.maximum(everyone - demand.rates, 0),
            patience_days=patience_of(scenario, policy)[demand.cohort],
        )

    def growth(self, factor: float) -> Floats:
        """As `_growth`, with all arrivals multiplied by a factor."""
        growth, left_over = np.full(len(self.rank), np.nan), self.supplies
        for rank in np.unique(self.rank):
            members = self.rank == rank
            staying, topology = factor * self.demand.rates[members], self.demand.topology[members]
            growth[members] = _growth(staying, left_over, topology)
            within_reach = as_matrix(topology, len(left_over)) @ left_over
            rates = staying + _placed_before_leaving(
                factor * self.leaver_rates[members], within_reach, self.patience_days[members]
            )
            if (some := rates > 0).any():
                shares, _ = shares_and_waits(rates[some], left_over, topology[some])
                left_over = left_over - rates[some] @ shares
                left_over[left_over < 1e-7 * self.supplies] = 0
        return growth

    def headroom(self, in_order: float) -> float:
        """The factor at which a list starts to grow. No order beats order of arrival."""
        return _threshold(lambda factor: not np.isnan(self.growth(factor)).all(), in_order)


def _threshold(is_past: Callable[[float], bool], most: float) -> float:
    """The least number that `is_past`, by bisection, or `most` if none is clearly below it."""
    low, high = 0.0, most * (1 - 1e-5)
    if not is_past(high):
        return most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return high


def _placed_before_leaving(rates: Floats, supplies: Floats, patience_days: Floats) -> Floats:
    """Placements a day of impatient people who have the first claim on a supply (Erlang A).

    Their list is empty with chance 1 / ₁F₁(1; 1 + supply · patience; rate · patience).
    """
    # Patience is capped to keep the series short. So patient a list loses next to nobody more.
    days = np.minimum(patience_days, 10_000 / np.maximum(rates + supplies, 1e-12))
    placed: Floats = supplies * (1 - 1 / hyp1f1(1, 1 + supplies * days, rates * days))
    return placed
