"""Designs for small, made-up lists. Each requirement is judged by `simulate`, on other arrivals."""

import json
import math
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.optimize.lists.design import quick_rule
from housingsim.optimize.lists.problem import ListProblem, named_people
from housingsim.optimize.lists.programme import best_mean_effect
from housingsim.policies.columns import columns_read
from housingsim.report.housing.lists.forecasting.offers import rule_in_lines
from housingsim.scenarios.rules_file import rules_to_toml

DAYS = 10_000
STEPS = (0, 30, 90)
# Score, race, the effect of a unit, and the mean days until leaving. Low scores gain the most.
PEOPLE = {
    "low": (2, "A", 0.5, 100),
    "middle": (5, "A", 0.3, 100),
    "high": (8, "B", 0.2, 100),
    "top": (11, "B", 0.1, 100),
}


def twin(people=PEOPLE, today=None, outcomes=True, **changes):
    """One person a day, in equal cohorts, and a unit for three in ten."""
    cohorts = {
        name: hs.Cohort(
            rate=1 / len(people),
            score=score,
            attributes={"race": race},
            values={"score": score, "race": race, "disabled": int(score > 2)},
            rule={"score": hs.Condition(at_least=score, below=score + 1)},
            leaving_rates=(1 / patience,) * len(STEPS),
            outcome={"SO": 0.3, "PSH": 0.3 + effect} if outcomes else {},
        )
        for name, (score, race, effect, patience) in people.items()
    }
    parts = {
        "baseline": "SO",
        "score_column": "score",
        "wait_steps": STEPS,
        "resources": {"SO": hs.Resource(rate=0), "PSH": hs.Resource(rate=0.3)},
        "cohorts": cohorts,
        "policies": {"today": hs.Policy(offers={"PSH": today or hs.Offer()})},
    }
    return hs.Scenario(**parts | changes)


def rule_for(town, **options):
    return quick_rule(town, hs.DesignOptions(**options), DAYS, named_people(town))


def run(town, policy, engine="compiled", replications=3):
    options = hs.SimulationOptions(
        days=DAYS, warmup=0, replications=replications, seed=99, engine=engine, jobs=1
    )
    return hs.simulate(replace(town, policies={"it": policy}), options).policies["it"]


@cache
def plain():
    """What happens with no requirement but the defaults. Each test first shows that this fails."""
    return run(twin(), rule_for(twin()))


def by_race(result, figure):
    return [getattr(group, figure) for group in result.groups["race"].values()]


def test_by_default_no_unit_is_wasted_and_the_most_effective_go_first():
    today = run(twin(), hs.Policy())
    assert plain().people.matched >= 0.995 * today.people.matched
    assert plain().value > today.value + 0.03


def test_by_default_a_rule_is_short_and_blind_and_waiting_never_hurts():
    units = {name: hs.Resource(rate=0.1) for name in ("PSH", "RRH", "TH")}
    town = twin()
    cohorts = {
        name: replace(each, outcome=each.outcome | {"RRH": 0.3 + each.score / 40, "TH": 0.4})
        for name, each in town.cohorts.items()
    }
    town = twin(resources={"SO": hs.Resource(rate=0), **units}, cohorts=cohorts)
    rule = rule_for(town)
    assert 3 <= len(list(rule_in_lines(rule, town))) <= 10
    assert "race" not in columns_read(rule)
    people = pd.DataFrame(
        [
            (score, race, 1, days)
            for score, race, *_ in PEOPLE.values()
            for days in range(0, 400, 9)
        ],
        columns=["score", "race", "disabled", "days_waiting"],
    )
    unlotted = {name: replace(each, ties="longest-wait") for name, each in rule.offers.items()}
    town = replace(town, policies={"designed": hs.Policy(offers=unlotted)})
    ranks = hs.assign(town, people, priorities=True).filter(regex=r"priority\.(PSH|RRH|TH)")
    assert ranks.shape[1] == 3
    assert ranks.notna().all(axis=None)
    assert (ranks.groupby(people["score"]).diff().dropna() >= 0).all(axis=None)


