"""What a policy would really do in a synthetic town, to set beside what a study says of it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError
from housingsim.policies.standing import Span, Standings
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import Offer
from housingsim.synthetic.daily import PreparedRule, Priorities
from housingsim.synthetic.settings import RESOURCES
from housingsim.synthetic.town import Future, History


def true_future(history: History, policy: Policy, years: float = 3, seed: int = 0) -> Future:
    """Run a policy's offers in the true town, from its last list.

    `history.future(None, years, seed=seed)` is the town's own practice on the same people and
    units.
    """
    return history.future(town_rule(policy, seed), years, seed=seed)


def town_rule(policy: Policy, seed: int = 0) -> PreparedRule:
    """A policy's offers as a rule that an open or a closed town can follow.

    Raises `InputError` for a policy that does more than rank those who are waiting.
    """
    rankings = {
        name: replace(offer, chance=0, lottery_share=0, first_offers=())
        for name, offer in policy.offers.items()
    }
    if policy != Policy(offers=rankings):
        raise InputError("A synthetic town can run only offers that put people in one order.")
    offers = {name.casefold(): offer for name, offer in rankings.items()}
    own = {name: offers.get(name.casefold(), Offer()) for name in RESOURCES}
    lots = np.random.default_rng(seed)

    def prepare(people: pd.DataFrame) -> Priorities:
        standings = cache(lambda resource: Standings.of(own[resource], people))

        def priorities(resource: str, rows: Ints, waited: Ints) -> Floats:
            tier, points = _standing(standings(resource), rows, waited.astype(float))
            if own[resource].ties == "lot":
                points += 1e-6 * lots.random(len(points))
            # A step of one tier outweighs any difference in points.
            return points - tier * (np.ptp(points) + 1)

        return priorities

    return PreparedRule(prepare)


def _standing(standings: Standings, rows: Ints, waited: Floats) -> tuple[Floats, Floats]:
    """The tier and points of the people in some rows. The tier is NaN for anyone not eligible."""

    def holds(span: Span) -> Bools:
        return Span(span.opens[rows], span.closes[rows]).holds(waited)

    tier = np.argmax([*map(holds, standings.tiers), np.ones(len(rows), dtype=bool)], axis=0)
    points = standings.fixed_points[rows]
    for span, bonus in standings.bonuses:
        points += bonus * holds(span)
    for ramp in standings.ramps:
        points += ramp._replace(head_start=ramp.head_start[rows]).points(waited)
    return np.where(holds(standings.only), tier, np.nan), points
