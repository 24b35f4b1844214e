"""A scenario's loop: its keys, and its runs against closed forms."""

import datetime
import math
from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.scenarios.file import parse_scenario
from housingsim.scenarios.others import unnamed_resource_notices
from housingsim.twin.saved.evaluator import TwinEvaluator, saved_futures

TEXT = """
format = 1
kind = "twin"
baseline = "SO"
wait_steps = [0]

[resources]
SO = { rate = 0 }
RRH = { rate = 0.4, hold_days = 30 }
PSH = { rate = 0.1, hold_days = 30 }

[cohorts]
first = { rate = 2, score = 2, leaving_rates = [0.02], waiting = 80, waited_days = 50 }
again = { rate = 1.5, score = 9, leaving_rates = [0.02], waiting = 60, waited_days = 50 }

[policies.today]
[policies.need.offers.RRH]
points = { score = 1 }

[loop]
steps = [0, 100]
lost_comeback = "back"
returning = [[100, 75]]

[loop.hazards]
search = { rates = [0.05, 0.05] }
stay = { rates = [0.005, 0.005], error = 0.2 }
back = { rates = [0.006931, 0] }

[loop.resources.RRH]
turnover = 0.4
turnaround_days = 10
vacant = 4
tenants = 80
times_in_place = [50, 350]
searching = 16
times_searching = [20]
failure_share = 0.5
search = "search"
stay = "stay"

[loop.cohorts]
first = { new_rate = 2, returns_as = "again", housed_alone = [0] }
again = { return_rate = 1.5 }

[drift]
arrivals = { error = 0.1, monthly = 0.02 }
"""
"""In a steady state. A unit of RRH takes 40 days of searches, a stay of 200 and 10 to turn around,
so 100 units place 0.4 a day. Half of those who leave come back: 1.5 of 3 a day.
"""
TWIN = parse_scenario(TEXT)
DAYS = 1096
RUNS = hs.SimulationOptions(days=DAYS, warmup=0, replications=24, engine="compiled", jobs=1)


def edited(old, new):
    assert TEXT.count(old) == 1
    return parse_scenario(TEXT.replace(old, new))


def today(scenario, runs=RUNS):
    scenario = replace(scenario, policies={"today": scenario.policies["today"]})
    return hs.simulate(scenario, runs, steady_state=False).policies["today"]


def log_of(scenario, days=DAYS, **options):
    return hs.event_log(scenario, replace(RUNS, days=days, **options))


def rrh_daily(scenario):
    return today(scenario).flow["RRH"]


@pytest.fixture(scope="module")
def futures():
    return saved_futures(TWIN, TWIN.policies["today"], DAYS, 64, seed=0)


def test_it_is_read_back_as_it_was_written():
    text = hs.scenario_to_toml(TWIN)
    assert parse_scenario(text) == TWIN
    assert "[loop.resources.RRH]" in text
    assert hs.scenario_to_toml(parse_scenario(text)) == text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('stay = "stay"', 'stay = "stays"', "RRH.stay: 'stays' is not in loop.hazards. Did you"),
        ('stay = "stay"', "", "loop.resources.RRH: turnover needs stay"),
        ("tenants = 80", "tenant = 80", "loop.resources.RRH.tenant: unknown key. Did you"),
        ("[loop.resources.RRH]", "[loop.resources.TH]", "'TH' is not a resource"),
        ('returns_as = "again"', 'returns_as = "x"', "first.returns_as: 'x' is not a cohort"),
        ("[0.05, 0.05]", "[0.05]", "hazards.search has 1 rates, and there are 2 steps"),
        ("steps = [0, 100]", "steps = [5, 100]", "loop: steps must start at 0"),
        ("[[100, 75]]", "[[100, 75], [200, 70]]", "numbers cannot fall"),
        ("housed_alone = [0]", "housed_alone = [0, 1]", "has 2 shares, and wait_steps has 1"),
        ("{ return_rate = 1.5 }", "{ factors = { x = 2 } }", "again.factors: 'x' is not in"),
        ("{ return_rate = 1.5 }", "{}", "loop.returning needs a return_rate"),
        ("searching = 16", "searching = 141", "141 people are searching, .* only 140"),
        ("failure_share = 0.5", "failure_share = 1", "failure_share: found 1, .* 0.95"),
        ("RRH = { rate = 0.4, hold_days = 30 }", "RRH = { unlimited = true }", "Give it a rate"),
        ("RRH = { rate = 0.4,", "RRH = { rate = 4e5,", "RRH.rate is 1,000,000 times"),
        ("[drift]", '[[changes]]\npeople = "again"\n[drift]', "all of 'again' are returning"),
        ("[drift]", "[drift]\nresources.TH = {}", "drift.resources: 'TH' is not a resource"),
        ("score = 2,", 'score = 2, closed = ["TH"],', "first.closed: 'TH' is not a resource"),
        ("score = 2,", 'score = 2, closed = ["SO"],', "the baseline cannot be closed"),
    ],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(hs.InputError, match=message):
        edited(old, new)


