"""Who holds each unit and who hands it out, on synthetic people whose fate is worked out here."""

import math

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.records.hmis.importing import CORE_COLUMNS
from housingsim.report.hmis import import_report
from housingsim.twin.waiting_list import is_imported
from tests.records.test_hud_rules import (
    FAMILY,
    LAST_DAY,
    RENTAL,
    START,
    STREET,
    SUBSIDISED,
    codes,
    day,
    files_of,
    stay,
)

JOINT, TO_RRH, TO_PSH, TO_VOUCHER = 12, 13, 14, 18
ACCEPTED, DECLINED, REFUSED = 1, 2, 3
KEY = ["person", "earlier_episodes", "date"]


def listed(entry, exit=None, to=RENTAL, *referrals):
    """A stay on the list. Each referral is a day and an opening, then any result and its day."""
    return stay("CE", entry, exit, to, referrals=referrals)


def imported(folder, people, tables=None, **options):
    files = files_of(people)
    events = [
        (person, day(when), opening, *(result[:1] or [None]), day((*result, None, None)[1]))
        for person, stays in people.items()
        for each in stays
        for when, opening, *result in each.get("referrals", ())
    ]
    columns = ["PersonalID", "EventDate", "Event", "ReferralResult", "ResultDate"]
    files["Event"] = pd.DataFrame(events, columns=columns, dtype=object).reset_index(
        names="EventID"
    )
    for name, rows in (tables or {}).items():
        files[name] = pd.DataFrame(rows, dtype=object).reset_index(names=f"{name}ID")
    for name, table in files.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return hs.import_hmis(folder, hs.ImportOptions(min_recipients=0, **options))


def rows(table, person, *columns):
    """A person's rows, with dates as days and None for blanks."""

    def plain(cell):
        if pd.isna(cell):
            return None
        return (cell - START).days if isinstance(cell, pd.Timestamp) else cell

    own = table.loc[table["person"] == person, list(columns)]
    return [tuple(map(plain, row)) for row in own.itertuples(index=False)]


