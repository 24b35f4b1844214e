"""Stress on a twin, against the balance of a list that everyone leaves at one rate."""

import json
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.scenarios.file import scenario_to_toml
from housingsim.stress.shocks import high_need
from tests.twins import LEAVING, small_twin


def test_people_and_days_balance_and_the_list_sets_the_breaking_point():
    options = hs.StressOptions(demand=(1.5,), max_list=100, max_unmatched=0.99, jobs=1)
    stress = hs.run_stress(small_twin(outcomes=False), options)
    usual, shocked = (cell.policies["today"] for cell in stress.cells)
    assert (usual.over_limits, shocked.over_limits) == ((), ("list",))
    assert shocked.broken
    assert shocked.flows.waiting == pytest.approx(2.5 / LEAVING, rel=0.08)
    assert shocked.flows.placed_per_year == pytest.approx(0.5 * 365.25, rel=0.05)
    assert shocked.flows.left_per_year == pytest.approx(2.5 * 365.25, rel=0.05)
    assert stress.policies["today"].demand.factor == pytest.approx(2.5 / 2, abs=0.08)


def test_a_rules_file_is_compared_with_today_and_resumes(tmp_path):
    (twin := tmp_path / "twin.toml").write_text(scenario_to_toml(small_twin()))
    (rules := tmp_path / "rules.toml").write_text(
        "[policies.closed.offers.psh]\nonly = { score = { at_least = 99 } }\n"
    )
    flags = f"--rules {rules} --demand 1.1 --replications 4 --jobs 1 --out {tmp_path}/out"
    written = []
    for _ in range(2):
        assert main(["stress", str(twin), *flags.split()]) == 0
        written.append((tmp_path / "out" / "results.json").read_text())
    assert written[0] == written[1]
    closed = json.loads(written[0])["cells"][0]["policies"]["closed"]
    assert closed["versus_today"]["placed_per_year"] == pytest.approx(-0.2 * 365.25, rel=0.12)
    assert closed["gain_per_year"] == pytest.approx(-0.4 * 0.2 * 365.25, rel=0.12)
    assert "unplaced" in closed["over_limits"]


def test_two_jobs_give_the_numbers_of_one():
    options = hs.StressOptions(samples=3, days=200, replications=5)
    one, two = (hs.run_stress(small_twin(), replace(options, jobs=jobs)) for jobs in (1, 2))
    assert repr(one) == repr(two)


def test_a_rule_cannot_take_the_place_of_today():
    with pytest.raises(hs.InputError, match="another name"):
        hs.run_stress(small_twin(), hs.StressOptions(rules={"Today": hs.Policy()}))


def test_need_goes_by_score_though_some_have_none():
    twin = hs.SavedTwin(**vars(small_twin(outcomes=False)))
    unscored = replace(twin.cohorts["low"], score=None, rate=0.1)
    twin = replace(twin, cohorts=twin.cohorts | {"unscored": unscored})
    assert high_need(twin).tolist() == [False, True, False]


def test_without_scores_need_goes_by_the_outcomes_by_wait():
    twin = small_twin()
    cohorts = {
        name: replace(twin.cohorts[name], score=None, outcome_by_wait={"SO": (outcome,)})
        for name, outcome in (("low", 0.6), ("high", 0.1))
    }
    assert high_need(replace(twin, cohorts=cohorts)).tolist() == [False, True]
