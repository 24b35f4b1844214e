"""Outcomes that depend on time waited, against closed forms."""

from dataclasses import replace
from math import exp

import pytest

import housingsim as hs
from housingsim.scenarios.file import parse_scenario, scenario_to_toml

ENGINES = pytest.mark.parametrize("engine", ["simpy", "compiled"])


def scenario_with(supply=0.0, steps=(0, 10), **keys):
    return hs.Scenario(
        baseline="SO",
        wait_steps=steps,
        resources={"SO": hs.Resource(rate=0), "RRH": hs.Resource(rate=supply)},
        cohorts={"all": hs.Cohort(**{"rate": 1, "outcome": {"SO": 0.5, "RRH": 0.5}, **keys})},
    )


def value_of(scenario, engine, **options):
    options = hs.SimulationOptions(engine=engine, jobs=1, replications=4, **options)
    return hs.simulate(scenario, options).policies["fcfs"].value


@ENGINES
def test_the_placed_fare_by_their_wait(engine):
    # In an M/M/1 queue, a wait outlasts t with chance exp(−(μ − λ)·t).
    scenario = scenario_with(supply=2, steps=(0, 1), outcome_by_wait={"RRH": (0.9, 0.1)})
    expected = 0.9 - 0.8 * exp(-1)
    assert value_of(scenario, engine, days=4000, warmup=50) == pytest.approx(expected, abs=0.02)


@ENGINES
def test_leavers_fare_by_when_they_leave(engine):
    scenario = scenario_with(leaving_rates=(0.1, 0.05), outcome_by_wait={"SO": (0.9, 0.1)})
    expected = 0.9 - 0.8 * exp(-0.1 * 10)
    assert value_of(scenario, engine, days=2000, warmup=0) == pytest.approx(expected, abs=0.015)


@ENGINES
def test_those_still_waiting_fare_as_they_will_on_leaving(engine):
    # Nobody leaves before day 100, so all are still waiting. Then 1 − 1/e leave by day 110.
    scenario = scenario_with(
        steps=(0, 100, 110), leaving_rates=(0, 0.1, 1), outcome_by_wait={"SO": (0.0, 0.9, 0.1)}
    )
    assert value_of(scenario, engine, days=50, warmup=0) == pytest.approx(0.9 - 0.8 * exp(-1))


def test_the_order_by_gain_follows_it_and_not_the_plain_outcome():
    plain = hs.Cohort(rate=1, outcome={"SO": 0.5, "RRH": 0.7})
    varying = replace(plain, outcome={"SO": 0.5, "RRH": 0.5}, outcome_by_wait={"RRH": (0.9, 0.9)})
    scenario = replace(
        scenario_with(supply=1.5),
        cohorts={"plain": plain, "varying": varying},
        policies={"gain": hs.Policy(order="gain")},
    )
    options = hs.SimulationOptions(days=300, warmup=0, replications=2, jobs=1)
    cohorts = hs.simulate(scenario, options).policies["gain"].cohorts
    assert cohorts["varying"].mean_wait < cohorts["plain"].mean_wait / 5


def test_the_formulas_give_no_value_that_ignores_it():
    scenario = scenario_with(supply=2, outcome_by_wait={"RRH": (0.9, 0.1)})
    assert not hs.analyze(scenario).policies["fcfs"].exact


def test_it_survives_a_file_and_is_not_written_unless_used():
    scenario = scenario_with(patience_days=9, outcome_by_wait={"SO": (0.6, 0.3), "RRH": (1, 0.7)})
    assert parse_scenario(scenario_to_toml(scenario)).cohorts == scenario.cohorts
    assert "outcome_by_wait" not in scenario_to_toml(scenario_with())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outcome_by_wait": {"RHH": (1, 1)}}, r"cohorts\.all\.outcome_by_wait\.RHH.*RRH"),
        ({"outcome_by_wait": {"RRH": (1,)}}, "one outcome for each step"),
        ({"outcome_by_wait": {"RRH": ()}, "steps": ()}, "wait_steps has 0"),
        ({"outcome_by_wait": {"RRH": (1, 1)}, "outcome": {"SO": 0}}, "not in the cohort's outcome"),
        ({"outcome_by_wait": {"SO": (1, 1)}, "unmatched_outcome": 0}, "Keep one"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        scenario_with(**keys)
