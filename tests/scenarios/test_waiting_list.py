"""A scenario of a list alone: no outcomes, leaving by time waited, and real dates."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.scenarios.file import parse_scenario
from housingsim.scenarios.leaving import patience_of, share_never_leaving
from housingsim.sim.arrivals.replay import read_replay
from housingsim.stress.shocks import Shock, shocked_replay

TEXT = """
format = 1
baseline = "SO"
wait_steps = [0, 30]
resources = { SO = { rate = 0 }, PSH = { rate = 0.2, hold_days = 30 } }

[cohorts.low]
rate = 0.6
score = 3
leaving_rates = [0.03, 0.01]
waiting = 4
times_waited = [0, 80, 400]

[cohorts.high]
rate = 0.4
score = 11
leaving_rates = [0.02, 0.005]
waiting = 2
times_waited = [7, 90]

[policies.today.offers.PSH]
points = { score = [[0, 0], [17, 3]] }
chance = 1
lottery_share = 0.1

[policies.fcfs]
"""
LIST = parse_scenario(TEXT)
A_DAY = hs.SimulationOptions(days=1, engine="simpy")


def test_todays_list_has_the_times_given_or_is_spread_over_their_quantiles():
    log = hs.event_log(LIST, A_DAY).query("policy == 'fcfs' and arrived < 0")
    waited = {name: sorted(-each) for name, each in log.groupby("cohort", observed=True)["arrived"]}
    assert waited == {"low": pytest.approx([20, 60, 160, 320]), "high": [7, 90]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 30]", "[30, 60]", "wait_steps must start at 0"),
        ("[0.03, 0.01]", "[0.03]", "cohorts.low.leaving_rates has 1 rates"),
        ("score = 3", "patience_days = 3", "cohorts.low: patience_days and leaving_rates"),
        ("score = 3", "waited_days = 3", "cohorts.low: waited_days and times_waited"),
        ("waiting = 4", "", "cohorts.low: times_waited needs waiting"),
        ("score = 3", "outcome = { SO = 1 }", "for every cohort, or for none"),
        ("score = 3", "values = { age = [1] }", r"^cohorts.low.values.age: [^\n]*$"),
        ("offers.PSH", "offers.PHS", "today.offers: 'PHS' is not a resource"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(old, new, message):
    with pytest.raises(hs.InputError, match=message):
        parse_scenario(TEXT.replace(old, new))


def test_only_those_who_never_leave_can_overload_the_list():
    scenario = parse_scenario(TEXT.replace("[0.03, 0.01]", "[0.03, 0]"))
    staying = np.exp(-0.03 * 30)
    assert share_never_leaving(scenario, hs.Policy()) == pytest.approx([staying, 0])
    assert patience_of(scenario, hs.Policy()) == pytest.approx([np.inf, (30 + 3.4 / 0.005) / 4])
    policy = hs.analyze(scenario).policies["fcfs"]
    assert (policy.stable, policy.headroom) == (False, pytest.approx(0.2 / (0.6 * staying)))
    removing = replace(scenario, policies={"p": hs.Policy(remove_after_days=90)})
    assert hs.analyze(removing).policies["p"].stable


@pytest.mark.parametrize(
    "command",
    [
        "analyze",
        "simulate --days 200 --replications 3",
        "stress --days 200 --replications 3 --demand 1.5 --jobs 1",
    ],
)
def test_reports_speak_of_people_and_days(command, tmp_path, capsys):
    (path := tmp_path / "list.toml").write_text(TEXT)
    name, *flags = command.split()
    assert main([name, str(path), *flags, "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr()
    assert "people" in printed.out
    assert not re.search(r"\bnan\b|\binf\b|is overloaded:|grows by", printed.out + printed.err)
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert "overloaded" not in [each["code"] for each in results["warnings"]]
    assert results.get("cells", [results])[0]["policies"]["today"]["value"] is None


@pytest.mark.parametrize("plan", [hs.design, hs.with_rivals])
def test_what_needs_outcomes_says_so(plan):
    with pytest.raises(hs.InputError, match="needs each cohort's outcome"):
        plan(LIST)


def replaying(folder, units):
    (folder / "people.csv").write_text("date,cohort\n2024-01-03,low\n2024-01-20,high\n")
    (folder / "units.csv").write_text(f"date,resource\n{units}")
    replay = '[replay]\ntable = "people.csv"\ncohort = "cohort"\nunits = "units.csv"\n'
    (folder / "list.toml").write_text(re.sub(r"leaving_rates.*", "", TEXT) + replay)
    return hs.load_scenario(folder / "list.toml")


def test_replayed_units_arrive_on_their_dates_and_on_no_others(tmp_path):
    scenario = replaying(tmp_path, "2024-01-01,psh\n2024-01-11,PSH\n2024-01-11,PSH\n")
    log = hs.event_log(scenario, hs.SimulationOptions(engine="simpy")).query("policy == 'fcfs'")
    assert sorted(log.query("ending == 'matched'")["ended"] // 1) == [0, 10, 10]
    assert sorted(log.query("arrived > 0")["arrived"] // 1) == [2, 19]
    doubled = shocked_replay(scenario, read_replay(scenario), Shock(supply={"PSH": 2}))
    assert doubled.units["PSH"].tolist() == [0, 0, 10, 10, 10, 10]


@pytest.mark.parametrize(
    ("units", "message"),
    [("2024-01-01,PHS\n", "Did you mean 'PSH'"), ("2024-01-01,PSH\n,PSH\n", "has no date")],
)
def test_a_bad_table_of_units_is_named(tmp_path, units, message):
    with pytest.raises(hs.InputError, match=f"units.csv: .*{message}"):
        hs.simulate(replaying(tmp_path, units))
