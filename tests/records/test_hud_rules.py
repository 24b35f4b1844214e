"""HUD's rules for reading an export, each on synthetic people whose fate is worked out here."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.records.hmis.cohort import COHORT
from housingsim.records.hmis.departures import DEPARTURES
from housingsim.report.hmis import import_report
from housingsim.synthetic.youth_export import synthetic_export
from housingsim.twin.waiting_list import is_imported

START, LAST_DAY = pd.Timestamp("2017-01-01"), 1500
MOVE_INS_REQUIRED = 273
STREET, FAMILY, RENTAL, SUBSIDISED, COUCH, JAIL, NO_INTERVIEW = 116, 422, 410, 435, 336, 207, 30
PROJECTS = {
    **{"shelter": 0, "nightly": 1, "TH": 2, "PSH": 3, "outreach": 4, "services": 6, "OPH": 9},
    **{"day": 11, "RRH": 13, "RRH-SO": 13, "CE": 14, "closing": 0, "withdrawn": 0},
}


def day(number):
    return None if number is None else START + pd.Timedelta(days=number)


def stay(project, entry, exit=None, to=NO_INTERVIEW, **details):
    return {"project": project, "entry": entry, "exit": exit, "to": to, **details}


def files_of(people):
    """An export's tables. A stay's details in capitals are columns of Enrollment.csv."""
    files = defaultdict(list)

    def add(name, key, **row):
        files[name].append({key: f"r{len(files[name])}", **row})

    for person, stays in people.items():
        client = {"DOB": stays[0].get("born", "1998-06-01"), "VeteranStatus": stays[0].get("vet")}
        files["Client"].append({"PersonalID": person, "DOBDataQuality": 1, "Sex": 0, **client})
        for number, each in enumerate(stays):
            ids = {"EnrollmentID": f"{person}-{number}", "PersonalID": person}
            files["Enrollment"].append(
                ids
                | {"ProjectID": each["project"], "EntryDate": day(each["entry"])}
                | {"HouseholdID": ids["EnrollmentID"], "RelationshipToHoH": 1}
                | {
                    "MoveInDate": day(each.get("move_in")),
                    "LivingSituation": each.get("at", STREET),
                }
                | {name: value for name, value in each.items() if name[0].isupper()}
            )
            if each["exit"] is not None:
                where = {"Destination": each["to"], "DestinationSubsidyType": each.get("subsidy")}
                add("Exit", "ExitID", **ids, ExitDate=day(each["exit"]), **where)
            for night in each.get("nights", ()):
                add("Services", "ServicesID", **ids, DateProvided=day(night), RecordType=200)
            for seen in each.get("seen", ()):
                contact = {"InformationDate": day(seen), "CurrentLivingSituation": STREET}
                add("CurrentLivingSituation", "CurrentLivingSitID", **ids, **contact)
            for when, status, score in each.get("assessed", ()):
                made = {"AssessmentDate": day(when), "PrioritizationStatus": status}
                add("Assessment", "AssessmentID", **ids, **made)
                result = {"AssessmentResultType": "total", "AssessmentResult": score}
                result["AssessmentID"] = files["Assessment"][-1]["AssessmentID"]
                add("AssessmentResults", "AssessmentResultID", **result)
    for name, code in PROJECTS.items():
        closed = {"OperatingEndDate": day(400 if name == "closing" else None)}
        sort = {"ProjectType": code, "RRHSubType": 1 if name == "RRH-SO" else None}
        files["Project"].append({"ProjectID": name, **sort, **closed})
    until = {"HMISParticipationType": 1, "HMISParticipationStatusEndDate": day(500)}
    add("HMISParticipation", "HMISParticipationID", ProjectID="withdrawn", **until)
    period = {"ExportStartDate": START, "ExportEndDate": day(LAST_DAY), "CSVVersion": "2026"}
    add("Export", "ExportID", **period, SourceName="Synthetic")
    tables = {name: pd.DataFrame(rows, dtype=object) for name, rows in files.items()}
    no_exits = pd.DataFrame(columns=["ExitID", "EnrollmentID", "ExitDate", "Destination"])
    return {"Exit": no_exits} | tables


def imported(folder, people, shuffle=None, **options):
    for name, table in files_of(people).items():
        rows = table if shuffle is None else table.sample(frac=1, random_state=shuffle)
        rows.to_csv(folder / f"{name}.csv", index=False)
    return hs.import_hmis(folder, hs.ImportOptions(min_recipients=0, **options))


def fates(found, person):
    """Each of a person's episodes as its placement, days on the list and outcome."""
    own = found.records.loc[found.records["person"] == person]
    rows = own[["placement", "days_on_list", "outcome"]].to_numpy()
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in rows]