def test_a_run_stays_in_its_steady_state():
    assert rrh_daily(TWIN) == pytest.approx(0.4, rel=0.03)
    log = log_of(TWIN, days=10 * DAYS).query("policy == 'today' and arrived > 0")
    assert set(log["cohort"][log["visit"] > 1]) == {"again"}
    assert (log["visit"] > 1).sum() / (10 * DAYS) == pytest.approx(1.5, rel=0.05)


@pytest.mark.parametrize("split", [{}, {"again": {"RRH": 0.7, "PSH": 0.2, "SO": 0.1}}])
def test_the_engines_agree(split):
    twin = replace(TWIN, policies=TWIN.policies | {"today": hs.Policy(split=split)})
    assert log_of(twin, 200, engine="simpy").equals(log_of(twin, 200))


def test_the_evaluator_runs_what_simulate_does_and_neither_drifts():
    found, expected = TwinEvaluator(TWIN, RUNS)(hs.Policy()).flows, today(replace(TWIN, drift=None))
    assert found.waiting.estimate == pytest.approx(expected.list_size)
    assert found.mean_wait.estimate == pytest.approx(expected.mean_wait)


@pytest.mark.parametrize("rate", [0, 0.2, 0.6])
def test_a_stock_follows_an_edit_to_its_rate(rate):
    twin = edited("RRH = { rate = 0.4,", f"RRH = {{ rate = {rate},")
    assert rrh_daily(twin) == pytest.approx(rate, rel=0.04)


def test_the_tenants_of_a_stock_that_is_cut_still_come_back():
    text = TEXT.replace('lost_comeback = "back"\nreturning = [[100, 75]]', "")
    text = text.replace('stay = "stay"', 'stay = "stay"\ncomeback = "back"')
    twin = parse_scenario(text.replace("RRH = { rate = 0.4,", "RRH = { rate = 0,"))
    returned = saved_futures(twin, hs.Policy(), 2 * DAYS, 24, 0).run(hs.Plan()).returned
    assert returned.estimate == pytest.approx(80 / 2, rel=0.08)


def test_arrivals_follow_an_edit_to_a_cohort_s_rate():
    def arrivals(twin):
        log = log_of(twin).query("policy == 'today' and arrived > 0")
        return log["cohort"].value_counts() / DAYS

    assert arrivals(edited("{ rate = 2,", "{ rate = 3,"))["first"] == pytest.approx(3, rel=0.06)
    assert arrivals(edited("{ rate = 1.5,", "{ rate = 0,"))["again"] == 0
    assert arrivals(edited("{ rate = 1.5,", "{ rate = 2,"))["again"] > 1.9


def test_a_dated_change_to_a_stock_sets_its_openings():
    twin = replace(TWIN, changes=(hs.Change(resource="RRH", factor=2),))
    assert rrh_daily(twin) == pytest.approx(0.8, rel=0.05)