HOLDS = {
    "referred, enrolled, housed": (
        [
            listed(300, 360, RENTAL, (310, TO_RRH, ACCEPTED, 315)),
            stay("RRH", 320, 500, move_in=360),
        ],
        [("RRH", 310, 360, 500)],
    ),
    "no referral recorded": (
        [listed(300, 360), stay("PSH", 320, move_in=360)],
        [("PSH", 320, 360, None)],
    ),
    "referral recorded after the entry": (
        [listed(300, 360, RENTAL, (325, TO_PSH)), stay("PSH", 320, move_in=360)],
        [("PSH", 320, 360, None)],
    ),
    "referred years before": (
        [listed(300, 1000, RENTAL, (310, TO_PSH)), stay("PSH", 990, move_in=1000)],
        [("PSH", 990, 1000, None)],
    ),
    "declined, then housed": (
        [
            listed(300, 400, RENTAL, (310, TO_RRH, DECLINED, 330), (350, TO_RRH, ACCEPTED)),
            stay("RRH", 400, move_in=400),
        ],
        [("RRH", 310, None, 330), ("RRH", 350, 400, None)],
    ),
    "one failure in both files": (
        [listed(300, 400, STREET, (310, TO_PSH, REFUSED, 340)), stay("PSH", 315, 340, STREET)],
        [("PSH", 310, None, 340)],
    ),
    "refused after leaving": (
        [listed(300, 330, FAMILY, (310, TO_PSH, REFUSED, 390))],
        [("PSH", 310, None, 330)],
    ),
    "refused after the last day": (
        [listed(1400, None, None, (1450, TO_PSH, REFUSED, LAST_DAY + 5))],
        [("PSH", 1450, None, None)],
    ),
    "lately referred": ([listed(1400, None, None, (1480, TO_RRH))], [("RRH", 1480, None, None)]),
    "referred long ago": ([listed(300, None, None, (310, TO_RRH))], []),
    "referred, then left": ([listed(1400, 1490, STREET, (1480, TO_RRH))], []),
    "referred twice": (
        [listed(1400, None, None, (1450, TO_RRH), (1480, TO_PSH))],
        [("PSH", 1480, None, None)],
    ),
    "admitted": ([listed(1400), stay("RRH", 1420)], [("RRH", 1420, None, None)]),
    "admitted to one, housed in another": (
        [listed(300, 400), stay("RRH", 310), stay("PSH", 350, move_in=400)],
        [("RRH", 310, None, 350), ("PSH", 350, 400, None)],
    ),
    "moved within a resource": (
        [stay("PSH", 300, 400, SUBSIDISED, move_in=310), stay("PSH", 401, 900, move_in=401)],
        [("PSH", 300, 310, 900)],
    ),
    "back in shelter while enrolled": (
        [stay("RRH", 300, move_in=310), stay("shelter", 600, 610, STREET)],
        [("RRH", 300, 310, 600)],
    ),
    "voucher": ([listed(300, 400, SUBSIDISED, (310, TO_VOUCHER, ACCEPTED))], []),
    "joint": (
        [
            listed(300, 330, 302, (320, JOINT, ACCEPTED)),
            stay("TH", 330, 420, SUBSIDISED),
            stay("RRH", 330, 800, RENTAL, move_in=420),
        ],
        [("RRH", 320, 420, 800)],
    ),
    "joint, still in TH": (
        [listed(1300, 1330, 302), stay("TH", 1330), stay("RRH", 1330)],
        [("RRH", 1330, None, None)],
    ),
    "TH, then PSH": (
        [stay("TH", 300, 600, SUBSIDISED), stay("PSH", 580, move_in=600)],
        [("PSH", 580, 600, None)],
    ),
    "TH, then a voucher": ([listed(300, 330, 302), stay("TH", 330, 500, 19)], []),
    "TH alone": ([listed(300, 330, 302), stay("TH", 330, 500, FAMILY)], [("TH", 330, 330, 500)]),
    "two transfers": (
        [
            listed(300, 330),
            stay("RRH", 320, 520, SUBSIDISED, move_in=330),
            stay("PSH", 480, 900, SUBSIDISED, move_in=500),
            stay("OPH", 900, 1000, STREET, move_in=900),
            stay("shelter", 1100, 1110, STREET),
        ],
        [("RRH", 320, 330, 500), ("PSH", 500, 500, 900), ("OPH", 900, 900, 1000)],
    ),
    "RRH pays the deposit": (
        [stay("PSH", 300, move_in=330), stay("RRH", 320, 360, SUBSIDISED, move_in=331)],
        [("PSH", 300, 330, None)],
    ),
}


@pytest.fixture(scope="module")
def everyone(tmp_path_factory):
    people = {name: stays for name, (stays, _) in HOLDS.items()}
    return imported(tmp_path_factory.mktemp("holds"), people)


@pytest.mark.parametrize("person", HOLDS)
def test_each_hold(everyone, person):
    found = rows(everyone.holds, person, "resource", "referred", "moved_in", "ended")
    assert found == HOLDS[person][1]


@pytest.mark.parametrize(
    ("person", "expected"),
    [
        ("joint", [("RRH", 120, 0, 0, 0)]),
        ("joint, still in TH", [(None, None, 0, 0, 0)]),
        ("TH, then PSH", [("PSH", 300, 0, 0, 0)]),
        ("TH, then a voucher", [("VOUCHER", 200, 0, 0, 0)]),
        ("TH alone", [("TH", 30, 0, 0, 0)]),
        (
            "two transfers",
            [
                ("RRH", 30, 0, 0, 0),
                ("PSH", None, 1, 1, 0),
                ("OPH", None, 1, 1, 0),
                ("SO", None, 0, 0, 1),
            ],
        ),
    ],
)
def test_every_permanent_unit_counts_with_the_whole_wait(everyone, person, expected):
    columns = ("placement", "wait_days", "transfer", "never_listed", "earlier_episodes")
    assert rows(hs.waiting_list(everyone).records, person, *columns) == expected


