"""A policy run in the true town, against the same rule written as a function."""

from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.rules import Condition
from housingsim.study.lists.truth import true_future
from housingsim.synthetic.town import EXAMPLE_TOWN, synthetic_town


@pytest.fixture(scope="module")
def history():
    return synthetic_town(replace(EXAMPLE_TOWN, episodes=600))


def test_tiers_outrank_points_and_only_bars(history):
    offer = Offer(
        only={"score": Condition(at_least=4)},
        tiers=({"days_waiting": Condition(at_least=60)},),
        points={"score": 5.0},
    )

    def by_hand(resource, waiting):
        if resource != "PSH":
            return np.zeros(len(waiting))
        rank = 1000 * (waiting["days_waiting"] >= 60) + waiting["score"]
        return rank.where(waiting["score"] >= 4)

    found = true_future(history, hs.Policy(offers={"psh": offer}), 0.5, seed=1)
    assert found.arrivals.equals(history.future(by_hand, 0.5, seed=1).arrivals)


def test_a_lottery_is_refused_rather_than_ignored(history):
    with pytest.raises(hs.InputError, match="only offers"):
        true_future(history, hs.Policy(offers={"PSH": Offer(lottery_share=0.5)}))
