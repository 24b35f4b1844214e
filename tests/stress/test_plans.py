"""Sweeping a plan's numbers, against the balance of a list that everyone leaves at one rate."""

import csv
import json
import math
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.twin.saved.evaluator import saved_futures
from tests.builders import scenario_of
from tests.twins import LEAVING, closed_twin, small_twin

MORE = hs.PlanChange(resource="PSH", placements_yearly=10, cost=1000)
PLANS = {
    "both": hs.Plan(changes=(MORE, hs.PlanChange(new_arrivals=0.9))),
    "build": hs.Plan(changes=(hs.PlanChange(resource="PSH", units=5, stay_days=100),)),
}
QUICK = hs.StressOptions(days=365, replications=4, jobs=1)


def sweep(vary, plans=PLANS, twin=None, checkpoint=None, progress=print, **options):
    options = replace(QUICK, **options)
    return hs.sweep_plans(
        twin or small_twin(), plans, vary, options, checkpoint=checkpoint, progress=progress
    )


def test_each_cell_of_a_grid_changes_the_list_by_the_balance():
    vary = {"both.1.placements_yearly": (0, 150), "Both.2.New Arrivals": (0.8, 1.2)}
    found = sweep(vary, replications=60)
    assert [(cell.plan, *cell.values.values()) for cell in found.cells] == [
        ("both",),
        *(("both", placements, factor) for placements in (0, 150) for factor in (0.8, 1.2)),
        ("build",),
    ]
    for cell in found.cells[1:-1]:
        placements, factor = cell.values.values()
        change = cell.versus_today["waiting"]
        expected = (2 * (factor - 1) - placements / 365) / LEAVING
        assert change.estimate == pytest.approx(expected, abs=2.5)
        assert change.low < expected < change.high
        assert cell.cost == 1000 * placements
    assert "not-converged" not in [each.code for each in found.warnings]


def test_a_cell_is_the_plan_written_with_that_number():
    *_, written, cell = sweep({"build.1.stay_days": (30,)}, seed=3).cells
    futures = saved_futures(small_twin(), hs.Policy(), 365, 4, 3)
    plan = hs.Plan(changes=(hs.PlanChange(resource="PSH", units=5, stay_days=30),))
    assert cell.versus_today["placed"] == (futures.run(plan) - futures.run(hs.Plan())).placed
    assert cell.figures["placed"].estimate > written.figures["placed"].estimate
    assert math.isnan(cell.cost)


def test_the_share_of_displaced_tenants_who_come_back_sets_the_arrivals():
    closing = hs.PlanChange(resource="PSH", share=-1, tenants="displaced", return_share=0.5)
    plans, vary = {"close": hs.Plan(changes=(closing,))}, {"close.1.return_share": (0.2, 0.9)}
    found = sweep(vary, plans, closed_twin(), replications=40)
    arrived = [cell.versus_today["arrived"].estimate for cell in found.cells]
    assert arrived == pytest.approx([73 * share for share in (0.5, 0.2, 0.9)], abs=2)
    assert [each.code for each in found.warnings] == ["tenants-displaced"]


def test_a_sample_stays_within_the_levels_and_keeps_whole_numbers_whole():
    found = sweep({"build.1.units": (10, 40), "build.1.stay_days": (50, 60)}, samples=22)
    drawn = [cell.values for cell in found.cells if cell.values]
    assert len(drawn) == 22
    assert all(each["1.units"] in range(10, 41) for each in drawn)
    assert all(50 < each["1.stay_days"] < 60 for each in drawn)
    assert found.plot("1.stay_days").get_xlabel() == "1.stay_days"
    assert found.warnings[0].code == "not-converged"


def test_a_plans_rule_leaves_the_resources_that_it_does_not_name_as_today():
    nobody = hs.Offer(only={"score": hs.Condition(at_least=99)})
    twin = small_twin(today=hs.Policy(offers={"RRH": nobody}))
    plans = {"mine": hs.Plan(rule=hs.Policy(offers={"PSH": nobody})), "open": hs.Plan(rule="fcfs")}
    mine, opened = sweep({}, plans, twin).cells
    assert mine.figures["placed"].high == 0
    assert opened.versus_today["placed"].estimate == pytest.approx(0.3 * 365, rel=0.2)


def test_a_second_run_computes_only_the_new_cases(tmp_path):
    stages, file = [], tmp_path / "saved"
    sweep({"build.1.units": (10,)}, checkpoint=file)
    resumed = sweep({"build.1.units": (10, 20)}, checkpoint=file, progress=stages.append)
    assert stages[0] == "Simulating 1 cases, with 3 saved from before"
    assert repr(resumed) == repr(sweep({"build.1.units": (10, 20)}))
    sweep({"build.1.units": (10,)}, checkpoint=file, progress=stages.append, seed=1)
    assert "Simulating 3 cases" in stages


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"biuld.1.units": (1,)}, {}, "Did you mean 'build'"),
        ({"build.1.unit": (1,)}, {}, "Did you mean 'units'"),
        ({"build.units": (1,)}, {}, "as in both.1.units"),
        ({"build.0.units": (1,)}, {}, "has 1 change, counted from 1"),
        ({"build.1.units": (1.5,)}, {}, "whole numbers"),
        ({"build.1.units": (math.inf,)}, {}, "finite"),
        ({"build.1.units": (1,), "Build.1.units": (2,)}, {}, "twice"),
        ({"both.2.new_arrivals": (-1,)}, {}, r"With 2.new_arrivals=-1, plans.both.changes\[1\]"),
        ({"build.1.return_share": (0.5,)}, {}, 'needs tenants = "displaced"'),
        ({"build.1.month": (9,), "build.1.until_month": (3,)}, {}, "1.until_month=3.*before"),
        ({}, {"demand": (1.1,)}, "--demand is for testing policies"),
        ({}, {"samples": 5}, "values of --vary"),
        ({}, {"twin": scenario_of([1], [2], [[0]])}, "needs the twin"),
        ({}, {"plans": {"a": hs.Plan(rule="todya")}}, "plans.a.rule.*Did you mean 'today'"),
        ({}, {"plans": {"a": hs.Plan(changes=(replace(MORE, resource="PHS"),))}}, "plans.a.ch"),
    ],
)
def test_a_mistake_is_named(vary, options, message):
    with pytest.raises(hs.InputError, match=message):
        sweep(vary, **options)


def test_the_command_prints_and_writes_each_case(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "twin.toml").write_text(hs.scenario_to_toml(small_twin()))
    (tmp_path / "plans.toml").write_text(
        '[plans."@a.b"]\ntitle = "<i>Divert</i>"\nchanges = [{ new_arrivals = 0.9 }]'
    )
    command = ["stress", "twin.toml", "--vary", "@a.b.1.new_arrivals=0.5,1,1.5"]
    assert main(command) == 2
    assert "--plans" in capsys.readouterr().err
    flags = "--plans plans.toml --days 200 --jobs 1 --out out"
    assert main([*command, *flags.split()]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Synthetic data" in printed
    assert "fall in 1, rise in 1 and could go either way in 1 of the 3 cases" in printed
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert results["runs"] == 100
    assert results["cells"][2]["versus_today"]["waiting"] == {"estimate": 0, "low": 0, "high": 0}
    with (tmp_path / "out" / "cases.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["plan"], row["1.new_arrivals"]) for row in csv.DictReader(file)]
    assert rows == [("'@a.b", value) for value in ("", "0.5", "1.0", "1.5")]
    assert "<i>Divert" not in (tmp_path / "out" / "report.html").read_text("utf-8")
