"""The pieces of the loop's fit, against closed forms and spells that were drawn by other laws."""

import numpy as np
import pytest
from scipy import stats

from housingsim.twin.fitting.durations import (
    STEPS,
    Spells,
    as_mixture,
    cumulative,
    fit_durations,
    mean_days,
)
from housingsim.twin.fitting.rates import MONTH, fit_daily_rate
from housingsim.twin.fitting.returns import hot_deck

DAYS = 2_000


def observed(began, lengths):
    """Spells as records from day 0 to `DAYS` hold them: truncated on the left, and censored."""
    ended = began + lengths
    spells = Spells(np.arange(len(began)), began, ended.clip(max=DAYS), ended < DAYS)
    return spells.only(ended >= 0)


def test_a_weibull_hazard_and_its_ratio_are_found_despite_truncation_and_censoring():
    rng = np.random.default_rng(0)
    marked = rng.random(12_000) < 0.5
    lengths = 600 * rng.weibull(2, len(marked)) / np.where(marked, 2**0.5, 1)
    spells = observed(rng.uniform(-2_000, DAYS, len(marked)), lengths)
    hazard = fit_durations(spells, marked[spells.rows, None] * 1.0, np.zeros(1, int), DAYS)
    rates, slopes = hazard.draw(None, 1)
    days = np.array([180, 365, 730.0])
    assert np.exp(slopes) == pytest.approx([2], rel=0.08)
    surviving = stats.weibull_min.sf(days, 2, scale=600)
    assert np.exp(-cumulative(rates, days)) == pytest.approx(surviving, abs=0.025)
    assert mean_days(STEPS, rates) == pytest.approx(stats.weibull_min.mean(2, scale=600), rel=0.05)


def test_searches_are_split_into_those_that_succeed_and_those_that_fail():
    rng = np.random.default_rng(1)
    fails = rng.random(6_000) < 0.3
    lengths = np.where(fails, rng.gamma(6, 25, len(fails)), rng.gamma(2, 30, len(fails)))
    spells = observed(rng.uniform(0, DAYS, len(fails)), lengths)
    nothing = np.empty((len(fails), 0)), np.empty(0, int)
    rates = (
        fit_durations(spells._replace(finished=spells.finished & own), *nothing, DAYS).draw(None, 1)
        for own in (~fails, fails)
    )
    succeeding, failing, share = as_mixture(*(each for each, _ in rates))
    assert share == pytest.approx(0.3, abs=0.025)
    assert [mean_days(STEPS, succeeding), mean_days(STEPS, failing)] == pytest.approx(
        [60, 150], rel=0.06
    )


@pytest.mark.parametrize("amplitude", [0, 0.3])
def test_a_season_is_carried_on_and_is_not_taken_for_the_level(amplitude):
    def daily(days):
        return 6 * (1 + amplitude * np.cos(2 * np.pi * (days - 1_430) / 365.25))

    days = np.arange(1_461.0)
    events = days.repeat(np.random.default_rng(2).poisson(daily(days)))
    rate = fit_daily_rate(events, len(days), seasonal=True)
    assert rate.level == pytest.approx(6, rel=0.04)
    ahead = daily(len(days) + MONTH * (np.arange(12) + 0.5))
    assert rate.level * np.array(rate.season) == pytest.approx(ahead, rel=0.08)


def test_a_donor_shares_as_many_of_the_first_keys_as_any_does():
    rng = np.random.default_rng(3)
    keys, donors = list(rng.integers(0, 4, (4, 300))), rng.choice(300, 40, replace=False)
    shared = np.cumprod([key[:, None] == key[donors] for key in keys], axis=0).sum(axis=0)
    chosen = hot_deck(keys, donors, rng)
    assert (shared[np.arange(300), chosen] == shared.max(axis=1)).all()
