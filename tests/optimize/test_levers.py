"""The search over levers, against enumeration and against closed forms."""

import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.optimize.lists.capacity.knapsack import Curve, best_sizes
from housingsim.optimize.lists.capacity.levers import Lever
from housingsim.optimize.lists.capacity.search import COST, Search
from housingsim.sim.blocks import Ratio
from housingsim.twin.saved.evaluator import saved_futures
from tests.builders import scenario_of
from tests.twins import LEAVING, closed_twin, small_twin

TWIN = small_twin(outcomes=False)


def lever(**keys):
    return hs.Plan(changes=(hs.PlanChange(**keys),))


# For each person a year taken off the list, these cost 1,000, 2,000 and 3,000.
LEVERS = {
    "divert": lever(new_arrivals=0.9, yearly_cost=73_050),
    "rrh": lever(resource="RRH", placements_yearly=200, cost=2000),
    "psh": lever(resource="PSH", placements_yearly=200, cost=3000),
}


def mixes(twin=TWIN, levers=LEVERS, **options):
    options = hs.CapacityOptions(levers=levers, **{"years": 1, "runs": 10} | options)
    return hs.plan_capacity(twin, options).on_list.mixes


@pytest.mark.parametrize("seed", range(20))
def test_the_knapsack_finds_what_enumeration_does_on_curves_of_any_shape(seed):
    rng = np.random.default_rng(seed)
    curves = [Curve([first, 3, 4, 7], rng.normal(size=(4, 3))) for first in (0, 1, 2)]
    room = rng.normal(-1.5, 1, 2)

    def merit(sizes):
        objective, *limited = sum(c.at(n) for c, n in zip(curves, sizes, strict=True))
        excess = np.maximum(limited - room, 0).sum()
        return excess, 0 if excess else objective

    best = min(map(merit, product(range(8), range(1, 8), range(2, 8))))
    assert merit(best_sizes(curves, room, np.ones(2))) == pytest.approx(best, abs=1e-3)


def search_of(figure, prices, most, objective, limits):
    def simulate(sizes):
        figures = {COST: float(np.dot(prices, sizes)), "days": figure(*sizes)}
        return {name: Ratio(each, np.zeros(2)) for name, each in figures.items()}

    return Search(objective, limits, most, simulate, simulate)


def test_levers_that_need_each_other_share_a_budget_as_lagrange_says():
    def days(a, b):
        return -((a + 10) ** 0.3) * (b + 10) ** 0.6

    a, b = search_of(days, (2, 5), (10_000, 10_000), "days", {COST: 3000}).best
    whole = 3000 + 10 * 2 + 10 * 5
    assert 2 * a + 5 * b <= 3000
    assert days(a, b) == pytest.approx(days(whole / 3 / 2 - 10, whole * 2 / 3 / 5 - 10), rel=0.01)


def test_a_goal_that_no_lever_reaches_alone_is_met_cheaply_under_generous_limits():
    def days(a, b):
        return 100 * math.exp(-a / 40) + 100 * math.exp(-b / 40)

    a, b = search_of(days, (1, 4), (3000, 3000), COST, {"days": 50}).best
    assert days(a, b) <= 50
    # At the optimum each term is in proportion to its price: 10 and 40.
    assert a + 4 * b == pytest.approx(40 * (math.log(10) + 4 * math.log(2.5)), rel=0.03)


def test_a_goal_beyond_a_rise_is_found():
    found = search_of(lambda n: 100 + n - n**2 / 100, (1,), (200,), COST, {"days": 76})
    assert found.best == (120,)


def test_a_lever_scales_its_amounts_its_lump_sums_and_its_factors():
    build = hs.PlanChange(resource="PSH", units=200, month=7, cost=9, one_time_cost=1000)
    vouchers = hs.PlanChange(resource="RRH", placements=3)
    faster = hs.PlanChange(search_factor=0.6, failure_factor=1.2, yearly_cost=80)
    own = Lever("all", hs.Plan(changes=(build, vouchers, faster)))
    assert list(own.changes(own.steps)) == [build, vouchers, faster]
    assert list(own.changes(20)) == [
        replace(build, units=20, one_time_cost=100),
        hs.PlanChange(search_factor=0.96, failure_factor=1.02, yearly_cost=8),
    ]