def codes(found):
    return {notice.code for notice in found.warnings}


HOME = stay("RRH", 0, move_in=30)
WENT_HOME = stay("shelter", 0, 50, FAMILY)
CASES = {
    "voucher": ([stay("shelter", 0, 50, SUBSIDISED, subsidy=433)], [("VOUCHER", 50, 1)]),
    "voucher in FY2022": ([stay("shelter", 0, 50, 19)], [("VOUCHER", 50, 1)]),
    "public housing": ([stay("CE", 0, 50, SUBSIDISED, subsidy=434)], [("SUBSIDY", 50, 1)]),
    "subsidy of no stated type": ([stay("CE", 0, 50, SUBSIDISED)], [("SUBSIDY", 50, 1)]),
    "subsidy type left beside the street": (
        [stay("CE", 0, 50, STREET, subsidy=433)],
        [("SO", 50, 0)],
    ),
    "subsidy recorded by a second project": (
        [WENT_HOME, stay("CE", 5, 70, SUBSIDISED, subsidy=436)],
        [("VOUCHER", 50, 1)],
    ),
    "subsidy that is a move-in": (
        [stay("CE", 0, 50, SUBSIDISED, subsidy=431), stay("RRH", 55, move_in=60)],
        [("RRH", 60, 1)],
    ),
    "voucher lost": (
        [stay("CE", 0, 50, SUBSIDISED, subsidy=433), stay("outreach", 200, 210, STREET)],
        [("VOUCHER", 50, 0), ("SO", 10, 0)],
    ),
    "voucher after the last day": (
        [stay("CE", 1400, 1600, SUBSIDISED, subsidy=433)],
        [(None, 100, None)],
    ),
    "home lost, enrolled again": (
        [stay("RRH", 0, 90, STREET, move_in=30), stay("RRH", 91, move_in=200)],
        [("RRH", 30, 0)],
    ),
    "home lost, no destination": (
        [stay("RRH", 0, 90, move_in=30), stay("RRH", 91)],
        [("RRH", 30, 0)],
    ),
    "transfer": (
        [stay("RRH", 0, 90, SUBSIDISED, move_in=30), stay("PSH", 91, move_in=150)],
        [("RRH", 30, 1), ("PSH", 0, None)],
    ),
    **{
        f"housed, visits {project} from {at}": (
            [HOME, stay(project, 99, 100, at=at)],
            [("RRH", 30, 1)],
        )
        for project in ("CE", "day", "services")
        for at in (SUBSIDISED, STREET, None)
    },
    "with family, visits the list": ([WENT_HOME, stay("CE", 99, at=RENTAL)], [("SO", 50, 1)]),
    "with family, visits a day shelter": ([WENT_HOME, stay("day", 99, at=None)], [("SO", 50, 1)]),
    "listed again from the street": (
        [WENT_HOME, stay("CE", 99, 120, STREET)],
        [("SO", 50, 0), ("SO", 21, 0)],
    ),
    "listed again from nobody knows where": (
        [WENT_HOME, stay("CE", 99, 120, at=None)],
        [("SO", 50, 1), ("SO", 21, None)],
    ),
    "listed again, then sheltered": (
        [WENT_HOME, stay("CE", 99, 120, at=None), stay("shelter", 110, 115)],
        [("SO", 50, 0), ("SO", 21, None)],
    ),
    **{
        f"never homeless in {project}": ([stay(project, 0, 20, RENTAL, at=at)], [])
        for project, at in (("CE", COUCH), ("day", JAIL), ("services", RENTAL))
    },
    "briefly in jail": (
        [stay("CE", 0, 20, STREET, at=JAIL, LOSUnderThreshold=1, PreviousStreetESSH=1)],
        [("SO", 20, 0)],
    ),
    "found homeless later": ([stay("day", 0, 20, STREET, at=RENTAL, seen=[5])], [("SO", 20, 0)]),
    "sheltered on the day of exit": (
        [WENT_HOME, stay("shelter", 50, 60, STREET)],
        [("SO", 50, 0), ("SO", 10, 0)],
    ),
    "still in shelter long after a permanent exit": (
        [stay("CE", 0, 50, FAMILY), stay("shelter", 10, 200, STREET)],
        [("SO", 200, 0)],
    ),
    "one night": ([stay("nightly", 0, nights=[0])], [("SO", 1, None)]),
    "exit long after the last night": (
        [stay("nightly", 0, 300, FAMILY, nights=[0, 9])],
        [("SO", 10, None)],
    ),
    "exit soon after it": ([stay("nightly", 0, 20, FAMILY, nights=[0, 9])], [("SO", 20, 1)]),
    "last night 90 days ago": ([stay("nightly", 1400, nights=[1410])], [("SO", 11, None)]),
    "last night 89 days ago": ([stay("nightly", 1400, nights=[1411])], [(None, 100, None)]),
    "project closed": ([stay("closing", 300)], [("SO", 100, None)]),
    "entered after it closed": ([stay("closing", 450)], [(None, 1050, None)]),
    "project left the HMIS": ([stay("withdrawn", 300)], [("SO", 200, None)]),
    "housed with services only": ([stay("RRH-SO", 0, move_in=30)], [("SO", 30, 1)]),
    "and lost the home": ([stay("RRH-SO", 0, 99, STREET, move_in=30)], [("SO", 30, 0)]),
    "PSH on the day of exit": ([stay("PSH", 300, 350, STREET, move_in=350)], [("SO", 50, 0)]),
    "RRH on the day of exit": ([stay("RRH", 300, 350, RENTAL, move_in=350)], [("RRH", 50, 1)]),
    "PSH before move-in dates": ([stay("PSH", MOVE_INS_REQUIRED - 1)], [("PSH", 0, 1)]),
    "the same with a date": ([stay("OPH", 100, move_in=120)], [("OPH", 20, 1)]),
    "PSH once they were required": ([stay("PSH", MOVE_INS_REQUIRED)], [(None, 1227, None)]),
    "out of touch": ([stay("CE", 0, seen=[0, 40])], [("SO", 41, None)]),
    "out of touch, closed in bulk": ([stay("CE", 0, 900, seen=[0, 40])], [("SO", 41, None)]),
    "quiet, then housed": ([stay("CE", 0, 300, FAMILY, seen=[0])], [("SO", 300, 1)]),
    "in touch": ([stay("CE", 1000, seen=[1450])], [(None, 500, None)]),
    "seen in shelter, and again years later": (
        [stay("CE", 0, seen=[0]), stay("shelter", 80, 100), stay("shelter", 900, 910)],
        [("SO", 101, None), ("SO", 10, None)],
    ),
    "not put on the list": ([stay("CE", 0, 20, FAMILY, assessed=[(1, 2, 3)])], []),
    "put on it later": (
        [stay("CE", 0, 20, FAMILY, at=COUCH, assessed=[(1, 2, 3), (1, 2, 5), (9, 1, 8)])],
        [("SO", 20, 1)],
    ),
    "placed from outside it": (
        [stay("CE", 0, 40, SUBSIDISED, assessed=[(1, 2, 3)]), stay("RRH", 20, move_in=40)],
        [("RRH", 0, 1)],
    ),
    "listed and enrolled on one day": (
        [stay("RRH", 0, move_in=9), stay("CE", 0, 9, SUBSIDISED, DisablingCondition=1)],
        [("RRH", 9, 1)],
    ),
    "two exits on one day": (
        [stay("shelter", 0, 9, STREET, DisablingCondition=0), stay("shelter", 0, 9, 24)],
        [("SO", 9, 0)],
    ),
}
PEOPLE = {name: stays for name, (stays, _) in CASES.items()}


