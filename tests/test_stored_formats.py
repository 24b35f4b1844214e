"""What a release wrote must open whole in every later one. Never edit the fixtures."""

import json
import tomllib
from pathlib import Path

import pytest

import housingsim as hs
from housingsim.report.serialise import to_json

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"


def leaves(tree, path=()):
    if isinstance(tree, dict | list):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(branch, (*path, key))
    else:
        yield path, tree


@pytest.mark.parametrize("name", ["scenario.toml", "frictions.toml"])
def test_a_scenario_loses_nothing(name):
    stored = tomllib.loads((FIXTURES / name).read_text("utf-8"))
    again = tomllib.loads(hs.scenario_to_toml(hs.load_scenario(FIXTURES / name)))
    assert dict(leaves(stored)).items() <= dict(leaves(again)).items()


def test_results_open_and_every_key_keeps_its_meaning():
    stored = hs.load_results(FIXTURES / "results.json")["policies"]
    analysis = hs.analyze(hs.load_scenario(FIXTURES / "scenario.toml"))
    now = dict(leaves(json.loads(to_json(hs.report_of(analysis)))["policies"]))
    assert {path: now[path] for path, _ in leaves(stored)} == pytest.approx(
        dict(leaves(stored)), abs=1e-7
    )


def test_a_newer_results_file_is_refused_by_name(tmp_path):
    (tmp_path / "results.json").write_text('{"format": 2}')
    with pytest.raises(hs.InputError, match="format 2"):
        hs.load_results(tmp_path / "results.json")