def test_those_searching_are_counted_among_the_waiting(everyone):
    assert rows(everyone.records, "admitted", "searching", "referred") == [(1, 1420)]
    assert rows(everyone.records, "referred long ago", "searching", "referred") == [(0, None)]
    report = import_report(everyone, 0)
    flows = report.results["flows"]
    assert (flows["waiting"], flows["searching"]) == (6, 5)
    assert "Of those, 5 " in report.headline
    hidden = import_report(everyone, 2)  # The one other person would follow by subtraction.
    assert hidden.results["flows"]["searching"] is None
    assert "searching" not in hidden.headline


def test_leavers_who_housed_themselves(everyone):
    people = ("refused after leaving", "referred, then left", "joint", "admitted")
    found = [rows(everyone.records, person, "housed_alone") for person in people]
    assert found == [[(1,)], [(0,)], [(None,)], [(None,)]]
    assert is_imported(everyone.records[list(CORE_COLUMNS)])


def test_tenants_from_before_the_period(tmp_path):
    people = {
        "stays": [stay("PSH", 300, move_in=310)],
        "gone": [stay("PSH", 300, 499, RENTAL, move_in=310)],
        "subsidy": [listed(300, 310, SUBSIDISED)],
        "waits": [listed(450, 520), stay("RRH", 480, move_in=520)],
        "later": [listed(600)],
    }
    found = imported(tmp_path, people, since=day(500).date())
    assert found.already_housed["person"].tolist() == ["stays"]
    assert found.holds["person"].tolist() == ["stays", "waits"]


def test_holds_are_consistent_however_tangled_the_stays(tmp_path):
    rng = np.random.default_rng(0)

    def any_stay():
        entry, length, search, answer = map(int, rng.integers(0, (1400, 400, 90, 60)))
        project = rng.choice(["CE", "CE", "shelter", "TH", "RRH", "RRH", "PSH", "OPH"])
        result = rng.choice([None, ACCEPTED, DECLINED])
        referral = (entry + search, rng.integers(11, 16), result, entry + search + answer)
        return stay(
            str(project),
            entry,
            entry + length if rng.random() < 0.9 else None,
            rng.choice([STREET, RENTAL, SUBSIDISED, 30]),
            move_in=entry + search if rng.random() < 0.6 else None,
            referrals=[referral],
        )

    found = imported(tmp_path, {f"p{n}": [any_stay() for _ in range(6)] for n in range(300)})
    records, end = found.records, day(LAST_DAY)
    holds = found.holds.merge(
        records.drop(columns=["referred", "resource"]), on=KEY, validate="m:1"
    )
    assert len(holds) == len(found.holds)
    homes = holds[holds["moved_in"].notna()]
    in_units = records["placement"].isin(["RRH", "PSH", "OPH", "TH"])
    assert len(homes) == len(homes.drop_duplicates(KEY)) == in_units.sum() > 300
    assert (homes["moved_in"] == homes["move_in"]).all()
    assert (homes["resource"] == homes["placement"]).all()
    assert not (homes["ended"] < homes["moved_in"]).any()
    searched_until = holds["moved_in"].fillna(holds["ended"]).fillna(end)
    off_list = holds["date"] + pd.to_timedelta(holds["days_on_list"], unit="D")
    assert holds["referred"].between(holds["date"], searched_until).all()
    assert (searched_until <= off_list).all()
    following = found.holds.groupby("person")["referred"].shift(-1)
    assert (following.isna() | (found.holds["ended"] <= following)).all()


def lot(project, units, opened=0, closed=None, **beds):
    dates = {"InventoryStartDate": day(opened), "InventoryEndDate": day(closed)}
    return {"ProjectID": project, "UnitInventory": units, "BedInventory": units, **dates, **beds}


@pytest.mark.parametrize(("units", "vacant"), [(10, 0.2), (8, 0), (20, math.nan), (4, math.nan)])
def test_the_stock_counts_searches_and_every_age(tmp_path, units, vacant):
    people = {f"p{n}": [stay("PSH", 300, move_in=310, born="1950-01-01")] for n in range(7)}
    people["admitted"] = [stay("PSH", 300)]
    people["referred"] = [listed(1400, None, None, (1490, TO_PSH))]
    stock = imported(tmp_path, people, {"Inventory": [lot("PSH", units)]}).stock["PSH"]
    assert stock.held == 9
    assert stock.vacant_share == pytest.approx(vacant, nan_ok=True)


