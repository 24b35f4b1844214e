"""Effects on a list, against synthetic towns that share no code with the estimator."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.estimate.lists.checks import check_effect, check_notices
from housingsim.estimate.lists.comparison import compare
from housingsim.estimate.lists.evidence import NothingToLearnError
from housingsim.estimate.lists.gains import Gain
from housingsim.estimate.lists.regression import CASES
from housingsim.estimate.lists.sample import sample_of
from housingsim.findings import Estimate
from housingsim.study.lists.outcomes import evidence_of, with_outcome_columns
from housingsim.synthetic.settings import Town
from housingsim.synthetic.town import synthetic_town
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.reading import read_history

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COLUMNS = {"resource": "resource", "baseline": "SO", "date": "date", "days_on_list": "days_on_list"}


def evidence_from(listed, **learning):
    listed, options = with_outcome_columns(listed, hs.OutcomeOptions(**learning))
    return evidence_of(listed, read_history(listed.records, listed.options), options)


def learned(records, adjust_for=("score", "age", "employed"), **given):
    listed = hs.waiting_list(records, adjust_for=adjust_for, **COLUMNS, **given)
    return evidence_from(listed, outcome="outcome")


@cache
def town(**settings):
    return synthetic_town(Town(**settings), seed=0)


def compared(records, adjust_for=("score", "age", "employed")):
    """The mean effects with their checks and warnings, which need no trees."""
    history = read_history(records, hs.ForecastOptions(adjust_for=adjust_for, **COLUMNS))
    rng, unsettled = np.random.default_rng(0), records["resource"].isna().to_numpy()
    sample = sample_of(history, records["outcome"].to_numpy(), unsettled, 0, rng)
    comparison, everyone = compare(sample, rng), np.ones(sample.exposure.shape, dtype=bool)
    effects, checks = {}, {}
    for resource, name in enumerate(sample.resources):
        effects[name] = comparison.mean(resource, everyone).summary()
        checks[name] = check_effect(comparison, resource, effects[name])
    return SimpleNamespace(effects=effects, checks=checks, warnings=tuple(check_notices(checks)))


def codes(evidence):
    return {notice.code for notice in evidence.warnings}


def assert_near(effects, truth, largest_error):
    for name, true in truth.items():
        assert abs(effects[name].estimate - true) <= 2.5 * effects[name].se, name
        assert effects[name].se < largest_error, name


def naive_contrast(records, resource):
    means = records.groupby("resource")["outcome"].mean()
    return means[resource] - means["SO"]


def raced(people=4_000, days_to_offer=lambda score: 900 - 60 * score):
    """Offers race against patience, the patient fare worse, and housing adds exactly 2."""
    rng = np.random.default_rng(0)
    arrived, score = rng.integers(0, 730, people), rng.integers(0, 10, people)
    patience, offered = 200 * rng.weibull(0.8, people), rng.exponential(days_to_offer(score))
    days, placed = np.minimum(patience, offered).round(), offered < patience
    outcome = 20 - 0.5 * score - 2 * np.log1p(patience) + 2 * placed + rng.normal(size=people)
    ended = arrived + days < 730
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(arrived, unit="D"),
            "days_on_list": np.minimum(days, 729 - arrived),
            "resource": np.where(ended, np.where(placed, "RRH", "SO"), None),
            "score": score,
            "outcome": np.where(ended, outcome, np.nan),
        }
    )


def test_housing_is_found_to_help_where_the_naive_contrast_says_it_harms():
    history = town(episodes=8_000, early_share=0.6)
    found = compared(history.records)
    assert naive_contrast(history.records, "RRH") < 0 < found.effects["RRH"].interval[0]
    assert_near(found.effects, history.true_effects, 0.06)


def test_no_effect_is_found_and_no_check_fails_where_there_is_none_and_practice_is_loose():
    records = town(episodes=4_000, housing="does nothing").records
    found = compared(records)
    assert naive_contrast(records, "RRH") < -0.1
    assert_near(found.effects, {"RRH": 0, "PSH": 0}, 0.06)
    assert not codes(found)


def test_people_still_waiting_and_unknown_outcomes_are_censored_not_dropped():
    records = raced(6_000)
    lost = (records["resource"] == "SO") & (records["days_on_list"] > 30) & (records.index % 3 > 0)
    records = records.assign(outcome=records["outcome"].mask(lost))
    assert_near(compared(records, ("score",)).effects, {"RRH": 2}, 0.5)
    assert compared(records.dropna(), ("score",)).effects["RRH"].interval[1] < 2


def test_trees_cut_on_time_waited_where_housing_helps_most_late():
    evidence = learned(town(episodes=12_000, housing="helps most late", rrh_share=0.3).records)
    benefits = evidence.benefits[-1]
    cut = {branch.split.column for tree in benefits.trees.values() for branch in tree.branches}
    assert "days_waiting" in cut
    by_step = benefits.effects(evidence.comparison.sample.values).mean(axis=1)
    assert (by_step[:, list(WAIT_STEPS).index(270)] > by_step[:, 0] + 0.1).all()


def test_worse_means_a_higher_outcome_when_lower_is_better():
    listed = hs.waiting_list(town(episodes=1_000).records, adjust_for=("score",), **COLUMNS)
    higher, lower = (
        evidence_from(listed, outcome="outcome", lower_is_better=flag).unknown_destinations
        for flag in (False, True)
    )
    assert lower.effects["RRH"]["worse"] == higher.effects["RRH"]["better"]
    assert lower.effects["RRH"]["far worse"].estimate < lower.effects["RRH"]["better"].estimate


def test_the_cases_for_unknown_destinations_bracket_the_truth():
    history = town(episodes=8_000, unknown_share=0.6, unknown_odds=3)
    evidence = learned(history.records)
    assert evidence.unknown_destinations.share == pytest.approx(0.6, abs=0.05)
    assert "unknown-destinations" in codes(evidence)
    assert evidence.effects["RRH"].interval[1] < history.true_effects["RRH"]
    for name, cases in evidence.unknown_destinations.effects.items():
        far_worse, worse, better, far_better = (cases[case].estimate for case in CASES)
        assert far_worse > worse > evidence.effects[name].estimate > better > far_better
        assert far_worse > history.true_effects[name] > better
        low, high = cases["worse"].interval  # Odds of 3 are exactly this case.
        assert low < history.true_effects[name] < high


@pytest.mark.parametrize("sign", [1, -1])
def test_a_gain_that_a_plausible_case_erases_is_not_shown(sign):
    clear, doubtful = Estimate(sign * 0.03, 0.01), Estimate(sign * 0.015, 0.01)

    def gain(erased_by):
        return Gain(clear, dict.fromkeys(CASES, clear) | {erased_by: doubtful}, clear.estimate)

    shown = [case for case in CASES if gain(case).is_shown(lower_is_better=sign < 0)]
    assert shown == ["far worse", "far better"]
    assert not gain("far worse").is_shown(lower_is_better=sign > 0)


@pytest.mark.parametrize("practice", ["highest-score", "cut-scores", "fcfs"])
def test_strict_practice_is_said_to_leave_nobody_to_compare_with(practice):
    assert "poor-overlap" in codes(compared(town(episodes=2_000, practice=practice).records))


def test_balance_fails_on_the_column_that_a_strict_rule_goes_by():
    records = raced(days_to_offer=lambda score: np.where(score >= 8, 0.01, 900))
    found = compared(records.assign(age=records.index % 7), ("score", "age"))
    assert found.checks["RRH"].uneven == ("score",)
    assert "imbalance" in codes(found)


def with_wrong_outcome_model(preference):
    """Outcomes go by two columns together, which the model cannot say, and offers by each."""
    records = raced(8_000, lambda score: 2_400 / preference ** (score % 2 + (score >= 6)))
    records = records.assign(odd=records["score"] % 2, high=(records["score"] >= 6) * 1)
    records["outcome"] += 30 * records["odd"] * records["high"]
    return compared(records, ("odd", "high"))


def test_a_wrong_outcome_model_fails_the_placebo():
    assert "placebo-failed" in codes(with_wrong_outcome_model(preference=4))


def test_weights_below_their_cap_mend_a_wrong_outcome_model():
    found = with_wrong_outcome_model(preference=2.5)
    assert_near(found.effects, {"RRH": 2}, 0.6)
    assert found.checks["RRH"].placebo.interval[0] > 0  # The bias of the model alone.


def test_an_outcome_that_is_a_number_keeps_its_units_and_its_sign():
    records = raced()
    assert naive_contrast(records, "RRH") < 0
    assert_near(compared(records, ("score",)).effects, {"RRH": 2}, 0.3)
    costs = records.assign(outcome=5_000 - 100 * records["outcome"])
    listed = hs.waiting_list(costs, adjust_for=("score",), **COLUMNS)
    evidence = evidence_from(listed, outcome="outcome", lower_is_better=True)
    assert_near(evidence.effects, {"RRH": -200}, 30)
    assert evidence.outcomes().lower_is_better


@pytest.mark.parametrize(
    ("change", "adjust_for"),
    [
        pytest.param(lambda r: r, ("score", "age", "race"), id="few episodes"),
        pytest.param(lambda r: r, (), id="no columns"),
        pytest.param(lambda r: r.assign(score=3), ("score",), id="a constant column"),
        pytest.param(lambda r: r[r["resource"] != "PSH"], ("score",), id="one resource"),
        pytest.param(lambda r: r[r["resource"].notna()], ("score",), id="nobody still waiting"),
        pytest.param(lambda r: r.assign(days_on_list=0).dropna(), ("score",), id="no waits"),
    ],
)
def test_thin_records_give_finite_figures(change, adjust_for):
    evidence = learned(change(town(episodes=300).records), adjust_for)
    effect, checks = evidence.effects["RRH"], evidence.checks["RRH"]
    gaps = [each.after for each in checks.balance.values()]
    assert np.isfinite([effect.estimate, checks.extrapolated, checks.placebo.se, *gaps]).all()
    assert 0.04 < effect.se < 0.3
    assert np.isfinite(evidence.outcomes().effects(evidence.comparison.sample.values)).all()


def test_records_in_which_nobody_placed_was_seen_waiting_are_refused():
    records = town(episodes=300).records
    with pytest.raises(hs.InputError, match=r"seen (waiting|on the list)"):
        learned(records.assign(direct=1), never_listed="direct")


def test_records_with_no_outcome_for_any_leaver_are_refused():
    records = town(episodes=300).records
    with pytest.raises(NothingToLearnError, match="nobody to compare"):
        learned(records.assign(outcome=records["outcome"].mask(records["resource"] == "SO")))


def test_the_heart_data_show_no_clear_effect(shared):
    """Kaplan-Meier against those still waiting gives +.11; ever against never gives +.35."""
    listed = hs.waiting_list(
        hs.read_table(shared / "data/lists/stanford-heart.csv"),
        **COLUMNS | {"baseline": "none", "date": "listed"},
        adjust_for=("age", "prior_surgery"),
    )
    low, high = evidence_from(listed, outcome="alive_after_a_year").effects["heart"].interval
    assert -0.4 < low < 0 < 0.11 < high < 0.6


@pytest.mark.parametrize(
    ("name", "truth"),
    [("housing-helps", {"RRH": 0.204, "PSH": 0.421}), ("no-effect", {"RRH": 0, "PSH": 0})],
)
def test_the_reference_towns_effects_are_recovered(shared, name, truth):
    imported = hs.import_hmis(shared / f"cases/lists/{name}.zip")
    assert_near(evidence_from(hs.waiting_list(imported)).effects, truth, 0.06)
