from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from housingsim.errors import InputError
from housingsim.estimate.one_shot.checks.held_out import evaluate_held_out
from housingsim.estimate.one_shot.checks.truth import compare_with_truth
from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS, LearnOptions
from housingsim.estimate.trees.growers import causalml_cut, sklearn_cut
from housingsim.optimize.design import design
from housingsim.policies.assign import assign
from housingsim.policies.topology import topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.file import parse_scenario, scenario_to_toml
from housingsim.synthetic.youth import synthetic_youth

SMALL = synthetic_youth(1_200).records


def quickly(records, options=YOUTH_OPTIONS, **changes):
    """Learn without waiting for causalml's import."""
    return learn(records, replace(options, **changes), grower=sklearn_cut)


def shares_of(scenario):
    arrays = ScenarioArrays.of(scenario)
    return {
        name: long_run(arrays, topology_of(scenario, policy)).shares
        for name, policy in scenario.policies.items()
    }


def near(found, truth):
    return abs(found.estimate - truth) < 3 * found.se


def codes(learned):
    return {warning.code for warning in learned.warnings}


@pytest.fixture(scope="module")
def youth():
    return synthetic_youth(40_000, seed=7)


@pytest.fixture(scope="module")
def learned(youth):
    return quickly(youth.records)


def test_known_cuts_and_effects_are_recovered_under_confounding(youth, learned):
    rules = [queue.rule for queue in learned.scenario.queues.values()]
    cuts = {(name, each.at_least) for rule in rules for name, each in rule.items()}
    assert {("age", 20), ("score", 8), ("score", 10)} <= cuts
    truth = compare_with_truth(learned, youth.truth, {})
    assert truth.effects["PSH"] == pytest.approx((youth.truth["PSH"] - youth.truth["SO"]).mean())
    for resource, effect in learned.effects.items():
        assert near(effect, truth.effects[resource])
        assert effect.se < 0.02
        for name, queue in learned.queues.items():
            assert near(queue.effects[resource], truth.queue_effects[name][resource])
    assert not learned.warnings


def test_cohort_outcomes_beat_raw_cell_means_and_keep_the_gap_between_groups(youth, learned):
    arrays, cohort = ScenarioArrays.of(learned.scenario), learned.sample.cohort
    truth = youth.truth[list(arrays.resources)].to_numpy()
    raw = pd.DataFrame(learned.sample.scores.doubly_robust).groupby(cohort).mean().to_numpy()
    true = pd.DataFrame(truth).groupby(cohort).mean().to_numpy()
    errors = [np.mean((each - true)[cohort] ** 2) for each in (arrays.outcomes, raw)]
    assert errors[0] < 0.75 * errors[1]  # Though the raw means also use the held-out quarter.
    by_race = pd.Series(arrays.outcomes[cohort, 0]).groupby(youth.records["race"]).mean()
    assert by_race["White"] - by_race["Black"] == pytest.approx(0.04, abs=0.015)


def test_a_design_truly_gains_and_held_out_estimates_find_the_truth(youth, learned):
    shares = shares_of(design(learned.scenario).scenario)
    truth = compare_with_truth(learned, youth.truth, shares)
    for name, found in evaluate_held_out(learned, shares).items():
        value = truth.values[name]
        assert all(near(each, value) for each in (found.dm, found.ipw, found.dr, found.ct))
        assert near(found.gain_over_today, value - truth.today)
        assert name == "fcfs" or near(found.gain_over_fcfs, value - truth.values["fcfs"])
        assert found.groups["race"]["Black"].dr.se > found.dr.se
    # More people step up to each resource's larger effect than there are units of it.
    got = youth.records["resource"].value_counts(normalize=True)
    effects = youth.truth.sub(youth.truth["SO"], axis=0)
    best = youth.truth["SO"].mean() + (got * effects.max()).sum()
    assert truth.values["designed"] - truth.values["fcfs"] > 0.85 * (best - truth.values["fcfs"])


def test_rates_come_from_the_dates_and_overload_the_cut_scores(youth, learned):
    arrays = ScenarioArrays.of(learned.scenario)
    assert arrays.arrival_rates.sum() == pytest.approx(40_000 / 1_096)
    assert arrays.arrival_rates.sum() / arrays.supplies.sum() == pytest.approx(0.99)
    placed = (youth.records["resource"] == "PSH").sum()
    assert learned.scenario.resources["PSH"].rate == pytest.approx(placed / 1_096)
    assert shares_of(learned.scenario)["cut-scores"].sum(axis=1).min() < 0.5


def test_the_written_scenario_sorts_the_records_as_learning_did(youth, learned):
    scenario = parse_scenario(scenario_to_toml(learned.scenario))
    assigned = assign(scenario, youth.records, "cut-scores")
    assert (assigned["cohort"] == np.array(list(scenario.cohorts))[learned.sample.cohort]).all()
    band = pd.cut(youth.records["score"], [-1, 3, 7, 17], labels=["SO", "RRH", "PSH"])
    assert assigned["eligible"].tolist() == [(name,) for name in band]


def test_the_latest_records_are_held_out_and_their_outcomes_change_nothing():
    first = quickly(SMALL)
    held_out = first.sample.held_out
    assert SMALL["date"][held_out].min() >= SMALL["date"][~held_out].max()
    flipped = SMALL.assign(outcome=SMALL["outcome"] ^ held_out)
    second = quickly(flipped.astype(str).replace("nan", "NA"))
    assert second.scenario == first.scenario
    assert second.effects != first.effects


