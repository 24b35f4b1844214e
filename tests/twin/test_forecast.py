"""Forecasts, against towns that were simulated without the twin or its engines."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli.import_flags import ImportFlags
from housingsim.cli.list_flags import ColumnFlags, ForecastFlags
from housingsim.episodes.measures import MEASURES
from housingsim.report.serialise import to_json
from housingsim.scenarios.file import parse_scenario
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.backtest import _most_misses_by_chance, _verdict, backtest
from housingsim.twin.reading import read_history
from housingsim.twin.results import Check
from housingsim.twin.rules import Rules

OPTIONS = hs.ForecastOptions(
    resource="resource",
    baseline="SO",
    date="date",
    days_on_list="days_on_list",
    score="score",
    by=("race",),
    adjust_for=("age",),
    runs=40,
    years=2,
)
QUICK = replace(OPTIONS, runs=20, years=0.25, score=None, adjust_for=())
OLDER_FIRST = hs.Offer(
    tiers=({"age": hs.Condition(at_least=22), "days_waiting": hs.Condition(at_least=45)},),
    points={"score": 1},
)


@pytest.fixture(scope="module")
def town():
    return synthetic_town(Town(episodes=8_000, years=4), 0)


@pytest.fixture(scope="module")
def forecast(town):
    rules = {"older-first": hs.Policy(offers={"rrh": OLDER_FIRST, "psh": OLDER_FIRST})}
    return hs.forecast(town.records, replace(OPTIONS, rules=rules, add_yearly={"PSH": 100}))


@pytest.fixture(scope="module")
def small():
    return synthetic_town(Town(episodes=900, years=3), 0).records


def last_year(records, end):
    ended = records["date"] + pd.to_timedelta(records["days_on_list"], unit="D")
    return records[((pd.Timestamp(end) - ended).dt.days < 365) & records["resource"].notna()]


def test_observed_figures_are_those_of_the_table(town, forecast):
    year = last_year(town.records, town.end)
    waits = year["days_on_list"][year["resource"] != "SO"]
    observed = forecast.observed
    assert (observed.placed, observed.left) == (len(waits), len(year) - len(waits))
    assert observed.waiting == town.records["resource"].isna().sum()
    assert observed.mean_wait == pytest.approx(waits.mean())
    assert observed.median_wait_of_placed == waits.median()


def older_first(resource, people):
    age, score, waited = (people[name].to_numpy() for name in ("age", "score", "days_waiting"))
    return 100 * ((age >= 22) & (waited >= 45)) + score + waited / 1e5


@pytest.mark.parametrize(
    ("policy", "rule"), [("today", None), ("fcfs", "fcfs"), ("older-first", older_first)]
)
def test_forecasts_agree_with_the_true_town(town, forecast, policy, rule):
    futures = [town.future(rule, 2, seed=seed) for seed in range(6)]
    for figure, tolerance in {"mean_wait": 0.15, "waiting": 0.1, "placed": 0.1}.items():
        truth = np.mean([getattr(each, figure) for each in futures])
        found = getattr(forecast.policies[policy], figure)
        assert found.estimate == pytest.approx(truth, rel=tolerance), figure


def test_differences_are_paired_and_parts_add_up(forecast):
    today, added = forecast.policies["today"], forecast.added["today"]
    more = added.versus_today.placed
    assert more.low <= 200 <= more.high < more.low + 5
    change = added.versus_today.waiting
    assert change.high - change.low < today.waiting.high - today.waiting.low
    for parts in (today.resources, today.groups["race"]):
        assert sum(each.placed.estimate for each in parts.values()) == pytest.approx(
            today.placed.estimate
        )
    assert len(today.months) == 24
    assert today.months[-1].waiting == today.waiting


def test_the_saved_twin_holds_no_small_cohort_and_simulates_like_the_forecast(town, forecast):
    scenario = parse_scenario(hs.scenario_to_toml(forecast.scenario))
    assert scenario == forecast.scenario
    assert min(cohort.rate for cohort in scenario.cohorts.values()) * 730 > 10
    run = hs.simulate(scenario, hs.SimulationOptions(days=730, replications=20, engine="compiled"))
    for name in ("today", "fcfs", "older-first"):
        expected = forecast.policies[name].mean_wait.estimate
        assert run.policies[name].mean_wait == pytest.approx(expected, rel=0.1)


def test_a_passed_over_group_is_named_and_only_where_there_is_one(forecast):
    assert {each.passed_over for each in forecast.practice.groups} == {False}
    biased = synthetic_town(Town(episodes=5_000, years=3, bias=0.5), 0)
    found = hs.forecast(biased.records, replace(OPTIONS, runs=20, years=0.25))
    assert {each.group for each in found.practice.groups if each.passed_over} == {"Black"}
    assert "group-passed-over" in [each.code for each in found.warnings]


def test_the_back_test_cannot_see_a_change_in_the_last_year():
    changed = Town(episodes=3_000, years=3, later_practice="fcfs", change_year=2)
    test = backtest(hs.fit_twin(synthetic_town(changed, 0).records, **vars(OPTIONS)))
    assert test.holds is False
    assert test.figures["mean_wait"].observed > 1.5 * test.figures["mean_wait"].high
    assert test.summary.startswith("The twin did not reproduce last year")


@pytest.mark.parametrize(("outside", "holds"), [(2, True), (30, False)])
def test_many_narrow_misses_fail_the_back_test(outside, holds):
    inside, narrow = Check(100, 80, 120, observed=100), Check(100, 80, 120, observed=122)
    parts = {f"the mean wait for {n}": narrow if n < outside else inside for n in range(30)}
    found, summary = _verdict(dict.fromkeys(MEASURES, inside), parts, misses_by_chance=4)
    assert found is holds
    assert f"Of 30 figures by resource and group, {outside} fell" in summary
    assert "narrow miss" not in summary


def test_chance_explains_more_misses_among_figures_that_move_together():
    draws = np.random.default_rng(0).normal(0, 1000, (5000, 30))
    assert _most_misses_by_chance(draws) == 4  # The 97.5% point of Binomial(30, 0.05).
    assert _most_misses_by_chance(np.repeat(draws[:, :3], 10, axis=1)) == 10


def test_few_runs_leave_the_back_test_as_it_is_and_draw_a_warning(small, forecast):
    found, usual = hs.forecast(small, QUICK), replace(QUICK, runs=200)
    assert str(found.backtest.figures) == str(backtest(hs.fit_twin(small, **vars(usual))).figures)
    assert "about 90%" in {each.code: each.message for each in found.warnings}["few-runs"]
    assert "few-runs" not in [each.code for each in forecast.warnings]


def rules_ranking_on(column, small):
    placed = small["resource"].isin(["RRH", "PSH"])
    records = small.assign(
        Outcome=np.arange(len(small)) % 2,
        rent=np.where(placed, 900, np.nan),
        housed=placed.astype(int),
        rare=(placed & (np.arange(len(small)) % 10 == 0)).astype(int),
    )
    options = replace(QUICK, rules={"x": hs.Policy(offers={"PSH": hs.Offer(points={column: 1})})})
    return Rules.of(records, read_history(records, options), options).policies


@pytest.mark.parametrize("column", ["outcome", "resource", "days_on_list_now", "rent", "housed"])
def test_a_rule_may_not_read_what_is_known_only_afterwards(small, column):
    with pytest.raises(hs.InputError, match=f"PSH.points.{column}: .*known while someone waits"):
        rules_ranking_on(column, small)


def test_a_rule_may_read_a_rare_trait_that_nobody_now_waiting_has(small):
    assert rules_ranking_on("rare", small)["x"].offers["PSH"].points == {"rare": 1}


def test_a_stay_needs_added_units_of_its_resource(small):
    columns = ColumnFlags(resource="resource", baseline="SO", date="date", days_on_list="days")
    flags = ForecastFlags(stay_days=["psh=200"], add=["PSH=5"])
    assert flags.waiting_list(small, columns, ImportFlags(), 0).options.stay_days == {"psh": 200}
    for add in ([], ["RRH=5"]):
        with pytest.raises(hs.InputError, match="--stay-days for psh would change nothing"):
            replace(flags, add=add).waiting_list(small, columns, ImportFlags(), 0)


def test_a_short_history_is_said_first():
    found = hs.forecast(synthetic_town(Town(episodes=400, years=1), 0).records, QUICK)
    assert (found.backtest.holds, found.backtest.figures) == (None, {})
    assert found.warnings[0].code == "short-history"


def test_added_units_are_filled_at_once_and_then_turn_over(small):
    options = replace(QUICK, years=2, add={"psh": 20}, stay_days={"PSH": 365})
    more = hs.forecast(small, options).added["today"].versus_today
    assert more.resources["PSH"].placed.estimate == pytest.approx(20 + 2 * 20, rel=0.1)


def test_an_unknown_wait_is_not_a_wait_of_zero(small):
    direct = small[small["resource"] == "RRH"].assign(days_on_list=0, direct=1)
    both = pd.concat([small.assign(direct=0), direct[direct["date"] > "2022-01-05"]])
    plain, mixed = (
        hs.forecast(small, QUICK),
        hs.forecast(both, replace(QUICK, never_listed="direct")),
    )
    assert mixed.observed.mean_wait == plain.observed.mean_wait
    assert mixed.observed.placed > 1.5 * plain.observed.placed
    assert mixed.policies["fcfs"].placed.estimate > 1.4 * plain.policies["fcfs"].placed.estimate
    assert "wait-unknown" in [each.code for each in mixed.warnings]


def test_a_rare_resource_stays_and_rare_people_are_hidden(small):
    records = small.astype({"resource": object, "race": object})
    rare = last_year(records, records["date"].max()).query("resource == 'RRH'").index[:2]
    records.loc[rare, ["resource", "race"]] = "TH", "Atlantean"
    found = hs.forecast(records, QUICK)
    assert "TH" in found.scenario.resources
    assert math.isnan(found.observed.resources["TH"].placed)
    assert math.isnan(found.backtest.resources["TH"].placed.estimate)
    report = hs.report_of(found)
    assert "Atlantean" not in to_json(report) + report.attachments["scenario.toml"]
    assert json.loads(to_json(report))["observed"]["resources"]["TH"]["mean_wait"] is None


def test_row_order_changes_no_observed_figure_and_a_seed_repeats(small):
    first, again = hs.forecast(small, QUICK), hs.forecast(small, QUICK)
    assert to_json(hs.report_of(first)) == to_json(hs.report_of(again))
    assert hs.forecast(small[::-1], QUICK).observed.mean_wait == first.observed.mean_wait


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        ({"days_on_list": -1}, {}, "from 0 to"),
        ({"days_on_list": None}, {}, "days until leaving too"),
        ({"date": None}, {}, "date of arrival is blank"),
        ({}, {"baseline": "none"}, "without a placement"),
        ({}, {"adjust_for": ("days_on_list",)}, "known on arrival"),
        ({"outcome": 1}, {"adjust_for": ("outcome",)}, "known on arrival"),
        ({}, {"add_yearly": {"TH": 5}}, "--add-yearly: .*new program.*out of RRH, PSH"),
        ({"resource": "SO"}, {}, "show no placement"),
        ({}, {"add": {"PSHH": 5}}, "--add: .*Did you mean 'PSH'"),
        ({}, {"rules": {"today": hs.Policy()}}, "name is taken"),
        (
            {},
            {"rules": {"x": hs.Policy(offers={"PSH": hs.Offer(points={"scor": 1})})}},
            "policies.x.offers.PSH.points.scor.*'score'",
        ),
    ],
)
def test_mistakes_are_named(small, edit, options, message):
    with pytest.raises(hs.InputError, match=message):
        hs.forecast(small.assign(**edit), replace(QUICK, **options))
