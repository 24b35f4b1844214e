"""Plans, against sums done by hand and lists that were simulated without the twin."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.futures import futures as futures_module

COLUMNS = {"resource": "resource", "baseline": "SO", "date": "date", "days_on_list": "days_on_list"}
DISPLACED = {"tenants": "displaced", "return_share": 0.5}
BY_SCORE = hs.Offer(points={"score": 1})


@pytest.fixture(scope="module")
def town():
    return synthetic_town(Town(episodes=6_000, years=3), 0)


@pytest.fixture(scope="module")
def twin(town):
    records = town.records[town.records["date"] <= pd.Timestamp(town.end)]
    return hs.fit_twin(records, **COLUMNS, score="score", by="race", until=town.end)


@pytest.fixture(scope="module")
def futures(twin):
    return twin.futures(years=2, runs=40)


def change_by(futures, *changes, rule=None):
    return futures.run(hs.Plan(rule=rule, changes=changes)) - futures.run(hs.Plan())


@pytest.mark.parametrize(
    ("change", "placed", "cost"),
    [
        ({"placements": 70, "cost": 100}, 70, 7_000),
        ({"placements": -70, "cost": 100}, -70, -7_000),
        ({"placements": 60, "month": 19, "until_month": 30, "cost": 1}, 30, 30),
        ({"placements_yearly": 48, "month": 7, "cost": 10, "yearly_cost": 1_000}, 72, 2_220),
        ({"placements_yearly": 48, "month": 4, "until_month": 6, "one_time_cost": 5}, 12, 5),
        ({"placements_yearly": -48, "until_month": 12, "cost": 10}, -48, -480),
        ({"units": 50, "stay_days": 1e6, "month": 7, "cost": 1_000}, 50, 75_000),
        ({"units": 50, "stay_days": 1e6, "until_month": 6, "cost": 1_000}, 50, 100_000),
        ({"units": 50, "stay_days": 1e6, "until_month": 6, "cost": 1_000} | DISPLACED, 50, 25_000),
    ],
)
def test_placements_and_costs_are_those_of_the_sums(futures, change, placed, cost):
    found = change_by(futures, {"resource": "rrh", **change})
    assert found.resources["RRH"].placed.estimate == pytest.approx(placed, abs=0.5)
    assert found.resources["PSH"].placed == type(found.placed)(0, 0, 0)
    assert found.cost == pytest.approx(cost, rel=0.01)


def test_a_cost_that_is_not_stated_is_unknown_and_a_rule_is_free(futures):
    assert math.isnan(change_by(futures, {"new_arrivals": 0.9}).cost)
    assert change_by(futures, rule="fcfs").cost == 0


def test_a_cut_saves_only_on_what_there_is_to_cut(futures):
    found = change_by(futures, {"resource": "PSH", "placements_yearly": -9_000, "cost": 2})
    had = futures.run(hs.Plan()).resources["PSH"].placed.estimate
    assert (found.placed.estimate, found.cost) == pytest.approx((-had, -2 * had))


def turnover_of_a_stock(units, closing, stay, rng, days=730):
    """The move-ins and unit-years of a full stock, of which the first `closing` to empty close."""
    next_vacant, move_ins, closed_on = rng.gamma(2, stay / 2, (units, 40)).cumsum(axis=1), 0, []
    order = np.argsort(next_vacant, axis=None)
    shut = set()
    for unit, day in zip(order // 40, next_vacant.ravel()[order] - 10 * stay, strict=True):
        if 0 <= day < days and unit not in shut:
            if len(shut) < closing:
                shut.add(unit)
                closed_on.append(day)
            else:
                move_ins += 1
    return move_ins, sum(days - day for day in closed_on) / 365


def test_closing_units_agrees_with_a_stock_that_is_followed_unit_by_unit(futures):
    stock = round(futures.run(hs.Plan()).resources["RRH"].placed.estimate / 2)
    kept, cut = (
        np.mean([turnover_of_a_stock(stock, n, 365, np.random.default_rng(s)) for s in range(8)], 0)
        for n in (0, 120)
    )
    found = change_by(futures, {"resource": "RRH", "units": -120, "stay_days": 365, "cost": 1})
    assert found.placed.low < cut[0] - kept[0] < found.placed.high
    assert found.placed.estimate == pytest.approx(cut[0] - kept[0], rel=0.1)
    assert found.cost == pytest.approx(-cut[1], rel=0.05)


def test_units_that_close_at_once_lose_their_turnover_and_send_tenants_back(futures):
    closing = {"resource": "RRH", "units": -80, "stay_days": 365, "month": 13, "cost": 1}
    found = change_by(futures, closing | DISPLACED)
    assert found.placed.estimate == pytest.approx(-80, rel=0.08)
    assert (found.arrived.estimate, found.cost) == pytest.approx((40, -80), rel=0.08)


def test_opened_units_turn_over_at_their_mean_stay(futures):
    found = change_by(futures, {"resource": "PSH", "units": 100, "stay_days": 365, "month": 13})
    assert found.placed.estimate == pytest.approx(100 + 100, rel=0.04)


def test_a_change_in_inflow_agrees_with_the_true_town(town, futures):
    """The true town is rerun with other rates, unpaired, so only a large change can be seen."""

    def true_list(factor):
        rates = {n: r * (1 if n in ("RRH", "PSH") else factor) for n, r in town.last_rates.items()}
        changed = replace(town, last_rates=rates)
        return np.mean([changed.future(None, 2, seed=seed).waiting for seed in range(4)])

    usual = true_list(1)
    for factor in (0.6, 1.5):
        found = change_by(futures, {"new_arrivals": factor})
        assert found.waiting.estimate == pytest.approx(true_list(factor) - usual, rel=0.2)


def test_those_who_return_are_not_thinned(town, tmp_path):
    town.records.assign(id=np.arange(len(town.records)) // 4).to_csv(tmp_path / "list.csv")
    futures = hs.fit_twin(tmp_path / "list.csv", **COLUMNS, person="id").futures(years=1, runs=20)
    today, nobody_new = futures.run_all([hs.Plan(), hs.Plan(changes=[{"new_arrivals": 0}])])
    assert nobody_new.arrived.estimate / today.arrived.estimate == pytest.approx(3 / 4, abs=0.02)


def test_a_month_may_be_named_by_its_date(twin, futures):
    start = pd.Timestamp(twin.models.history.calendar(1).start)
    month = (start + pd.DateOffset(months=7)).to_period("M")
    found = change_by(futures, {"resource": "PSH", "placements_yearly": 365, "month": str(month)})
    days_left = (start + pd.DateOffset(years=2) - month.start_time).days
    assert found.placed.estimate == pytest.approx(days_left, abs=2)


def test_a_new_program_has_its_own_row_and_the_order_of_the_one_that_it_is_like(futures):
    def added(**resource):
        return change_by(futures, {**resource, "placements_yearly": 40})

    new, more = added(resource="Voucher", like="psh"), added(resource="PSH")
    assert new.resources["Voucher"].placed.estimate == pytest.approx(80)
    assert new.resources["PSH"].placed.estimate == 0
    assert str(new.groups) == str(more.groups)


def test_what_a_rule_does_not_name_keeps_todays_practice(futures):
    def rrh_wait(**others):
        rule = hs.Policy(offers={"PSH": BY_SCORE}, **others)
        return futures.run(hs.Plan(rule=rule)).resources["RRH"].mean_wait.estimate

    today = futures.run(hs.Plan()).resources["RRH"].mean_wait.estimate
    assert rrh_wait() == rrh_wait(others="today") == pytest.approx(today, rel=0.15)
    assert rrh_wait(others="fcfs") > 2 * today


def test_a_rule_may_name_a_rare_label_or_the_pool_of_them(town):
    sites = np.full(len(town.records), "main", dtype=object)
    sites[-1_200::50] = np.repeat(["a", "b", "c"], 8)
    twin = hs.fit_twin(town.records.assign(site=sites), **COLUMNS, adjust_for="site")
    futures = twin.futures(years=1, runs=20)

    def placed(*labels):
        rule = hs.Policy(offers={"RRH": hs.Offer(only={"site": hs.Condition(one_of=labels)})})
        return futures.run(hs.Plan(rule=rule)).resources["RRH"].placed.estimate

    assert 0 < placed("a") < placed("a", "b", "c")
    assert placed("Smaller groups") == pytest.approx(placed("a", "b", "c"), rel=0.1)


def test_a_plan_in_a_notebook_takes_numpys_numbers_and_suggests_a_key():
    change = hs.PlanChange(resource="PSH", placements=np.int64(5), month=np.int64(2))
    assert change == hs.PlanChange(resource="PSH", placements=5, month=2)
    with pytest.raises(ValueError, match="Did you mean 'units'"):
        hs.Plan(changes=[{"resource": "PSH", "unit": 5}])


def test_a_forecast_does_not_give_away_a_hidden_list(town):
    records = town.records.tail(900).assign(site="north")
    records.loc[records.index[::2], "site"] = "south"
    records.loc[records.index[::60], "site"] = "east"
    real = records[records["resource"].isna()]["site"].value_counts()
    plans = {"nobody": hs.Plan(changes=[{"new_arrivals": 0}])}
    options = hs.ForecastOptions(**COLUMNS, by="site", runs=20, years=1, plans=plans)

    def worked_out(min_count):
        found = hs.forecast(records, replace(options, min_count=min_count))
        today, nobody = (
            f.groups["site"]["east"] for f in (found.policies["today"], *found.plans.values())
        )
        endings = [
            f.placed.estimate + f.left.estimate + f.waiting.estimate for f in (today, nobody)
        ]
        return [endings[0] - today.arrived.estimate, endings[1]]

    assert 0 < real["east"] < 11
    assert worked_out(min_count=0) == pytest.approx([real["east"]] * 2)
    assert np.isnan(worked_out(min_count=11)).all()


def test_futures_that_are_not_kept_are_drawn_again_the_same(twin, futures, monkeypatch):
    monkeypatch.setattr(futures_module, "_MOST_BYTES_KEPT", 0)
    unkept = twin.futures(years=2, runs=40)
    unkept.run(hs.Plan(rule="fcfs"))
    assert unkept.run(hs.Plan()).table().equals(futures.run(hs.Plan()).table())
    with pytest.raises(ValueError, match="same futures"):
        unkept.run(hs.Plan()) - futures.run(hs.Plan())


@pytest.fixture(scope="module")
def forecast(town, tmp_path_factory):
    """Runs the command on a plans file's text, and returns its exit status."""
    folder = tmp_path_factory.mktemp("plans")
    town.records.tail(900).to_csv(folder / "list.csv", index=False)

    def run(plans):
        (folder / "plans.toml").write_text(plans)
        flags = [f"--{name.replace('_', '-')}={column}" for name, column in COLUMNS.items()]
        flags += ["--score=score", "--runs=20", "--years=1", "--json", "--add-yearly=PSH=24"]
        return main(["forecast", str(folder / "list.csv"), f"--plans={folder}/plans.toml", *flags])

    return run


