"""What would settle a gain, checked against lotteries that are really run in a synthetic town."""

from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.estimate.lists.gains import Gain
from housingsim.estimate.lists.power import Accrual
from housingsim.estimate.lists.regression import CASES
from housingsim.findings import Z_95, Estimate
from housingsim.report.housing.lists.study import list_study_report
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import Offer
from housingsim.study.lists.outcomes import evidence_of, with_outcome_columns
from housingsim.study.lists.settling import remedy_without_lottery, settle_gain
from housingsim.study.lists.truth import true_future
from housingsim.synthetic.town import Town, synthetic_town

RULE = Policy(
    offers={
        "RRH": Offer(tiers=({"age": {"at_least": 22}, "score": {"below": 10}},)),
        "PSH": Offer(tiers=({"score": {"at_least": 10}},)),
    }
)


@pytest.fixture(scope="module")
def town():
    return synthetic_town(Town(episodes=3000, years=4), seed=1)


@pytest.fixture(scope="module")
def listed(town):
    names = ("resource", "date", "days_on_list", "person", "score")
    columns = {name: name for name in names}
    return hs.waiting_list(
        town.records, **columns, baseline="SO", runs=20, since=town.start, until=town.end
    )


@pytest.fixture(scope="module")
def settle(listed):
    learning = hs.OutcomeOptions(outcome="outcome", queue_by=("score", "age"))
    listed, learning = with_outcome_columns(listed, learning)
    twin = hs.fit_twin(listed)
    evidence = evidence_of(listed, twin.models.history, learning)

    def settled(held):
        gain = Gain(held, dict.fromkeys(CASES, held), modelled=held.estimate)
        return settle_gain(twin, RULE, evidence, gain)

    return settled


def half_of(town, first):
    rates = {name: rate / 2 for name, rate in town.last_rates.items()}
    return replace(
        town, records=town.records[first::2], hidden=town.hidden[first::2], last_rates=rates
    )


def test_a_lottery_run_in_the_true_town_has_the_promised_power_and_waits(town, settle):
    gain = true_future(town, RULE, 8).value - town.future(years=8).value
    held = Estimate(gain, gain / 1.6)
    lottery = settle(held).lotteries[-1]
    trial = true_future(half_of(town, 0), RULE, 20, seed=1)
    usual = half_of(town, 1).future(years=20, seed=2)

    rng = np.random.default_rng(0)
    each = round(town.last_rates["arrivals"] * 30.44 * lottery.months_of_newcomers / 2)
    a, b = (
        rng.random((1000, each)) < rng.choice(arm.arrivals["expected"], (1000, each))
        for arm in (trial, usual)
    )
    new, old = each / (a.var(axis=1) + b.var(axis=1)), held.se**-2
    pooled = (new * (a.mean(axis=1) - b.mean(axis=1)) + old * held.estimate) / (new + old)
    assert np.mean(pooled > Z_95 / np.sqrt(new + old)) == pytest.approx(0.8, abs=0.1)
    assert lottery.mean_wait_on_trial_list == pytest.approx(trial.mean_wait, rel=0.25)
    assert (
        lottery.months_to_answer == lottery.months_of_lots + 12 > lottery.months_of_newcomers + 12
    )


def test_with_no_records_held_the_numbers_are_those_of_the_textbook():
    # A difference of 0.2 standard deviations takes 393 people in each arm (Cohen, 1992).
    one_in_each_arm = Accrual(monthly_precision=1 / 2)
    assert one_in_each_arm.months_needed(0.2, most=1000) == 393
    assert one_in_each_arm.detectable(393) == pytest.approx(0.2, abs=0.001)


def test_a_small_gain_on_a_small_list_is_out_of_reach(settle):
    settling = settle(Estimate(-0.002, 0.015))
    assert (settling.remedy, settling.gain_to_detect) == ("out-of-reach", 0.01)
    assert all(each.detectable_in_ten_years > 0.01 for each in settling.lotteries)


@pytest.mark.parametrize(
    ("estimates", "se", "remedy"),
    [
        ((0.0, -0.001, 0.001), 0.003, "ruled-out"),
        ((0.0, -0.008, 0.008), 0.003, "follow-up"),
        ((0.03, 0.01, 0.04), 0.01, "follow-up"),
        ((0.02, 0.019, 0.021), 0.01, None),
        ((0.01, 0.0, 0.02), 0.01, None),
    ],
)
def test_the_remedy_fits_what_blocks_the_verdict(estimates, se, remedy):
    assert remedy_without_lottery([Estimate(each, se) for each in estimates], 0.01) == remedy


def test_without_outcomes_the_report_asks_for_them_first(listed):
    report = list_study_report(hs.study_list(listed))
    assert report.results["settling"].remedy == "outcomes-first"
    assert any("first record a yes-or-no outcome" in each for each in report.answer)
    assert "What would settle it?" in [section.title for section in report.sections]