def test_a_replayed_table_holds_its_own_returns(tmp_path):
    dates = (datetime.date(2020, 1, 1) + datetime.timedelta(row // 2) for row in range(800))
    (table := tmp_path / "arrivals.csv").write_text("\n".join(["date", *map(str, dates)]))
    log = log_of(replace(TWIN, replay=hs.Replay(table=str(table))), 400)
    assert len(log.query("policy == 'today' and arrived >= 0")) == 800


def test_a_season_moves_new_arrivals_between_months():
    log = log_of(edited("steps = [0, 100]", "steps = [0, 100]\nseason = [2, 0]"))
    new = log.query("policy == 'today' and arrived > 0 and visit == 1")
    assert (new["arrived"] // (365.25 / 12) % 2 == 0).all()
    assert len(new) == pytest.approx(2 * DAYS, rel=0.06)


@pytest.mark.parametrize(
    ("added", "expected"),
    [
        # By renewal theory: 1 + (t - 40) / 250 + (variance / 250² - 1) / 2 for each unit.
        ({"units": 50}, 50 * (1 + (DAYS - 40) / 250 + (41_600 / 250**2 - 1) / 2)),
        ({"yearly": 73}, 0.2 * DAYS),
    ],
)
def test_with_units_adds_to_the_stock(added, expected):
    more = rrh_daily(TWIN.with_units("RRH", **added)) - rrh_daily(TWIN)
    assert more * DAYS == pytest.approx(expected, rel=0.08)


def test_with_units_follows_a_stay_that_is_given():
    longer, usual = (TWIN.with_units("RRH", 50, stay_days=days) for days in (1000, 250))
    fewer = rrh_daily(usual) - rrh_daily(longer)
    assert fewer == pytest.approx(50 / 250 - 50 / 1000, rel=0.1)


def test_shocks_act_on_new_arrivals_and_on_the_stock():
    limits = {"max_list": 1e6, "max_wait": 1e6, "max_unmatched": 0.99, "jobs": 1}
    options = hs.StressOptions(demand=(1, 1.5), supply={"RRH": (0.5, 1, 2)}, **limits)
    flows = {
        (cell.shock.demand, cell.shock.supply.get("RRH", 1)): cell.policies["today"].flows
        for cell in hs.run_stress(TWIN, options).cells
    }
    for factor in (0.5, 2):
        change = flows[1, factor].placed_per_year - flows[1, 1].placed_per_year
        assert change == pytest.approx((factor - 1) * 0.4 * 365.25, rel=0.08)
    # Each of one more newcomer a day leaves twice, and stays 50 days each time.
    assert flows[1.5, 1].waiting - flows[1, 1].waiting == pytest.approx(100, rel=0.12)


def test_futures_draw_the_drift_and_the_errors_of_the_fit(futures):
    drawn = futures.run(hs.Plan())
    sure = edited(", error = 0.2", "")
    sure = saved_futures(replace(sure, drift=None), hs.Policy(), DAYS, 64, 0).run(hs.Plan())
    for figure in ("arrived", "placed"):
        wide, narrow = getattr(drawn, figure), getattr(sure, figure)
        assert wide.high - wide.low > 1.5 * (narrow.high - narrow.low)
        assert wide.estimate == pytest.approx(narrow.estimate, rel=0.05)
    assert sure.returned.estimate == pytest.approx(1.5 * DAYS, rel=0.05)
    assert sure.housed_alone.estimate == 0
    assert math.isnan(
        saved_futures(replace(TWIN, loop=None), hs.Policy(), 30, 4, 0)
        .run(hs.Plan())
        .returned.estimate
    )


def test_prevention_spares_nobody_who_returns(futures):
    none_new = futures.run(hs.Plan(changes=(hs.PlanChange(new_arrivals=0),)))
    assert none_new.arrived == none_new.returned
    assert none_new.returned.estimate > 75


def test_a_plan_s_rule_may_be_a_name_and_keeps_today_s_practice_for_the_rest():
    by_score = hs.Offer(points={"score": 1})
    twin = TWIN.with_rules({"today": hs.Policy(offers={"PSH": by_score})})
    futures = saved_futures(twin, twin.policies["today"], 365, 4, 0)
    both = hs.Policy(offers={"RRH": by_score, "PSH": by_score})
    assert futures.run(hs.Plan(rule="Need")).mean_wait == futures.run(hs.Plan(rule=both)).mean_wait
    assert futures.run(hs.Plan(rule="fcfs")).mean_wait != futures.run(hs.Plan()).mean_wait
    with pytest.raises(hs.InputError, match=r"rule: .*'ned'.*'need'"):
        futures.run(hs.Plan(rule="ned"))
    with pytest.raises(hs.InputError, match=r"rule\.offers\.RRH.*'age'"):
        futures.run(hs.Plan(rule=hs.Policy(offers={"RRH": hs.Offer(points={"age": 1})})))


def test_no_policy_gives_a_cohort_what_is_closed_to_it():
    log = log_of(edited("score = 9,", 'score = 9, closed = ["RRH"],'))
    assert set(log["cohort"][log["resource"] == "RRH"]) == {"first"}


def test_every_rule_leaves_an_uncontrolled_resource_as_it_is_today():
    lowest_first = hs.Offer(points={"score": -1})
    twin = edited("RRH = { rate = 0.4,", "RRH = { uncontrolled = true, rate = 0.4,")
    twin = twin.with_rules({"today": hs.Policy(offers={"RRH": lowest_first})})
    rules = {"later": TWIN.policies["need"], "by-order": hs.Policy(order="score")}
    twin = twin.with_rules(rules)
    log = log_of(twin).query("resource == 'RRH' and arrived > 0")
    assert set(log["policy"]) == {"today", "need", *rules}
    assert np.mean(log["cohort"] == "first") > 0.99
    assert [n.code for n in unnamed_resource_notices(twin, rules)] == ["uncontrolled-resource"]
    evaluate = TwinEvaluator(twin, replace(RUNS, replications=2))
    assert (
        evaluate(hs.Policy()).mean_wait.estimate
        == evaluate(twin.policies["today"]).mean_wait.estimate
    )
