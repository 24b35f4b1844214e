"""Designs chosen by simulation, each checked by `simulate` on arrivals of its own."""

from dataclasses import replace

import pytest

from housingsim.errors import InfeasibleError
from housingsim.optimize.design import design
from housingsim.optimize.options import DesignOptions, LinearConstraint
from housingsim.report import words
from housingsim.report.housing.design import design_report
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.scenarios.timeline import Opening
from housingsim.sim.options import SimulationOptions
from housingsim.sim.simulate import simulate


def town(*, services=None, housing=None, patience=60, **more):
    """Housing helps the low scorers most, so a design with no rules keeps it for them."""
    people = {"patience_days": patience, "rate": 0.25}
    return Scenario(
        baseline="SO",
        resources={"SO": services or Resource(rate=0.5), "RRH": housing or Resource(rate=0.3)},
        cohorts={
            "low": Cohort(
                outcome={"SO": 0.4, "RRH": 0.9}, score=2, attributes={"age": "adult"}, **people
            ),
            "high": Cohort(
                outcome={"SO": 0.3, "RRH": 0.5}, score=9, attributes={"age": "minor"}, **people
            ),
        },
        **more,
    )


def designed(scenario, **options):
    return design(scenario, DesignOptions(**{"max_wait_ratio": 1000, **options}))


def replayed(result):
    scenario = replace(result.scenario, policies={"designed": result.policy})
    options = SimulationOptions(seed=99, replications=20, engine="compiled", jobs=1)
    return simulate(scenario, options, steady_state=False).policies["designed"].cohorts


def housed(cohort):
    return cohort.flow["RRH"] / 0.25


TODAY = {"today": Policy(eligible={"low": ("SO",), "high": ("SO", "RRH")})}
TO_HIGH = LinearConstraint(name="housing for high", flow={("high", "RRH"): 1}, at_least=0.05)


@pytest.fixture(scope="module")
def without_rules():
    return replayed(designed(town(policies=TODAY)))


@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ({"fairness": "maximin-outcome"}, lambda low, high: high.value > 0.45),
        ({"fairness": "maximin-outcome", "floor": 0.35}, lambda low, high: high.value > 0.35),
        (
            {"fairness": "parity-outcome", "tolerance": 0.2},
            lambda low, high: abs(low.value - high.value) < 0.2,
        ),
        ({"fairness": "maximin-allocation"}, lambda low, high: min(map(housed, (low, high))) > 0.2),
        (
            {"fairness": "parity-allocation", "tolerance": 0.05},
            lambda low, high: abs(housed(low) - housed(high)) < 0.05,
        ),
        ({"always": [("adult", "SO")]}, lambda low, high: low.flow["SO"] > 0),
        ({"never": [("low", "RRH")]}, lambda low, high: housed(low) == 0),
        ({"max_changes": 0}, lambda low, high: housed(low) == 0),
        ({"max_queue_wait": 8}, lambda low, high: max(low.mean_wait, high.mean_wait) < 8),
        ({"constraints": [TO_HIGH]}, lambda low, high: high.flow["RRH"] > 0.05),
        ({"monotone": True}, lambda low, high: housed(high) > housed(low) - 0.03),
    ],
)
def test_each_requirement_binds_and_holds(without_rules, options, holds):
    assert not holds(**without_rules)
    assert holds(**replayed(designed(town(policies=TODAY), **options)))


def test_being_listed_for_housing_is_not_access_to_it():
    # Listed for both, the high scorers would take services on arrival and never be housed.
    cohorts = replayed(designed(town(services=Resource(unlimited=True)), monotone=True))
    assert housed(cohorts["high"]) > housed(cohorts["low"]) - 0.03


def test_returns_count_against_the_supply():
    # 0.25 people a day fit into 0.3 units, but not into the 0.21 placements that last.
    failing = Resource(rate=0.3, return_share=0.3, return_days=20)
    assert designed(town(housing=failing, patience=None)).eligible["low"] == ("SO", "RRH")


@pytest.mark.parametrize("services", [0.2, 0.4, 2])
def test_more_supply_never_makes_a_design_infeasible(services):
    scenario = town(services=Resource(rate=services), housing=Resource(rate=0.2))
    assert designed(scenario, never=[("high", "SO")]).eligible["high"] == ("RRH",)


def test_openings_are_supply():
    scarce = town(
        services=Resource(rate=0.3), housing=Resource(rate=0, hold_days=20), patience=None
    )
    with pytest.raises(InfeasibleError, match="73 people a year"):
        designed(scarce)
    batches = (Opening(resource="RRH", units=8, day=0, every_days=20),)
    assert designed(replace(scarce, openings=batches)).eligible["low"] == ("RRH",)


def two_groups_alike():
    """They fare the same under any rule, so only chance decides a tight tolerance."""
    scenario = town()
    minors = replace(scenario.cohorts["low"], attributes={"age": "minor"}, queue="low")
    return replace(scenario, cohorts={"low": scenario.cohorts["low"], "high": minors})


def test_value_given_up_to_the_noise_of_the_simulation_is_reported():
    # Only by housing nobody can so small a gap be shown.
    result = designed(two_groups_alike(), fairness="parity-outcome", tolerance=0.002)
    assert result.value < result.fcfs_value
    assert "noise-limits-design" in [w.code for w in result.warnings]


def test_value_given_up_to_a_real_gap_is_not_blamed_on_noise():
    result = designed(town(), fairness="parity-outcome", tolerance=0.11)
    assert result.value < result.fcfs_value
    assert "noise-limits-design" not in [w.code for w in result.warnings]


def test_a_gap_that_fresh_arrivals_cannot_show_to_be_small_enough_is_reported():
    rules = {"fairness": "parity-outcome", "tolerance": 0.002, "always": [("low", "RRH")]}
    for seed in range(10):
        try:
            result = designed(two_groups_alike(), seed=seed, **rules)
        except InfeasibleError:
            continue
        if said := [w.message for w in result.warnings if w.code.startswith("requirement")]:
            gap = abs(result.groups["age: adult"] - result.groups["age: minor"])
            assert f"is {gap:.4g} (95% interval" in said[0]
            return
    pytest.fail("No design warned of its gap.")


def test_the_report_and_the_trade_offs_repeat_the_headline_s_figures():
    result = designed(town(services=Resource(unlimited=True)), tradeoffs=True)
    report = design_report(result)
    rows = {row[0]: row for row in report.sections[0].blocks[0].rows}
    assert rows["designed"][-1].startswith(words.days(result.mean_wait))
    assert rows["one shared list"][2].startswith(words.number(result.fcfs_value))
    assert result.tradeoffs.policies["designed"].value == result.value
    assert result.tradeoffs.fairness["maximin-outcome"].worst_group > min(result.groups.values())
