"""Each fitted part, against a truth that is known in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import housingsim as hs
from housingsim.twin.fitting.choices import choice_likelihood, choices_of
from housingsim.twin.fitting.leaving import fit_leaving
from housingsim.twin.fitting.practice import fit_offer
from housingsim.twin.fitting.rates import MONTH, fit_rate, poisson_times
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.terms import features_of, terms_of
from housingsim.twin.reading import read_history

START = pd.Timestamp("2020-01-01")
DAYS = 730


def history_of(arrived, length, resource, **columns):
    """The records that an agency would hold of these people over two years."""
    ended = np.floor(arrived + length)
    records = pd.DataFrame(
        {
            "date": START + pd.to_timedelta(np.floor(arrived), unit="D"),
            "days": np.minimum(ended, DAYS - 1) - np.floor(arrived),
            "resource": np.where(ended < DAYS, resource, ""),
            **columns,
        }
    )
    options = hs.ForecastOptions(
        resource="resource",
        baseline="left",
        date="date",
        days_on_list="days",
        adjust_for=tuple(columns),
    )
    return read_history(records[ended >= 0], options)


def test_leaving_follows_a_weibull_despite_placements_and_people_already_waiting():
    rng = np.random.default_rng(0)
    arrived, restless = rng.uniform(-3_000, DAYS, 40_000), rng.random(40_000) < 0.5
    scale = np.where(restless, 60, 240)
    patience, offered = scale * rng.weibull(0.7, 40_000), rng.exponential(300, 40_000)
    ending = np.where(offered < patience, "RRH", "left")
    history = history_of(arrived, np.minimum(patience, offered), ending, restless=restless)
    terms = terms_of(history.values, 0)
    leaving = fit_leaving(history, terms, rng)
    rates = leaving.predict(features_of(terms, pd.DataFrame({"restless": [1.0, 0.0]})))
    staying = np.exp(-np.cumsum(rates[:, :-1] * np.diff(WAIT_STEPS), axis=1))
    truth = np.exp(-((WAIT_STEPS[1:] / np.array([[60], [240]])) ** 0.7))
    assert staying == pytest.approx(truth, abs=0.02)


@pytest.fixture(scope="module")
def raced():
    """Offers that reach each person at their own steady rate are a logit in its logarithm."""
    rng = np.random.default_rng(1)
    arrived, veteran = rng.uniform(-600, DAYS, 9_000), rng.random(9_000) < 0.3
    offered = rng.exponential(np.where(veteran, 100, 400))
    patience = rng.exponential(80, 9_000)
    ending = np.where(offered < patience, "PSH", "left")
    return history_of(arrived, np.minimum(patience, offered), ending, veteran=veteran)


def test_practice_recovers_how_much_faster_a_group_is_chosen(raced):
    choices = choices_of(raced, 0, np.random.default_rng(0))
    offer = fit_offer(raced, choices, terms_of(raced.values, 0)).offer()
    (_, others), (_, veterans) = offer.points["veteran"]
    # A share by lot and stronger points explain the same choices, so compare the chances.
    mean = 0.16 * np.exp(veterans) + 0.84 * np.exp(others)  # Veterans are 16% of the list.
    chance = (1 - offer.lottery_share) * np.exp([veterans, others]) / mean + offer.lottery_share
    assert chance[0] / chance[1] == pytest.approx(4, rel=0.15)


def test_the_slopes_of_the_choice_likelihood_are_its_derivatives(raced):
    rng = np.random.default_rng(2)
    choices = choices_of(raced.before(60), 0, rng)
    likelihood = choice_likelihood(
        choices, rng.normal(size=(len(choices.rows), 2)), rng.normal(size=(1_000, 2))
    )
    at = rng.normal(size=5)
    gradient, information = likelihood(at)[1]()
    assert gradient == pytest.approx(approx_fprime(at, lambda x: likelihood(x)[0]), abs=1e-3)
    curvature = approx_fprime(at, lambda x: likelihood(x)[1]()[0])
    assert information == pytest.approx(-curvature, abs=1e-3)


def spread_of_a_year(rate):
    rng = np.random.default_rng(0)
    totals = [len(poisson_times(rate.monthly_means(365, rng), 365, rng)) for _ in range(300)]
    return np.std(totals) / np.mean(totals)


def test_a_steady_rate_is_pooled_and_a_drifting_one_is_followed():
    rng, months = np.random.default_rng(3), np.full(72, MONTH)
    steady = fit_rate(rng.poisson(6 * months).astype(float), months)
    levels = 6 * np.exp(rng.normal(0, 0.08, 72).cumsum())
    drifting = fit_rate(rng.poisson(levels * months).astype(float), months)
    assert steady.level == pytest.approx(6, rel=0.04)
    assert drifting.level == pytest.approx(levels[-1], rel=0.15)
    assert spread_of_a_year(steady) < 0.05
    assert spread_of_a_year(drifting) > 0.12
