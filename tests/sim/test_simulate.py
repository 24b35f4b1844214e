import math
from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.episodes.histogram import wait_quantile
from housingsim.episodes.table import EPISODE, WAITING
from housingsim.episodes.tally import Tally, add_episodes
from housingsim.queueing.analysis import analyze
from housingsim.sim.options import SimulationOptions
from housingsim.sim.simulate import simulate
from tests.builders import scenario_of


def run(scenario, **options):
    return simulate(
        scenario, SimulationOptions(**{"replications": 10, "engine": "compiled", **options})
    ).policies["p"]


@pytest.mark.parametrize(
    "system",
    [
        ([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]]),
        ([0.3, 0.25, 0.25, 0.2], [0.9, 0.25, 0.1], [[0], [0, 1], [1, 2], [1, 2]]),
    ],
    ids=["stable", "overloaded"],
)
def test_simulation_agrees_with_the_exact_formulas(system):
    scenario = scenario_of(*system)
    exact = analyze(scenario).policies["p"]
    simulated = run(scenario, days=20_000, warmup=1_000)
    assert simulated.value == pytest.approx(exact.value, abs=0.003)
    for name, cohort in exact.cohorts.items():
        assert simulated.cohorts[name].flow == pytest.approx(cohort.flow, abs=0.005)
        if math.isfinite(cohort.mean_wait):
            assert simulated.cohorts[name].mean_wait == pytest.approx(cohort.mean_wait, rel=0.06)


def test_quantiles_of_a_single_queue_are_those_of_an_exponential_wait():
    simulated = run(scenario_of([0.5], [1], [[0]]), days=20_000)
    assert simulated.median_wait == pytest.approx(2 * math.log(2), rel=0.04)
    assert simulated.p90_wait == pytest.approx(2 * math.log(10), rel=0.04)


def test_quantiles_allow_for_people_last_seen_waiting():
    generator = np.random.default_rng(0)
    waits, seen = generator.exponential(10, 100_000), generator.uniform(0, 15, 100_000)
    episodes, tally = np.zeros(100_000, EPISODE), Tally.empty(1, 1, 0, 15, first_return=1)
    episodes["ended"] = np.minimum(waits, seen)
    episodes["resource"] = np.where(waits < seen, 0, WAITING)
    add_episodes(tally, episodes)
    assert wait_quantile(tally.waits[0], 0.5) == pytest.approx(10 * math.log(2), rel=0.02)
    assert math.isnan(wait_quantile(tally.waits[0], 0.9))


def test_everyone_is_accounted_for():
    simulated = run(scenario_of([1, 1], [1.5, 0.5], [[0], [1]]), days=400, warmup=0)
    people = simulated.people
    # Ten runs bring a Poisson count with a mean of 8,000, and so a deviation of 89.
    assert people.matched + people.waiting == pytest.approx(8000, abs=3 * 89)
    assert people.left == 0
    assert simulated.waiting_list[-1] * 10 == pytest.approx(people.waiting)
    assert simulated.groups["parity"]["odd"].people.waiting == pytest.approx(2000, rel=0.15)


def test_a_lone_replication_still_has_an_interval():
    low, high = run(scenario_of([0.5], [1], [[0]]), days=20_000, replications=1).mean_wait_ci
    assert 1.5 < low < high < 2.5


def test_intervals_cover_the_exact_wait_at_load_nine_tenths():
    scenario = scenario_of([4, 5], [6, 4], [[0], [0, 1]])
    exact = analyze(scenario).policies["p"].mean_wait
    intervals = [run(scenario, seed=seed, jobs=1).mean_wait_ci for seed in range(200)]
    assert 180 <= sum(low <= exact <= high for low, high in intervals) < 200


def test_a_paired_difference_is_sharper_than_either_wait():
    scenario = hs.example("two-bands")
    exact = analyze(scenario).policies
    overlap = simulate(scenario, SimulationOptions(days=20_000)).policies["overlap"]
    low, high = overlap.versus["fcfs"].mean_wait_ci
    expected = exact["overlap"].mean_wait - exact["fcfs"].mean_wait
    assert (low + high) / 2 == pytest.approx(expected, abs=high - low)
    assert high - low < np.ptp(overlap.mean_wait_ci) / 2


def test_a_short_run_is_flagged_and_a_precision_is_reached():
    scenario = scenario_of([0.95], [1], [[0]])
    short = SimulationOptions(days=1000, warmup=0, replications=5, engine="compiled")
    assert [each.code for each in simulate(scenario, short).warnings] == ["not-converged"] * 2

    precise = simulate(scenario, replace(short, days=20_000, warmup=None, precision=0.02))
    policy = precise.policies["p"]
    assert not precise.warnings
    assert np.ptp(policy.mean_wait_ci) / 2 <= 0.02 * policy.mean_wait
    assert policy.mean_wait == pytest.approx(20, rel=0.04)
