"""What an import's columns are taken to mean, and when its outcomes can be learned from."""

import zipfile
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.estimate.lists.evidence import NothingToLearnError
from housingsim.records.hmis.archive import is_export
from housingsim.report.hmis import records_csv
from housingsim.scenarios.file import parse_scenario, scenario_to_toml
from housingsim.scenarios.rules import Condition
from housingsim.synthetic.town import EXAMPLE_TOWN, synthetic_town
from housingsim.synthetic.town_export import town_export
from housingsim.twin.twin import saved_twin


@pytest.fixture(scope="module")
def history():
    return synthetic_town(replace(EXAMPLE_TOWN, episodes=1500))


@pytest.fixture(scope="module")
def imported(history, tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "export.zip"
    path.write_bytes(town_export(history).to_zip())
    return hs.import_hmis(path)


def with_records(imported, **columns):
    return replace(
        imported,
        records=imported.records.assign(**columns),
        already_waiting=imported.already_waiting.assign(**columns),
    )


def test_an_export_gives_back_the_towns_whole_list(history, imported):
    def episodes(table, resource):
        person, ending = table["person"].astype(int), table[resource].fillna("")
        return sorted(zip(person, table["date"], table["days_on_list"], ending, strict=True))

    listed = hs.waiting_list(imported)
    assert episodes(listed.records, "placement") == episodes(history.records, "resource")
    assert len(listed.records) > len(imported.records)
    options = listed.options
    assert (options.since, options.until, options.synthetic) == (history.start, history.end, True)
    assert (options.by, options.cut_scores) == (("race", "gender"), {"SO": 0, "RRH": 4, "PSH": 8})
    assert "age" in options.adjust_for
    assert "household_size" not in options.adjust_for


def test_the_written_table_is_recognised_and_says_what_it_lacks(imported, tmp_path):
    (tmp_path / "records.csv").write_text(records_csv(imported), encoding="utf-8")
    table = hs.read_table(tmp_path / "records.csv")
    listed = hs.waiting_list(table)
    expected = replace(hs.waiting_list(imported).options, since=None, until=None, stay_days={})
    assert listed.options == expected
    assert [each.code for each in listed.warnings] == ["first-list-missing"]
    with pytest.raises(hs.InputError, match="--days-on-list"):
        hs.waiting_list(table.drop(columns="days_on_list"))


def test_what_is_given_prevails(imported):
    options = hs.waiting_list(imported, by=(), cut_scores={}, stay_days={"psh": 9}).options
    assert (options.by, options.cut_scores) == ((), {})
    assert options.stay_days == {"RRH": imported.turnover["RRH"].mean_stay, "psh": 9}


def test_the_usual_bands_need_the_usual_scale_and_their_resources(imported):
    def bands(**columns):
        return hs.waiting_list(with_records(imported, **columns)).options.cut_scores

    assert bands(score=lambda table: table["score"] % 5) == {}
    assert bands(score=lambda table: table["score"] * 5) == {}
    assert bands(score=float("nan")) == {}
    assert bands(placement=lambda t: t["placement"].replace("PSH", "TH")) == {"SO": 0, "RRH": 4}


def test_only_those_placed_can_have_been_never_listed(imported):
    records = hs.waiting_list(with_records(imported, entered_by="RRH")).records
    assert (records["never_listed"] == records["placement"].isin(["RRH", "PSH"])).all()
    assert not hs.waiting_list(imported).records["never_listed"].any()


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"outcome": float("nan")}, "No outcome is known"),
        ({"outcome": lambda t: t["outcome"].where(t["placement"] == "SO")}, "No resource has"),
        ({"outcome": lambda t: t["outcome"].mask(t["placement"] == "SO")}, "without a placement"),
        ({"outcome": lambda t: t["outcome"] * 0}, "is the same"),
    ],
)
def test_thin_records_give_a_reason(imported, columns, reason):
    with pytest.raises(NothingToLearnError, match=reason):
        hs.learn_list(hs.waiting_list(with_records(imported, **columns)))


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"outcome": "outcom"}, "outcom"),
        ({"queue_by": ("agee",)}, "agee"),
        ({"queue_by": ("outcome",)}, "is the outcome"),
        ({"requires": {"RHH": "veteran"}}, "RHH"),
    ],
)
def test_a_mistaken_option_is_not_blamed_on_the_records(imported, given, named):
    listed = hs.waiting_list(with_records(imported, outcome=float("nan")))
    with pytest.raises(hs.InputError, match=named) as caught:
        hs.learn_list(listed, hs.OutcomeOptions(**given))
    assert not isinstance(caught.value, NothingToLearnError)