def better_later():
    """A town where a unit does more good after a long wait, and where today's waits are short."""
    town = twin(today=hs.Offer(tiers=({"score": hs.Condition(at_least=11)},), ties="lot"))
    later = {
        name: replace(each, outcome_by_wait={"SO": (0.3,) * 3, "PSH": (0.3, 0.4, 0.9)})
        for name, each in town.cohorts.items()
    }
    return replace(town, cohorts=later)


def test_the_mean_wait_is_held_to_a_multiple_of_todays():
    town = better_later()
    usual = run(town, town.policies["today"]).mean_wait
    assert run(town, rule_for(town, max_wait_ratio=math.inf)).mean_wait > 1.5 * usual
    assert run(town, rule_for(town)).mean_wait <= 1.25 * usual


def test_max_list():
    town = twin(PEOPLE | {"top": (11, "B", 0.1, 600)})
    assert run(town, rule_for(town)).list_size > 170
    assert run(town, rule_for(town, max_list=130, max_wait_ratio=5)).list_size <= 130


def test_max_queue_wait():
    def longest(**options):
        town = better_later()
        queues = run(town, rule_for(town, max_wait_ratio=math.inf, **options)).queues
        return np.nanmax([queue.mean_wait for queue in queues.values()])

    assert longest(max_queue_wait=85) <= 85 < longest()


@pytest.mark.parametrize(
    ("notion", "figure"),
    [
        ("parity-outcome", "value"),
        ("parity-allocation", "housed_share"),
        ("parity-placement", "housed_share"),
    ],
)
def test_parity_brings_the_groups_within_the_tolerance(notion, figure):
    fair = run(twin(), rule_for(twin(), fairness=notion, tolerance=0.05))
    assert np.ptp(by_race(fair, figure)) <= 0.06 < np.ptp(by_race(plain(), figure)) / 2


@pytest.mark.parametrize(
    ("notion", "figure", "best"),
    # By hand. Shares s of A and 0.6 − s of B are placed: 0.5 s = 0.1 + 0.1 (0.1 − s) at best.
    [("maximin-outcome", "value", 0.385), ("maximin-allocation", "housed_share", 0.3)],
)
def test_maximin_raises_the_worst_group_to_near_its_best(notion, figure, best):
    fair = run(twin(), rule_for(twin(), fairness=notion))
    assert min(by_race(plain(), figure)) < best - 0.06
    assert min(by_race(fair, figure)) > best - 0.03


@pytest.mark.parametrize(
    ("notion", "figure", "tolerance"),
    [("parity-wait", "mean_wait", 14), ("parity-placement", "housed_share", 0.02)],
)
def test_parity_of_access_needs_no_outcomes(notion, figure, tolerance):
    town = twin(today=hs.Offer(points={"score": 1, "days_waiting": 0.1}), outcomes=False)
    fair = run(town, rule_for(town, fairness=notion, max_wait_ratio=3))
    today = run(town, town.policies["today"])
    assert np.ptp(by_race(fair, figure)) <= 1.25 * tolerance < np.ptp(by_race(today, figure)) / 2


def test_only_a_group_aware_rule_reads_a_group():
    town = twin({"a": (5, "A", 0.1, 100), "b": (5, "B", 0.5, 100)})
    blind, aware = rule_for(town), rule_for(town, group_aware=True, by="race")
    assert ("race" in columns_read(blind), "race" in columns_read(aware)) == (False, True)
    assert run(town, aware).value > run(town, blind).value + 0.03


def test_always_gives_at_least_half_the_average_chance():
    kept = run(twin(), rule_for(twin(), always=[("top", "PSH")]))
    assert plain().cohorts["top"].housed_share < 0.05
    assert kept.cohorts["top"].housed_share >= 0.47 * kept.housed_share


@pytest.mark.parametrize(("who", "barred"), [("low", ["low"]), ("race:A", ["low", "middle"])])
def test_never(who, barred):
    kept = run(twin(), rule_for(twin(), never=[(who, "PSH")]))
    assert plain().cohorts["low"].people.matched > 0
    assert [kept.cohorts[name].people.matched for name in barred] == [0] * len(barred)
    assert kept.people.matched >= 0.99 * plain().people.matched


