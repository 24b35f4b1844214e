import numpy as np
import pytest

from housingsim.estimate.models.scores import Scores
from housingsim.estimate.one_shot.shrinkage import shrunk_means
from housingsim.estimate.trees.growers import causalml_cut, sklearn_cut


def confounded(rng, people, right):
    """An effect of 1, with only the `right` one of the two models correct."""
    need = rng.random(people)
    chance = 0.1 + 0.8 * need
    received = rng.binomial(1, chance)
    truth = np.column_stack([-3 * need, 1 - 3 * need])
    return Scores(
        received=received,
        outcome=rng.normal(truth[np.arange(people), received]),
        predicted=truth if right == "outcome" else np.full((people, 2), -1.0),
        propensity=np.column_stack([1 - chance, chance])
        if right == "propensity"
        else np.full((people, 2), 0.5),
    )


@pytest.mark.parametrize("right", ["outcome", "propensity"])
def test_intervals_cover_when_either_model_is_right(right):
    rng = np.random.default_rng(0)
    intervals = [confounded(rng, 500, right).effect(1).interval for _ in range(500)]
    assert 0.92 <= np.mean([low <= 1 <= high for low, high in intervals]) <= 0.98


def test_an_effect_is_unknown_where_nobody_got_the_resource():
    scores = confounded(np.random.default_rng(0), 200, "outcome")
    assert np.isnan(scores[scores.received == 0].effect(1).estimate)


def test_shrinkage_matches_the_normal_posterior():
    rng = np.random.default_rng(0)
    cells = np.repeat(np.arange(4_000), 4)
    values = rng.normal(rng.normal(0, 0.5, 4_000)[cells])
    means, variances = shrunk_means(values, np.ones(len(cells)), cells, noise=1.0)
    # Prior and sampling variances are both 1/4, so each mean is halved.
    np.testing.assert_allclose(means, values.reshape(-1, 4).mean(axis=1) / 2, rtol=0.06)
    np.testing.assert_allclose(variances, 1 / 8, rtol=0.06)


def test_causalml_and_scikit_learn_make_the_same_cuts_and_print_nothing(capfd):
    pytest.importorskip("causalml")
    rng = np.random.default_rng(0)
    for cut in range(2, 16):
        features = rng.integers(0, 18, (3_000, 3)).astype(float)
        effects = rng.normal(features[:, cut % 3] >= cut)
        effects -= effects.mean()
        expected = (cut % 3, cut - 0.5)
        assert causalml_cut(features, effects, 50) == sklearn_cut(features, effects, 50) == expected
    assert capfd.readouterr().out == ""
