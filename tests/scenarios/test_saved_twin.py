"""A saved twin is known by its type, whatever its policies are called."""

import pickle
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.scenarios.file import parse_scenario
from tests.twins import small_twin

RELEASED = hs.scenario_to_toml(small_twin(outcomes=False))
"""With no `kind`, as the releases wrote it."""


def test_an_unmarked_twin_is_recognized_and_equals_what_was_saved():
    assert "kind" not in RELEASED
    twin = parse_scenario(RELEASED)
    assert type(twin) is hs.SavedTwin
    assert twin == small_twin(outcomes=False)
    assert small_twin(outcomes=False) == twin
    assert twin != small_twin()
    assert type(hs.analyze(small_twin()).scenario) is hs.SavedTwin


def test_a_twin_without_today_stays_a_twin():
    twin = replace(parse_scenario(RELEASED), policies={"ours": hs.Policy()})
    copies = [
        twin.with_units("PSH", yearly=5),
        twin.with_rules({"score": {"order": "score"}}),
        pickle.loads(pickle.dumps(twin)),
        parse_scenario(hs.scenario_to_toml(twin)),
    ]
    assert {type(each) for each in copies} == {hs.SavedTwin}
    assert twin != hs.Scenario(**vars(twin))
    assert hs.plan_capacity(twin, hs.CapacityOptions(years=0.2)).on_list.policy == "ours"


@pytest.mark.parametrize(
    ("kind", "message"), [('"Twin"', 'Write kind = "twin"'), ('"twin"', "needs wait_steps")]
)
def test_a_mistaken_kind_is_named(kind, message):
    with pytest.raises(hs.InputError, match=message):
        parse_scenario(f"kind = {kind}\n{hs.scenario_to_toml(hs.example('cut-scores'))}")
