"""A study's checks, on synthetic records with one planted cut or none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.errors import InputError
from housingsim.estimate.one_shot.checks.held_out import evaluate_held_out
from housingsim.estimate.one_shot.checks.resampling import cut_recurrence, resample
from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.estimate.power import records_needed
from housingsim.estimate.trees.growers import sklearn_cut
from housingsim.findings import Estimate
from housingsim.optimize.design import design
from housingsim.optimize.options import DesignOptions
from housingsim.queueing.analysis import analyze
from housingsim.report.housing.one_shot.trust import more_records
from housingsim.study.one_shot.scrutiny import scrutinize

OPTIONS = LearnOptions(
    resource="got",
    outcome="result",
    baseline="none",
    queue_by=("age",),
    adjust_for=("ill",),
    arrivals_per_day=1.0,
)
QUICK = DesignOptions(start_from_model=False)


def records(step, people=2_400):
    """Housing helps everyone by 0.2, and those aged 20 and up by `step` more."""
    rng = np.random.default_rng(0)
    age, ill = rng.integers(16, 24, people), rng.integers(0, 2, people)
    housed = rng.random(people) < 0.25 + 0.2 * ill
    result = housed * (0.2 + step * (age >= 20)) - 0.3 * ill + rng.normal(0, 0.5, people)
    got = np.where(housed, "home", "none")
    return pd.DataFrame({"age": age, "ill": ill, "got": got, "result": result})


def checked(learned, options=QUICK, resamples=3):
    designed = design(learned.scenario, options)
    shares = {name: each.shares for name, each in analyze(designed.scenario).policies.items()}
    return scrutinize(learned, designed, shares, options, resamples=resamples), shares


@pytest.fixture(scope="module")
def stepped():
    return learn(records(1.0), OPTIONS, grower=sklearn_cut)


@pytest.fixture(scope="module")
def flat():
    return learn(records(0.0), OPTIONS, grower=sklearn_cut)


def test_a_planted_cut_and_its_design_recur(stepped):
    checks, shares = checked(stepped)
    assert [cut.same_cut for cut in checks.cuts if "20" in cut.cut] == [3]
    housing = [each for each in checks.eligibility if each.resource == "home"]
    assert {each.designed for each in housing} == {0, 1}
    assert all(each.agreement == 1 for each in housing if not each.designed)
    # Those who gain outnumber the homes, so which of their queues get them is partly chance.
    assert min(each.agreement for each in housing) > 0.5
    assert checks.variation.p_value < 0.001
    assert evaluate_held_out(stepped, shares)["designed"].gain_over_fcfs.interval[0] > 0
    assert checks.records_needed is None
    assert checks.confounding.to_erase > checks.confounding.to_include_zero > 0
    assert checks.confounding.yardstick.column == "ill"
    # Chance cuts beside the planted one may be flagged. The planted one, and the gain, must not be.
    assert {each.code for each in checks.warnings} <= {"unstable-cuts", "unstable-eligibility"}
    assert not any("age 20 or more" in each.message for each in checks.warnings)


def test_a_cut_does_not_recur_where_effects_are_constant(stepped, flat):
    rng = np.random.default_rng(0)
    cuts = cut_recurrence(stepped, [resample(flat, rng) for _ in range(4)])
    assert max(cut.same_cut for cut in cuts) <= 1
    checks, _ = checked(flat, resamples=0)
    assert checks.variation.p_value > 0.05
    assert checks.confounding is checks.placebo_gain is None


def test_the_same_seed_gives_the_same_checks(stepped):
    assert checked(stepped, resamples=1)[0] == checked(stepped, resamples=1)[0]


def test_shrunk_outcomes_stay_within_the_range_of_a_binary_outcome(stepped):
    sample = stepped.sample
    binary = (sample.scores.outcome > 0).astype(float)
    scores = replace(sample.scores, outcome=binary, predicted=np.full((len(binary), 2), 0.5))
    fit = replace(sample.fit, scores=scores, prior=np.tile([-0.5, 1.5], (len(binary), 1)))
    sample = replace(
        sample, scores=scores, fit=fit, records=replace(sample.records, outcome=binary)
    )
    cohorts = resample(replace(stepped, sample=sample), np.random.default_rng(0)).scenario.cohorts
    assert {value for each in cohorts.values() for value in each.outcome.values()} == {0, 1}


def test_a_fall_is_the_gain_where_lower_is_better(stepped):
    table = records(1.0).assign(result=lambda table: -table["result"])
    mirrored = learn(table, replace(OPTIONS, lower_is_better=True), grower=sklearn_cut)
    one, other = (checked(each, resamples=0)[0].confounding for each in (stepped, mirrored))
    assert other.to_erase == pytest.approx(one.to_erase, rel=0.1)


def test_requirements_that_name_a_queue_are_not_carried_into_resamples(stepped):
    checks, _ = checked(stepped, replace(QUICK, always=[("q1", "none")]), resamples=1)
    assert checks.cuts
    assert (checks.redesigns, checks.eligibility) == (0, ())


def test_the_sentence_on_more_records_follows_the_sign_of_the_estimate():
    # 1,000 × (2.8016² − 1) = 6,849.
    assert "roughly 6,800 more" in more_records(records_needed(Estimate(0.01, 0.01), 0.02, 1_000))
    assert "lean against" in more_records(records_needed(Estimate(-0.01, 0.01), 0.02, 1_000))


def test_a_negative_number_of_resamples_is_refused():
    with pytest.raises(InputError, match="--resamples is -1"):
        hs.run_study(records(0.0), OPTIONS, resamples=-1)