@pytest.fixture(scope="module")
def everyone(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("export"), PEOPLE)


@pytest.mark.parametrize("person", CASES)
def test_each_rule(everyone, person):
    assert fates(everyone, person) == CASES[person][1]


def test_only_those_seen_on_the_list_have_a_wait(everyone):
    unseen = hs.waiting_list(everyone).records.groupby("person")["never_listed"].max()
    people = ["placed from outside it", "listed and enrolled on one day", "voucher"]
    assert unseen[people].tolist() == [1, 0, 0]


def test_those_left_out_are_counted_by_reason(everyone):
    dropped = everyone.accounts[COHORT].dropped
    assert dropped["assessed and not put on the list"] == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_never_matters(everyone, tmp_path, seed):
    shuffled = imported(tmp_path, PEOPLE, shuffle=seed)
    pd.testing.assert_frame_equal(shuffled.records, everyone.records)
    assert shuffled.accounts == everyone.accounts


def test_without_contacts_nobody_is_ended(tmp_path):
    found = imported(tmp_path, {name: [stay(name, 0)] for name in ("CE", "nightly", "outreach")})
    assert found.flows.waiting == 3


def test_a_few_contacts_do_not_end_everyone_elses_stay(tmp_path):
    people = {f"p{n}": [stay("CE", 0, seen=[9] * (n == 0))] for n in range(3)}
    assert imported(tmp_path, people).flows.waiting == 2
    people["p1"] = [stay("CE", 0, seen=[1490])]
    assert imported(tmp_path, people).flows.waiting == 1


