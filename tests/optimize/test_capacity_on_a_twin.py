"""Capacity on a twin, against the balance of a list that everyone leaves at one rate."""

import datetime
import json
import math
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.scenarios.file import scenario_to_toml
from tests.builders import scenario_of
from tests.twins import LEAVING, small_twin

COSTS = {"RRH": 1.0, "PSH": 2.0}


def plan(twin, **options):
    return hs.plan_capacity(twin, hs.CapacityOptions(**options)).on_list


def test_a_budget_buys_the_most_gain_or_else_the_most_placements():
    best = plan(small_twin(), costs=COSTS, budget=100, shortlist=3).purchases[0]
    assert (best.units, best.cost) == ({"PSH": 50}, 100)
    assert best.change.placed_per_year == pytest.approx(50, abs=0.5)
    assert best.gain_per_year == pytest.approx(50 * 0.4, rel=0.02)
    blind = plan(small_twin(outcomes=False), costs=COSTS, budget=100, shortlist=3).purchases[0]
    assert blind.units == {"RRH": 100}
    assert math.isnan(blind.gain_per_year)


def test_added_units_shorten_the_list_by_the_balance():
    bought = plan(small_twin(), costs={"PSH": 1}, budget=50, years=1, runs=200).purchases[0]
    assert bought.change.waiting == pytest.approx(-50 / 365.25 / LEAVING, abs=2)


def test_the_units_for_a_list_are_those_that_balance_it():
    found = plan(small_twin(), target_list=40, by_date=datetime.date(2026, 12, 31), runs=40)
    assert (found.days, found.end_date) == (730, "2026-12-31")
    for need in found.needs:
        assert need.units == pytest.approx((1.5 - 40 * LEAVING) * 365.25, rel=0.12)
        assert need.addition.figures.waiting <= 40
        assert need.units_range[0] < need.units - 50 < need.units + 50 < need.units_range[1]
        fewer, more = need.if_arrivals_differ
        assert more - fewer == pytest.approx(0.4 / LEAVING, abs=6)


def test_a_wait_that_is_met_needs_nothing_and_a_shorter_one_follows_from_survival():
    assert plan(small_twin(), target_wait=200).needs[0].units == 0
    # In order of arrival, the share who last until their turn is the share who are placed.
    units = (2 * math.exp(-30 * LEAVING) - 0.5) * 365.25
    assert plan(small_twin(), target_wait=30).needs[0].units == pytest.approx(units, rel=0.12)


def test_a_target_that_the_rule_bars_is_reported_as_out_of_reach(tmp_path, capsys):
    only_high = hs.Policy(eligible={"low": ("SO",), "high": ("RRH", "PSH")})
    (path := tmp_path / "twin.toml").write_text(scenario_to_toml(small_twin(today=only_high)))
    flags = f"--target-list 20 --by-date 2026-06-30 --cost PSH=1 --budget 9 --out {tmp_path}/out"
    assert main(["capacity", str(path), *flags.split()]) == 0
    assert "No mix of these levers was found" in " ".join(capsys.readouterr().out.split())
    assert main(["capacity", str(path), *flags.split()[:4]]) == 0
    assert "No number of added PSH" in " ".join(capsys.readouterr().out.split())
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    need = results["on_list"]["needs"][0]
    assert need["units"] is None
    assert need["addition"]["figures"]["waiting"] == pytest.approx(1 / LEAVING, rel=0.12)
    assert [each["code"] for each in results["warnings"]] == ["rates-taken-as-known"]
    assert hs.load_scenario(tmp_path / "out" / "scenario.toml").openings[0].resource == "PSH"


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (small_twin(), {"by_date": datetime.date(2024, 1, 1)}, "that of 2024-12-31"),
        (
            replace(small_twin(), list_date=None),
            {"by_date": datetime.date(2027, 1, 1)},
            "list_date",
        ),
        (replace(small_twin(outcomes=False), policies={}), {}, "needs each cohort's outcome"),
        (small_twin(), {"target_list": math.nan}, "finite"),
        (small_twin(), {"costs": {"SO": 1}}, "leaving the list"),
        (scenario_of([1], [2], [[0]]), {"target_list": 5}, "need the twin"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(scenario, options, message):
    with pytest.raises(hs.InputError, match=message):
        plan(scenario, **options)
