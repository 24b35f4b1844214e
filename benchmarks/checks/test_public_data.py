"""`learn` on public data whose effects are known. benchmarks/public_data.py credits the sources."""

import pytest
from public_data import CPS, WITH_REFERENCES, distance, ihdp_errors


@pytest.fixture
def folder(shared):
    return shared / "data" / "causal"


@pytest.mark.parametrize("name", WITH_REFERENCES)
def test_effects_are_near_the_references(folder, name):
    data = WITH_REFERENCES[name]
    effects = data.learn(folder).effects
    assert effects.keys() == data.references.keys()
    for arm, reference in data.references.items():
        assert distance(effects[arm], reference) <= 1.5, (arm, effects[arm])


def test_survey_controls_raise_poor_overlap(folder):
    assert "poor-overlap" in {notice.code for notice in CPS.learn(folder).warnings}


def test_ihdp_queue_effects_beat_one_constant_effect(folder):
    errors = ihdp_errors(folder)
    assert errors["queue effects"] < errors["one constant effect"]
