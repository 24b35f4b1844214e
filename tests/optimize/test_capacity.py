"""Capacity plans against hand-worked cases and enumeration."""

from dataclasses import replace
from itertools import product
from math import isnan

import pytest

from housingsim import (
    CapacityOptions,
    Cohort,
    InputError,
    Policy,
    Resource,
    Scenario,
    SimulationOptions,
    analyze,
    simulate,
)
from housingsim.evaluation.evaluator import evaluator_for
from housingsim.findings import DAYS_PER_YEAR as YEAR
from housingsim.optimize.capacity.plan import plan_capacity
from housingsim.optimize.capacity.supply import cost_of, total_supply, with_units
from housingsim.optimize.topologies.capacity.shortlist import ideal_purchase
from housingsim.optimize.topologies.capacity.stabilise import stabilise
from housingsim.optimize.topologies.capacity.worth import worth_of_units
from housingsim.optimize.topologies.transportation import transportation_bound
from housingsim.policies.topology import fcfs_policy
from housingsim.scenarios.arrays import ScenarioArrays

COSTS = {"RRH": 2.0, "PSH": 3.0}
TODAY = Policy(eligible={"low": ["SO", "RRH"], "high": ["PSH"]})


def town(so=30.0, **changes):
    """Forty people a year, with 8 RRH and 4 PSH vacancies. Today's policy is short of PSH."""
    fields = {
        "baseline": "SO",
        "resources": {
            name: Resource(rate=count / YEAR)
            for name, count in {"SO": so, "RRH": 8, "PSH": 4}.items()
        },
        "cohorts": {
            "low": Cohort(rate=25 / YEAR, outcome={"SO": 0.5, "RRH": 0.7, "PSH": 0.6}),
            "high": Cohort(rate=15 / YEAR, outcome={"SO": 0.2, "RRH": 0.3, "PSH": 0.7}),
        },
        "policies": {"today": TODAY},
    }
    return Scenario(**fields | changes)


def affordable(budget):
    every = ({"RRH": a, "PSH": b} for a, b in product(range(int(budget) + 1), repeat=2))
    return [units for units in every if cost_of(units, COSTS) <= budget]


def test_the_least_remedy_is_strictly_past_capacity_and_waits_as_one_queue_does():
    today = stabilise(evaluator_for(town()), "today", TODAY, COSTS)
    assert (today.least.units, today.least.cost) == ({"PSH": 12}, 36)
    assert today.least.mean_wait == pytest.approx((25 * YEAR / 13 + 15 * YEAR / 1) / 40)
    assert today.with_room.headroom > 1.05


@pytest.mark.parametrize("costs", [COSTS, {"RRH": 5.0, "PSH": 1.0}])
def test_the_remedy_is_the_cheapest_by_enumeration_when_fcfs_is_overloaded(costs):
    policy = Policy(eligible={"low": ["SO", "RRH"], "high": ["RRH", "PSH"]})
    scenario = town(so=14.5, policies={"today": policy})
    every = ({"RRH": a, "PSH": b} for a, b in product(range(16), repeat=2))
    cheapest = next(
        cost_of(units, costs)
        for units in sorted(every, key=lambda units: cost_of(units, costs))
        if analyze(with_units(scenario, units, hold_load=False)).policies["today"].stable
    )
    plan = plan_capacity(scenario, CapacityOptions(costs=costs))
    assert plan.without is None
    assert plan.today.least.cost == cheapest


def test_a_bottleneck_without_a_cost_falls_back_on_the_fewest_units():
    least = stabilise(evaluator_for(town()), "today", TODAY, {"RRH": 1.0}).least
    assert least.units == {"PSH": 12}
    assert isnan(least.cost)


def test_a_unit_of_stock_counts_for_its_turnover():
    scenario = town(resources=town().resources | {"PSH": Resource(stock=8, stay_days=2 * YEAR)})
    assert stabilise(evaluator_for(scenario), "today", TODAY, {}).least.units == {"PSH": 23}
    assert worth_of_units(evaluator_for(scenario), TODAY)["PSH"].dual == pytest.approx(0.5 / 2)


def test_worth_under_fcfs_follows_from_each_resources_share_of_supply():
    scenario = town()
    worth = worth_of_units(evaluator_for(scenario), fcfs_policy(scenario))
    assert [each.dual for each in worth.values()] == pytest.approx([0, 0.2, 0.5])
    totals = 30 * 15.5 + 8 * 22 + 4 * 25.5  # Each supply, times the sum of rate × outcome.
    assert worth["PSH"].exact == pytest.approx((totals + 25.5) / 43 - totals / 42)
    assert worth["PSH"].wait_change == pytest.approx(YEAR / 3 - YEAR / 2)


def test_an_assumed_load_is_held():
    scenario = town(assumed_load=40 / 42)
    worth = worth_of_units(evaluator_for(scenario), fcfs_policy(scenario))
    assert list(worth) == ["RRH", "PSH"]
    assert worth["PSH"].exact == pytest.approx((25.5 - 15.5) / 42)
    assert worth["PSH"].wait_change == pytest.approx(0, abs=1e-8)
    assert total_supply(with_units(scenario, {"RRH": 5}, hold_load=True)) == pytest.approx(
        42 / YEAR
    )