def test_contacts_recorded_only_at_entry_end_nothing(tmp_path):
    housed = {f"p{n}": [stay("CE", 0, 200, FAMILY, seen=[0])] for n in range(10)}
    found = imported(tmp_path, housed | {"waiting": [stay("CE", 0, seen=[0])]})
    assert found.flows.waiting == 1
    assert "contacts-too-sparse" in codes(found)


@pytest.mark.parametrize(("days", "waiting"), [(0, 1), (200, 0), (201, 1)])
def test_the_days_of_silence_can_be_chosen(tmp_path, days, waiting):
    found = imported(tmp_path, {"a": [stay("CE", 0, seen=[1300])]}, inactive_days=days)
    assert found.flows.waiting == waiting


def test_a_priority_list_with_nobody_on_it_is_not_believed(tmp_path):
    found = imported(tmp_path, {"a": [stay("CE", 0, assessed=[(0, 2, 5)])]})
    assert found.flows.waiting == 1
    assert "nobody-prioritised" in codes(found)


def test_chronic_status_days_homeless_and_veterans(tmp_path):
    def person(project="CE", days=None, times=None, months=None, disabled=1, **details):
        answers = {
            "DateToStreetESSH": day(None if days is None else -days),
            "TimesHomelessPastThreeYears": times,
            "MonthsHomelessPastThreeYears": months,
        }
        return [stay(project, 0, DisablingCondition=disabled, **answers, **details)]

    short_break = {"at": JAIL, "LOSUnderThreshold": 1, "PreviousStreetESSH": 1}
    cases = [
        (person(days=365, vet=1), 1),
        (person(days=364, times=3, months=113, vet=0), 0),
        (person(days=10, times=4, months=112, vet=99), 1),
        (person(days=10, times=4, months=111), 0),
        (person(days=-5, times=4, months=99), math.nan),
        (person(days=900, disabled=0), 0),
        (person(days=900, disabled=8), math.nan),
        (person("RRH", days=900, at=302), 0),
        (person("RRH", days=900, **short_break), 1),
        (person("shelter", days=900, at=COUCH), 1),
    ]
    records = imported(tmp_path, {f"p{n}": stays for n, (stays, _) in enumerate(cases)}).records
    np.testing.assert_array_equal(records["chronic"], [chronic for _, chronic in cases])
    np.testing.assert_array_equal(records["days_homeless"][:5], [365, 364, 10, 10, math.nan])
    np.testing.assert_array_equal(records["veteran"][:3], [1, 0, math.nan])


