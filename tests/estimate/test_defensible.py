"""Model choice, overlap, balance, risk scores, and the faults of real records."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsClassifier

import housingsim as hs
from housingsim.estimate.one_shot.diagnostics import calibration
from housingsim.estimate.one_shot.record_checks import weekly_dispersion
from housingsim.estimate.trees.growers import sklearn_cut

OPTIONS = hs.LearnOptions(
    resource="got", outcome="y", baseline="SO", score="score", arrivals_per_day=5
)


def records(chance=lambda score: 0.15 + 0.04 * score, effect=lambda score: 1.0, people=3000):
    rng = np.random.default_rng(0)
    score = rng.integers(0, 18, people)
    housed = rng.random(people) < chance(score)
    outcome = -0.1 * score + housed * effect(score) + rng.normal(0, 0.5, people)
    return pd.DataFrame({"score": score, "got": np.where(housed, "RRH", "SO"), "y": outcome})


def learn(table, **options):
    return hs.learn(table, replace(OPTIONS, **options), grower=sklearn_cut)


def codes(result):
    return {notice.code for notice in result.warnings}


def test_a_flexible_model_wins_where_the_past_policy_had_steps():
    choice = learn(records(lambda score: np.where(score // 3 % 2, 0.8, 0.2))).diagnostics.models
    assert set(choice["propensity"].losses) == {"logistic", "tree", "forest", "boosting", "neural"}
    assert choice["propensity"].weights.get("logistic", 0) < 0.3
    assert choice["outcome"].losses["linear"] < choice["outcome"].losses["tree"]


def test_any_scikit_learn_estimator_can_be_passed_in():
    learned = learn(
        records(), propensity_model=KNeighborsClassifier(150), outcome_model=LinearRegression()
    )
    assert learned.diagnostics.models["outcome"].weights == {"LinearRegression": 1}
    assert learned.effects["RRH"].estimate == pytest.approx(1, abs=0.07)
    with pytest.raises(hs.InputError, match="predict_proba"):
        learn(records(), propensity_model=LinearRegression())


def test_weighting_restores_balance():
    balance = learn(records()).diagnostics.balance["score"]["RRH"]
    assert balance.before > 0.3
    assert abs(balance.after) < 0.05


def test_the_calibration_test_has_its_size_and_finds_a_biased_model():
    rng = np.random.default_rng(0)

    def p_value(bias):
        predicted, group = rng.uniform(0.2, 0.7, 1500), rng.integers(0, 2, (1500, 1)) * 1.0
        observed = rng.random(1500) < predicted + bias * group[:, 0]
        return calibration(predicted, observed * 1.0, group).group_p_value

    assert 0.02 < np.mean([p_value(0) < 0.05 for _ in range(400)]) < 0.08
    assert p_value(0.15) < 0.001


def test_effects_across_a_strict_cut_are_unknown_and_the_design_says_so():
    learned = learn(records(lambda score: score >= 8), cut_scores={"SO": 0, "RRH": 8})
    assert np.isnan(learned.effects["RRH"].estimate)
    assert {"poor-overlap", "leaky-column"} <= codes(learned)
    assert "no-evidence" in codes(hs.design(learned.scenario))


def test_a_design_keeps_off_a_pair_with_no_evidence_unless_told():
    scenario = hs.example("cut-scores")
    scenario = replace(scenario, queues={"8+": {"no_evidence": ["PSH"]}})
    careful, bold = (
        hs.design(scenario, hs.DesignOptions(allow_no_evidence=a)) for a in (False, True)
    )
    assert "PSH" in set(bold.eligible["high-adult"]) - set(careful.eligible["high-adult"])
    assert "evidence-limits-design" in codes(careful) - codes(bold)


def test_repeated_rows_stay_together_and_add_no_certainty():
    once = records(people=1200).assign(id=range(1200))
    single, tripled = learn(once), learn(pd.concat([once] * 3, ignore_index=True), person="id")
    parts = tripled.sample.records
    assert (np.ptp((parts.held_out + 2 * parts.growing).reshape(3, -1), axis=0) == 0).all()
    assert tripled.effects["RRH"].se == pytest.approx(single.effects["RRH"].se, rel=0.2)


def test_unknown_outcomes_are_counted_and_the_case_mix_is_restored():
    table = records(effect=lambda score: score / 8.5, people=8000)
    table.loc[np.random.default_rng(1).random(8000) < table.score / 22, "y"] = np.nan
    learned = learn(table)
    assert learned.diagnostics.unknown_outcomes == table.y.isna().sum()
    assert table.dropna().score.mean() / 8.5 < 0.85
    assert learned.effects["RRH"].estimate == pytest.approx(1, abs=0.05)


def test_a_column_that_gives_away_the_outcome_is_flagged():
    table = records().assign(exit_note=lambda t: t.y.round(1), noise=np.arange(3000) % 7)
    (leak,) = (
        n
        for n in learn(table, adjust_for=("exit_note", "noise")).warnings
        if n.code == "leaky-column"
    )
    assert "'exit_note' all but gives away the outcome" in leak.message


def test_bursts_of_arrivals_are_flagged_and_steady_ones_are_not():
    days = np.random.default_rng(0).integers(0, 700, 3000)
    steady, bursts = (
        pd.Series(pd.to_datetime(d, unit="D")) for d in (days, np.repeat(days[:600], 5))
    )
    assert weekly_dispersion(steady) == (pytest.approx(1, abs=0.3), [])
    assert weekly_dispersion(bursts)[0] == pytest.approx(5, abs=1.5)
    assert weekly_dispersion(bursts)[1][0].code == "not-poisson"


def test_queues_on_risk_scores_place_new_people_as_they_placed_the_records(tmp_path):
    table = records(effect=lambda score: 2.0 * (score > 9)).assign(region=["n", "s", "e"] * 1000)
    learned = learn(table, queue_by=("score", "region"), risk_scores=True)
    assert all("outcome if" in queue.rule for queue in learned.queues.values())
    hs.write_report(hs.report_of(learned), tmp_path)
    assigned = hs.assign(hs.load_scenario(tmp_path / "scenario.toml"), table, "fcfs")
    assert assigned.queue.value_counts().to_dict() == {
        n: q.people for n, q in learned.queues.items()
    }
