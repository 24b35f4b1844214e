"""Offers as arrays: the orders in which the engines go through the list.

A span is the range of days waited during which a condition holds for a cohort. A ramp gives points
that change with the days waited. People are ranked by tier, lowest first, then by points.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.policies.standing import Ramp, Span, Standings, span_of
from housingsim.scenarios.offers import Offer
from housingsim.sim.engines.lane_tables import Lanes

NO_SPAN = -1
LONGEST_STAY = 1e9
"""In days. It stands for the stay of someone who never leaves."""


class Order(NamedTuple):
    """One way to rank the list for a resource. Its ranges are positions in `OrderTables`."""

    resource: int
    share_up_to: float
    """The share of the resource's units that go by this order or an earlier one."""
    favoured: int = NO_SPAN
    """The span of the people who come before all others, whatever their tier."""
    tiers_from: int = 0
    bonuses_from: int = 0
    """The spans of the tiers end here, and those of the bonuses begin."""
    bonuses_to: int = 0
    ramps_from: int = 0
    ramps_to: int = 0
    scored: bool = False
    """Whether the resource's fixed points count."""
    ties_by_lot: bool = False
    chance: float = 0.0
    from_hat: bool = False
    """Whether everyone eligible has a chance, so that they can be drawn from a `Hat`."""
    lanes_from: int = 0
    lanes_to: int = 0
    lane_tiers_from: int = 0
    lane_tiers_to: int = 0
    """It is 0 for an order that has no `Lanes`."""
    daily_points: float = 0.0
    """In an order with lanes, the points for each day waited."""


ORDER = np.dtype(list(Order.__annotations__.items()), align=True)


