"""A quick version of benchmarks/interval_coverage.py, on synthetic communities.

So few communities cannot tell 92% from 95%. They do catch a bias, and standard errors that are
out by a factor of about two in either direction. For speed, the logistic models alone are fitted.
"""

import numpy as np
import pytest
from interval_coverage import EFFECTS, coverage, trial

from housingsim.findings import Z_95

COMMUNITIES = 5


@pytest.fixture(scope="module")
def trials():
    # Each kind has its own seeds: the same seed would give both the same people and placements.
    return {
        name: [
            trial(make(2_000, s), s, "logistic")
            for s in range(k * COMMUNITIES, (k + 1) * COMMUNITIES)
        ]
        for k, (name, make) in enumerate(EFFECTS.items())
    }


@pytest.mark.parametrize("kind", ["overall", "queues"])
def test_errors_of_effects_match_their_standard_errors(trials, kind):
    errors = np.concatenate([getattr(t, kind) for each in trials.values() for t in each])
    errors = errors[~np.isnan(errors)]
    assert len(errors) >= 4 * COMMUNITIES
    assert np.mean(np.abs(errors) <= Z_95) >= 0.8
    assert 0.55 < np.sqrt(np.mean(errors**2)) < 1.5
    assert abs(errors.mean()) < 0.7


def test_held_out_gains_are_near_the_true_gains(trials):
    errors = [z for each in trials.values() for t in each for z in t.gain]
    assert errors
    assert np.max(np.abs(errors)) < 3


def test_a_gain_is_seldom_claimed_where_everyone_benefits_alike(trials):
    assert sum(each.claims_gain for each in trials["alike"]) <= 1


def test_a_refused_community_is_no_trial():
    assert trial(EFFECTS["varying"](100, 0), 0) is None


def test_coverage_counts_misses_and_leaves_out_unknown_estimates():
    assert coverage([[0.5, -2.5], [np.nan, 1.9, 0.0]]) == "75.0% ± 17.7% (3/4)"
