"""The closed synthetic town: what it conserves, its magnitudes, its reruns and its export."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.synthetic.closed.export import closed_export
from housingsim.synthetic.closed.lives import RRH, RRH_LIMIT_DAYS
from housingsim.synthetic.closed.people import HOUSED, NEVER, SEARCHING, TENANT
from housingsim.synthetic.closed.settings import Changes, ClosedTown
from housingsim.synthetic.closed.town import closed_town, stock_on
from housingsim.synthetic.settings import RESOURCES

TOWN = ClosedTown(new_daily=1.2, rrh_units=140, psh_units=170, building_units=40)
RECORDS = range(TOWN.days)


@pytest.fixture(scope="module")
def history():
    return closed_town(TOWN, seed=1)


@pytest.fixture(scope="module")
def stretches(history):
    return pd.DataFrame(history.run.stretches)


@pytest.fixture(scope="module")
def records(history, tmp_path_factory):
    path = tmp_path_factory.mktemp("closed") / "export.zip"
    path.write_bytes(closed_export(history).to_zip())
    return hs.import_hmis(path, hs.ImportOptions(population="adults")).records


def count_on(days, stretches):
    since, until = np.sort(stretches["since"]), np.sort(stretches["until"])
    return np.searchsorted(since, days, "right") - np.searchsorted(until, days, "right")


def test_everyone_is_in_one_state_from_their_first_day(history, stretches):
    following = stretches.groupby("person")[["since", "state"]].shift(-1)
    ended = stretches["until"] < NEVER
    assert (following["since"][ended] == stretches["until"][ended]).all()
    assert (following["state"][ended] == stretches["then"][ended]).all()
    assert sorted(stretches["person"][~ended]) == history.run.people["person"].tolist()


def test_units_are_never_overfilled_and_none_is_lost(history, stretches):
    holding = stretches[stretches["state"].isin((SEARCHING, TENANT))]
    for resource, stock in enumerate(stock_on(TOWN, RECORDS)):
        held = count_on(RECORDS, holding[holding["resource"] == resource])
        assert (held <= stock).all()
        assert held[-100:].mean() > 0.93 * stock[-1]


def test_psh_needs_a_disability_and_rrh_ends(stretches):
    tenants = stretches[stretches["state"] == TENANT]
    assert tenants["disabled"][tenants["resource"] == RESOURCES.index("PSH")].all()
    rapid = tenants[tenants["resource"] == RRH]
    assert (rapid["until"].clip(upper=TOWN.days) - rapid["since"]).max() == RRH_LIMIT_DAYS


def test_the_magnitudes_are_near_published_ones(history, stretches):
    followed = stretches[stretches["since"].between(0, TOWN.days - 730)]
    days = followed["until"] - followed["since"]
    back = [(days[followed["state"] == HOUSED] <= limit).mean() for limit in (182, 365, 730)]
    assert back == pytest.approx([0.079, 0.122, 0.183], abs=0.025)
    searched = followed["state"] == SEARCHING
    moved_in = searched & (followed["then"] == TENANT)
    assert moved_in.sum() / searched.sum() == pytest.approx(0.52, abs=0.06)
    assert days[moved_in].mean() == pytest.approx(101, abs=12)
    found = history.figures(RECORDS)
    assert 1 / 3 < found.returned / found.arrived < 1 / 2
    inactive = (found.left - found.housed_alone) / (found.left + found.placed)
    assert inactive == pytest.approx(0.6, abs=0.05)


def test_a_rerun_conserves_people_and_repeats(history):
    before, after = history.figures(RECORDS), history.future(years=1)
    unexplained = after.waiting - (before.waiting + after.arrived - after.placed - after.left)
    # Only those who were lost in the records' last 30 days can be back without arriving.
    assert 0 <= unexplained <= 0.2 * history.figures(RECORDS[-30:]).left
    assert history.future(years=1) == after != history.future(years=1, seed=1)


def test_changes_do_what_they_say(history):
    today = history.future()
    closed = history.future(changes=Changes(units={"RRH": -TOWN.rrh_units}, month=13))
    first_year = history.future(years=1).placed_in["RRH"]
    assert closed.placed_in["RRH"] == pytest.approx(first_year, abs=45)
    assert history.future(changes=Changes(units={"PSH": 100})).placed > today.placed + 80
    assert history.future(changes=Changes(search_factor=0.5)).placed > today.placed + 20
    fewer = history.future(changes=Changes(new_arrivals=0.5))
    assert fewer.arrived - fewer.returned == pytest.approx(
        (today.arrived - today.returned) / 2, rel=0.15
    )
    assert history.future("fcfs").mean_wait > today.mean_wait


def test_a_rule_sees_what_the_named_order_sees(history):
    def by_score(resource, waiting):
        return waiting["score"]

    assert history.future(by_score, years=0.5) == history.future("highest-score", years=0.5)


def test_the_export_imports_to_the_same_episodes(history, records):
    true = history.episodes()
    # Someone lost just before the records begin, and soon back, looks like an arrival.
    since = TOWN.start + pd.Timedelta(days=31)
    columns = ["person", "date", "age", "score", "disabled", "earlier_episodes", "days_on_list"]

    def rows(table, ending):
        table = table[table["date"] >= since].astype({"person": int})
        endings = table[ending].astype(object).fillna("waiting")
        return sorted(table[columns].assign(ending=endings).itertuples(index=False, name=None))

    assert rows(records, "placement") == rows(true, "resource")


def test_the_true_chances_match_imported_outcomes(history, records):
    true = history.episodes()
    for name in ("SO", "RRH"):
        outcomes = records["outcome"][records["placement"] == name].dropna()
        expected = true[name][true["resource"] == name].mean()
        assert abs(outcomes.mean() - expected) < 3 * outcomes.sem()


def test_optional_files_can_be_left_out(history):
    files = closed_export(history).files
    assert files["Inventory.csv"]["UnitInventory"].sum() == 140 + 170 + 40
    bare = closed_export(history, events=False, inventory=False).files
    assert files.keys() - bare.keys() == {"Event.csv", "Inventory.csv"}


def test_bad_settings_are_refused(history):
    with pytest.raises(hs.InputError, match="failure_share"):
        replace(TOWN, failure_share=1)
    with pytest.raises(hs.InputError, match="TH"):
        Changes(units={"TH": 5})
    with pytest.raises(hs.InputError, match="fcfs"):
        history.future("oldest")