class OrderTables(NamedTuple):
    """Every resource's orders, and what they read about each cohort.

    A resource has one order, or more where a share of its units goes by lot or is offered first to
    a group. Spans and ramps are those of `policies.standing`.
    """

    orders: NDArray[np.void]
    """Records with the fields of `Order`, by resource."""
    first_order: Ints
    """For each resource, the position of its first order. Resources may share their orders."""
    spans: Floats
    """Cohorts × spans × (opens, closes). Span r says who is eligible under resource r's offer."""
    bonus_points: Floats
    """For each span."""
    fixed_points: Floats
    """Cohorts × resources."""
    head_starts: Floats
    """Cohorts × ramps."""
    pieces: Floats
    """Ramps × (start, intercept, slope, the most points up to its start) × pieces.

    Each ramp ends with a piece that never starts.
    """
    opening_later: Ints
    """The resources for which someone becomes eligible by waiting."""
    lanes: Lanes

    @classmethod
    def of(
        cls, offers: Sequence[Offer], values: pd.DataFrame, allowed: Bools, extra_points: Floats
    ) -> Self:
        """The tables for one offer a resource. The last two arguments are cohorts × resources."""
        standings = [Standings.of(offer, values) for offer in offers]
        spans = [
            Span(*(np.where(allowed[:, resource], days, np.inf) for days in each.only))
            for resource, each in enumerate(standings)
        ]
        bonus_points: dict[int, float] = {}
        ramps: list[Ramp] = []
        orders: list[Order] = []
        for resource, (offer, each) in enumerate(zip(offers, standings, strict=True)):
            ranked = Order(
                resource=resource,
                share_up_to=1.0,
                tiers_from=len(spans),
                bonuses_from=len(spans) + len(each.tiers),
                bonuses_to=len(spans) + len(each.tiers) + len(each.bonuses),
                ramps_from=len(ramps),
                ramps_to=len(ramps) + len(each.ramps),
                scored=True,
                ties_by_lot=offer.ties == "lot",
                chance=offer.chance,
            )
            spans += each.tiers
            for span, points in each.bonuses:
                bonus_points[len(spans)] = points
                spans.append(span)
            ramps += each.ramps
            orders += _variants(ranked, offer, first_favoured=len(spans))
            spans += [span_of(first.to, values) for first in offer.first_offers]

        fixed_points = np.column_stack([each.fixed_points for each in standings]) + extra_points
        lanes = Lanes.empty(len(values))
        for at, order in enumerate(orders):
            own = fixed_points[:, order.resource] * order.scored
            if order.chance or order.ties_by_lot:
                orders[at] = order._replace(from_hat=_suits_hat(order, own))
            else:
                orders[at], lanes = _with_lanes(order, lanes, spans, ramps, own)
        records = np.array(orders, dtype=ORDER)
        head_starts = np.array([ramp.head_start for ramp in ramps]).reshape(len(ramps), len(values))
        return cls(
            orders=records,
            first_order=np.searchsorted(records["resource"], range(len(offers))).astype(np.int64),
            spans=np.array(spans).transpose(2, 0, 1).copy(),
            bonus_points=np.array([bonus_points.get(at, 0) for at in range(len(spans))], float),
            fixed_points=fixed_points,
            head_starts=head_starts.T.copy(),
            pieces=_pieces(ramps),
            opening_later=np.flatnonzero(
                [np.isfinite(s.opens).any() for s in spans[: len(offers)]]
            ),
            lanes=lanes,
        )

    def with_resources_like(self, originals: Ints) -> Self:
        """The tables with further resources, each of which shares the offer of one of these."""
        added = len(self.first_order) + np.flatnonzero(np.isin(originals, self.opening_later))
        return self._replace(
            first_order=np.append(self.first_order, self.first_order[originals]),
            opening_later=np.append(self.opening_later, added),
        )

    def is_strict(self, order: Order) -> bool:
        """Whether an order leaves nothing to chance, and waiting changes nobody's standing."""
        read = [order.resource, *range(order.tiers_from, order.bonuses_to)]
        read += [order.favoured] if order.favoured != NO_SPAN else []
        moves = order.ramps_to > order.ramps_from or np.isfinite(self.spans[:, read]).any()
        return not (moves or order.chance or order.ties_by_lot)

    def lines(self) -> tuple[Ints, Ints]:
        """Group the cohorts that every strict order ranks alike, and so can wait in one sequence.

        Returns one example cohort from each group, and each cohort's group.
        """
        read = np.hstack([self.spans.reshape(len(self.spans), -1), self.fixed_points])
        _, examples, line_of = np.unique(read, axis=0, return_index=True, return_inverse=True)
        return examples, line_of.reshape(-1).astype(np.int64)

    def listed(self) -> list[Order]:
        """Return the orders as a list of `Order` tuples."""
        return [Order(*fields) for fields in self.orders.tolist()]

    def standings(
        self, order: Order, cohorts: Ints, since: Floats, now: float
    ) -> tuple[Ints, Floats, Floats]:
        """The tier, level and slope of people who came on the days in `since`.

        Their points are `level + slope * now`. The tier is -1 for those not eligible. This is the
        reference for the compiled kernel, which does the same sums in the same sequence.
        """

        def holds(span: int) -> Bools:
            opens, closes = self.spans[cohorts, span].T
            within: Bools = (since + opens <= now) & (now < since + closes)
            return within

        last = order.bonuses_from - order.tiers_from
        tier = np.full(len(cohorts), last, dtype=np.int64)
        for position in reversed(range(last)):
            tier[holds(order.tiers_from + position)] = position
        if order.favoured != NO_SPAN:
            tier[~holds(order.favoured)] += last + 1
        tier[~holds(order.resource)] = -1

        level, slope = np.zeros((2, len(cohorts)))
        if order.scored:
            level += self.fixed_points[cohorts, order.resource]
        for span in range(order.bonuses_from, order.bonuses_to):
            level += self.bonus_points[span] * holds(span)
        for ramp in range(order.ramps_from, order.ramps_to):
            zero_day = since - self.head_starts[cohorts, ramp]
            known = ~np.isnan(zero_day)
            starts, intercepts, slopes, _ = self.pieces[ramp]
            piece = (zero_day[known, None] + starts[1:] <= now).sum(axis=1)
            level[known] += intercepts[piece] - slopes[piece] * zero_day[known]
            slope[known] += slopes[piece]
        return tier, level, slope

    def most_odds(self, order: Order, cohorts: Ints, stays: Floats) -> Floats:
        """Bounds on the odds, exp(points / chance), of people who stay for so many days at most."""
        stays, odds = np.minimum(stays, LONGEST_STAY), np.ones(len(cohorts))
        if order.chance:
            points = self.fixed_points[cohorts, order.resource]
            for span in range(order.bonuses_from, order.bonuses_to):
                points += max(self.bonus_points[span], 0)
            for ramp in range(order.ramps_from, order.ramps_to):
                starts, intercepts, slopes, peaks = self.pieces[ramp]
                known = ~np.isnan(self.head_starts[cohorts, ramp])
                first = self.head_starts[cohorts[known], ramp]
                last = first + stays[known]
                piece = np.searchsorted(starts, last, side="right") - 1
                ends = intercepts[0] + slopes[0] * first, intercepts[piece] + slopes[piece] * last
                points[known] += np.maximum.reduce([*ends, peaks[piece]])
            with np.errstate(over="ignore"):
                odds = np.exp(points / order.chance)
        return np.where(self.spans[cohorts, order.resource, 0] <= stays, odds, 0.0)


