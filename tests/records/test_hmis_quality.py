"""Warnings, optional files and the covered period, on exports with faults planted by hand."""

import json
import math

import pandas as pd
import pytest

import housingsim as hs
from housingsim.records.hmis.quality import NOTES
from housingsim.report.hmis import import_report
from housingsim.report.serialise import to_json
from housingsim.twin.waiting_list import with_import_warnings

START = pd.Timestamp("2020-01-01")
PEOPLE = 700


def day(number):
    return (START + pd.Timedelta(days=number)).date().isoformat()


def sound_export():
    """One person arrives each day and waits 20 days. Every fourth then has RRH for 100 days."""
    stays = []
    for n in range(PEOPLE):
        stays.append((f"CE{n}", n, "CE", n, None, n + 20, 435 if n % 4 == 0 else 116))
        if n % 4 == 0:
            stays.append((f"RRH{n}", n, "RRH", n + 10, n + 20, n + 120, 410))
    stays = [stay for stay in stays if stay[3] < PEOPLE]
    enrollments = [
        (key, person, project, day(entry), key, 1, day(move_in) if move_in else "", 116)
        for key, person, project, entry, move_in, _, _ in stays
    ]
    columns = "EnrollmentID PersonalID ProjectID EntryDate HouseholdID RelationshipToHoH"
    return {
        "Export": pd.DataFrame(
            {"ExportStartDate": [day(0)], "ExportEndDate": day(PEOPLE - 1), "CSVVersion": "2024"}
        ),
        "Project": pd.DataFrame({"ProjectID": ["CE", "RRH"], "ProjectType": ["14", "13"]}),
        "Client": pd.DataFrame(
            {"PersonalID": range(PEOPLE), "DOB": "2000-01-01", "DOBDataQuality": 1, "Woman": 1}
        ),
        "Enrollment": pd.DataFrame(
            enrollments, columns=[*columns.split(), "MoveInDate", "LivingSituation"]
        ),
        "Exit": pd.DataFrame(
            [(key, key, day(left), to) for key, *_, left, to in stays if left < PEOPLE],
            columns=["ExitID", "EnrollmentID", "ExitDate", "Destination"],
        ),
    }


@pytest.fixture
def files():
    return sound_export()


@pytest.fixture
def read(files, tmp_path):
    def read(**options):
        for name, table in files.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        return hs.import_hmis(tmp_path, hs.ImportOptions(**options))

    return read


def cautions(notices):
    return {each.code: each.message for each in notices if each.code not in NOTES}


def published(imported, min_count=11):
    return json.loads(to_json(import_report(imported, min_count)))


def test_a_sound_export_is_warned_only_of_its_lack_of_scores(read):
    imported = read()
    assert list(cautions(imported.warnings)) == ["no-scores"]
    assert not any(each.used for each in imported.optional_files.values())


def blank_type(files):
    files["Project"].loc[1, "ProjectType"] = ""


def no_move_ins(files):
    files["Enrollment"]["MoveInDate"] = ""


def unclosed(files):
    forgotten = [f"CE{n}" for n in range(1, 120, 2)]
    files["Exit"] = files["Exit"][~files["Exit"]["EnrollmentID"].isin(forgotten)]


def left_open_at_closing(files):
    files["Project"]["OperatingEndDate"] = ["", day(PEOPLE - 1)]
    files["Exit"] = files["Exit"][files["Exit"]["EnrollmentID"].str.startswith("CE")]


def no_interviews(files):
    files["Exit"]["Destination"] = files["Exit"]["Destination"].replace(116, 30)


def no_births(files):
    files["Client"].loc[lambda table: table["PersonalID"] % 4 == 1, "DOB"] = ""


def no_heads(files):
    files["Enrollment"].loc[lambda table: table["PersonalID"] % 4 == 1, "RelationshipToHoH"] = 99


@pytest.mark.parametrize(
    ("damage", "code", "share"),
    [
        (blank_type, "blank-project-types", 173 / 873),
        (no_move_ins, "no-move-in-dates", 1),
        (unclosed, "never-closed", 60 / 80),
        (left_open_at_closing, "ended-by-rule", 173 / 873),
        (no_interviews, "unknown-destinations", 510 / 825),
        (no_births, "unknown-ages", 175 / 873),
        (no_heads, "no-head-of-household", 175 / 873),
    ],
)
def test_a_fault_is_named_first_with_its_share(files, read, damage, code, share):
    damage(files)
    first = read().warnings[0]
    assert first.code == code
    assert first.message.startswith(f"{share:.0%} of ")


def test_no_share_is_published_from_which_a_small_count_follows(files, read):
    unclosed(files)  # 60 of the 80 who wait, which leaves 20.
    imported = read()
    assert published(imported, 20)["checks"]["never-closed"]["share"] == 0.75
    hidden = published(imported, 21)
    assert hidden["checks"]["never-closed"]["share"] is None
    assert hidden["warnings"][0]["message"].startswith("Most of ")
    assert hs.waiting_list(imported, min_count=21).warnings[0].message.startswith("Most of ")


