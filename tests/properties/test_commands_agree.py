"""`analyze`, `simulate`, `design`, `capacity` and `stress` tell one story about one scenario."""

from dataclasses import replace

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import housingsim as hs
from tests.properties.intervals import agree

OUTCOMES = {"low": {"SO": 0.5, "RRH": 0.6}, "high": {"SO": 0.2, "RRH": 0.7}}
BOTH = ("SO", "RRH")
SUPPLIES = st.sampled_from([0.55, 0.27, 0.07])
SETS = st.sampled_from([BOTH, ("SO",), ("RRH",)])
FRICTIONS = ("leaving", "returns", "openings", "stock", "unlimited", "split")
ANY_WAIT = 1e6


def community(services, housing, used=(), low=BOTH, high=BOTH):
    """Two cohorts of 0.2 people a day each, with these supplies, frictions and eligibility."""
    keys = (
        {"stock": round(housing * 100), "stay_days": 100} if "stock" in used else {"rate": housing}
    )
    if "returns" in used:
        keys |= {"return_share": 0.6, "return_days": 10}
    eligible, split = {"low": low, "high": high}, {}
    if "split" in used:
        eligible["high"], split = BOTH, {"high": {"SO": 0.1, "RRH": 0.9}}
    patience = 30 if "leaving" in used else None
    opening = hs.Opening(resource="RRH", units=5, day=0, every_days=10)
    return hs.Scenario(
        synthetic=True,
        baseline="SO",
        resources={
            "SO": hs.Resource(unlimited=True)
            if "unlimited" in used
            else hs.Resource(rate=services),
            "RRH": hs.Resource(**keys),
        },
        cohorts={
            name: hs.Cohort(rate=0.2, outcome=outcome, patience_days=patience)
            for name, outcome in OUTCOMES.items()
        },
        policies={"today": hs.Policy(eligible=eligible, split=split)},
        openings=(opening,) if "openings" in used else (),
    )


def communities(frictions=FRICTIONS):
    used = st.sets(st.sampled_from(frictions), max_size=2)
    return st.builds(community, SUPPLIES, SUPPLIES, used, SETS, SETS)


def designed(scenario, **options):
    """The design, or None if there is none."""
    options = hs.DesignOptions(max_wait_ratio=ANY_WAIT, start_from_model=False, **options)
    try:
        return hs.design(scenario, options)
    except hs.InfeasibleError:
        return None


def unshocked(scenario, **options):
    stress = hs.run_stress(scenario, hs.StressOptions(demand=(1,), jobs=1, **options))
    return stress.cells[0].policies["today"]


def list_grows(scenario, policy="today"):
    """Whether the list gains over 0.01 people a day in the second half of a long simulation."""
    options = hs.SimulationOptions(days=20_000, warmup=0, replications=2, jobs=1)
    run = hs.simulate(replace(scenario, policies={policy: scenario.policies[policy]}), options)
    sizes = run.policies[policy].waiting_list
    return sizes[-1] - sizes[len(sizes) // 2] > 0.01 * options.days / 2


def is_clear_cut(analysis):
    """A finite simulation cannot tell overload from its absence near a headroom of 1."""
    return not 0.9 < analysis.headroom < 1.05


@settings(max_examples=30)
@given(communities())
def test_analyze_calls_a_list_overloaded_when_the_simulated_list_grows(scenario):
    analysis = hs.analyze(scenario).policies["today"]
    assume(is_clear_cut(analysis))
    assert analysis.stable != list_grows(scenario)


@settings(max_examples=5)
@given(communities())
@example(community(0.55, 0.07, {"split"}))
@example(community(0.07, 0.07, {"openings"}))
def test_capacity_and_stress_find_the_overload_that_analyze_does(scenario):
    analysis = hs.analyze(scenario).policies["today"]
    today = hs.plan_capacity(scenario, hs.CapacityOptions(today="today")).today
    assert (today.stable, today.headroom) == (analysis.stable, pytest.approx(analysis.headroom))
    # Stress may also call a policy broken because too many people go unhoused.
    assert analysis.stable or unshocked(scenario, replications=2, days=365).broken


@settings(max_examples=6)
@given(communities())
@example(community(0.27, 0.27, {"returns"}))
@example(community(0.07, 0.07, {"openings"}))
def test_a_design_exists_if_today_keeps_up_and_keeps_up_itself(scenario):
    design = designed(scenario)
    if design is None:
        assert not hs.analyze(scenario).policies["today"].stable
    else:
        assert hs.analyze(design.scenario).policies["designed"].stable
        assert not list_grows(design.scenario, "designed")


@settings(max_examples=4)
@given(communities(), st.sampled_from([(), (("high", "SO"),)]), st.sampled_from(["SO", "RRH"]))
@example(community(0.07, 0.07, {"leaving"}), (("high", "SO"),), "SO")
def test_more_supply_never_makes_a_design_infeasible(scenario, never, name):
    resource = scenario.resources[name]
    assume(not resource.unlimited and designed(scenario, never=never))
    more = {"rate": 20 * resource.rate} if resource.rate else {"stock": 20 * resource.stock}
    richer = replace(scenario, resources=scenario.resources | {name: replace(resource, **more)})
    assert designed(richer, never=never)


@settings(max_examples=4)
@given(communities(frictions=("split",)))
@example(community(0.55, 0.55, {"split"}))
def test_exact_figures_are_the_same_everywhere_and_simulation_finds_them(scenario):
    exact = hs.analyze(scenario).policies["today"]
    assume(exact.headroom > 1.2)
    stressed = unshocked(scenario)
    today = hs.plan_capacity(scenario, hs.CapacityOptions(today="today")).today
    assert stressed.value == pytest.approx(exact.value)
    assert [stressed.mean_wait, today.mean_wait] == pytest.approx([exact.mean_wait] * 2)
    options = hs.SimulationOptions(days=10_000, replications=10, jobs=1)
    run = hs.simulate(scenario, options).policies["today"]
    assert agree(run.value, exact.value, run.value_ci)
    assert agree(run.mean_wait, exact.mean_wait, run.mean_wait_ci)


@settings(max_examples=4)
@given(communities())
@example(community(0.55, 0.07, {"leaving", "unlimited"}))
def test_a_designs_figures_are_those_of_simulating_it(scenario):
    design = designed(scenario)
    assume(design and design.simulated)
    options = hs.SimulationOptions(replications=10, jobs=1, seed=1)
    only = replace(scenario, policies={"today": design.policy})
    run = hs.simulate(only, options, steady_state=False).policies["today"]
    # A design reports no interval of its own, so it is allowed the simulation's.
    assert agree(design.value, run.value, run.value_ci, run.value_ci)
    assert agree(design.mean_wait, run.mean_wait, run.mean_wait_ci, run.mean_wait_ci)
    stressed = unshocked(only)
    assert agree(stressed.value, run.value, stressed.value_ci, run.value_ci)
    assert agree(stressed.mean_wait, run.mean_wait, stressed.mean_wait_ci, run.mean_wait_ci)
