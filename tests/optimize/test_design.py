import dataclasses
import math
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from housingsim.errors import InfeasibleError, InputError
from housingsim.optimize.design import design
from housingsim.optimize.options import DesignOptions
from housingsim.policies.topology import fcfs_policy, topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.examples import example
from housingsim.scenarios.file import load_scenario
from housingsim.scenarios.model import Queue
from tests.optimize.cases import SOLVERS, random_scenario, scenario_of

SUPPLIES = {"SO": 0.6, "RRH": 0.4}
BANDS = {"low": (0.45, {"SO": 0.7, "RRH": 0.8}), "high": (0.5, {"SO": 0.2, "RRH": 0.7})}
BEST_FOR_BANDS = {"low": ("SO",), "high": ("SO", "RRH")}


heavy_traffic = partial(DesignOptions, method="heavy-traffic")


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("case", "objective", "fcfs", "bound"),
    [
        ("q4", 0.56589, 0.48321, 0.57421),
        ("q5", 0.57666, 0.49556, 0.57777),
        ("q12", 0.48748, 0.39076, 0.49437),
    ],
)
def test_reference_cases(shared, capfd, solver, case, objective, fcfs, bound):
    result = design(load_scenario(shared / "cases" / f"{case}.toml"), heavy_traffic(solver=solver))
    assert result.status == "optimal"
    assert (result.objective, result.fcfs_value, result.bound) == pytest.approx(
        (objective, fcfs, bound), abs=6e-6
    )
    assert capfd.readouterr().out == ""


def test_a_long_wait_is_warned_of(shared):
    scenario = load_scenario(shared / "cases" / "q4.toml")
    result = design(scenario, heavy_traffic())
    assert result.mean_wait / result.fcfs_wait == pytest.approx(1.49, abs=0.005)
    assert codes(result) == {"long-wait"}
    assert not design(scenario, heavy_traffic(max_wait_ratio=1.5)).warnings


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (-1, 1), (1e-7, 0), (4e4, 1e7)])
def test_the_outcome_s_units_and_direction_do_not_matter(solver, scale, shift):
    cohorts = {
        name: (rate, {r: shift + scale * y for r, y in outcome.items()})
        for name, (rate, outcome) in BANDS.items()
    }
    scenario = scenario_of(SUPPLIES, cohorts, lower_is_better=scale < 0)
    result = design(scenario, heavy_traffic(solver=solver))
    assert result.eligible == BEST_FOR_BANDS
    # At full load the high band takes all of RRH, which is 40% of the units.
    predicted = (0.45 * 0.7 + 0.5 * 0.2) / 0.95 + 0.4 * 0.5
    assert (result.objective - shift) / scale == pytest.approx(predicted)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "cohorts",
    [
        {name: (*band, "everyone") for name, band in BANDS.items()},
        {"a": (0.45, {"SO": 0.2, "RRH": 0.5}), "b": (0.5, {"SO": 0.4, "RRH": 0.7})},
        {"a": (0.45, {"SO": 0.3, "RRH": 0.3}), "b": (0.5, {"SO": 0.3, "RRH": 0.3})},
    ],
    ids=["one queue", "constant effects", "constant outcomes"],
)
def test_nothing_to_gain_gives_fcfs(solver, cohorts):
    scenario = scenario_of(SUPPLIES, cohorts)
    result = design(scenario, heavy_traffic(solver=solver))
    assert result.policy == fcfs_policy(scenario)
    assert (result.status, codes(result)) == ("optimal", {"no-gain"})
    assert result.objective == pytest.approx(result.fcfs_value)


def test_a_design_that_is_worse_at_the_real_load_gives_way_to_fcfs():
    # With units to spare, barring anyone from RRH only wastes it.
    cohorts = {"low": (0.045, {"SO": 0.3, "RRH": 0.79}), "high": (0.05, {"SO": 0.2, "RRH": 0.7})}
    result = design(scenario_of(SUPPLIES, cohorts), heavy_traffic())
    assert (result.status, codes(result)) == ("feasible", {"light-load", "no-gain"})
    assert result.value == result.fcfs_value


def test_a_time_limit_before_any_solution_gives_fcfs():
    scenario = random_scenario(0, queues=12)
    result = design(scenario, heavy_traffic(time_limit=1e-9))
    assert result.policy == fcfs_policy(scenario)
    assert (result.status, codes(result)) == ("feasible", {"time-limit", "no-gain"})
    assert result.objective == pytest.approx(result.fcfs_value)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_hard_case_is_not_called_optimal(solver):
    scenario = random_scenario(0, queues=40, resources=5, cohorts_each=2)
    result = design(scenario, heavy_traffic(solver=solver, time_limit=1))
    assert result.status == "feasible"
    assert "time-limit" in codes(result)
    assert result.value >= result.fcfs_value


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_resource_with_more_units_than_takers_is_a_pool_of_its_own(solver):
    veterans = (0.1, {"SO": 0.3, "RRH": 0.5, "VASH": 0.9}, "high")
    scenario = scenario_of({**SUPPLIES, "VASH": 0.5}, {**BANDS, "veterans": veterans})
    result = design(scenario, heavy_traffic(solver=solver))
    assert result.eligible == {**BEST_FOR_BANDS, "veterans": ("SO", "RRH", "VASH")}
    assert "several-pools" in codes(result)