def test_a_study_puts_grave_faults_first_and_leaves_out_notes_and_repeats(files, read):
    unclosed(files)
    no_interviews(files)
    files["Client"]["DOBDataQuality"] = 99
    imported = read()
    assert "doubtful-ages" in [each.code for each in imported.warnings]
    own = (hs.Notice("backtest-missed", "Own."), hs.Notice("unknown-destinations", "Own."))
    merged = with_import_warnings(hs.waiting_list(imported), own)
    assert [each.code for each in merged] == ["never-closed", *cautions(own), "no-scores"]


def test_an_export_with_no_usable_project_is_refused_by_cause(files, read):
    files["Project"]["ProjectType"] = ""
    with pytest.raises(hs.InputError, match="ProjectType is blank"):
        read()


def test_an_export_shorter_than_the_follow_up_says_why_it_has_no_outcomes(read):
    with pytest.raises(hs.InputError, match=r"covers 700 days.*--follow-up-days"):
        hs.learn_list(hs.waiting_list(read(follow_up_days=730)))


def test_empty_days_at_either_end_bend_nothing(files, read):
    sound = read()
    files["Export"]["ExportEndDate"] = day(PEOPLE + 83)
    padded = read()
    assert (padded.end, padded.flows) == (sound.end, sound.flows)
    pd.testing.assert_frame_equal(padded.records, sound.records)
    assert "last 84 days" in cautions(padded.warnings)["period-narrowed"]

    chosen = read(until=pd.Timestamp(day(PEOPLE + 83)).date())
    assert chosen.flows.arrival_rate == pytest.approx((365 - 84) / 365)
    assert "export-ends-early" in cautions(chosen.warnings)

    files["Export"]["ExportStartDate"] = day(-2000)
    assert str(read().start) == day(20)


def test_a_quiet_spell_in_a_small_system_is_not_taken_for_the_end(files, read):
    files["Client"] = files["Client"][::50]
    files["Export"]["ExportEndDate"] = day(PEOPLE + 83)
    assert str(read().end) == day(PEOPLE + 83)


def test_referrals_give_the_share_declined_and_change_no_wait(files, read):
    without = hs.waiting_list(read())
    events = [(n, n + 8, 13, 1) for n in range(0, 240, 4)]  # 60 move in 12 days later.
    events += [(n, n + 2, 13, 2) for n in range(0, 100, 4)]  # 25 of them first declined another.
    events += [(n, n + 5, 13, 3) for n in range(1, 60, 4)]  # 15 others were refused.
    events += [(2, 3, 13, ""), (3, 300, 13, 2), (5, 6, 3, "")]  # Open; off the list; not housing.
    events += [(6, 7, "RRH", 2)]
    table = pd.DataFrame(events, columns=["PersonalID", "EventDate", "Event", "ReferralResult"])
    files["Event"] = table.assign(EventID=table.index, EventDate=table["EventDate"].map(day))
    imported = read()
    found = published(imported)
    assert found["referrals"] == {
        "RRH": {
            "answered": 100,
            "unanswered": None,
            "declined_share": 0.25,
            "declined_interval": pytest.approx([0.1755, 0.3430], abs=1e-4),
            "refused_share": 0.15,
            "mean_days_to_move_in": 12,
            "median_days_to_move_in": 12,
        }
    }
    assert "Event.csv have no code" in found["warnings"][-1]["message"]
    assert found["optional_files"]["Event.csv"]["used"]
    hidden = published(imported, 16)["referrals"]["RRH"]
    assert hidden["refused_share"] is hidden["declined_share"] is None
    listed = hs.waiting_list(imported)
    assert listed.options == without.options
    earlier = (without.records.pop("referred") - listed.records.pop("referred")).dt.days
    assert earlier[earlier > 0].tolist() == [2] * 60
    pd.testing.assert_frame_equal(listed.records, without.records)


def inventory(units):
    lot = {"InventoryID": [1], "ProjectID": "RRH", "UnitInventory": units}
    return pd.DataFrame(lot | {"InventoryStartDate": day(0), "InventoryEndDate": ""})


def test_the_stock_gives_a_stay_only_where_exits_cannot(files, read):
    files["Inventory"] = inventory(25)
    assert hs.waiting_list(read()).options.stay_days["RRH"] == read().turnover["RRH"].mean_stay

    files["Client"].loc[40:, "DOB"] = "1970-01-01"  # Only ten youth ever move out.
    imported = read()
    assert (imported.stock["RRH"].units, imported.stock["RRH"].move_outs) == (25, 145)
    listed = hs.waiting_list(imported, add={"rrh": 5})
    assert listed.options.stay_days == {"RRH": pytest.approx(25 * 699 / 145)}
    assert "stay-from-inventory" in cautions(listed.warnings)
    assert "stay-from-inventory" not in cautions(hs.waiting_list(imported).warnings)

    files["Inventory"] = inventory(250)
    assert math.isnan(read().stock["RRH"].turnover_days)


def test_a_damaged_file_that_no_record_needs_stops_nothing(files, read):
    files["Inventory"] = inventory(25).assign(InventoryStartDate="soon")
    files["Event"] = pd.DataFrame({"EventID": [1]})
    imported = read()
    assert [each.code for each in imported.warnings].count("optional-file-unread") == 2
    assert not any(each.used for each in imported.optional_files.values())
