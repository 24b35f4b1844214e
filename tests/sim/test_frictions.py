"""Each friction and order against a closed form or a trace worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.scenarios.timeline import Change, Opening, Replay
from tests.builders import scenario_of


def run(scenario, days=200_000, **options):
    options = hs.SimulationOptions(
        **{"replications": 10, "engine": "compiled", **options}, days=days
    )
    return hs.simulate(scenario, options).policies["p"]


def log_of(scenario, days=None):
    return hs.event_log(scenario, hs.SimulationOptions(days=days, warmup=0, engine="compiled"))


def test_people_who_leave_follow_the_birth_death_chain():
    result = run(scenario_of([1.2], [1], [[0]], cohort={"patience_days": 20}))
    assert result.people.matched / result.people.arrived == pytest.approx(0.76992, abs=0.002)
    # By Little's law, the mean list is the rate of leaving times the patience.
    assert result.people.left / 2e6 * 20 == pytest.approx(5.5219, rel=0.01)


def test_held_units_shorten_the_wait_exponentially():
    result = run(scenario_of([0.9], [1], [[0]], resource={"hold_days": 10}), days=1e6)
    assert result.mean_wait == pytest.approx(3.6788, rel=0.03)


def test_a_stock_is_an_erlang_c_queue():
    stock = {"rate": None, "stock": 3, "stay_days": 2}
    # Three servers at an offered load of 2 make 4/9 of people wait, for 2 days on average.
    result = run(scenario_of([1], [0], [[0]], resource=stock), days=2e6)
    assert result.mean_wait == pytest.approx(8 / 9, rel=0.01)


def test_declined_offers_follow_their_birth_death_chain():
    # With n waiting, a unit finds a taker unless all n decline.
    weights = np.cumprod([1] + [0.5 / (1 - 0.6**n) for n in range(1, 200)])
    expected = weights @ np.arange(200) / weights.sum() / 0.5
    result = run(scenario_of([0.5], [1], [[0]], resource={"decline_share": 0.6}))
    assert result.mean_wait == pytest.approx(expected, rel=0.02)


def test_returns_make_a_jackson_network():
    returning = {"return_share": 0.4, "return_days": 30}
    result = run(scenario_of([0.3], [1], [[0]], resource=returning))
    assert result.flow["r0"] == pytest.approx(0.3 / 0.6, rel=0.01)
    assert result.mean_wait == pytest.approx(1 / (1 - 0.5), rel=0.02)


def test_nobody_waits_for_an_unlimited_resource():
    scenario = scenario_of([2], [0], [[0]], resource={"rate": None, "unlimited": True})
    assert run(scenario, days=100).mean_wait == 0
    assert hs.analyze(scenario).policies["p"].mean_wait == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("order", "housed_on"),
    [
        ({}, {("c0", 30): 5, ("c1", 30): 5, ("c0", 10): 5, ("c1", 10): 8}),
        ({"order": "score"}, {("c1", 30): 5, ("c1", 10): 5, ("c0", 30): 5, ("c0", 10): 8}),
    ],
)
def test_todays_list_is_housed_as_batches_open(order, housed_on):
    waiting = {"waiting": 2, "waited_days": 20}
    scenario = scenario_of([1e-9, 1e-9], [0], [[0], [0]], cohort=waiting, policy=order)
    scenario = replace(scenario, openings=[Opening(resource="r0", units=3, day=5, every_days=3)])
    log = log_of(scenario, 10)
    assert {(row.cohort, -row.arrived): row.ended for row in log.itertuples()} == housed_on
    result = run(scenario, days=6, replications=1)
    assert (result.people.arrived, result.people.waiting, result.waiting_list[0]) == (4, 1, 4)


def test_seasons_trends_and_shocks_scale_the_arrivals():
    year = 365.25
    changes = [
        Change(people="c0", amplitude=0.5, peak_day=year / 4),
        Change(people="c1", growth_per_year=1.0),
        Change(resource="r0", factor=0.5, start_day=year, end_day=1.5 * year),
    ]
    log = log_of(replace(scenario_of([100, 100], [100], [[0], [0]]), changes=changes), 2 * year)

    def per_half_year(days):
        return np.histogram(days, 4, (0, 2 * year))[0] / (100 * year / 2)

    seasons = [1 + 1 / math.pi, 1 - 1 / math.pi] * 2
    trend = np.diff(2 ** (np.arange(5) / 2)) * 2 / math.log(2)
    assert per_half_year(log.arrived[log.cohort == "c0"]) == pytest.approx(seasons, rel=0.03)
    assert per_half_year(log.arrived[log.cohort == "c1"]) == pytest.approx(trend, rel=0.03)
    housed = log.ended[log.ending == "matched"]
    assert per_half_year(housed) == pytest.approx([1, 1, 0.5, 1], rel=0.03)


def test_people_are_replayed_on_their_dates(tmp_path):
    (tmp_path / "came.csv").write_text("Date,who\n2024-03-05,c1\n2024-03-01,C0\n2024-03-10,c1\n")
    replay = Replay(table="came.csv", cohort="who")
    scenario = replace(scenario_of([5, 5], [1], [[0], [0]]), replay=replay)
    (tmp_path / "s.toml").write_text(hs.scenario_to_toml(scenario))
    scenario = hs.load_scenario(tmp_path / "s.toml")
    log = log_of(scenario)
    assert list(zip(log.cohort, log.arrived // 1, strict=True)) == [("c0", 0), ("c1", 4), ("c1", 9)]
    with pytest.raises(hs.InputError, match="covers 10 days"):
        log_of(scenario, 11)


@pytest.mark.parametrize(
    "policy", [{"order": "score"}, {"order": "tiers", "tiers": [["c1"]]}], ids=["score", "tiers"]
)
def test_priority_waits_are_those_of_a_preemptive_queue(policy):
    cohorts = run(scenario_of([0.3, 0.4], [1], [[0], [0]], policy=policy)).cohorts
    assert cohorts["c1"].mean_wait == pytest.approx(1 / 0.6, rel=0.02)
    assert cohorts["c0"].mean_wait == pytest.approx(1 / (0.6 * 0.3), rel=0.03)


def test_a_lottery_keeps_the_mean_wait_and_spreads_it():
    fair, drawn = (
        run(scenario_of([0.8], [1], [[0]], policy={"order": o})) for o in ("fcfs", "lottery")
    )
    assert drawn.mean_wait == pytest.approx(fair.mean_wait, rel=0.001)
    assert drawn.median_wait < 0.8 * fair.median_wait


def test_a_discipline_in_python_can_match_a_built_in_order():
    def highest_score(resource, waiting, now):
        return max(waiting, key=lambda person: person.score)

    system = [0.5, 0.5], [0.6, 0.6], [[0, 1], [0]]
    options = hs.SimulationOptions(days=300, warmup=0, replications=2)
    declining = {"decline_share": 0.3}
    ours = hs.simulate(
        scenario_of(*system, resource=declining), options, disciplines={"p": highest_score}
    )
    built_in = hs.simulate(
        scenario_of(*system, resource=declining, policy={"order": "score"}), options
    )
    assert ours.policies["p"].mean_wait == built_in.policies["p"].mean_wait


def test_the_formulas_own_up_to_what_they_leave_out():
    scenario = hs.example("realistic")
    notices = {notice.code: notice.message for notice in hs.analyze(scenario).warnings}
    assert "people who leave" in notices["frictions"]
    assert "'lottery'" in notices["order-ignored"]
    assert hs.simulate(scenario).policies["cut-scores"].resources["PSH"].mean_wait > 120


def test_the_table_counts_the_people_of_one_run():
    scenario = scenario_of([2], [1], [[0]], cohort={"patience_days": 10})
    options = hs.SimulationOptions(days=500, warmup=0, replications=20, jobs=1)
    everyone = hs.report_of(hs.simulate(scenario, options)).tables["simulated"][0]
    assert (everyone["arrived"], everyone["matched"]) == pytest.approx((1000, 500), rel=0.05)