def test_the_command_gives_each_plan_beside_the_policies(forecast, capsys):
    plans = """
    [plans.more]
    title = "More PSH"
    changes = [{ resource = "PSH", placements_yearly = 24, cost = 500, tenants = "stay" }]
    [plans.own]
    rule = "need"
    [plans.all]
    rule = "fcfs"
    [plans.late]
    changes = [{ new_arrivals = 0.5, month = 13 }, { yearly_cost = 10 }]
    [plans.deep]
    changes = [{ resource = "PSH", placements = -900 }]
    [policies.need.offers.PSH]
    points = { score = 1 }
    """
    assert forecast(plans) == 0
    found = json.loads(capsys.readouterr().out)
    more = found["plans"]["more"]
    assert (more["title"], more["cost"]) == ("More PSH", 12_000)
    assert more["cost_per_placement"]["estimate"] == pytest.approx(500)
    assert found["added"]["today"].items() <= more.items()
    assert found["policies"]["fcfs"].items() <= found["plans"]["all"].items()
    assert found["plans"]["own"]["cost_per_placement"]["estimate"] is None
    codes = {each["code"] for each in found["warnings"]}
    assert {"change-too-late", "cost-incomplete", "returns-unknown", "cut-exceeds-supply"} <= codes


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('changes = [{ resource = "PSH", unit = 5 }]', "changes[0]: unit: unknown key.|'units'"),
        ("change = []", "change: unknown key.|'changes'"),
        ('changes = [{ resource = "PHS", placements = 5 }]', "changes[0].resource|'PSH'|like"),
        ('changes = [{ resource = "TH", like = "RH", placements = 5 }]', "[0].like|'RRH'"),
        ('changes = [{ resource = "PSH", like = "RRH", placements = 5 }]', "[0].like|its own"),
        ('changes = [{ resource = "TH", like = "RRH", placements = -5 }]', "nothing to cut"),
        ('changes = [{ resource = "PSH", units = 5 }]', "changes[0].stay_days|required"),
        ('changes = [{ resource = "PSH", units = 5.5 }]', "changes[0].units|5.5"),
        ('changes = [{ resource = "PSH", units = 5, placements = 1 }]', "units and placements"),
        ('changes = [{ resource = "PSH", share = -0.3 }]', "changes[0].share|how many units"),
        ('changes = [{ resource = "PSH", units = -5, tenants = "displaced" }]', "return_share"),
        ("changes = [{ search_factor = 0.5 }]", "[0].search_factor|too few referrals"),
        ("changes = [{ failure_factor = 0.5 }]", "[0].failure_factor|too few referrals"),
        ("changes = [{ placements = 5 }]", "placements needs a resource"),
        ("changes = [{ new_arrivals = 0.9, cost = 5 }]", "cost needs|yearly_cost"),
        ("changes = [{ new_arrivals = 90 }]", "new_arrivals|90"),
        ("changes = [{ new_arrivals = 4 }, { new_arrivals = 4 }]", "multiply to 16"),
        ('changes = [{ new_arrivals = 0.9, month = "July" }]', "month|2027-03"),
        ('changes = [{ new_arrivals = 0.9, month = "2001-01" }]', "month|before the forecast"),
        ("changes = [{ new_arrivals = 0.9, month = 5, until_month = 4 }]", "until_month"),
        ('rule = "designed"', "rule|`study`"),
        ('rule = "highest-scor"', "rule|'highest-score'"),
        ('rule = "nede-first"\n[policies.need-first]', "rule|'need-first'"),
        ('rule = "r"\n[policies.r.offers.PSH]\npoints = { scor = 1 }', "rule.offers.PSH|'score'"),
        ('rule = "r"\n[policies.r.offers.PSH]\npoints = { outcome = 1 }', "how an episode ended"),
    ],
)
def test_a_mistaken_plan_is_named_with_its_key_and_the_remedy(forecast, capsys, line, said):
    assert forecast(f"[plans.fine]\n[plans.mine]\n{line}") == 2
    error = capsys.readouterr().err
    assert "Fitting" not in error
    for words in ("plans.mine.", *said.split("|")):
        assert words in error
