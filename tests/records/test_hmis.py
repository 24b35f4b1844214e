"""Imports against published counts, cases worked out by hand, and a synthetic export's truth."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS
from housingsim.estimate.trees.growers import sklearn_cut
from housingsim.records.hmis.archive import open_archive
from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import Role
from housingsim.records.hmis.episodes import EPOCH, find_episodes
from housingsim.records.hmis.flows import measure_flows, measure_turnover
from housingsim.records.hmis.importing import COHORT
from housingsim.records.hmis.stays import read_export
from housingsim.synthetic.youth_export import MEAN_DAYS_ON_LIST, synthetic_export

NAN = math.nan


@pytest.mark.parametrize(
    ("name", "rows", "kept", "heads", "youth", "moved_in", "permanent"),
    [
        ("fy2022", (5113, 6139, 5698), (5113, 6139, 5698), 4523, 363, (41, 413), 3237),
        ("fy2022-duplicates", (799, 819, 442), (683, 593, 317), 478, 86, (85, 163), 221),
        ("fy2024", (10969, 18722, 16847), (10969, 18722, 16847), 14810, 1214, (276, 2996), 6435),
    ],
)
def test_huds_samples(shared, name, rows, kept, heads, youth, moved_in, permanent):
    with open_archive(shared / f"data/hmis/lsa-{name}.zip") as archive:
        cleaner = Cleaner(archive, None)
        stays = read_export(cleaner, hs.ImportOptions()).stays
    accounts = [cleaner.ledger.accounts[f"{file}.csv"] for file in ("Client", "Enrollment", "Exit")]
    assert tuple(account.rows for account in accounts) == rows
    assert tuple(account.kept for account in accounts) == kept
    assert stays["is_head"].sum() == heads
    assert (stays["is_head"] & stays["age"].between(18, 24)).sum() == youth
    assert tuple(stays.groupby("project_type")["own_move_in"].count()[["3", "13"]]) == moved_in
    assert (stays["stated_destination"] == "permanent").sum() == permanent


def stay(kind, entry, exit=None, to="unknown", move_in=None):
    return {"kind": kind, "entry": entry, "exit": exit, "destination": to, "move_in": move_in}


def episodes_of(stays, **options):
    table = pd.DataFrame(stays).assign(person="a", is_head=True, subsidy="", prioritised=NAN)
    table["resource"] = table["kind"]
    roles = {"RRH": Role.HOUSING, "PSH": Role.HOUSING, "services": Role.CONTACT}
    table["role"] = table["kind"].map(roles).fillna(Role.HOMELESS)
    table["homeless"] = np.where(table["role"] == Role.CONTACT, NAN, 1)
    for column in ("entry", "exit", "move_in"):
        table[column] = EPOCH + pd.to_timedelta(table[column].astype(float), unit="D")
    return find_episodes(table, EPOCH + pd.Timedelta(days=1000), hs.ImportOptions(**options))


HOUSED = stay("shelter", 0, 10, "permanent")


@pytest.mark.parametrize(
    ("stays", "placements", "outcomes"),
    [
        ([HOUSED], ["SO"], [1]),
        ([HOUSED, stay("shelter", 375)], ["SO", ""], [0, NAN]),
        ([HOUSED, stay("shelter", 376)], ["SO", ""], [1, NAN]),
        ([HOUSED, stay("services", 50)], ["SO"], [1]),
        ([HOUSED, stay("RRH", 24, move_in=30)], ["RRH"], [1]),
        ([HOUSED, stay("RRH", 25, move_in=30)], ["SO", "RRH"], [0, 1]),
        ([stay("shelter", 0, 10), stay("shelter", 40, 50, "homeless")], ["SO"], [0]),
        ([stay("shelter", 0, 10), stay("shelter", 41, 50, "died")], ["SO", "SO"], [NAN, NAN]),
        ([stay("RRH", 0, 90, "homeless")], ["SO"], [0]),
        ([stay("RRH", 0, 90, "homeless", move_in=5)], ["RRH"], [0]),
        ([stay("RRH", 0, 90, move_in=5), stay("PSH", 95, move_in=95)], ["RRH"], [1]),
        ([stay("TH", 0, 200, "permanent")], ["TH"], [1]),
        ([stay("RRH", 700, 710, "homeless", move_in=700)], ["RRH"], [NAN]),
    ],
)
def test_episodes_and_outcomes(stays, placements, outcomes):
    episodes = episodes_of(stays)
    assert episodes["placement"].fillna("").tolist() == placements
    np.testing.assert_array_equal(episodes["outcome"], outcomes)


def test_the_outcome_is_adjustable():
    assert episodes_of([stay("shelter", 0, 10)], unknown_exit="failure")["outcome"][0] == 0
    assert episodes_of([HOUSED, stay("shelter", 200)], follow_up_days=180)["outcome"][0] == 1


def test_patience_counts_everyones_days_within_the_period():
    never = math.inf
    rows = [(0, 120, never, "SO"), (110, 140, 140, "RRH"), (150, never, never, None)]
    episodes = pd.DataFrame(rows, columns=["arrived", "ended", "placed", "placement"])
    flows = measure_flows(episodes.assign(searching=0), 100, 199)
    assert (flows.arrival_rate, flows.patience_days) == (0.02, 20 + 30 + 49)
    assert (flows.resources["RRH"].rate, flows.resources["RRH"].mean_wait) == (0.01, 30)
    assert (flows.waiting, flows.waited_days) == (1, 49)


def test_someone_never_seen_on_the_list_is_placed_without_a_wait():
    rows = [(100, 130, 130, "RRH"), (110, 110, 110, "RRH")]
    episodes = pd.DataFrame(rows, columns=["arrived", "ended", "placed", "placement"])
    flows = measure_flows(episodes.assign(searching=0), 100, 199, pd.Series([False, True]))
    supply = flows.resources["RRH"]
    assert (supply.placed, supply.known_waits, supply.mean_wait) == (2, 1, 30)


def test_a_mean_stay_counts_unfinished_stays_and_needs_enough_exits():
    rows = [("RRH", 50, 130)] * 20 + [("RRH", 189, math.inf)] * 10 + [("PSH", 100, 150)] * 19
    episodes = pd.DataFrame(rows, columns=["placement", "placed", "moved_out"])
    turnover = measure_turnover(episodes, 100, 199)
    assert {name: each.mean_stay for name, each in turnover.items()} == {"RRH": 35}


def imported_from(export, folder, scores=None, **options):
    (folder / "export.zip").write_bytes(export.to_zip())
    return hs.import_hmis(folder / "export.zip", hs.ImportOptions(**options), scores=scores)


def first_episodes(imported):
    first = imported.records.query("earlier_episodes == 0")
    return first.set_index(first["person"].astype(int) - 1).sort_index()


def test_a_synthetic_export_gives_back_its_youth_and_their_effects(tmp_path):
    export = synthetic_export()
    imported = imported_from(export, tmp_path, min_age=15, follow_up_days=180)
    found, made = first_episodes(imported), export.youth.records
    for column in ("date", "score", "age", "foster_care", "employed", "months_homeless"):
        np.testing.assert_array_equal(found[column], made[column])
    days_left = (pd.Timestamp(imported.end) - made["date"]).dt.days - export.days_on_list
    assert (found["resource"].fillna("") == made["resource"].where(days_left >= 0, "")).all()
    np.testing.assert_array_equal(found["outcome"], made["outcome"].where(days_left >= 180))
    waits = export.days_on_list.where((made["resource"] != "SO") & (days_left >= 0))
    np.testing.assert_array_equal(found["wait_days"], waits)
    np.testing.assert_array_equal(
        found["days_on_list"], export.days_on_list + days_left.clip(upper=0)
    )
    assert imported.accounts[COHORT].rows == imported.counts.enrollments
    assert imported.accounts[COHORT].kept == len(imported.records)
    wait = imported.flows.resources["RRH"].mean_wait
    assert wait == pytest.approx(MEAN_DAYS_ON_LIST, rel=0.1)

    options = replace(YOUTH_OPTIONS, person="person", propensity_model="logistic")
    learned = hs.learn(
        imported.records, replace(options, outcome_model="linear"), grower=sklearn_cut
    )
    truth = export.youth.truth.mean()
    for name in ("RRH", "PSH"):
        effect = learned.effects[name]
        assert abs(effect.estimate - (truth[name] - truth["SO"])) < 3 * effect.se < 0.1


def test_those_on_the_list_when_the_period_begins_are_kept_apart(tmp_path):
    export = synthetic_export(1500)
    everyone = imported_from(export, tmp_path).records
    since = everyone["date"].iloc[700]
    later = imported_from(export, tmp_path, since=since.date())
    off_list = everyone["date"] + pd.to_timedelta(everyone["days_on_list"], unit="D")
    expected = everyone[(everyone["date"] < since) & (off_list >= since)]
    columns = ["person", "date", "score", "days_on_list"]
    assert len(expected) > 10
    pd.testing.assert_frame_equal(
        later.already_waiting[columns], expected[columns].reset_index(drop=True)
    )
    assert len(later.records) == (everyone["date"] >= since).sum()


def test_fy2026_and_hashed_forms_differ_only_in_gender(tmp_path):
    plain = imported_from(synthetic_export(300), tmp_path)
    later = imported_from(synthetic_export(300, version="FY2026", hashed=True), tmp_path)
    assert (plain.version, later.version) == ("FY2024", "FY2026")
    assert set(later.records["race"]) == {"Black", "White", "Hispanic", "Asian"}
    sex = plain.records["gender"].where(plain.records["gender"] != "Another")
    pd.testing.assert_frame_equal(later.records, plain.records.assign(gender=sex))


def test_a_sheets_score_is_used_only_if_known_before_the_placement(tmp_path):
    export = synthetic_export(300)
    made = export.youth.records
    late = made["id"] % 2 == 0
    taken = made["date"] + pd.to_timedelta((export.days_on_list + 1) * late, unit="D")
    sheet = pd.DataFrame({"personalid": made["id"], "Score": 17 - made["score"], "on": taken})
    found = first_episodes(imported_from(export, tmp_path, sheet, min_age=15, score_date="on"))
    settled = found["placement"].notna()
    np.testing.assert_array_equal(found["score"][settled], sheet["Score"].mask(late)[settled])
    rivals = pd.concat([sheet, sheet.assign(Score=1)], ignore_index=True)
    with pytest.raises(hs.InputError, match="--score-date"):
        imported_from(export, tmp_path, rivals)


def test_the_last_update_wins_and_deleted_rows_go(tmp_path):
    export = synthetic_export(50)
    clients = export.files["Client.csv"].assign(DateUpdated="2018-01-01 10:00:00", DateDeleted="")
    stale = clients.assign(DateUpdated="2018-01-01 09:00:00", DOB=pd.Timestamp("1950-01-01"))
    expected = imported_from(export, tmp_path).records
    deleted = stale[:3].assign(DateUpdated="2019-01-01 00:00:00", DateDeleted="2019-01-01")
    export.files["Client.csv"] = pd.concat([clients, stale, deleted])
    imported = imported_from(export, tmp_path)
    pd.testing.assert_frame_equal(imported.records, expected)
    dropped = imported.accounts["Client.csv"].dropped
    assert dropped == {"deleted": 3, "an older copy of another row": 50}


def test_rewritten_dates_are_never_guessed(tmp_path):
    export = synthetic_export(50)
    export.files["Client.csv"]["DOB"] = "03/04/1995"
    with pytest.raises(hs.InputError, match=r"Client\.csv.*--dates"):
        imported_from(export, tmp_path)
    records = imported_from(export, tmp_path, dates="dmy").records
    assert (
        records["age"] == (records["date"] - pd.DateOffset(months=3, days=2)).dt.year - 1995
    ).all()