@pytest.mark.parametrize("twin", [TWIN, replace(TWIN, list_date=None)], ids=["dated", "undated"])
def test_a_budget_goes_to_the_cheapest_lever_and_then_to_the_next(twin):
    answer = mixes(twin, budget=273_050).for_budget
    assert answer.mix.shares == {"divert": 1, "rrh": 0.5}
    assert answer.mix.figures[COST].estimate == pytest.approx(273_050)
    # The list nears its new balance as 1 - exp(-LEAVING·t).
    days = -(0.2 + 100 / 365) / LEAVING * (365 - 1 / LEAVING)
    assert answer.mix.change["days_waited"].estimate == pytest.approx(days, rel=0.06)
    assert {name: each.shares[name] for name, each in answer.alone.items()} == {
        "divert": 1,
        "rrh": 136 / 200,
        "psh": 91 / 200,
    }
    assert answer.as_good == ()


def test_the_search_does_as_well_as_enumeration_where_a_lever_runs_out_of_people():
    apart = hs.Policy(eligible={"low": ("SO", "RRH"), "high": ("SO", "PSH")})
    twin = small_twin(outcomes=False, today=apart)
    levers = {
        "rrh": lever(resource="RRH", placements_yearly=600, cost=10),
        "psh": lever(resource="PSH", placements_yearly=600, cost=20),
        "divert": lever(new_arrivals=0.5, yearly_cost=6000),
    }
    found = mixes(twin, levers, budget=6000, runs=20).for_budget
    futures = saved_futures(twin, apart, 365, 24, seed=99)

    def days(changes):
        return (futures.run(hs.Plan(changes=changes)) - futures.run(hs.Plan())).days_waited.estimate

    def spent(rrh, psh):
        return (
            hs.PlanChange(resource="RRH", placements_yearly=75 * rrh),
            hs.PlanChange(resource="PSH", placements_yearly=37.5 * psh),
            hs.PlanChange(new_arrivals=1 - (8 - rrh - psh) / 16),
        )

    every = {(a, b): days(spent(a, b)) for a in range(9) for b in range(9 - a)}
    assert min(every.values()) < 1.1 * min(every[8, 0], every[0, 8], every[0, 0])
    assert days(found.mix.changes) < 0.97 * min(every.values())
    assert found.mix.figures[COST].estimate <= 6000


def test_the_cheapest_mix_for_a_list_is_the_one_that_balances_it():
    answer = mixes(target_list=45, runs=20).for_targets
    assert answer.mix.meets
    assert answer.mix.shares.keys() == {"divert", "rrh"}
    placements = (1.5 - 45 * LEAVING - 0.2) * 365
    assert answer.mix.figures[COST].estimate == pytest.approx(73_050 + 2000 * placements, rel=0.12)
    assert 0.3 < answer.mix.chance < 0.7
    assert not answer.alone["divert"].meets


def test_the_cheapest_mix_for_a_wait_follows_from_survival():
    levers = {"rrh": lever(resource="RRH", placements_yearly=5000, cost=1)}
    mix = mixes(levers=levers, target_wait=30, years=2).for_targets.mix
    assert mix.changes[0].amount == pytest.approx(
        (2 * math.exp(-30 * LEAVING) - 0.5) * 365, rel=0.1
    )
    assert mix.figures["final_wait"].estimate == pytest.approx(30, abs=2.5)


def test_a_goal_out_of_reach_is_said_to_be_with_how_near_the_levers_come():
    options = hs.CapacityOptions(levers=LEVERS, target_list=1, years=1, runs=10)
    found = hs.plan_capacity(TWIN, replace(options, levers={"divert": LEVERS["divert"]}))
    mix = found.on_list.mixes.for_targets.mix
    assert (mix.meets, mix.chance, mix.shares) == (False, 0, {"divert": 1})
    assert mix.figures["waiting"].estimate == pytest.approx(1.3 / LEAVING, rel=0.08)
    assert hs.report_of(found).headline.startswith("No mix of these levers was found")


def test_a_goal_that_is_met_today_costs_nothing():
    mix = mixes(target_list=200).for_targets.mix
    assert (mix.meets, mix.chance, mix.changes) == (True, 1, ())


def test_the_least_harmful_cut_is_of_the_dearest_placements():
    answer = mixes(levers={}, costs={"RRH": 1000, "PSH": 3000}, budget=-90_000).for_budget
    (cut,) = answer.mix.changes
    assert (cut.resource, cut.placements_yearly) == ("PSH", pytest.approx(-31, abs=2))
    assert answer.mix.figures[COST].estimate <= -90_000


def test_with_no_new_money_the_dearer_placements_pay_for_the_cheaper():
    levers = {
        "cut": lever(resource="PSH", placements_yearly=-30, cost=3000),
        "add": lever(resource="RRH", placements_yearly=500, cost=500),
    }
    mix = mixes(levers=levers, budget=0).for_budget.mix
    assert [each.amount for each in mix.changes] == pytest.approx([-30, 6 * 30], rel=0.08)
    assert mix.meets


