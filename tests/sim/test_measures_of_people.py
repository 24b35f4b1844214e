"""Who counts in a simulation's figures, and what decides its warm-up."""

import math
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.report.housing.simulation import simulation_tables
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.timeline import Opening
from housingsim.sim.plan import plan_run
from tests.builders import scenario_of


def simulated(scenario, **options):
    defaults = {"replications": 10, "engine": "compiled", "jobs": 1}
    return hs.simulate(scenario, hs.SimulationOptions(**defaults | options))


def one_list(supply, **cohort):
    return Scenario(
        baseline="none",
        resources={"none": Resource(rate=0), "flat": Resource(rate=supply)},
        cohorts={"all": Cohort(rate=2, outcome={"none": 0.3, "flat": 0.7}, **cohort)},
    )


def warmup_of(scenario):
    return plan_run(scenario, hs.SimulationOptions()).warmup


def test_a_useless_resource_that_people_return_from_changes_no_value():
    scenario = Scenario(
        baseline="advice",
        resources={
            "advice": Resource(unlimited=True),
            "flat": Resource(rate=9, return_share=0.7, return_days=5),
        },
        cohorts={
            "a": Cohort(rate=1, outcome={"advice": 0.8, "flat": 0.8}),
            "b": Cohort(rate=3, outcome={"advice": 0.2, "flat": 0.2}),
        },
        policies={
            name: Policy(eligible={"a": [name], "b": ["advice"]}) for name in ("advice", "flat")
        },
    )
    advice, flat = simulated(scenario).policies.values()
    assert flat.value == pytest.approx(advice.value, abs=1e-12)
    assert flat.people.returns / flat.people.housed == pytest.approx(0.7 / 0.3, rel=0.05)
    assert (advice.housed_share, advice.people.matched) == (0, advice.people.arrived)
    assert flat.housed_share == pytest.approx(0.25, abs=0.01)


def test_a_backlog_that_outlasts_the_warm_up_is_followed_with_the_arrivals():
    result = simulated(one_list(5, waiting=2000, waited_days=90), warmup=40, days=200)
    policy = result.policies["fcfs"]
    # 1,800 of today's list remain and 400 people come. They share 1,000 units.
    assert policy.value == pytest.approx(0.3 + 0.4 * 1000 / 2200, abs=0.01)
    people = policy.people
    assert (people.matched / people.arrived, people.left) == (
        pytest.approx(1000 / 2200, abs=0.025),
        0,
    )
    assert simulation_tables(result)["simulated"][0]["arrived"] == pytest.approx(2200, rel=0.02)


def test_todays_list_counts_in_the_quantiles_as_in_the_mean():
    scenario = one_list(1000, waiting=400, waited_days=150)
    policy = simulated(scenario, days=300, replications=3).policies["fcfs"]
    # Four in ten have waited from 0 to 300 days, and the rest hardly wait.
    assert policy.mean_wait == pytest.approx(60, rel=0.06)
    assert policy.p90_wait == pytest.approx(225, rel=0.04)


def test_where_most_people_leave_the_share_housed_is_supply_over_demand():
    result = simulated(one_list(0.8, patience_days=150), replications=40)
    policy = result.policies["fcfs"]
    assert policy.housed_share == pytest.approx(0.4, abs=0.008)
    assert math.isnan(policy.median_wait)
    assert "overloaded" not in [each.code for each in result.warnings]


@pytest.mark.parametrize("arrival_rate", [1.5, 2.5], ids=["stable", "overloaded"])
@pytest.mark.parametrize(
    "spare", [Resource(rate=0.51), Resource(stock=9, stay_days=4000, vacant=2)]
)
def test_a_resource_that_nobody_can_use_changes_no_warm_up(arrival_rate, spare):
    scenario = scenario_of([arrival_rate], [2, 0], [[0]])
    scenario = replace(
        scenario,
        resources={**scenario.resources, "r1": spare},
        openings=[Opening(resource="r1", units=5, day=30)] * bool(spare.stock),
    )
    assert warmup_of(scenario) == warmup_of(scenario_of([arrival_rate], [2], [[0]]))


def test_an_overloaded_queue_adds_nothing_to_the_warm_up_of_another():
    both = scenario_of([1.5, 1], [1, 1.51], [[0], [0, 1]])
    assert warmup_of(both) == warmup_of(scenario_of([1], [1.51], [[0]]))
    assert "overloaded" in [each.code for each in simulated(both, days=50).warnings]


def test_offers_get_the_compiled_engine_however_short_the_run():
    short, offers = hs.SimulationOptions(days=10), {"offers": {"r0": Offer(ties="lot")}}
    assert plan_run(scenario_of([1], [2], [[0]]), short).engine == "simpy"
    assert plan_run(scenario_of([1], [2], [[0]], policy=offers), short).engine == "compiled"