def stepped(people, effect, seed=0):
    """A continuous outcome and one resource, which those with more `need` were likelier to get."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "need": rng.normal(size=people),
            "age": np.where(rng.random(people) < 0.15, np.nan, rng.integers(15, 60, people)),
            "region": rng.choice(["North", "South", "East", "West"], people),
        }
    )
    housed = rng.random(people) < 1 / (1 + np.exp(-table["need"]))
    days = 100 - 20 * table["need"] + housed * effect(table) + rng.normal(0, 10, people)
    return table.assign(got=np.where(housed, "Voucher", "None"), days=days)


STEPPED = LearnOptions(
    resource="GOT",
    outcome="days",
    baseline="none",
    queue_by=("age", "region"),
    adjust_for=("need",),
    arrivals_per_day=2,
)


@pytest.mark.parametrize("grower", [sklearn_cut, causalml_cut])
def test_both_libraries_find_cuts_in_categories_and_around_missing_values(grower):
    if grower is causalml_cut:
        pytest.importorskip("causalml")
    records = stepped(3_000, lambda t: 30 * ~(t["age"] < 40) + 15 * (t["region"] == "East"))
    learned = learn(records, STEPPED, grower=grower)
    truth = {
        "age under 40 and region is not East": 0,
        "age under 40 and region is East": 15,
        "age 40 or more (or unknown) and region is not East": 30,
        "age 40 or more (or unknown) and region is East": 45,
    }
    assert {queue.rule for queue in learned.queues.values()} == set(truth)
    assert all(near(q.effects["Voucher"], truth[q.rule]) for q in learned.queues.values())


def test_a_constant_effect_gives_one_queue_and_survives_confounding():
    records = stepped(2_000, lambda table: 8)
    raw = records.groupby("got")["days"].mean()
    assert raw["Voucher"] < raw["None"]
    learned = quickly(records, STEPPED)
    assert [queue.rule for queue in learned.queues.values()] == ["everyone"]
    assert learned.effects["Voucher"].estimate == pytest.approx(8, abs=1.5)


def test_a_gradual_effect_fills_the_queues_allowed_and_a_quantity_is_grouped_in_bands():
    records = stepped(2_000, lambda table: table["age"].fillna(30))
    learned = quickly(records, STEPPED, max_queues=5, by=("age",), supply={"NONE": 1.5})
    assert len(learned.queues) == 5
    groups = {cohort.attributes["age"] for cohort in learned.scenario.cohorts.values()}
    assert len(groups) == 5
    assert "Unknown" in groups
    assert learned.scenario.resources["None"].rate == 1.5
    assert learned.scenario.assumed_load is None


def test_untidy_records_are_used_with_warnings_and_closed_resources_are_never_offered():
    records = SMALL.assign(disabled=np.where(SMALL.index % 4, "Yes", "")).astype({"score": float})
    records.loc[:9, "outcome"] = np.nan
    records.loc[20:24, "score"] = np.nan
    records.loc[30, "date"] = pd.Timestamp("1900-01-01")
    learned = quickly(records, requires={"psh": "Disabled"})
    assert learned.people == len(records) - 10
    assert {"rows-dropped", "closed-resource", "missing-score", "date-gap"} <= codes(learned)
    offers = assign(learned.scenario, records, "cut-scores")["eligible"]
    high = records["score"] >= 8
    assert set(offers[high & (records["disabled"] == "")]) == {("SO",)}
    assert set(offers[high & (records["disabled"] == "Yes")]) == {("PSH",)}


def test_strict_cut_scores_give_a_warning_and_no_false_precision():
    strict = pd.cut(SMALL["score"], [-1, 3, 7, 17], labels=["SO", "RRH", "PSH"])
    learned = quickly(SMALL.assign(resource=strict))
    messages = [each.message for each in learned.warnings if each.code == "poor-overlap"]
    assert any("PSH" in each and "those with score under 4" in each for each in messages)
    assert np.isnan(learned.effects["PSH"].estimate)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"outcome": "outcom"}, "no column 'outcom'. Did you mean 'outcome'"),
        ({"outcome": "race"}, "Column 'race', row 0.*a number"),
        ({"baseline": "shelter"}, "no baseline resource 'shelter'"),
        ({"resource": "id"}, "1,200 distinct values"),
        ({"queue_by": ("outcome",)}, "known before a person is placed"),
        ({"queue_by": (), "score": None}, "--queue-by"),
        ({"score": None}, "--cut-scores needs --score"),
        ({"date": None}, "--arrivals-per-day"),
        ({"date": "age"}, "Column 'age', row 0.*a date"),
        ({"arrivals_per_day": -1}, "--arrivals-per-day is -1"),
        ({"supply": {"RRH": float("nan")}}, "--supply for RRH"),
        ({"supply": {"RRH": 50}}, "--supply SO=RATE"),
        ({"cut_scores": {"PHS": 8}}, "no resource 'PHS'"),
        ({"requires": {"SO": "employed"}}, "restricts the baseline"),
        ({"requires": {"PSH": "age"}}, "yes or no"),
        ({"by": ("date",)}, "--by date has .* groups"),
        ({"max_queues": 0}, "--max-queues"),
        ({"held_out_share": 0.8}, "Too few people got 'PSH'"),
    ],
)
def test_bad_options_name_their_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        quickly(SMALL, **changes)


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        (SMALL[:0], "no records"),
        (SMALL.assign(outcome=1), "same for everyone"),
        (SMALL.assign(age=np.nan), "'age' has no values"),
        (SMALL.assign(date="2016-01-01"), "fewer than two distinct dates"),
    ],
)
def test_records_that_teach_nothing_are_refused(records, cause):
    with pytest.raises(InputError, match=cause):
        quickly(records)