@pytest.mark.parametrize(
    ("options", "taken"),
    [
        ({}, "young-parent youth"),
        ({"population": "adults"}, "adult parent young-parent youth"),
        ({"population": "families"}, "parent young-parent"),
        ({"population": "families", "max_age": 24}, "young-parent"),
        ({"population": "all"}, "adult ageless minor parent young-parent youth"),
    ],
)
def test_populations(tmp_path, options, taken):
    born = {"youth": 1996, "young-parent": 1996, "adult": 1950, "parent": 1980, "minor": 2001}
    people = {name: [stay("shelter", 0, born=f"{year}-06-01")] for name, year in born.items()}
    people["ageless"] = [stay("shelter", 0, born=None)]
    for head, year in (("parent", 2010), ("young-parent", 2015), ("adult", 1990)):
        member = {"HouseholdID": f"{head}-0", "RelationshipToHoH": 2, "born": f"{year}-06-01"}
        people[f"child of {head}"] = [stay("shelter", 0, **member)]
    assert imported(tmp_path, people, **options).records["person"].tolist() == taken.split()


def test_a_members_stay_ends_with_the_heads(tmp_path):
    member = stay("shelter", 0, HouseholdID="head-0", RelationshipToHoH=3)
    people = {"head": [stay("shelter", 0, 9)], "partner": [member, stay("CE", 500, 520, STREET)]}
    assert fates(imported(tmp_path, people), "partner") == [("SO", 20, 0)]


def test_housing_that_is_outside_the_export_changes_neither_waits_nor_the_baseline(tmp_path):
    export, found = synthetic_export(600), []
    enrollments = export.files["Enrollment.csv"]
    for kept in (enrollments, enrollments[enrollments["ProjectID"] != "RRH"]):
        export.files["Enrollment.csv"] = kept
        (tmp_path / "export.zip").write_bytes(export.to_zip())
        records = hs.import_hmis(tmp_path / "export.zip").records
        found.append(records[records["earlier_episodes"] == 0].set_index("person"))
    whole, without = found
    assert (whole["placement"] == "RRH").sum() > 50
    pd.testing.assert_series_equal(
        without["placement"], whole["placement"].replace("RRH", "SUBSIDY")
    )
    pd.testing.assert_series_equal(without["wait_days"], whole["wait_days"])
    baseline = whole["placement"] == "SO"
    pd.testing.assert_series_equal(without["outcome"][baseline], whole["outcome"][baseline])


@pytest.fixture(scope="module")
def adults(tmp_path_factory):
    path = tmp_path_factory.mktemp("youth") / "export.zip"
    path.write_bytes(synthetic_export(300).to_zip())
    return hs.import_hmis(path, hs.ImportOptions(population="adults", max_age=24))


def test_the_study_command_keeps_the_population_and_its_ages(adults):
    command = import_report(adults).results["study_command"]
    assert "--population adults --max-age 24 --out" in command


def test_a_table_without_the_newer_columns_is_still_an_import(adults):
    older = adults.records.drop(columns=["days_homeless", "chronic", "veteran"])
    assert is_imported(older)
    assert "months_homeless" in hs.waiting_list(older).options.adjust_for


def test_the_manual_lists_every_departure():
    manual = (Path(__file__).parents[2] / "docs/reference/hmis.md").read_text(encoding="utf-8")
    assert [each for each in DEPARTURES if f"| {' | '.join(each)} |" not in manual] == []
