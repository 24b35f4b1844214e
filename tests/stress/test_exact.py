"""Exact sweeps, against figures worked by hand and against `analyze`."""

import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from housingsim import Policy, StressOptions, analyze, run_stress
from housingsim.stress.shocks import Shock, shocked_scenario
from housingsim.stress.sweeps import shocks_of
from tests.builders import scenario_of

NESTED = scenario_of([0.3, 0.4], [0.6, 0.4], [[0], [0, 1]])


def test_breaking_points_are_those_worked_by_hand():
    stress = run_stress(NESTED)
    policy = stress.policies["p"]
    assert stress.method == "exact"
    assert policy.demand.factor == pytest.approx(1 / 0.7)
    assert policy.demand.bottleneck == ("r0", "r1")
    assert policy.supply["r0"].factor == pytest.approx(0.3 / 0.6)
    assert policy.supply["r1"].factor == pytest.approx((0.7 - 0.6) / 0.4)


@given(
    st.lists(st.floats(0.05, 1), min_size=3, max_size=3),
    st.lists(st.floats(0.1, 2), min_size=3, max_size=3),
    st.lists(st.sets(st.integers(0, 2), min_size=1), min_size=3, max_size=3),
)
def test_stability_changes_at_each_breaking_point(rates, supplies, eligible):
    def stable(demand=1.0, at=0, factor=1.0):
        cut = [supply * (factor if r == at else 1) for r, supply in enumerate(supplies)]
        world = scenario_of([rate * demand for rate in rates], cut, eligible)
        return analyze(world).policies["p"].stable

    scenario = scenario_of(rates, supplies, eligible)
    policy = run_stress(scenario, StressOptions(demand=(1,))).policies["p"]
    assert stable(policy.demand.factor * 0.999)
    assert not stable(policy.demand.factor * 1.001)
    for at, point in enumerate(policy.supply.values()):
        if point.status == "breaks":
            assert stable(at=at, factor=point.factor + 1e-3)
            assert not stable(at=at, factor=max(point.factor - 1e-3, 0))
        elif point.status == "holds":
            assert stable(at=at, factor=1e-6)
        else:
            assert not stable(at=at, factor=1e3)
            assert f"r{at}" not in point.bottleneck


@pytest.mark.parametrize("lower_is_better", [False, True])
def test_an_overloaded_policy_never_wins_on_value(lower_is_better):
    sign = -1 if lower_is_better else 1
    base = scenario_of([0.9], [1.0, 0.5], [[0, 1]])
    scenario = replace(
        base,
        lower_is_better=lower_is_better,
        cohorts={"c0": replace(base.cohorts["c0"], outcome={"r0": 0.0, "r1": sign * 0.9})},
        policies={
            name: Policy(eligible={"c0": offered})
            for name, offered in {"greedy": ["r1"], "none": ["r0"], "all": ["r0", "r1"]}.items()
        },
    )
    stress = run_stress(scenario, StressOptions(demand=(2,)))
    today, doubled = stress.cells
    greedy = today.policies["greedy"]
    assert sign * greedy.value == pytest.approx(0.5)
    assert sign * today.policies["all"].value == pytest.approx(0.3)
    assert greedy.unmatched_share == pytest.approx(4 / 9)
    assert math.isnan(greedy.regret)
    assert today.yardstick == stress.most_robust == "all"
    assert stress.policies["none"].max_regret == pytest.approx(0.3)
    assert doubled.yardstick is None
    assert stress.policies["greedy"].worst_value_cell == 1


@pytest.mark.parametrize(("scored", "expected"), [(True, [0.15, 0.55]), (False, [0.5, 0.2])])
def test_the_mix_moves_toward_high_need_at_the_same_total(scored, expected):
    cohorts = {n: replace(c, score=c.score if scored else None) for n, c in NESTED.cohorts.items()}
    shifted = shocked_scenario(replace(NESTED, cohorts=cohorts), Shock(mix=0.5))
    assert [cohort.rate for cohort in shifted.cohorts.values()] == pytest.approx(expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_effects_move_to_their_unfavourable_edge(sign):
    scenario = scenario_of([0.5], [0.6, 0.4], [[0, 1]], cohort={"effect_se": {"r1": 0.05}})
    stress = run_stress(replace(scenario, lower_is_better=sign < 0), StressOptions(effects=(1,)))
    before, after = (cell.policies["p"].value for cell in stress.cells)
    assert before - after == pytest.approx(sign * 0.4 * 1.96 * 0.05, rel=1e-4)


def test_a_grid_crosses_its_levels():
    shocks = shocks_of(NESTED, StressOptions(demand=(1, 2), supply={"R1": (1, 0.5)}))
    cut = {"r1": 0.5}
    assert shocks == [Shock(), Shock(supply=cut), Shock(demand=2), Shock(demand=2, supply=cut)]


def test_a_sample_is_seeded_stays_in_range_and_can_be_extended():
    def sample(count, seed):
        return shocks_of(NESTED, StressOptions(demand=(1.1, 1.3), samples=count, seed=seed))[1:]

    assert sample(20, 1)[:5] == sample(5, 1) != sample(5, 2)
    assert all(1.1 <= shock.demand <= 1.3 and not shock.supply for shock in sample(20, 1))
