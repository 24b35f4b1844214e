"""`study`, `forecast`, `learn` and `demo` on records that come out of a waiting list."""

from dataclasses import replace

import pandas as pd
import pytest

import housingsim as hs
from housingsim.synthetic.town import EXAMPLE_TOWN, synthetic_town
from housingsim.synthetic.town_export import town_export

SHORT = ("--runs", 20, "--years", 0.5)
MODELS = ("--propensity-model", "logistic", "--outcome-model", "linear")
COLUMNS = ("--resource", "resource", "--baseline", "so", "--date", "date")
LIST = (*COLUMNS, "--days-on-list", "days_on_list")


@pytest.fixture(scope="module")
def history():
    return synthetic_town(replace(EXAMPLE_TOWN, episodes=1500))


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


def test_the_study_of_an_export_forecasts_and_judges_each_policy(run, history, export, tmp_path):
    out = tmp_path / "out"
    flags = (*SHORT, "--replications", 2, "--load", 0.9, "--days", 50, "--resamples", 1, *MODELS)
    result = run("study", export, *flags, "--out", out, "--json").json
    assert result["forecast"]["observed"]["waiting"] == history.records["resource"].isna().sum()
    effect = result["effects"]["RRH"]
    assert abs(effect["estimate"] - history.true_effects["RRH"]) < 3 * effect["se"]

    (unused,) = (each["message"] for each in result["warnings"] if each["code"] == "flags-unused")
    assert all(f in unused for f in ("--load", "--days", "--resamples", "--outcome-model"))
    assert "--replications" not in unused

    assert abs(result["diagnostics"]["balance"]["score"]["RRH"]["before"]) > 0.2

    policies = result["policies"]
    assert policies["historical"] == policies["today"]
    held_out = policies["designed"]["held_out"]
    assert held_out["gain_over_today"] == result["recommendation"]["gain"]
    assert held_out["ipw"] == {"estimate": None, "se": None}
    assert policies["fcfs"]["mean_wait"] == policies["fcfs"]["simulated"]["mean_wait"] > 0

    figures = pd.read_csv(out / "figures.csv")
    assert not figures.duplicated(["policy", "supply", "breakdown", "group", "figure"]).any()
    gains = figures.query("policy == 'designed' and group == 'everyone'").set_index("figure")
    yearly_gain = gains["estimate"]["yearly_outcome_gain"]
    last_year = history.records["date"] > history.records["date"].max() - pd.Timedelta(days=365)
    arrivals = yearly_gain / gains["change"]["mean_outcome"]
    assert arrivals == pytest.approx(last_year.sum(), rel=0.25)
    assert f"{abs(effect['estimate']):.3f} (" in (out / "report.html").read_text(encoding="utf-8")
    saved = hs.load_scenario(out / "scenario.toml").policies
    assert "today" in saved
    assert hs.load_rules(out / "rules.toml") == {"designed": saved["designed"]}
    assert result["recommendation"]["gain_a_year"]["estimate"] == pytest.approx(yearly_gain)
    is_sold = "The designed rule is recommended" in (out / "report.html").read_text("utf-8")
    assert is_sold == (result["recommendation"]["policy"] == "designed")
    assert ("a new rule could" in (out / "brief.html").read_text("utf-8")) == is_sold