def takes(project, answer, since=0, until=None):
    dates = {
        "CEParticipationStatusStartDate": day(since),
        "CEParticipationStatusEndDate": day(until),
    }
    return {"ProjectID": project, "ReceivesReferrals": answer, **dates}


def grant(project, funder, since=0, until=None):
    return {"ProjectID": project, "Funder": funder, "StartDate": day(since), "EndDate": day(until)}


TENANTS = {
    "early": [listed(300, 350, RENTAL, (310, TO_PSH)), stay("PSH", 320, move_in=350)],
    "late": [listed(800, 850), stay("PSH", 820, move_in=850)],
    "other": [listed(300, 350), stay("RRH", 320, move_in=350)],
}
OUTSIDE = "PSH outside CE"


@pytest.mark.parametrize(
    ("name", "table", "expected"),
    [
        ("CEParticipation", [takes("PSH", 0), takes("RRH", 1)], [OUTSIDE, OUTSIDE]),
        ("CEParticipation", [takes("PSH", 0)], [OUTSIDE, OUTSIDE]),
        ("CEParticipation", [takes("PSH", 0, 0, 499), takes("PSH", 1, 500)], [OUTSIDE, "PSH"]),
        ("CEParticipation", [takes("PSH", None), takes("RRH", 1)], ["PSH", "PSH"]),
        ("Funder", [grant("PSH", 20), grant("PSH", 46)], [OUTSIDE, OUTSIDE]),
        ("Funder", [grant("PSH", 15, 500)], ["PSH", OUTSIDE]),
        ("Funder", [grant("PSH", 20), grant("PSH", 2)], ["PSH", "PSH"]),
        ("Inventory", [lot("PSH", 5, VetBedInventory=2, CHVetBedInventory=3)], [OUTSIDE, OUTSIDE]),
        ("Inventory", [lot("PSH", 5, VetBedInventory=5), lot("PSH", 5, 500)], [OUTSIDE, "PSH"]),
        ("Inventory", [lot("PSH", 5, VetBedInventory=4)], ["PSH", "PSH"]),
    ],
)
def test_units_that_the_list_does_not_control(tmp_path, name, table, expected):
    found = imported(tmp_path, TENANTS, {name: table})
    assert found.records.set_index("person")["placement"][list(TENANTS)].tolist() == [
        *expected,
        "RRH",
    ]
    assert rows(found.holds, "early", "resource", "referred") == [(expected[0], 310)]
    assert found.referrals["PSH"].moved_in == 1
    is_outside = OUTSIDE in expected
    assert found.uncontrolled == ((OUTSIDE,) if is_outside else ())
    said = "".join(each.message for each in found.warnings if each.code == "units-outside-ce")
    assert (f"{name}.csv: PSH." in said) == is_outside
    assert len(found.stock) == (name == "Inventory")


@pytest.mark.parametrize(
    ("funders", "uncontrolled"),
    [([grant("PSH", 20)], (OUTSIDE,)), ([grant("PSH", 20), grant("RRH", 33)], ())],
)
def test_a_list_that_controls_nothing_is_not_believed(tmp_path, funders, uncontrolled):
    tables = {"CEParticipation": [takes("PSH", 0), takes("RRH", 0)], "Funder": funders}
    found = imported(tmp_path, TENANTS, tables)
    assert found.uncontrolled == uncontrolled
    assert "control-not-believed" in codes(found)


def test_a_damaged_file_of_funders_is_named_and_passed_over(tmp_path):
    found = imported(tmp_path, TENANTS, {"Funder": [grant("PSH", 20) | {"StartDate": "soon"}]})
    assert found.uncontrolled == ()
    assert any("Funder.csv, column StartDate" in each.message for each in found.warnings)