def test_a_resource_goes_only_to_those_with_what_it_requires():
    psh = hs.Resource(rate=0.3, requires="disabled")
    town = twin(resources={"SO": hs.Resource(rate=0), "PSH": psh})
    kept = run(twin(), rule_for(town)).cohorts
    assert kept["low"].people.matched == 0
    assert kept["middle"].housed_share > 0.7


def test_monotone():
    def worst_step(result):
        return np.diff([cohort.housed_share for cohort in result.cohorts.values()]).min()

    assert worst_step(plain()) < -0.2
    assert worst_step(run(twin(), rule_for(twin(), monotone=True))) > -0.03


def test_lower_is_better_turns_the_order_round():
    town = twin(lower_is_better=True)
    assert run(town, rule_for(town)).cohorts["top"].housed_share > 0.7


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_the_bound_is_that_worked_by_hand(solver):
    if solver == "glpk" and not shutil.which("glpsol"):
        pytest.skip("GLPK is not installed")
    # All 0.25 a day who gain 0.5 are placed on arrival, and 0.05 a day of those who gain 0.3.
    problem = ListProblem.of(twin(), hs.DesignOptions(solver=solver))
    assert best_mean_effect(problem, math.inf) == pytest.approx((0.125 + 0.015) / 0.3, rel=1e-3)
    assert run(twin(), rule_for(twin(), solver=solver)).cohorts["low"].housed_share > 0.7


def test_unless_bars_people_in_both_engines_in_assign_and_in_a_file(tmp_path):
    barred = ({"score": hs.Condition(below=3)}, {"score": hs.Condition(at_least=11)})
    rules = {"it": hs.Policy(offers={"PSH": hs.Offer(unless=barred)})}
    (tmp_path / "rules.toml").write_text(rules_to_toml(rules))
    assert hs.load_rules(tmp_path / "rules.toml") == rules
    for engine in ("simpy", "compiled"):
        cohorts = run(twin(), rules["it"], engine, replications=2).cohorts.values()
        assert [each.people.matched > 0 for each in cohorts] == [False, True, True, False]
    people = pd.DataFrame({"score": [2, 5, 8, 11]})
    assigned = hs.assign(twin(policies=rules), people, "it", priorities=True)
    assert assigned["priority.PSH"].notna().tolist() == [False, True, True, False]


def design_command(town, folder, *flags):
    (folder / "twin.toml").write_text(hs.scenario_to_toml(town))
    return main(["design", str(folder / "twin.toml"), *map(str, flags)])


def test_the_command_reports_against_today_and_saves_the_rule(tmp_path, capfd):
    assert design_command(twin(), tmp_path, "--out", tmp_path / "out") == 0
    assert "in place of today's practice" in capfd.readouterr().out.strip().splitlines()[0]
    saved = hs.load_scenario(tmp_path / "out" / "scenario.toml").policies["designed"]
    assert hs.load_rules(tmp_path / "out" / "rules.toml") == {"designed": saved}
    found = json.loads((tmp_path / "out" / "results.json").read_text())
    assert found["value"] == pytest.approx(run(twin(), saved).value, abs=0.01)
    assert found["versus_today"]["value"] < found["value"] <= found["bound"]
    assert found["bound"] == pytest.approx(0.3 + 0.14, abs=0.005)
    prices = found["tradeoffs"]["fairness"]
    assert prices["maximin-outcome"]["worst_group"] > prices["none"]["worst_group"] + 0.03
    assert prices["maximin-outcome"]["value"] < prices["none"]["value"]
    assert found["tradeoffs"]["by_wait"][0]["mean_wait"] < found["versus_today"]["mean_wait"] / 2


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--max-list 5", 3, "at most 5 people"),
        ("--always top=PSH --never race:B=PSH", 3, "--never"),
        ("--never top=SO", 2, "not rationed"),
        ("--never topp=PSH", 2, "'top'"),
        ("--headroom 1.1", 2, "--headroom"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(tmp_path, capfd, flags, status, cause):
    assert design_command(twin(), tmp_path, *flags.split()) == status
    assert cause in " ".join(capfd.readouterr().err.split())
