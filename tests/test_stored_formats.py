"""What a release wrote must open whole in every later one. Never edit the fixtures."""

import gzip
import json
import tomllib
from pathlib import Path

import pytest

import housingsim as hs
from housingsim.report.serialise import to_json

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
STUDY = FIXTURES.with_name("study-0731f67")
"""What that release's `study` wrote for the synthetic example export, over one year."""


def leaves(tree, path=()):
    if isinstance(tree, dict | list):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(branch, (*path, key))
    else:
        yield path, tree


@pytest.mark.parametrize(
    "path", [FIXTURES / "scenario.toml", FIXTURES / "frictions.toml", STUDY / "scenario.toml"]
)
def test_a_scenario_loses_nothing(path):
    stored = tomllib.loads(path.read_text("utf-8"))
    again = tomllib.loads(hs.scenario_to_toml(hs.load_scenario(path)))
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


def test_the_rules_of_a_stored_study_lose_nothing():
    stored = tomllib.loads((STUDY / "rules.toml").read_text("utf-8"))
    assert tomllib.loads(hs.rules_to_toml(hs.load_rules(STUDY / "rules.toml"))) == stored


def test_a_stored_study_opens_whole_and_its_twin_still_gives_its_forecast(tmp_path):
    text = gzip.decompress((STUDY / "results.json.gz").read_bytes())
    (tmp_path / "results.json").write_bytes(text)
    stored = hs.load_results(tmp_path / "results.json")
    assert stored == json.loads(text)

    options = hs.SimulationOptions(days=365, warmup=0, replications=10, jobs=1)
    now = hs.simulate(hs.load_scenario(STUDY / "scenario.toml"), options).policies
    for name, forecast in stored["forecast"]["policies"].items():
        wait = forecast["mean_wait"]
        assert wait["low"] <= now[name].mean_wait <= wait["high"], name
