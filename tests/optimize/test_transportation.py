import dataclasses

import numpy as np
import pytest

from housingsim.errors import InfeasibleError
from housingsim.optimize.topologies.transportation import transportation_bound
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix
from tests.optimize.cases import random_scenario, scenario_of


def test_scarce_units_go_to_those_who_gain_most_and_are_priced_at_the_margin():
    cohorts = {"low": (1, {"SO": 0.7, "RRH": 0.8}), "high": (1, {"SO": 0.2, "RRH": 0.7})}
    best = transportation_bound(ScenarioArrays.of(scenario_of({"SO": 2, "RRH": 0.5}, cohorts)))
    assert best.flows == pytest.approx(np.array([[1, 0], [0.5, 0.5]]))
    assert best.value == pytest.approx((0.7 + 0.1 + 0.35) / 2)
    assert best.prices == pytest.approx([0, 0.5])


@pytest.mark.parametrize("lower_is_better", [False, True])
def test_the_prices_certify_the_value(lower_is_better):
    scenario = random_scenario(1, queues=6, cohorts_each=2, lower_is_better=lower_is_better)
    arrays = ScenarioArrays.of(scenario)
    best = transportation_bound(arrays)
    is_open = as_matrix(arrays.open_sets, 3)
    surplus = np.where(is_open, arrays.sign * arrays.outcomes - best.prices, -np.inf).max(axis=1)
    dual = arrays.arrival_rates @ surplus + arrays.supplies @ best.prices
    assert best.value == pytest.approx(arrays.sign * dual / arrays.arrival_rates.sum())
    assert not best.flows[~is_open].any()


def test_too_few_units_is_infeasible():
    arrays = ScenarioArrays.of(random_scenario(1, queues=3))
    with pytest.raises(InfeasibleError, match="too few units"):
        transportation_bound(dataclasses.replace(arrays, supplies=arrays.supplies / 2))
