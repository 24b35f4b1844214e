"""What a policy would really do in a synthetic town, to set beside what a study says of it."""

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError
from housingsim.policies.standing import NOT_ELIGIBLE, standing_at
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import DAYS_WAITING, Offer
from housingsim.synthetic.town import Future, History


def true_future(history: History, policy: Policy, years: float = 3, seed: int = 0) -> Future:
    """Run a policy's offers in the true town, from its last list. Equals go by longest wait.

    `history.future(None, years, seed=seed)` is the town's own practice on the same people and
    units. Raises `InputError` for a policy that does more than rank those who are waiting.
    """
    rankings = {
        name: Offer(only=offer.only, tiers=offer.tiers, points=offer.points, bonuses=offer.bonuses)
        for name, offer in policy.offers.items()
    }
    if policy != Policy(offers=rankings):
        raise InputError(
            "A synthetic town can run only offers that consist of only, tiers, points and bonuses."
        )
    offers = {name.casefold(): offer for name, offer in rankings.items()}

    def priorities(resource: str, waiting: pd.DataFrame) -> Floats:
        offer = offers.get(resource.casefold(), Offer())
        tier, points = standing_at(offer, waiting, waiting[DAYS_WAITING].to_numpy(dtype=float))
        # A step of one tier outweighs any difference in points.
        return np.where(tier == NOT_ELIGIBLE, np.nan, points - tier * (np.ptp(points) + 1))

    return history.future(priorities, years, seed=seed)
