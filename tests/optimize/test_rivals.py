"""The rivals, against enumeration, closed forms and the second engine."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import hyp1f1

from housingsim.errors import InputError
from housingsim.estimate.one_shot.cohorts.score_bands import possible_cuts, split_at_scores
from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS
from housingsim.optimize.topologies.rivals.cut_scores import best_cut_scores
from housingsim.optimize.topologies.rivals.policies import rival_policies, with_rivals
from housingsim.policies.assign import assign
from housingsim.queueing.analysis import analyze
from housingsim.scenarios.file import parse_scenario, scenario_to_toml
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.sim.simulate import simulate
from housingsim.stress.breaking import Axis, find_breaking_point
from housingsim.stress.setup import SweepSetup
from housingsim.study.one_shot.figures import in_the_long_run
from housingsim.synthetic.youth import synthetic_youth

GAINS = (0.05, 0.1, 0.3, 0.4)
WORLD = Scenario(
    baseline="SO",
    resources={"SO": Resource(rate=3.125), "RRH": Resource(rate=1.875)},
    cohorts={
        f"s{score}": Cohort(rate=1, score=score, outcome={"SO": 0.3, "RRH": 0.3 + gain})
        for score, gain in enumerate(GAINS)
    },
)
RIVALS = with_rivals(WORLD)
PRICED = replace(WORLD, policies={"p": RIVALS.policies["dual-price"]})


def test_best_cuts_match_enumeration():
    uppers = (("RRH",), ("SO", "RRH"))
    policies = {
        f"{cut}{upper}": Policy(
            eligible={f"s{s}": upper if s >= cut else ("SO",) for s in range(4)}
        )
        for cut, upper in product(range(5), uppers)
    }
    every = analyze(replace(WORLD, policies=policies)).policies.values()
    best = analyze(RIVALS).policies["best-cut-scores"]
    assert best.value == pytest.approx(max(each.value for each in every if each.stable))


def test_dual_price_makes_separate_queues_at_the_scenarios_load():
    assert PRICED.policies["p"].split == {"s2": pytest.approx({"SO": 0.5, "RRH": 0.5})}
    exact = analyze(PRICED).policies["p"]
    so, rrh = 1 / (3.125 - 2.5), 1 / (1.875 - 1.5)
    assert [c.mean_wait for c in exact.cohorts.values()] == pytest.approx(
        [so, so, (so + rrh) / 2, rrh]
    )
    assert exact.value == pytest.approx(0.3 + (0.4 + 0.3 / 2) / 4)
    assert find_breaking_point(SweepSetup(PRICED), Axis("p", "RRH")).factor == pytest.approx(0.8)


def test_both_engines_follow_a_split_on_the_same_arrivals():
    options = SimulationOptions(days=500, replications=2, engine="simpy")
    slow = simulate(RIVALS, options).policies
    fast = simulate(RIVALS, replace(options, engine="compiled")).policies
    assert slow["dual-price"].cohorts == fast["dual-price"].cohorts
    assert len({each.cohorts["s2"].people.arrived for each in fast.values()}) == 1
    long = simulate(PRICED, SimulationOptions(days=20_000, replications=10)).policies["p"]
    exact = analyze(PRICED).policies["p"].cohorts["s2"]
    assert long.cohorts["s2"].mean_wait == pytest.approx(exact.mean_wait, rel=0.05)
    assert long.cohorts["s2"].flow == pytest.approx(exact.flow, rel=0.02)


def test_gain_order_is_simulated_and_never_given_the_formulas_figures():
    policies = analyze(RIVALS).policies
    assert math.isnan(policies["highest-gain-first"].value)
    assert math.isnan(policies["highest-gain-first"].cohorts["s0"].mean_wait)
    settled = in_the_long_run(RIVALS, "highest-gain-first")
    assert settled.mean_wait == pytest.approx(1 / (5 - 4), rel=0.01)
    assert settled.value_ci[0] > policies["fcfs"].value
    assert np.all(np.diff(settled.shares[:, 1]) > 0)
    assert 0.3 + settled.shares[:, 1] @ GAINS / 4 == pytest.approx(settled.value, abs=0.002)


def with_services_for_all(**leaving):
    cohorts = {name: replace(each, **leaving) for name, each in WORLD.cohorts.items()}
    resources = WORLD.resources | {"SO": Resource(unlimited=True)}
    return with_rivals(replace(WORLD, cohorts=cohorts, resources=resources))


@pytest.mark.parametrize("rival", ["best-cut-scores", "dual-price", "highest-gain-first"])
@pytest.mark.parametrize("leaving", [{}, {"patience_days": 30}])
def test_a_rival_houses_people_beside_an_unlimited_baseline_and_keeps_up(rival, leaving):
    scenario = with_services_for_all(**leaving)
    scenario = replace(scenario, policies={rival: scenario.policies[rival]})
    options = SimulationOptions(days=10_000, warmup=200, replications=6, engine="compiled", jobs=1)
    run = simulate(scenario, options).policies[rival]
    assert run.cohorts["s3"].flow["RRH"] > 0.55
    # A unit is lost only when its list is empty. With as many people as units, Erlang A gives that
    # chance, and a longer list makes it smaller. If nobody leaves, one whole cohort fits.
    units_in_a_patience = 1.875 * 30
    used = 1.875 * (1 - 1 / hyp1f1(1, 1 + units_in_a_patience, units_in_a_patience))
    assert run.flow["RRH"] > 0.98 * (used if leaving else 1)
    assert run.waiting_list[-1] < 150


def test_highest_gain_first_turns_away_those_who_gain_least_and_only_if_it_must():
    def eligible(scenario):
        policy = scenario.policies["highest-gain-first"]
        return [scenario.eligible(policy, cohort) for cohort in scenario.cohorts]

    assert eligible(with_services_for_all()) == [("SO",)] * 3 + [("RRH",)]
    assert eligible(with_services_for_all(patience_days=30)) == [("RRH",)] * 4


def one_cohort(chances):
    policy = Policy(eligible={"s0": ("SO", "RRH")}, split={"s0": chances})
    return replace(WORLD, cohorts={"s0": WORLD.cohorts["s0"]}, policies={"p": policy})


def test_assign_draws_seeded_lots():
    scenario, people = one_cohort({"SO": 0.25, "RRH": 0.75}), pd.DataFrame({"id": range(4000)})
    drawn = assign(scenario, people)["eligible"]
    assert drawn.value_counts(normalize=True).to_dict() == pytest.approx(
        {("SO",): 0.25, ("RRH",): 0.75}, abs=0.03
    )
    assert drawn.equals(assign(scenario, people)["eligible"])
    assert not drawn.equals(assign(scenario, people, seed=1)["eligible"])
    alone = {assign(scenario, people[at : at + 1])["eligible"].iloc[0] for at in range(30)}
    assert len(alone) == 2


@pytest.mark.parametrize(
    ("chances", "message"), [("RRH = 0.85", "add up to 1.1"), ("", "for each")]
)
def test_a_wrong_split_is_refused(chances, message):
    text = scenario_to_toml(one_cohort({"SO": 0.25, "RRH": 0.75}))
    with pytest.raises(InputError, match=message):
        parse_scenario(text.replace("RRH = 0.75", chances))


def test_rivals_survive_the_scenario_file():
    assert parse_scenario(scenario_to_toml(RIVALS)) == RIVALS


def test_dividing_learned_cohorts_keeps_figures_and_gives_a_rule_on_the_score():
    records = synthetic_youth(3000).records
    learned = learn(records, YOUTH_OPTIONS)
    fine = split_at_scores(learned, possible_cuts(learned))
    assert len(fine.scenario.cohorts) > len(learned.scenario.cohorts)
    before, after = analyze(learned.scenario).policies, analyze(fine.scenario).policies
    for name, policy in before.items():
        assert (after[name].value, after[name].mean_wait) == pytest.approx(
            (policy.value, policy.mean_wait)
        )

    cuts = best_cut_scores(fine.scenario)
    scenario = split_at_scores(learned, cuts.points).scenario
    scenario = replace(scenario, policies=rival_policies(scenario, cuts))
    offers = assign(scenario, records, "best-cut-scores")["eligible"]
    for score, offer in set(zip(records["score"], offers, strict=True)):
        reached = {r: cut for r, cut in cuts.lowest.items() if cut <= score}
        top = max(reached.values())
        assert set(offer) == {r for r, cut in reached.items() if cuts.nested or cut == top}
