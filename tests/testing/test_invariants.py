import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import housingsim as hs
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.scenarios.file import parse_scenario
from housingsim.sim.engines.system import System
from housingsim.sim.plan import plan_run
from housingsim.sim.runs import episodes_of
from housingsim.testing import check_invariants, scenarios
from housingsim.testing.invariants import RunLog
from tests.builders import scenario_of

ORDERS = ["fcfs", "score", "tiers", "gain", "lottery"]
BUSY = scenario_of([1, 1], [0.8, 0.8], [[0], [0, 1]])
CLOSED = parse_scenario("""
format = 1
kind = "twin"
baseline = "SO"
wait_steps = [0]
resources = { SO = { rate = 0 }, RRH = { rate = 0.6 } }
cohorts.all = { rate = 2, leaving_rates = [0.05], waiting = 30, waited_days = 15 }
policies.today = {}

[loop]
lost_comeback = "slow"
hazards = { quick = { rates = [0.2] }, slow = { rates = [0.04] } }

[loop.resources.RRH]
turnover = 0.6
turnaround_days = 2
tenants = 15
searching = 5
failure_share = 0.4
search = "quick"
stay = "slow"
comeback = "slow"
""")


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize("frictions", [False, True])
@given(data=st.data(), seed=st.integers(0, 99))
def test_the_built_in_orders_keep_every_invariant(engine, frictions, data, seed):
    check_invariants(data.draw(scenarios(frictions, ORDERS)), days=40, seed=seed, engine=engine)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@given(scenario=scenarios(True, ORDERS, offers=True), seed=st.integers(0, 99))
def test_offers_keep_every_invariant(engine, scenario, seed):
    check_invariants(scenario, days=40, seed=seed, engine=engine)


def longest_waiting(resource, waiting, now):
    return waiting[0]


@given(scenarios())
def test_a_sound_discipline_passes(scenario):
    check_invariants(scenario, longest_waiting, in_order=True, days=40)


class RemembersTheFirst:
    first = None

    def __call__(self, resource, waiting, now):
        self.first = self.first or waiting[0]
        return self.first


UNSEEDED = random.Random(0)


@pytest.mark.parametrize(
    ("discipline", "failure"),
    [
        (lambda resource, waiting, now: waiting[-1], "skipped"),
        (lambda resource, waiting, now: waiting[0] if now % 7 < 5 else None, "passed up"),
        (lambda resource, waiting, now: UNSEEDED.choice(waiting), "same seed"),
        (RemembersTheFirst(), "not eligible"),
    ],
)
@pytest.mark.parametrize("closed", [False, True])
def test_broken_disciplines_are_caught(closed, discipline, failure):
    with pytest.raises(AssertionError, match=failure):
        check_invariants(CLOSED if closed else BUSY, discipline, in_order=True)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_a_closed_loop_keeps_every_invariant(engine):
    check_invariants(CLOSED, engine=engine)


def test_the_engines_simulate_a_closed_loop_alike():
    def figures(engine):
        options = hs.SimulationOptions(days=200, replications=2, engine=engine, jobs=1)
        return repr(hs.simulate(CLOSED, options, steady_state=False).policies)

    assert figures("simpy") == figures("compiled")


def changed(log, field, value):
    log[field][np.flatnonzero((log["cohort"] == 0) & (log["resource"] == 0))[-1]] = value
    return log


@pytest.mark.parametrize(
    ("tamper", "failure"),
    [
        (lambda log: log[1:], "lost"),
        (lambda log: np.concatenate([log, log[:1]]), "twice"),
        (lambda log: changed(log, "unit", log["unit"][0]), "unit was used twice"),
        (lambda log: changed(log, "resource", 1), "not eligible"),
    ],
)
def test_a_faulty_log_is_caught(tamper, failure):
    plan = plan_run(BUSY, hs.SimulationOptions(days=60, warmup=0))
    system = System.of(BUSY, BUSY.policies["p"])
    log = np.concatenate(
        list(episodes_of(plan, system, split_cohorts_of(BUSY, BUSY.policies["p"]), 0))
    )
    with pytest.raises(AssertionError, match=failure):
        RunLog(system, plan.streams(0), tamper(log)).check(in_order=True)


@pytest.mark.parametrize(
    ("rules", "failure"),
    [
        ({"remove_after_days": 2}, "past their removal"),
        ({"offers": {"r0": {"only": {"days_waiting": {"below": 2}}}}}, "not eligible"),
        ({"offers": {"r0": {"points": {"days_waiting": -1}}}}, "skipped"),
        ({"offers": {"r0": {"tiers": [{"score": {"at_least": 1}}], "chance": 1}}}, "skipped"),
    ],
)
def test_a_run_that_ignores_the_rules_is_caught(rules, failure):
    plan, policy = plan_run(BUSY, hs.SimulationOptions(days=60, warmup=0)), BUSY.policies["p"]
    batches = episodes_of(plan, System.of(BUSY, policy), split_cohorts_of(BUSY, policy), 0)
    system = System.of(BUSY, hs.Policy(eligible=policy.eligible, **rules))
    with pytest.raises(AssertionError, match=failure):
        RunLog(system, plan.streams(0), np.concatenate(list(batches))).check(in_order=True)