@pytest.fixture(scope="module")
def listed(imported):
    disabled = with_records(imported, disabled=lambda t: (t["person"].astype(int) % 3 > 0) * 1)
    return hs.waiting_list(disabled)


@pytest.fixture(scope="module")
def learned(listed):
    return hs.learn_list(listed, hs.OutcomeOptions(requires={"psh": "Disabled"}))


def test_an_export_needs_no_options_to_say_what_queues_read(learned):
    options = learned.evidence.options
    assert (options.outcome, options.queue_by) == ("outcome", ("score", "age"))


def assert_can_be_used(scenario, people):
    """It survives a file, runs, and offers PSH to nobody who is not disabled."""
    assert parse_scenario(scenario_to_toml(scenario)) == scenario
    options = hs.SimulationOptions(days=200, replications=2, jobs=1)
    run = hs.simulate(scenario, options).policies
    assert run.keys() == scenario.policies.keys() >= {"today", "fcfs"}
    for policy in run.values():
        housed = {n for n, each in policy.cohorts.items() if each.flow["PSH"]}
        assert {scenario.cohorts[name].values["disabled"] for name in housed} == {1}
    for cohort in scenario.cohorts.values():
        assert ("PSH" in cohort.outcome) == (cohort.values["disabled"] == 1)
    for policy in scenario.policies:
        offered = hs.assign(scenario, people, policy)["eligible"].map(lambda each: "PSH" in each)
        assert not offered[people["disabled"] == 0].any()
        if policy == "fcfs":
            assert offered[people["disabled"] == 1].all()


def test_the_learned_scenario_is_saved_simulated_and_assigned(listed, learned):
    assert {"today", "fcfs"} <= set(learned.scenario.policies)
    assert_can_be_used(learned.scenario, listed.records)


def test_the_learned_scenario_is_stressed(learned):
    options = hs.StressOptions(
        supply={"RRH": (0,), "PSH": (0,)}, policies=("fcfs",), days=400, replications=2, jobs=1
    )
    as_is, unhoused = (c.policies["fcfs"] for c in hs.run_stress(learned.scenario, options).cells)
    assert unhoused.value < as_is.value


@pytest.mark.parametrize("recent_arrivals", [0, 2])
def test_a_queue_with_next_to_nobody_recent_is_no_cohort(listed, learned, recent_arrivals):
    records = listed.records.copy()
    records.loc[records["date"].sort_values().index[::-1][:recent_arrivals], "age"] = 77
    columns = (*listed.options.adjust_for, "disabled")
    options = replace(listed.options, synthetic=False, adjust_for=columns)
    twin = hs.fit_twin(records, **vars(options))
    queues = {"young": {"age": Condition(below=60)}, "old": {"age": Condition(at_least=60)}}
    scenario, _ = saved_twin(twin, replace(learned.evidence.outcomes(), queues=queues))

    assert {cohort.queue for cohort in scenario.cohorts.values()} == {"young"}
    total = sum(cohort.new_rate for cohort in scenario.loop.cohorts.values())
    assert total == pytest.approx(twin.models.loop.returns.new_arrivals.level, rel=1e-3)
    assert_can_be_used(scenario, records.assign(age=77))


def test_an_export_is_told_from_a_workbook_by_its_contents(imported, tmp_path):
    imported.records.head().to_excel(tmp_path / "book.xlsx")
    workbook = (tmp_path / "book.xlsx").rename(tmp_path / "book.zip")
    with zipfile.ZipFile(tmp_path / "export.xlsx", "w") as archive:
        archive.writestr("Export.csv", "")
    (tmp_path / "text.zip").write_text("a,b\n1,2\n")
    paths = (workbook, tmp_path / "export.xlsx", tmp_path / "text.zip", tmp_path)
    assert [is_export(path) for path in paths] == [False, True, False, True]
