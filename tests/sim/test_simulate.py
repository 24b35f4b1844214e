import math

import numpy as np
import pytest

from housingsim.queueing.analysis import analyze
from housingsim.sim.histogram import BINS, bin_of, wait_quantile
from housingsim.sim.options import SimulationOptions
from housingsim.sim.simulate import simulate
from tests.builders import scenario_of


def run(scenario, **options):
    return simulate(scenario, SimulationOptions(**options)).policies["p"]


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
    matched = np.bincount(bin_of(waits[waits < seen]), minlength=BINS)
    censored = np.bincount(bin_of(seen[waits >= seen]), minlength=BINS)
    assert wait_quantile(matched, censored, 0.5) == pytest.approx(10 * math.log(2), rel=0.02)
    assert math.isnan(wait_quantile(matched, censored, 0.9))


def test_everyone_is_accounted_for():
    simulated = run(scenario_of([1, 1], [1.5, 0.5], [[0], [1]]), days=400, warmup=0)
    people = simulated.people
    assert people.arrived == people.matched + people.left + people.waiting
    assert simulated.waiting_list[-1] * 10 == pytest.approx(people.waiting)
    assert simulated.groups["parity"]["odd"].people.waiting == pytest.approx(2000, rel=0.15)


def test_a_lone_replication_still_has_an_interval():
    low, high = run(scenario_of([0.5], [1], [[0]]), days=20_000, replications=1).mean_wait_ci
    assert 1.5 < low < 2 < high < 2.5
