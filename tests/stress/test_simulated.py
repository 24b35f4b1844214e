"""Simulated sweeps, against the formulas and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from housingsim import Policy, Resource, StressOptions, report_of, run_stress
from housingsim.scenarios.timeline import Opening
from housingsim.sim.arrivals.replay import Replayed
from housingsim.stress.shocks import Shock, shocked_replay, shocked_scenario
from tests.builders import scenario_of


def test_simulation_agrees_with_the_formulas():
    scenario = scenario_of([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]])
    split = Policy(eligible={"c0": ["r0", "r1"], "c1": ["r0"]})
    scenario = replace(scenario, policies={**scenario.policies, "split": split})
    options = StressOptions(demand=(1.6,), days=20_000, replications=5, jobs=1)
    exact = run_stress(scenario, options)
    simulated = run_stress(scenario, replace(options, simulate=True))
    assert (exact.method, simulated.method) == ("exact", "simulated")
    for truth, cell in zip(exact.cells, simulated.cells, strict=True):
        for name, found in cell.policies.items():
            known = truth.policies[name]
            assert found.broken == known.broken
            assert found.value == pytest.approx(known.value, abs=0.003)
            assert found.unmatched_share == pytest.approx(known.unmatched_share, abs=0.015)
            assert found.regret == pytest.approx(known.regret, abs=0.003, nan_ok=True)
    low, high = simulated.policies["p"].demand.bracket
    assert low < exact.policies["p"].demand.factor < high < low + 0.02


def test_where_people_leave_breaking_is_the_share_lost():
    def share_lost(rate):  # A birth–death chain: up at the rate, down at 1 + n/20.
        weights = np.cumprod([1, *(rate / (1 + np.arange(1, 400) / 20))])
        return 1 - (1 - 1 / weights.sum()) / rate

    scenario = scenario_of([0.5], [1.0], [[0]], cohort={"patience_days": 20})
    options = StressOptions(demand=(2.4,), max_unmatched=0.3, days=10_000, jobs=1)
    stress = run_stress(scenario, options)
    crowded = stress.cells[1].policies["p"]
    assert crowded.unmatched_share == pytest.approx(share_lost(1.2), abs=0.01)
    assert crowded.load == pytest.approx(1.2)
    assert not crowded.broken
    truth = brentq(lambda factor: share_lost(0.5 * factor) - 0.3, 1, 8)
    assert stress.policies["p"].demand.factor == pytest.approx(truth, rel=0.02)
    assert "People leave here" in report_of(stress).answer[0]


def test_a_close_call_puts_no_policy_out_of_contention():
    scenario = scenario_of([0.8], [1.0, 0.001], [[0]], cohort={"patience_days": 20})
    wider = Policy(eligible={"c0": ["r0", "r1"]})
    scenario = replace(scenario, policies={**scenario.policies, "wider": wider})
    options = StressOptions(demand=(0.2,), replications=4, jobs=1)
    shares = [r.unmatched_share for r in run_stress(scenario, options).cells[0].policies.values()]
    stress = run_stress(scenario, replace(options, max_unmatched=sum(shares) / 2))
    assert [policy.cells_held for policy in stress.policies.values()] == [1, 2]
    assert stress.contenders == ("p", "wider")
    assert "not-converged" in [notice.code for notice in stress.warnings]


def test_returns_bring_overload_forward():
    returning = {"return_share": 0.25, "return_days": 5}
    scenario = scenario_of([0.5], [1.0], [[0]], resource=returning)
    stress = run_stress(scenario, StressOptions(demand=(1,), days=5000, replications=3, jobs=1))
    assert stress.policies["p"].demand.factor == pytest.approx(0.75 / 0.5, abs=0.01)


def test_a_cut_reaches_stocks_and_openings():
    scenario = replace(
        scenario_of([0.5], [1.0], [[0]]),
        resources={"r0": Resource(stock=100, vacant=10, stay_days=50)},
        openings=(Opening(resource="r0", units=40, day=9),),
    )
    cut = shocked_scenario(scenario, Shock(supply={"r0": 0.5}))
    assert (cut.resources["r0"].stock, cut.resources["r0"].vacant) == (50, 5)
    assert cut.openings[0].units == 20


def test_shocks_reach_replayed_arrivals():
    scenario = scenario_of([1.0, 1.0], [3.0], [[0], [0]])
    replayed = Replayed(np.arange(200), np.arange(200) % 2)
    shocked = shocked_replay(scenario, replayed, Shock(demand=1.5, mix=0.2))
    assert np.bincount(shocked.cohorts).tolist() == [120, 180]
    assert (shocked.days < 100).sum() == 150


def test_an_unlimited_baseline_houses_nobody():
    scenario = scenario_of([1.0], [1.0, 0.6], [[1]], cohort={"patience_days": 20})
    scenario = replace(
        scenario,
        resources=scenario.resources | {"r0": Resource(unlimited=True)},
        policies={**scenario.policies, "services": Policy(eligible={"c0": ["r0"]})},
    )
    stress = run_stress(scenario, StressOptions(demand=(1.5, 2), replications=3, jobs=1))
    assert stress.cells[0].policies["services"].unmatched_share == 1
    assert stress.policies["services"].cells_held == 0
    assert stress.most_robust == "p"


def test_weaker_effects_cost_the_same_exactly_and_simulated():
    scenario = scenario_of([0.5], [0.5, 0.5], [[0, 1]], cohort={"effect_se": {"r1": 0.05}})
    options = StressOptions(effects=(1,), days=5000, replications=3, jobs=1)
    for simulate in (False, True):
        cells = run_stress(scenario, replace(options, simulate=simulate)).cells
        loss = cells[0].policies["p"].value - cells[1].policies["p"].value
        assert loss == pytest.approx(0.5 * 1.96 * 0.05, abs=0.002)