def test_a_rule_for_parity_needs_no_outcomes_and_can_be_run_again(run, table, tmp_path):
    out, bands = tmp_path / "out", ("--score", "score", "--cut-scores", "SO=0,RRH=4,PSH=8")
    flags = (table, *LIST, *bands, "--by", "race", "--runs", 20, "--years", 2, "--json")
    parity = ("--fairness", "parity-placement", "--tolerance", 0.1)
    result = run("study", *flags, *parity, "--out", out).json
    assert result["recommendation"]["policy"] == "today"
    access, designed = result["design"]["access"], result["forecast"]["policies"]["designed"]
    assert list(access["score_bands"])[:3] == ["below 4", "4 to below 8", "8 or more"]
    assert list(designed["groups"]) == list(access["groups"]) == ["race"]
    in_bands = sum(each["designed"]["estimate"] for each in access["score_bands"].values())
    assert 2 * in_bands == pytest.approx(designed["placed"]["estimate"], rel=0.01)
    for group, each in designed["versus_today"]["groups"]["race"].items():
        yearly = access["groups"]["race"][group]["change"]["estimate"]
        assert 2 * yearly == pytest.approx(each["placed"]["estimate"], rel=0.01)
    assert {"score band", "race"} < set(pd.read_csv(out / "figures.csv")["breakdown"])

    again = (*flags, "--rules", out / "rules.toml")
    assert run("forecast", *again).json["policies"]["designed"] == designed
    restudied = run("study", *again, "--max-list", 100).json
    assert restudied["forecast"]["policies"]["earlier-design"] == designed
    assert {"earlier-design", "no-design"} <= codes(restudied)


def test_a_list_without_outcomes_is_still_studied(run, table):
    result = run("study", table, *LIST, *SHORT, "--json").json
    assert result["effects"] == {"RRH": None, "PSH": None}
    assert "--outcome" in result["outcomes"]["why_not"]
    assert "outcomes-not-learned" in codes(result)
    assert result["forecast"]["policies"]["today"]["mean_wait"]["estimate"] > 0


@pytest.mark.parametrize(("outcome", "why"), [(1, "the same"), (None, "is blank")])
def test_a_list_whose_outcomes_never_differ_is_still_studied(run, history, table, outcome, why):
    history.records.assign(outcome=outcome).to_csv(table, index=False)
    flags = ("--outcome", "outcome", "--score", "score", "--json")
    result = run("study", table, *LIST, *SHORT, *flags).json
    assert why in result["outcomes"]["why_not"]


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


@pytest.mark.parametrize("is_described", [False, True])
def test_an_imported_table_is_a_list_unless_it_is_described(run, export, tmp_path, is_described):
    assert run("import", export, "--out", tmp_path / "records.csv").status == 0
    flags = (*COLUMNS, "--outcome", "outcome", "--score", "score", *MODELS) * is_described
    result = run("learn", tmp_path / "records.csv", *flags, "--json").json
    assert ("unknown_destinations" in result) != is_described
    assert ("immortal-time-bias" in codes(result)) == is_described


def test_a_list_without_dates_gives_effects_but_no_today(run, history, table, tmp_path):
    flags = ("--resource", "resource", "--baseline", "so", "--days-on-list", "days_on_list")
    flags += ("--outcome", "outcome", "--score", "score")
    assert "--arrivals-per-day" in run("learn", table, *flags).err
    flags += ("--arrivals-per-day", 2)
    assert "needs dates" in run("study", table, *flags).err

    result = run("learn", table, *flags, "--out", tmp_path / "out", "--json").json
    effect = result["effects"]["RRH"]
    assert abs(effect["estimate"] - history.true_effects["RRH"]) < 3 * effect["se"]
    assert "no-dates" in codes(result)
    assert "flags-unused" not in codes(result)
    scenario = hs.load_scenario(tmp_path / "out" / "scenario.toml")
    assert list(scenario.policies) == ["fcfs"]
    assert not any(cohort.waiting for cohort in scenario.cohorts.values())
    assert sum(cohort.rate for cohort in scenario.cohorts.values()) == pytest.approx(2, rel=0.01)


@pytest.mark.manual
def test_a_described_table_without_days_on_list_is_studied_as_it_was(run, export, tmp_path):
    old = tmp_path / "old.csv"
    hs.import_hmis(export).records.to_csv(old, index=False)
    flags = (*COLUMNS, "--outcome", "outcome", "--score", "score", *MODELS, "--max-queues", 1)
    result = run("study", old, *flags, "--resamples", 0, "--replications", 2, "--json").json
    assert "forecast" not in result
    assert result["policies"]["designed"]["held_out"]["dr"]["se"] > 0
