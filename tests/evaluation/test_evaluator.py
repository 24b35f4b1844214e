from dataclasses import replace

import numpy as np
import pytest

from housingsim.evaluation.evaluator import evaluator_for
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.offers import Offer
from housingsim.sim.options import SimulationOptions

TWO_LISTS = Policy(eligible={"a": ("RRH",), "b": ("SO",)})
TOWN = Scenario(
    baseline="SO",
    resources={"SO": Resource(rate=1), "RRH": Resource(rate=0.75)},
    cohorts={
        "a": Cohort(rate=0.5, outcome={"SO": 0.2, "RRH": 0.8}),
        "b": Cohort(rate=0.5, outcome={"SO": 0.4, "RRH": 0.5}),
    },
)


def test_exact_figures_are_those_of_two_single_server_queues():
    evaluation = evaluator_for(TOWN, [TWO_LISTS])(TWO_LISTS)
    assert evaluation.waits == pytest.approx([1 / (0.75 - 0.5), 1 / (1 - 0.5)])
    assert (evaluation.value.estimate, evaluation.mean_wait.estimate) == pytest.approx((0.6, 3))
    assert np.isnan(evaluation.value.interval()).all()


def test_simulation_agrees_with_the_formulas_where_both_apply():
    options = SimulationOptions(warmup=200, replications=30, jobs=1)
    exact = evaluator_for(TOWN)(Policy())
    simulated = evaluator_for(TOWN, options=options, simulate=True)(Policy())
    assert simulated.shares == pytest.approx(exact.shares, abs=0.01)
    assert abs(simulated.mean_wait.estimate - exact.mean_wait.estimate) < 4 * simulated.mean_wait.se


@pytest.mark.parametrize(
    "policy",
    [
        Policy(order="lottery"),
        Policy(remove_after_days=30),
        Policy(offers={"RRH": Offer(ties="lot")}),
    ],
)
def test_a_policy_that_is_not_served_in_order_of_arrival_is_never_judged_by_the_formulas(policy):
    assert evaluator_for(TOWN, [TWO_LISTS, policy]).simulated
    with pytest.raises(ValueError, match="do not cover"):
        evaluator_for(TOWN)(policy)


def with_housing(**keys):
    return replace(TOWN, resources=TOWN.resources | {"RRH": Resource(**keys)})


def test_a_larger_stock_meets_the_same_people():
    options = SimulationOptions(replications=5, jobs=1)
    evaluator = evaluator_for(with_housing(stock=20, stay_days=50), options=options)
    richer = evaluator.on(with_housing(stock=60, stay_days=50))
    before, after = evaluator(TWO_LISTS), richer(TWO_LISTS)
    assert (after.arrival_rates == before.arrival_rates).all()
    assert after.waits[1] == before.waits[1]
    assert (after.mean_wait - before.mean_wait).interval()[1] < 0


def test_another_rate_changes_the_wait_as_it_does_a_single_server_queue_s():
    options = SimulationOptions(warmup=200, replications=30, jobs=1)
    evaluator = evaluator_for(TOWN, options=options, simulate=True)
    after = evaluator.on(with_housing(rate=2))(TWO_LISTS)
    change = after.mean_wait - evaluator(TWO_LISTS).mean_wait
    expected = (1 / (2 - 0.5) - 1 / (0.75 - 0.5)) / 2
    assert abs(change.estimate - expected) < 3 * change.se < 0.3