@pytest.mark.parametrize("solver", SOLVERS)
def test_what_never_arrives_still_has_a_place(solver):
    cohorts = {
        **BANDS,
        "rare": (0, {"SO": 0.1, "RRH": 0.9}),
        "low too": (0, {"SO": 0.1, "planned": 0.9}, "low"),
    }
    scenario = scenario_of(
        {**SUPPLIES, "planned": 0, "spare": 1}, cohorts, queues={"empty": Queue()}
    )
    result = design(scenario, heavy_traffic(solver=solver))
    assert result.eligible == {**BEST_FOR_BANDS, "rare": ("SO", "RRH"), "low too": ("SO",)}
    assert set(result.policy.eligible) == {"low", "high", "rare", "empty"}
    assert "unused-units" in codes(result)


@settings(max_examples=30)
@given(data=st.data(), lower_is_better=st.booleans(), load=st.sampled_from([0.2, 0.9, 0.999]))
def test_any_design_is_open_stable_and_between_fcfs_and_the_bound(data, lower_is_better, load):
    rate, outcome = st.sampled_from([1, 0.3, 1e-4, 0]), st.integers(0, 9).map(float)
    outcomes = st.fixed_dictionaries({"SO": outcome}, optional={"A": outcome, "B": outcome})
    others = data.draw(st.lists(st.tuples(rate, outcomes, st.sampled_from("xyz")), max_size=6))
    cohorts = [(1, data.draw(outcomes), "x"), *others]
    scenario = scenario_of(
        {"SO": sum(c[0] for c in cohorts) / load, "A": data.draw(rate), "B": data.draw(rate)},
        {f'"{i}"\n': cohort for i, cohort in enumerate(cohorts)},
        lower_is_better=lower_is_better,
    )
    result = design(scenario, heavy_traffic())
    arrays = ScenarioArrays.of(scenario)
    exact = long_run(arrays, topology_of(result.scenario, result.scenario.policies["designed"]))
    assert exact.stable
    assert (result.value, result.mean_wait) == pytest.approx((exact.value, exact.mean_wait))
    assert arrays.sign * (result.value - result.fcfs_value) >= 0
    assert arrays.sign * (result.bound - result.value) >= -1e-6
    assert math.isfinite(result.objective)
    assert dataclasses.replace(result.scenario, policies={}) == scenario
    for name, cohort in scenario.cohorts.items():
        assert set() < set(result.eligible[name]) <= set(cohort.outcome)


@pytest.mark.parametrize(
    ("supplies", "cohorts", "message"),
    [
        ({"SO": 0.45, "RRH": 0.3}, BANDS, "SO, RRH outnumber the units by 73 people a year"),
        ({"SO": 0.6, "RRH": 9}, {"a": (1, {"SO": 0.5})}, "on SO outnumber the units by 146 people"),
        ({"SO": 0.55, "RRH": 0.4}, BANDS, "exactly as fast"),
    ],
)
def test_overload_names_the_shortfall(supplies, cohorts, message):
    with pytest.raises(InfeasibleError, match=message):
        design(scenario_of(supplies, cohorts))


def test_a_queue_named_after_another_queue_s_cohort_is_refused():
    cohorts = {"low": (*BANDS["low"], "high"), "high": (*BANDS["high"], "other")}
    with pytest.raises(InputError, match="'high' names both a queue and a cohort"):
        design(scenario_of(SUPPLIES, cohorts))


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"method": "heavy"}, "heavy-traffic"),
        ({"solver": "glp"}, "Did you mean 'glpk'"),
        ({"time_limit": 0}, "seconds above 0"),
        ({"time_limit": math.inf}, "finite"),
        ({"max_wait_ratio": 0}, "such as 1.25"),
        ({"max_wait_ratio": math.nan}, "such as 1.25"),
    ],
)
def test_bad_options_are_refused(option, message):
    with pytest.raises(InputError, match=message):
        DesignOptions(**option)


def test_only_a_twin_can_be_asked_for_a_shorter_wait_than_its_reference():
    with pytest.raises(InputError, match="below 1 needs the twin of a list"):
        design(example("two-bands"), DesignOptions(max_wait_ratio=0.5))
