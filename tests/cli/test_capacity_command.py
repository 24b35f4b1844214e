"""The capacity command, as a user runs it."""

import pytest

from housingsim import analyze, example, load_scenario, scenario_to_toml


@pytest.fixture
def scenario_file(tmp_path):
    path = tmp_path / "city.toml"
    path.write_text(scenario_to_toml(example("cut-scores")))
    return path


def test_the_written_scenario_reproduces_the_purchase(run, scenario_file, tmp_path):
    flags = ["--cost", "psh=20000", "--budget", 1e6, "--out", tmp_path / "out", "--json"]
    purchase = run("capacity", scenario_file, *flags).json["purchase"]
    assert purchase["units"] == {"PSH": 50}
    written = analyze(load_scenario(tmp_path / "out" / "scenario.toml"))
    assert written.policies["designed"].value == pytest.approx(purchase["value"])


def test_without_costs_it_gives_worth_and_the_remedy(run, scenario_file):
    results = run("capacity", scenario_file, "--json").json
    assert results["purchase"] is None
    assert list(results["worth"]) == ["RRH", "PSH"]
    # The bands are short of 2.3 and 2.4 units a day: 840.1 and 876.6 a year.
    assert results["today"]["least"]["units"] == {"RRH": 841, "PSH": 877}


def test_an_unknown_resource_is_bad_input(run, scenario_file):
    result = run("capacity", scenario_file, "--cost", "PHS=1")
    assert result.status == 2
    assert "PSH" in result.err
