"""The checks that need only scores, on synthetic people whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from housingsim.estimate.confounding import bias_scale, column_strengths, sensitivity
from housingsim.estimate.models.scores import Scores
from housingsim.estimate.one_shot.checks.placebo import placebo
from housingsim.estimate.one_shot.checks.variation import effect_variation
from housingsim.estimate.power import records_needed
from housingsim.findings import Estimate

EFFECT = np.array([-1.0, 1.0])


def pair(first, second):
    return np.column_stack([first, second])


def confounded(rng, people, slope=0.0):
    """x drives placements and outcomes. The models are right, but know of no variation."""
    x = rng.normal(size=people)
    chance = expit(1.5 * x).clip(0.01, 0.99)
    got = (rng.random(people) < chance).astype(int)
    outcome = x + got * (0.5 + slope * x) + rng.normal(size=people) * (1 + abs(x) / 2)
    return pd.DataFrame({"x": x}), Scores(got, outcome, pair(x, x + 0.5), pair(1 - chance, chance))


def p_value(values, scores):
    return effect_variation(values, scores, np.ones((len(scores), 2), bool), ("a", "b")).p_value


@pytest.mark.parametrize(("slope", "least", "most"), [(0.0, 0.025, 0.08), (0.6, 0.8, 1.0)])
def test_the_variation_test_has_its_size_and_some_power(slope, least, most):
    rng = np.random.default_rng(0)
    rejected = [p_value(*confounded(rng, 1_500, slope)) < 0.05 for _ in range(400)]
    assert least <= np.mean(rejected) <= most


def test_copies_of_a_person_add_no_evidence_of_variation():
    values, scores = confounded(np.random.default_rng(1), 500, 0.3)
    thrice = np.tile(np.arange(500), 3)
    copied = replace(scores[thrice], person=thrice)
    assert p_value(values.iloc[thrice], copied) == pytest.approx(p_value(values, scores))


def test_a_constant_column_allows_no_test():
    values, scores = confounded(np.random.default_rng(1), 500)
    assert math.isnan(p_value(values * 0, scores))


def test_the_records_asked_for_give_the_promised_chance():
    rng = np.random.default_rng(0)
    total = 100 + records_needed(Estimate(0.1, 0.1), 0.3, 100).if_as_estimated
    draws = rng.normal(0.1, 1, size=(3_000, total))
    shown = draws.mean(axis=1) > 1.96 * draws.std(axis=1) / math.sqrt(total)
    assert shown.mean() == pytest.approx(0.8, abs=0.025)


def test_no_number_of_records_is_promised_for_a_gain_of_the_wrong_sign():
    needed = records_needed(Estimate(-0.1, 0.1), 0.2, 100)
    assert needed.if_as_estimated is None
    assert needed.prediction_ruled_out
    assert not records_needed(Estimate(-0.1, 0.1), 0.05, 100).prediction_ruled_out
    assert records_needed(Estimate(0.3, 0.1), 0.2, 100) is None


def planted(strength, people=200_000):
    """No effect at all, and a coin u that explains `strength` of outcomes and of E[α²].

    With chances ½ ± d, E[α²] is 4 without u and 4 / (1 − 4d²) with it, so c_d = 4d².
    """
    rng = np.random.default_rng(0)
    u = rng.choice([-1.0, 1.0], people)
    got = (rng.random(people) < 0.5 + u * math.sqrt(strength) / 2).astype(int)
    # Var(u | got) = 1 − strength, so this leaves a residual variance of 1.
    outcome = u * math.sqrt(strength / (1 - strength))
    outcome += rng.normal(size=people) * math.sqrt(1 - strength)
    means = [outcome[got == arm].mean() for arm in (0, 1)]
    return u, Scores(got, outcome, np.tile(means, (people, 1)), np.full((people, 2), 0.5))


@pytest.mark.parametrize("strength", [0.05, 0.2])
def test_a_gain_made_by_a_planted_confounder_is_erased_at_about_its_strength(strength):
    _, scores = planted(strength)
    found, gain = sensitivity(scores, EFFECT), scores.mean(EFFECT)
    assert found.to_erase == pytest.approx(strength, abs=0.006)
    bias = bias_scale(scores, EFFECT) * found.to_include_zero / math.sqrt(1 - found.to_include_zero)
    assert bias == pytest.approx(gain.interval[0])
    assert sensitivity(scores, -EFFECT).to_erase == 0


def test_the_yardstick_recovers_the_strength_of_a_recorded_confounder():
    u, scores = planted(0.2)
    values = pd.DataFrame({"u": u, "noise": np.random.default_rng(1).normal(size=len(u))})
    contrast = np.tile(EFFECT, (len(u), 1))
    strengths = column_strengths(values, scores, contrast, values)
    yardstick = sensitivity(scores, contrast, strengths).yardstick
    assert yardstick.column == "u"
    assert yardstick.bias >= scores.mean(EFFECT).estimate
    # Both of its gains are 0.2 / 0.8, and s / √(1 − s) = 0.25 at s = 0.2207.
    assert yardstick.strength == pytest.approx(0.2207, abs=0.01)
    assert strengths["noise"] < 0.001


def test_a_placebo_passes_sound_models_and_fails_two_wrong_ones():
    rng = np.random.default_rng(0)
    _, scores = confounded(rng, 4_000)
    is_open = np.ones((4_000, 2), bool)
    sound = placebo(scores, EFFECT, is_open, rng)
    assert sound.passed
    assert abs(sound.mean) < 0.1 < scores.mean(EFFECT).interval[0]
    timid = replace(scores, propensity=0.25 + scores.propensity / 2, predicted=0 * scores.predicted)
    assert not placebo(timid, EFFECT, is_open, rng).passed
