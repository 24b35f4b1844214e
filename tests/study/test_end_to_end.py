"""From a synthetic town's export to a recommendation, and back into the true town."""

import pytest

import housingsim as hs
from housingsim.study.lists.truth import true_future
from housingsim.synthetic.settings import Town
from housingsim.synthetic.town import synthetic_town
from housingsim.synthetic.town_export import town_export


@pytest.fixture
def studied(tmp_path):
    def study(town):
        history, export = synthetic_town(town), tmp_path / "export.zip"
        export.write_bytes(town_export(history).to_zip())
        return history, hs.study_list(hs.waiting_list(hs.import_hmis(export), runs=20, years=1))

    return study


def test_the_recommended_rule_gains_what_was_claimed_without_a_longer_wait(studied):
    history, study = studied(Town(episodes=10_000, housing="helps"))
    assert study.recommendation.policy == "designed"

    today, designed = history.future(), true_future(history, study.design.policy)
    low, high = study.recommendation.gain.interval
    assert 0 < low < designed.value - today.value < high
    assert designed.mean_wait <= 1.25 * today.mean_wait
    assert designed.placed == pytest.approx(today.placed, rel=0.01)


def test_todays_practice_is_recommended_where_housing_does_nothing(studied):
    _, study = studied(Town(episodes=2_000, housing="does nothing"))
    assert study.design is not None
    assert study.recommendation.policy == "today"
