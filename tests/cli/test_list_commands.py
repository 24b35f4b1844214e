"""`study`, `forecast`, `learn` and `demo` on records that come out of a waiting list."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import housingsim as hs
from housingsim.synthetic.town import DEMO_TOWN, synthetic_town
from housingsim.synthetic.town_export import town_export

SHORT = ("--runs", 20, "--years", 0.5)
MODELS = ("--propensity-model", "logistic", "--outcome-model", "linear")
COLUMNS = ("--resource", "resource", "--baseline", "so", "--date", "date")
LIST = (*COLUMNS, "--days-on-list", "days_on_list")


@pytest.fixture(scope="module")
def history():
    return synthetic_town(replace(DEMO_TOWN, episodes=1500))


@pytest.fixture
def export(history, tmp_path):
    (tmp_path / "export.zip").write_bytes(town_export(history).to_zip())
    return tmp_path / "export.zip"


@pytest.fixture
def table(history, tmp_path):
    history.records.to_csv(tmp_path / "list.csv", index=False)
    return tmp_path / "list.csv"


def codes(result):
    return {each["code"] for each in result["warnings"]}


def test_the_study_of_an_export_forecasts_and_claims_no_gain(run, history, export, tmp_path):
    out = tmp_path / "out"
    quick = (*SHORT, *MODELS, "--replications", 2, "--max-queues", 1, "--min-recipients", 100)
    quick += ("--by", "", "--load", 0.9)
    result = run("study", export, *quick, "--out", out, "--json").json
    assert result["forecast"]["observed"]["waiting"] == history.records["resource"].isna().sum()
    assert result["recommendation"] == {"policy": "today", "gain": None}
    assert "immortal-time-bias" in codes(result)
    assert result["effects"]["PSH"] is None
    assert result["forecast"]["policies"]["today"]["resources"]["PSH"]["placed"]["estimate"] > 0
    assert "designed" in result["policies"]
    effect = f"{abs(result['effects']['RRH']['estimate']):.3f} ("
    assert effect not in (out / "report.html").read_text(encoding="utf-8")
    assert not (out / "effects.csv").exists()
    assert "today" in hs.load_scenario(out / "scenario.toml").policies


def test_a_list_without_outcomes_is_still_studied(run, table):
    result = run("study", table, *LIST, *SHORT, "--json").json
    assert result["effects"] == {"RRH": None, "PSH": None}
    assert "--outcome" in result["outcomes"]["why_not"]
    assert "outcomes-not-learned" in codes(result)
    assert result["forecast"]["policies"]["today"]["mean_wait"]["estimate"] > 0


def test_a_list_whose_outcomes_never_differ_is_still_studied(run, history, table):
    history.records.assign(outcome=1).to_csv(table, index=False)
    flags = ("--outcome", "outcome", "--score", "score", "--json")
    result = run("study", table, *LIST, *SHORT, *flags).json
    assert "the same for everyone" in result["outcomes"]["why_not"]


def test_a_forecast_takes_rules_and_units_and_never_replaces_an_input(run, export, tmp_path):
    rules = tmp_path / "scenario.toml"
    rules.write_text("[policies.need.offers.PSH]\npoints = { score = 1 }\n")
    flags = (*SHORT, "--rules", rules, "--add", "psh=30")
    result = run("forecast", export, *flags, "--json").json
    assert result["added"]["need"]["versus_today"]["placed"]["estimate"] > 25
    assert "is an input" in run("forecast", export, *flags, "--out", tmp_path).err
    assert "need" in rules.read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (COLUMNS, "--days-on-list"),
        ((*LIST, "--add", "PSH=1.5"), "whole number"),
        ((*LIST, "--add-yearly", "50"), "NAME=VALUE"),
        ((*LIST, "--max-age", "30"), "HMIS export"),
        (("--monthly", "--add", "PSH=5"), "monthly counts"),
        (("--monthly", "--add-yearly", "PSH=5"), "a number"),
    ],
)
def test_a_mistaken_forecast_names_the_cause(run, table, flags, cause):
    result = run("forecast", table, *flags)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_monthly_counts_are_forecast_with_added_placements(run, tmp_path):
    months = pd.period_range("2020-01", periods=48, freq="M")
    counts = {"month": months, "arrived": 100, "placed": 40, "left": 60, "waiting": 600}
    pd.DataFrame(counts).to_csv(tmp_path / "counts.csv", index=False)
    flags = ("--monthly", "--add-yearly", 120, "--years", 1, "--json")
    result = run("forecast", tmp_path / "counts.csv", *flags).json
    added, today = (result[key]["today"]["placed"]["estimate"] for key in ("added", "policies"))
    assert added - today == pytest.approx(120, rel=0.1)


def test_learn_reads_an_export_and_warns_of_its_bias(run, export):
    result = run("learn", export, *MODELS, "--json").json
    assert result["effects"]["RRH"]["se"] > 0
    assert result["warnings"][0]["code"] == "immortal-time-bias"


@pytest.mark.manual
def test_a_table_from_the_last_release_is_learned_from_as_it_was(run, export, tmp_path):
    old = tmp_path / "old.csv"
    hs.import_hmis(export).records.drop(columns="days_on_list").to_csv(old, index=False)
    flags = (*COLUMNS, "--outcome", "outcome", "--score", "score", *MODELS, "--max-queues", 1)
    result = run("study", old, *flags, "--resamples", 0, "--replications", 2, "--json").json
    assert "forecast" not in result
    assert result["policies"]["designed"]["held_out"]["dr"]["se"] > 0


@pytest.mark.manual
def test_the_demo_studies_a_synthetic_export(run, tmp_path):
    assert "Synthetic" in run("demo", "--out", tmp_path).out
    result = json.loads((tmp_path / "results.json").read_text())
    assert result["synthetic"]
    assert result["recommendation"]["policy"] == "today"
    assert result["truth"]["effects"]["RRH"] > 0
    assert "Synthetic data" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.manual
@pytest.mark.parametrize(
    "name",
    [
        "cases/lists/housing-helps",
        "cases/lists/no-effect",
        "data/hmis/lsa-fy2022",
        "data/hmis/lsa-fy2022-duplicates",
        "data/hmis/lsa-fy2024",
    ],
)
def test_every_reference_export_is_studied_without_a_flag(run, shared, tmp_path, name):
    result = run("study", shared / f"{name}.zip", "--out", tmp_path, "--json").json
    assert result["recommendation"] == {"policy": "today", "gain": None}
    assert len(result["forecast"]["policies"]["today"]["months"]) == 36
