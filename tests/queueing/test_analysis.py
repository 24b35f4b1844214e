import math
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from housingsim.queueing.analysis import analyze
from housingsim.scenarios.file import load_scenario
from tests.builders import scenario_of


def policy_of(*system):
    return analyze(scenario_of(*system)).policies["p"]


def flows(policy):
    return [flow for cohort in policy.cohorts.values() for flow in cohort.flow.values()]


@pytest.mark.parametrize(
    ("system", "expected_flows", "waits"),
    [
        (([0.9], [1], [[0]]), [0.9], [10]),
        (([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]]), [0.3, 0, 0.171429, 0.228571], [5.238095, 10 / 3]),
        (
            ([0.2375, 0.285, 0.2375, 0.19], [0.45, 0.38, 0.17], [[0], [0, 1], [1, 2], [1, 2]]),
            [0.2375, 0, 0, 0.183791, 0.101209, 0, 0, 0.148531, 0.088969, 0, 0.118825, 0.071175],
            [22.312225, 20.641076, 24.687182, 24.687182],
        ),
    ],
)
def test_reference_flows_and_waits(system, expected_flows, waits):
    policy = policy_of(*system)
    assert policy.stable
    assert flows(policy) == pytest.approx(expected_flows, abs=1e-6)
    assert [c.mean_wait for c in policy.cohorts.values()] == pytest.approx(waits, abs=1e-6)


def test_overload_names_the_queues_and_the_yearly_growth():
    eligible = [[0], [0, 1], [1, 2], [1, 2]]
    analysis = analyze(scenario_of([0.3, 0.25, 0.25, 0.2], [0.7, 0.25, 0.1], eligible))
    policy = analysis.policies["p"]
    expected = [0.3, 0, 0, 0.25, 0, 0, 0, 0.1389, 0.0556, 0, 0.1111, 0.0444]
    assert flows(policy) == pytest.approx(expected, abs=1e-4)
    assert (policy.stable, policy.mean_wait, policy.bottleneck) == (False, math.inf, ("r1", "r2"))
    assert policy.backlog_growth == pytest.approx(0.1)
    assert policy.cohorts["c0"].mean_wait == pytest.approx(1 / 0.15)
    (notice,) = analysis.warnings
    assert "37 people a year" in notice.message
    assert "c2 (+20), c3 (+16)" in notice.message


def test_rounding_does_not_make_a_saturated_queue_stable():
    policy = policy_of([0.3], [0.1, 0.2], [[0, 1]])
    assert not policy.stable
    assert policy.unmatched_share == pytest.approx(0)


def test_a_cohort_behind_a_resource_with_no_units_gets_the_baseline_outcome():
    policy = policy_of([0.5, 0.2], [1, 0], [[0, 1], [1]])
    assert (policy.headroom, policy.cohorts["c1"].unmatched_share) == (0, 1)
    assert policy.cohorts["c1"].value == pytest.approx(0.15)
    assert policy.cohorts["c0"].mean_wait == pytest.approx(2)


@pytest.mark.parametrize(
    ("case", "value"), [("q4", 0.48321), ("q48", 0.50605), ("q12r5", 0.52326), ("q6g3", 0.46316)]
)
def test_pooled_value_of_reference_cases(shared, case, value):
    analysis = analyze(load_scenario(shared / "cases" / f"{case}.toml"))
    assert analysis.policies["fcfs"].value == pytest.approx(value, abs=1e-5)


rates = st.integers(0, 20).map(lambda tenths: tenths / 10)


@given(
    st.lists(st.tuples(rates, st.sets(st.integers(0, 2), min_size=1)), max_size=5),
    st.tuples(rates, rates, rates),
)
def test_flows_respect_supply_and_backlog_is_the_largest_shortfall(cohorts, supplies):
    cohorts = [(0.1, {0}), *cohorts]
    policy = policy_of([rate for rate, _ in cohorts], supplies, [sorted(s) for _, s in cohorts])
    shortfall = max(
        sum(rate for rate, eligible in cohorts if eligible <= set(subset))
        - sum(supplies[r] for r in subset)
        for size in range(4)
        for subset in combinations(range(3), size)
    )
    assert policy.backlog_growth == pytest.approx(shortfall, abs=1e-6)
    assert sum(policy.flow.values()) == pytest.approx(policy.rate - shortfall, abs=1e-6)
    assert all(f <= s + 1e-6 for f, s in zip(policy.flow.values(), supplies, strict=True))
