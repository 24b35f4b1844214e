"""The overload test, against the slope of the list in long simulations."""

import math
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.queueing.overload import overload
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.timeline import Change, Opening
from tests.builders import scenario_of

DAYS = 20_000
RETURNS = {"return_share": 0.3, "return_days": 20}


def with_cohort(scenario, name, **changes):
    cohorts = scenario.cohorts | {name: replace(scenario.cohorts[name], **changes)}
    return replace(scenario, cohorts=cohorts)


def one_list(rate, supply, **details):
    return scenario_of([rate], [supply], [[0]], **details)


def stayers_and_leavers(staying, order, patience_days=30):
    """The leavers have the higher score."""
    scenario = scenario_of([staying, 0.7], [1.0], [[0], [0]], policy={"order": order})
    return with_cohort(scenario, "c1", patience_days=patience_days)


def half_never_leave(rate):
    scenario = replace(one_list(rate, 1.0, resource=RETURNS), wait_steps=(0, 10))
    return with_cohort(scenario, "c0", leaving_rates=(math.log(2) / 10, 0))


def with_batches(units):
    batches = Opening(resource="r0", units=units, day=0, every_days=30)
    return replace(one_list(1.0, 0.3, resource={"hold_days": 60}), openings=(batches,))


def with_stock(opened):
    return replace(
        one_list(1.0, 1.0),
        resources={"r0": hs.Resource(stock=25, stay_days=50)},
        openings=(Opening(resource="r0", units=opened, day=100),),
    )


def changed(**change):
    return replace(one_list(0.8, 1.0), changes=(Change(**change),))


def two_resources(**policy):
    return scenario_of([0.5, 0.6], [1.0, 0.4], [[0, 1], [0, 1]], policy=policy)


CASES = {
    "returns": (one_list(0.9, 1.0, resource=RETURNS), 0.2),
    "few returns": (one_list(0.6, 1.0, resource=RETURNS), 0),
    "everyone leaves": (one_list(3.0, 1.0, cohort={"patience_days": 10}), 0),
    "removal": (one_list(3.0, 1.0, policy={"remove_after_days": 10}), 0),
    "leavers wait their turn": (stayers_and_leavers(0.8, "fcfs"), 0),
    "leavers in a lottery": (stayers_and_leavers(0.8, "lottery"), 0),
    "too many stayers": (stayers_and_leavers(1.2, "fcfs"), 0.2),
    "leavers go first": (stayers_and_leavers(0.8, "score", 1000), 0.5),
    "hasty leavers go first": (stayers_and_leavers(0.7, "score", 0.1), 0),
    "a flexible cohort goes first": (
        scenario_of([0.8, 0.8], [1.0, 1.0], [[0], [0, 1]], policy={"order": "score"}),
        0.2,
    ),
    "half never leave": (half_never_leave(2.2), 0.25),
    "half never leave, and fit": (half_never_leave(1.5), 0),
    "small batches": (with_batches(15), 0.2),
    "large batches": (with_batches(30), 0),
    "a stock gains a few": (with_stock(10), 0.3),
    "a stock gains enough": (with_stock(40), 0),
    "a lasting cut": (changed(resource="r0", factor=0.5, start_day=50), 0.3),
    "a passing cut": (changed(resource="r0", factor=0.1, end_day=300), 0),
    "seasons": (changed(amplitude=0.6), 0),
    "a split": (two_resources(split={"c1": {"r0": 0.01, "r1": 0.99}}), 0.194),
    "an only rule": (
        two_resources(offers={"r0": Offer(only={"parity": "even"})}),
        0.2,
    ),
}


@pytest.mark.parametrize(("scenario", "growth"), CASES.values(), ids=CASES)
def test_growth_is_the_slope_of_the_simulated_list(scenario, growth):
    verdict = overload(scenario, scenario.policies["p"])
    assert verdict.grows == (growth > 0) == (verdict.headroom < 1)
    assert verdict.growth == pytest.approx(growth, abs=0.003)
    options = hs.SimulationOptions(days=DAYS, warmup=0, replications=2, engine="compiled", jobs=1)
    waiting = hs.simulate(scenario, options).policies["p"].waiting_list[-1]
    assert waiting / DAYS == pytest.approx(growth, abs=0.025)

    analysis = hs.analyze(scenario)
    assert analysis.policies["p"].stable != verdict.grows
    assert analysis.policies["p"].backlog_growth == pytest.approx(verdict.growth)
    assert ("overloaded" in [notice.code for notice in analysis.warnings]) == verdict.grows


def test_headroom_under_a_ranking_is_where_the_last_rank_runs_out():
    scenario = CASES["a flexible cohort goes first"][0]
    verdict = overload(scenario, scenario.policies["p"])
    # The first rank takes half of its units from r0, so 0.8 f = 1 − 0.4 f.
    assert (verdict.headroom, verdict.bottleneck) == (pytest.approx(1 / 1.2, abs=1e-4), ("r0",))


def beside_an_unlimited_baseline(topology):
    scenario = scenario_of([0.6, 0.2], [1.0, 0.4], topology)
    return replace(scenario, resources=scenario.resources | {"r0": hs.Resource(unlimited=True)})


def test_an_unlimited_resource_sets_no_limit():
    policy = hs.analyze(beside_an_unlimited_baseline([[0, 1], [0, 1]])).policies["p"]
    assert (policy.stable, policy.headroom, policy.bottleneck) == (True, math.inf, ())


def test_analyze_gives_the_simulated_figures_beside_an_unlimited_baseline():
    scenario = beside_an_unlimited_baseline([[0, 1], [1]])
    exact = hs.analyze(scenario).policies["p"]
    # Three in four take the baseline at once. The rest form a single-server queue.
    assert (exact.headroom, exact.unmatched_share) == pytest.approx((2, 0.75))
    assert exact.mean_wait == pytest.approx(0.25 / (0.4 - 0.2))
    options = hs.SimulationOptions(days=DAYS, replications=4, engine="compiled", jobs=1)
    run = hs.simulate(scenario, options).policies["p"]
    assert run.mean_wait == pytest.approx(exact.mean_wait, rel=0.1)
    assert run.value == pytest.approx(exact.value, abs=0.01)
    assert run.people.housed / run.people.arrived == pytest.approx(0.25, abs=0.01)


def test_a_rule_that_shuts_out_long_waits_strands_people():
    offers = {"r0": Offer(only={"days_waiting": {"below": 5}})}
    scenario = one_list(0.5, 1.0, policy={"offers": offers})
    verdict = overload(scenario, scenario.policies["p"])
    assert verdict.grows
    assert math.isnan(verdict.growth)
    options = hs.SimulationOptions(days=5000, warmup=0, replications=2, engine="compiled", jobs=1)
    assert hs.simulate(scenario, options).policies["p"].people.waiting > 100
