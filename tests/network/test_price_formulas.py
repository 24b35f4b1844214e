"""The block-model price of fairness, against values worked out step by step.

d(20) = 2.995732 / 1.097189 = 2.730371, and d(1000) = 6.907755 / 1.932645 = 3.574250.
So the sum of n / d is 7.325012 + 279.778978 = 287.10399.
"""

import pytest

from housingsim.errors import InputError
from housingsim.network.covering.price_formulas import block_model_price


@pytest.mark.parametrize("monitors", [1, 12])
def test_with_no_failures_the_budget_cancels(monitors):
    # 1 - 1020 / (287.10399 × 3.574250)
    assert block_model_price([20, 1000], monitors, 0) == pytest.approx(0.006024, abs=2e-6)


@pytest.mark.parametrize("sizes", [[20, 1000], [1000, 20]])
def test_with_failures(sizes):
    # 1 - (8 × 1020 / 287.10399 + 2 × 2.730371) / (10 × 3.574250)
    assert block_model_price(sizes, 12, 2) == pytest.approx(0.052039, abs=2e-6)


@pytest.mark.parametrize("sizes", [[50], [50, 50, 50]])
def test_equal_communities_cost_nothing(sizes):
    assert block_model_price(sizes, 12, 3) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("sizes", "monitors", "failures", "message"),
    [
        ([], 5, 0, "16 people"),
        ([15, 100], 5, 0, "16 people"),
        ([20, 100], 5, 3, "6 or more monitors"),
        ([20], 3, 3, "4 or more monitors"),
        ([20], 3, -1, "0 or more"),
    ],
)
def test_refuses_where_the_formula_has_no_meaning(sizes, monitors, failures, message):
    with pytest.raises(InputError, match=message):
        block_model_price(sizes, monitors, failures)