def test_gains_are_positive_when_lower_is_better():
    cohorts = {
        name: replace(cohort, outcome={r: 1 - y for r, y in cohort.outcome.items()})
        for name, cohort in town().cohorts.items()
    }
    flipped = town(cohorts=cohorts, lower_is_better=True)
    one, other = (
        worth_of_units(evaluator_for(each), fcfs_policy(each))["PSH"] for each in (town(), flipped)
    )
    assert (other.dual, other.exact) == pytest.approx((one.dual, one.exact))
    assert ideal_purchase(flipped, COSTS, 11) == ideal_purchase(town(), COSTS, 11)


@pytest.mark.parametrize(("budget", "load"), [(11, None), (41, None), (41, 40 / 42)])
def test_the_ideal_purchase_has_the_best_bound_by_enumeration(budget, load):
    scenario = town(assumed_load=load)

    def bound(units):
        grown = with_units(scenario, units, hold_load=load is not None)
        return transportation_bound(ScenarioArrays.of(grown)).value

    units = ideal_purchase(scenario, COSTS, budget)
    assert cost_of(units, COSTS) <= budget
    assert bound(units) == pytest.approx(max(map(bound, affordable(budget))))


def test_the_purchase_matches_enumeration_of_purchases_and_topologies():
    scenario = town()
    sets = [
        [r for r, on in zip(scenario.resources, bits, strict=True) if on]
        for bits in product([0, 1], repeat=3)
        if any(bits)
    ]
    policies = {f"{a}{b}": Policy(eligible={"low": a, "high": b}) for a, b in product(sets, sets)}
    everything = replace(scenario, policies=policies)
    cap = 1.25 * YEAR / 2

    def best(units):
        figures = analyze(with_units(everything, units, hold_load=False)).policies.values()
        return max(each.value for each in figures if each.mean_wait <= cap)

    plan = plan_capacity(scenario, CapacityOptions(costs=COSTS, budget=9))
    expected = max(map(best, affordable(9)))
    assert plan.purchase.value == pytest.approx(expected)
    assert plan.purchase.gain_per_year == pytest.approx(40 * (expected - best({})))


def test_a_budget_that_cannot_end_an_overload_is_a_finding():
    plan = plan_capacity(town(so=20), CapacityOptions(costs=COSTS, budget=4))
    assert plan.purchase is None
    assert {"overloaded", "budget-too-small"} <= {notice.code for notice in plan.warnings}
    assert plan.worth["PSH"].dual == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 5}, "needs unit costs"),
        ({"costs": {"RRH": 0}}, "above 0"),
        ({"costs": COSTS, "budget": -1}, "0 or more"),
        ({"costs": {"SO": 1}}, "assumed"),
        ({"costs": {"rrh": 1, "RRH": 2}}, "twice"),
        ({"today": "toady"}, "today"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        plan_capacity(town(assumed_load=0.95), CapacityOptions(**options))


def test_a_split_that_overloads_one_list_is_overloaded_and_gets_its_remedy():
    split = {"low": {"SO": 0.4, "RRH": 0.6}}
    policy = Policy(eligible={"low": ["SO", "RRH"], "high": ["SO", "PSH"]}, split=split)
    scenario = town(policies={"today": policy})
    today = plan_capacity(scenario).today
    assert not today.stable
    assert not analyze(scenario).policies["today"].stable
    assert today.least.units == {"RRH": 8}  # 15 people a year draw RRH, which has 8 vacancies.


def test_a_remedy_allows_for_placements_that_fail_and_for_a_resource_with_no_units():
    psh = Resource(rate=0, return_share=0.25, return_days=100)
    scenario = town(resources=town().resources | {"PSH": psh})
    today = stabilise(evaluator_for(scenario), "today", TODAY, COSTS)
    assert today.least.units == {"PSH": 21}  # 20 would clear exactly the 15 who arrive.


def test_where_people_leave_a_budget_buys_the_gain_that_scarcity_implies():
    # With a long list, every added unit is used, and lifts one person from 0.2 to 0.7.
    cohort = Cohort(rate=1, outcome={"SO": 0.2, "PSH": 0.7}, patience_days=60)
    resources = {"SO": Resource(rate=0), "PSH": Resource(rate=0.2)}
    scenario = Scenario(baseline="SO", resources=resources, cohorts={"all": cohort})
    plan = plan_capacity(scenario, CapacityOptions(costs={"PSH": 1}, budget=40, time_limit=0.2))
    assert plan.simulated
    assert plan.today.stable
    assert plan.purchase.units == {"PSH": 40}
    low, high = plan.purchase.gain_per_year_ci
    assert 17 < low < plan.purchase.gain_per_year < high < 23
    assert plan.worth["PSH"].exact == pytest.approx(0.5, abs=0.1)
    options = SimulationOptions(replications=20, seed=7)
    again = simulate(plan.purchase.design.scenario, options, steady_state=False)
    assert plan.purchase.mean_wait == pytest.approx(again.policies["designed"].mean_wait, rel=0.05)
