"""The import's outcomes against HUD's Measures 2 and 7, as benchmarks/hud_measures.py has them."""

import math

import hud_differences as differences
import hud_measures as hud
import pandas as pd
import pytest

START = hud.fiscal_year(2022)[0]
SHELTER, PSH, RRH = 0, 3, 13
STREET, HOSPITAL, RENTAL, NO_INTERVIEW = 116, 206, 410, 30
OPEN = NEVER = math.inf
ADULTS, YOUTH = differences.AGES["adults"], differences.AGES["youth"]


def stays_of(**people):
    """Each synthetic stay is a project type, days of entry, move-in and exit, and a destination."""
    rows = [(person, *stay) for person, stays in people.items() for stay in stays]
    columns = ["person", "type", "entry", "move_in", "exit", "destination"]
    stays = pd.DataFrame(rows, columns=columns).rename_axis("EnrollmentID")
    stays[["entry", "move_in", "exit"]] += START
    return stays


def test_measure_7_judges_each_persons_last_stay():
    stays = stays_of(
        rents=[(SHELTER, 0, NEVER, 5, STREET), (SHELTER, 20, NEVER, 30, RENTAL)],
        unknown=[(RRH, 0, 10, 90, NO_INTERVIEW)],
        ill=[(SHELTER, 0, NEVER, 5, HOSPITAL)],
        still_in_shelter=[(SHELTER, 0, NEVER, 5, RENTAL), (SHELTER, 300, NEVER, 400, RENTAL)],
        never_moved_in=[(PSH, 0, NEVER, 50, STREET)],
        stays_housed=[(PSH, 0, 10, OPEN, 99)],
        evicted=[(PSH, 0, 10, 50, STREET)],
    )
    left, kept = (
        measure(stays, 2022).set_index("person")["success"].to_dict()
        for measure in (hud.exits_to_housing, hud.housing_kept)
    )
    assert left == {"rents": True, "unknown": False, "never_moved_in": False}
    assert kept == {"stays_housed": True, "evicted": False}


def test_measure_2_tells_a_return_from_a_transfer():
    housed = (SHELTER, 0, NEVER, 10, RENTAL)
    stays = stays_of(
        same_day=[housed, (SHELTER, 10, NEVER, 20, RENTAL)],
        day_14=[housed, (RRH, 24, 30, 100, RENTAL), (PSH, 114, 120, OPEN, 99)],
        day_15=[housed, (RRH, 25, 30, OPEN, 99)],
        never_housed=[(SHELTER, 0, NEVER, 10, STREET), (SHELTER, 50, NEVER, 60, STREET)],
    )
    days = hud.returns(stays, 2024).set_index("person")["days_to_return"]
    assert days.to_dict() == {"same_day": 0, "day_14": NEVER, "day_15": 15}


@pytest.fixture(scope="module")
def sample(shared):
    export = shared / "data/hmis/lsa-fy2024.zip"
    return differences.expectations(export), differences.import_records(export, ADULTS)


def unexplained(expected, records, ages=ADULTS):
    rows = differences.account(expected, records, ages)
    return rows[rows["reason"] == differences.UNEXPLAINED]


def test_every_difference_for_adults_is_explained(sample):
    rows = unexplained(*sample)
    assert rows.empty, rows.to_string()


def test_every_difference_for_youth_is_explained(sample):
    rows = unexplained(sample[0], differences.import_records(hud.SAMPLE, YOUTH), YOUTH)
    assert rows.empty, rows.to_string()


@pytest.mark.parametrize("fault", ["flipped", "blanked", "filled in", "lost", "misdated"])
def test_one_wrong_record_is_unexplained(sample, fault):
    expected, records = sample
    outcome = records["outcome"]
    at = records[outcome.isna() == (fault == "filled in")].sample(random_state=0).index[0]
    is_chosen = records.index == at
    wrong = {
        "flipped": records.assign(outcome=outcome.mask(is_chosen, 1 - outcome)),
        "blanked": records.assign(outcome=outcome.mask(is_chosen)),
        "filled in": records.assign(outcome=outcome.mask(is_chosen, 0)),
        "lost": records.drop(at),
        "misdated": records.assign(date=records["date"] - pd.to_timedelta(is_chosen * 1, "D")),
    }
    assert set(unexplained(expected, wrong[fault])["person"]) == {records["person"][at]}