def test_a_closing_unit_saves_nothing_until_it_empties():
    levers = {"close": lever(resource="PSH", units=-70, stay_days=1e6, cost=1000)}
    # One unit empties every five days, so closing n of them saves 1,000·(n - n²/146) in a year.
    mix = mixes(levers=levers, budget=-25_000, runs=20).for_budget.mix
    assert mix.changes[0].units == pytest.approx(-73 * (1 - math.sqrt(1 - 100 / 146)), rel=0.15)
    nearest = mixes(levers=levers, budget=-50_000).for_budget.mix
    assert not nearest.meets
    assert nearest.figures[COST].estimate == pytest.approx(-36_400, rel=0.08)


def test_a_cost_of_a_stock_is_that_of_a_home_which_is_saved_once_its_tenant_leaves():
    options = hs.CapacityOptions(costs={"PSH": 1000}, budget=-15_000, years=1)
    found = hs.plan_capacity(closed_twin(), options)
    # By year t, 73·(1 - exp(-t)) tenants have left, so the kth unit closes at t = -ln(1 - k/73).
    saved = np.cumsum([1 + math.log(1 - k / 73) for k in range(1, 46)])
    needed = 1 + np.searchsorted(saved, 15)
    (cut,) = found.on_list.mixes.for_budget.mix.changes
    assert cut.units == pytest.approx(-needed, abs=1)
    assert found.warnings == ()


def test_ranges_allow_for_the_error_of_the_rates_or_say_that_they_do_not():
    options = hs.CapacityOptions(levers={"divert": LEVERS["divert"]}, budget=1e6, years=1)
    unsure, known = (hs.plan_capacity(each, options) for each in (closed_twin(), TWIN))
    width = {}
    for name, found in (("unsure", unsure), ("known", known)):
        days = found.on_list.mixes.for_budget.mix.figures["days_waited"]
        width[name] = days.high - days.low
    assert width["unsure"] > 2 * width["known"]
    assert [each.code for each in known.warnings] == ["rates-taken-as-known"]
    assert "by chance alone" in hs.report_of(known).summary.caption
    assert "by drift" in hs.report_of(unsure).summary.caption


def test_the_answer_is_a_plans_file_that_gives_the_same_figures(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "twin.toml").write_text(hs.scenario_to_toml(TWIN))
    (tmp_path / "levers.toml").write_text(
        '[plans."=divert"]\ntitle = "<i>Divert</i>"\n'
        "changes = [{ new_arrivals = 0.9, yearly_cost = 73050 }]"
    )
    flags = "--levers levers.toml --cost rrh=2000 --budget 173050 --years 1 --runs 10 --out out"
    assert main(["capacity", "twin.toml", *flags.split()]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Synthetic data" in printed
    assert "mix found is 10% fewer newcomers and 50 more RRH placements a year." in printed
    (plan,) = hs.load_plans("out/plans.toml").values()
    assert plan.changes == (
        *LEVERS["divert"].changes,
        hs.PlanChange(resource="RRH", placements_yearly=50, cost=2000),
    )
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    days = results["on_list"]["mixes"]["for_budget"]["mix"]["change"]["days_waited"]
    futures = saved_futures(TWIN, hs.Policy(), 365, 50, seed=99)
    again = futures.run(plan) - futures.run(hs.Plan())
    assert (again.cost, again.days_waited.estimate) == (
        173_050,
        pytest.approx(days["estimate"], rel=0.08),
    )
    assert "'=divert" in (tmp_path / "out" / "levers.csv").read_text("utf-8")
    assert "<i>Divert" not in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levers": {"a": lever(new_arrivals=0.9)}}, "plans.a: a lever needs a change with a cost"),
        ({"levers": {"a": replace(LEVERS["rrh"], rule="fcfs")}}, "plans.a.rule"),
        ({"levers": {"a": lever(resource="RHH", placements=5, cost=1)}}, "plans.a.*mean 'RRH'"),
        (
            {"levers": {"a": lever(resource="RRH", placements=5, cost=1, month=99)}},
            "nothing before",
        ),
        ({"levers": {"RRH": LEVERS["rrh"]}, "costs": {"RRH": 1}}, "Rename the lever"),
        ({"levers": dict.fromkeys("abcdefghijklm", LEVERS["rrh"])}, "13 levers"),
        ({"budget": None}, "--levers needs a --budget"),
        ({"budget": -1, "costs": {"RRH": 1}, "target_list": 5}, "one at a time"),
        ({"twin": scenario_of([1], [2], [[0]])}, "need the twin"),
    ],
)
def test_a_mistaken_lever_is_named(options, message):
    with pytest.raises(hs.InputError, match=message):
        mixes(**{"budget": 100} | options)
