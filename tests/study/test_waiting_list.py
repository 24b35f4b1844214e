"""What an import's columns are taken to mean, and when its outcomes can be learned from."""

import zipfile
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.records.hmis.archive import is_export
from housingsim.report.hmis import records_csv
from housingsim.study.list_outcomes import NothingToLearnError, plan_learning
from housingsim.synthetic.town import DEMO_TOWN, synthetic_town
from housingsim.synthetic.town_export import town_export


@pytest.fixture(scope="module")
def history():
    return synthetic_town(replace(DEMO_TOWN, episodes=1500))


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


def test_effects_are_learned_without_those_who_were_already_waiting(imported):
    plan = plan_learning(hs.waiting_list(imported))
    assert len(plan.records) == len(imported.records)
    assert (plan.options.queue_by, plan.options.by) == (("score", "age"), ("race",))
    assert plan.options.supply["SO"] == 0


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"outcome": float("nan")}, "No episode's outcome"),
        ({"outcome": lambda t: t["outcome"].where(t["placement"] == "SO")}, "too few recipients"),
        ({"outcome": lambda t: t["outcome"].mask(t["placement"] == "SO")}, "left unplaced"),
    ],
)
def test_thin_records_give_a_reason(imported, columns, reason):
    with pytest.raises(NothingToLearnError, match=reason):
        plan_learning(hs.waiting_list(with_records(imported, **columns)))


@pytest.mark.parametrize(
    "given", [{"outcome": "outcom"}, {"queue_by": ("agee",)}, {"supply": {"RHH": 1}}, {"load": 0}]
)
def test_a_mistaken_option_is_not_blamed_on_the_records(imported, given):
    with pytest.raises(hs.InputError) as caught:
        plan_learning(hs.waiting_list(with_records(imported, outcome=float("nan"))), **given)
    assert not isinstance(caught.value, NothingToLearnError)


def test_an_export_is_told_from_a_workbook_by_its_contents(imported, tmp_path):
    imported.records.head().to_excel(tmp_path / "book.xlsx")
    workbook = (tmp_path / "book.xlsx").rename(tmp_path / "book.zip")
    with zipfile.ZipFile(tmp_path / "export.xlsx", "w") as archive:
        archive.writestr("Export.csv", "")
    (tmp_path / "text.zip").write_text("a,b\n1,2\n")
    paths = (workbook, tmp_path / "export.xlsx", tmp_path / "text.zip", tmp_path)
    assert [is_export(path) for path in paths] == [False, True, False, True]
