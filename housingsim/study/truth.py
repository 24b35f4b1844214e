"""What a policy would really do in a synthetic town, to set beside what a study says of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError
from housingsim.policies.standing import NOT_ELIGIBLE, standing_at
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import DAYS_WAITING, Offer
from housingsim.synthetic.town import Future, History


def true_future(history: History, policy: Policy, years: float = 3, seed: int = 0) -> Future:
    """Run a policy's offers in the true town, from its last list.

    `history.future(None, years, seed=seed)` is the town's own practice on the same people and
    units. Raises `InputError` for a policy that does more than rank those who are waiting.
    """
    rankings = {
        name: replace(offer, chance=0, lottery_share=0, first_offers=())
        for name, offer in policy.offers.items()
    }
    if policy != Policy(offers=rankings):
        raise InputError("A synthetic town can run only offers that put people in one order.")
    offers = {name.casefold(): offer for name, offer in rankings.items()}
    lots = np.random.default_rng(seed)

    def priorities(resource: str, waiting: pd.DataFrame) -> Floats:
        offer = offers.get(resource.casefold(), Offer())
        tier, points = standing_at(offer, waiting, waiting[DAYS_WAITING].to_numpy(dtype=float))
        if offer.ties == "lot":
            points += 1e-6 * lots.random(len(points))
        # A step of one tier outweighs any difference in points.
        return np.where(tier == NOT_ELIGIBLE, np.nan, points - tier * (np.ptp(points) + 1))

    return history.future(priorities, years, seed=seed)