def _suits_hat(order: Order, points: Floats) -> bool:
    """Whether an order that leaves something to chance gives everyone eligible a chance."""
    one_tier = order.tiers_from == order.bonuses_from and order.favoured == NO_SPAN
    moves = order.bonuses_from < order.bonuses_to or order.ramps_from < order.ramps_to
    return one_tier and (order.chance > 0 or not (moves or (points != points[:1]).any()))


def _with_lanes(
    order: Order, lanes: Lanes, spans: Sequence[Span], ramps: Sequence[Ramp], points: Floats
) -> tuple[Order, Lanes]:
    """Give lanes to an order that leaves nothing to chance, unless people overtake in it."""
    own = ramps[order.ramps_from : order.ramps_to]
    even = all(len(r.slopes) == 1 and r.slopes[0] >= 0 and not r.head_start.any() for r in own)
    if len(own) > 1 or not even or order.bonuses_from < order.bonuses_to:
        return order, lanes
    eligible = spans[order.resource]
    tiers = [*([eligible, s] for s in spans[order.tiers_from : order.bonuses_from]), [eligible]]
    if order.favoured != NO_SPAN:
        tiers = [*([*tier, spans[order.favoured]] for tier in tiers), *tiers]
    if (more := lanes.with_order(tiers, points)) is None:
        return order, lanes
    return order._replace(
        lanes_from=len(lanes.lanes),
        lanes_to=len(more.lanes),
        lane_tiers_from=lanes.closes.shape[1],
        lane_tiers_to=more.closes.shape[1],
        daily_points=float(own[0].slopes[0]) if own else 0.0,
    ), more


def _variants(ranked: Order, offer: Offer, first_favoured: int) -> list[Order]:
    """An offer's orders. Whether a unit goes by lot is independent of who is offered it first."""
    by_lot = Order(resource=ranked.resource, share_up_to=1.0, ties_by_lot=True)
    groups = {first_favoured + at: first.share for at, first in enumerate(offer.first_offers)}
    groups[NO_SPAN] = 1 - sum(groups.values())
    variants, total = [], 0.0
    for order, share in ((ranked, 1 - offer.lottery_share), (by_lot, offer.lottery_share)):
        for favoured, part in groups.items():
            if share * part > 0:
                total += share * part
                variants.append(order._replace(favoured=favoured, share_up_to=total))
    return [*variants[:-1], variants[-1]._replace(share_up_to=1.0)]


def _pieces(ramps: Sequence[Ramp]) -> Floats:
    most = max((len(ramp.starts) for ramp in ramps), default=0)
    pieces = np.full((len(ramps), 4, most + 1), np.inf)
    for rows, ramp in zip(pieces, ramps, strict=True):
        heights = ramp.intercepts[1:] + ramp.slopes[1:] * ramp.starts[1:]
        peaks = np.maximum.accumulate(np.append(-np.inf, heights))
        rows[:, : len(peaks)] = ramp.starts, ramp.intercepts, ramp.slopes, peaks
    return pieces
