"""The closed twin, against a synthetic town that shares no simulation code with it."""

from dataclasses import replace
from operator import attrgetter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import housingsim as hs
from housingsim.synthetic.closed.export import closed_export
from housingsim.synthetic.closed.settings import Changes, ClosedTown
from housingsim.synthetic.closed.town import closed_town
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.synthetic.town_export import town_export
from housingsim.twin.backtest import backtest
from housingsim.twin.comparing import plan_notices
from housingsim.twin.fitting.parts import describe_parts
from housingsim.twin.fitting.stock import stocks_of
from housingsim.twin.futures.futures import simulate

TOWN = ClosedTown(new_daily=1.6, rrh_units=190, psh_units=220, building_units=60)
DISPLACED = {"tenants": "displaced", "return_share": 0.6}


def imported_from(export, folder, **options):
    (folder / "export.zip").write_bytes(export.to_zip())
    return hs.import_hmis(folder / "export.zip", hs.ImportOptions(**options))


@pytest.fixture(scope="module")
def town():
    return closed_town(TOWN, seed=7)


@pytest.fixture(scope="module")
def imported(town, tmp_path_factory):
    return imported_from(closed_export(town), tmp_path_factory.mktemp("town"), population="adults")


@pytest.fixture(scope="module")
def twin(imported):
    return hs.fit_twin(imported)


@pytest.fixture(scope="module")
def futures(twin):
    return twin.futures(years=3, runs=32)


def change_by(futures, *changes):
    return futures.run(hs.Plan(changes=changes)) - futures.run(hs.Plan())


def truly(town, figure, changes=None):
    return np.mean([figure(town.future(changes=changes or Changes(), seed=s)) for s in range(16)])


def parts_used(twin):
    return {
        name: each.resources for name, each in describe_parts(twin.models, 0).items() if each.used
    }


def test_an_export_supports_every_part(twin):
    both = ("PSH", "RRH")
    assert {name: tuple(sorted(each)) for name, each in parts_used(twin).items()} == {
        "returns": (),
        "stock": both,
        "stays": both,
        "referrals": both,
        "housed_alone": (),
        "eligibility": ("PSH",),
    }
    assert {n: each.units for n, each in twin.models.loop.stocks.items()} == {
        "RRH": 190,
        "PSH": 280,
    }


@pytest.mark.parametrize(
    "name", ["placed", "left", "waiting", "mean_wait", "returned", "housed_alone"]
)
def test_todays_practice_goes_on_as_the_town_does(town, futures, name):
    found = getattr(futures.run(hs.Plan()), name).estimate
    assert found == pytest.approx(truly(town, attrgetter(name)), rel=0.15)


def test_a_building_that_has_filled_does_not_fill_again(town, futures):
    true = truly(town, lambda each: each.placed_in["PSH"])
    last_year = town.figures(range(TOWN.days - 365, TOWN.days)).placed_in["PSH"]
    assert 3 * last_year > 1.4 * true
    assert futures.run(hs.Plan()).resources["PSH"].placed.estimate == pytest.approx(true, rel=0.2)


@pytest.mark.parametrize(
    ("change", "true_change"),
    [
        ({"resource": "PSH", "units": 100}, Changes(units={"PSH": 100})),
        ({"resource": "RRH", "units": -80, "month": 13}, Changes(units={"RRH": -80}, month=13)),
        ({"search_factor": 0.5}, Changes(search_factor=0.5)),
        ({"new_arrivals": 0.8}, Changes(new_arrivals=0.8)),
    ],
)
def test_a_plan_does_what_it_does_in_the_town(town, futures, change, true_change):
    found = change_by(futures, change)
    for name, tolerance in (("placed", {"rel": 0.2, "abs": 8}), ("days_waited", {"rel": 0.35})):
        with_it, without = (truly(town, attrgetter(name), each) for each in (true_change, None))
        assert getattr(found, name).estimate == pytest.approx(with_it - without, **tolerance)


def test_the_back_test_makes_its_own_returns_and_turnover(twin):
    figures = backtest(twin).figures
    for check in (figures[name] for name in ("placed", "returned", "housed_alone")):
        assert check.high - check.low > 20
        assert check.estimate == pytest.approx(check.observed, rel=0.15)


def test_displaced_tenants_rejoin_and_the_saving_starts_at_once(imported, futures):
    closing = {"resource": "PSH", "share": -0.25, "month": 13, "cost": 10}
    slowly, at_once = change_by(futures, closing), change_by(futures, closing | DISPLACED)
    assert at_once.cost == pytest.approx(-70 * 2 * 10)
    assert at_once.cost + 100 < slowly.cost < at_once.cost / 2  # Most empty within a year.
    psh = imported.holds[imported.holds["resource"] == "PSH"]
    tenants = (psh["moved_in"].notna() & psh["ended"].isna()).sum()  # Other units are between two.
    before, after = (each.waiting.estimate for each in at_once.months[11:13])
    assert before == 0
    assert after == pytest.approx(0.6 * 0.25 * tenants, abs=7)


def test_units_that_reopen_are_saved_on_only_while_closed(futures):
    closing = {"resource": "RRH", "units": -40, "until_month": 12, "cost": 1}
    for_a_year = change_by(futures, closing | DISPLACED)
    for_good = change_by(futures, closing | DISPLACED | {"until_month": None})
    assert (for_a_year.cost, for_good.cost) == pytest.approx((-40, -120))
    assert for_a_year.placed.estimate > for_good.placed.estimate + 50


def test_placements_in_a_stock_are_added_and_withheld_one_for_one(futures):
    for count in (60, -60):
        found = change_by(futures, {"resource": "RRH", "placements": count, "until_month": 6})
        assert found.placed.estimate == pytest.approx(count, rel=0.15)


def test_a_stock_saves_only_on_the_placements_that_it_would_have_made(futures):
    usual = futures.run(hs.Plan()).resources["RRH"].placed.estimate
    for count, lost in ((250, 250), (5_000, usual)):
        found = change_by(futures, {"resource": "RRH", "placements": -count, "cost": 1})
        assert (found.placed.estimate, found.cost) == pytest.approx((-lost, -lost), rel=0.15)


def test_a_plans_cost_gives_no_small_count_of_tenants_away(imported, twin):
    def with_least(least):
        return hs.waiting_list(imported, synthetic=False, min_count=least)

    units = twin.models.loop.stocks["RRH"].units
    assert "RRH" not in stocks_of(with_least(units + 1).history())
    closing = hs.Plan(changes=({"resource": "RRH", "share": -1, "cost": 1} | DISPLACED,))
    with pytest.raises(hs.InputError, match="too few to show"):
        hs.fit_twin(with_least(units + 1), plans={"close": closing})


def test_no_more_tenants_are_displaced_than_these_people_hold(town, tmp_path):
    youth = imported_from(closed_export(town), tmp_path, population="youth")
    twin = hs.fit_twin(youth)
    assert "RRH" not in twin.models.loop.stocks
    held = youth.holds["ended"][youth.holds["resource"] == "RRH"].isna().sum()
    closing = {"resource": "RRH", "units": -TOWN.rrh_units, "cost": 1} | DISPLACED
    found = change_by(twin.futures(years=1, runs=20), closing)
    assert found.cost == pytest.approx(-held)
    assert found.returned.estimate < 1.5 * held


def test_a_plan_is_told_that_units_to_close_at_once_escape_an_earlier_cut(twin):
    cut = {"resource": "RRH", "share": -0.5}

    def said(*changes):
        options = replace(twin.options, plans={"close": hs.Plan(changes=changes)})
        return " ".join(each.message for each in plan_notices(twin.models, options))

    assert "earlier cut" in said(cut, cut | DISPLACED | {"month": 10})
    assert "earlier cut" not in said(cut | {"month": 10}, cut | DISPLACED)


def test_a_new_program_turns_over_at_its_own_stay(futures):
    program = {"resource": "TH", "like": "PSH", "units": 50, "stay_days": 120}
    found = change_by(futures, program, {"resource": "TH", "search_factor": 0})
    # Each cycle is the stay and some days of turnaround, and the first move-ins are on day 0.
    assert found.resources["TH"].placed.estimate == pytest.approx(50 * (1096 / 137 + 0.8), rel=0.12)


def test_fewer_failures_place_more_people(futures):
    assert change_by(futures, {"failure_factor": 0}).placed.low > 0


def test_no_rule_gives_psh_to_someone_without_a_disability(twin, futures):
    disabled = twin.models.history.values["disabled"].to_numpy()
    psh = twin.models.history.resources.index("PSH")
    plans = [hs.Plan(), hs.Plan(rule="fcfs", changes=[{"resource": "PSH", "units": 50}])]
    for runs in simulate(futures.first(4), plans, lambda run: run.timed):
        placed = np.concatenate(runs)
        assert set(disabled[placed["cohort"][placed["resource"] == psh]]) == {1}


@settings(max_examples=15)
@given(
    st.integers(2, 30),
    st.sampled_from(
        [
            {"resource": "PSH", "units": 30},
            {"resource": "RRH", "share": -0.5},
            {"resource": "RRH", "share": -0.5} | DISPLACED,
            {"resource": "PSH", "placements_yearly": -20},
            {"search_factor": 0.3, "failure_factor": 0.5},
            {"new_arrivals": 0.5},
        ]
    ),
)
def test_a_change_has_no_effect_before_its_month(twin, futures, month, change):
    first_day = twin.models.history.calendar(1).day_after(month - 1)
    plans = [hs.Plan(), hs.Plan(changes=[change | {"month": month}])]
    (usual,), (changed,) = simulate(futures.first(1), plans, lambda run: np.sort(run.timed))
    before = [each[each["ended"] < first_day].tolist() for each in (usual, changed)]
    assert before[0] == before[1]
    assert usual.tolist() != changed.tolist()


def test_a_rule_leaves_alone_what_the_list_does_not_control(imported):
    records = imported.records.replace({"placement": {"RRH": "RRH outside CE"}})
    futures = hs.fit_twin(records).futures(years=1, runs=20)
    today, by_wait = (futures.run(hs.Plan(rule=rule)).resources for rule in (None, "fcfs"))
    assert by_wait["RRH outside CE"].mean_wait.estimate == pytest.approx(
        today["RRH outside CE"].mean_wait.estimate, rel=0.15
    )
    assert by_wait["PSH"].mean_wait.estimate > 1.5 * today["PSH"].mean_wait.estimate


def test_a_spreadsheet_with_ids_gets_returns_and_no_stock(town, imported):
    columns = {"resource": "got", "baseline": "SO", "date": "date", "days_on_list": "days_on_list"}
    sheet = imported.records[["person", "date", "days_on_list", "score"]]
    sheet = sheet.assign(got=imported.records["placement"])
    with_ids, without = (hs.fit_twin(sheet, **columns, person=ids) for ids in ("person", None))
    assert (set(parts_used(with_ids)), parts_used(without)) == ({"returns"}, {})
    found, unknown = (each.futures(runs=20).run(hs.Plan()) for each in (with_ids, without))
    assert found.returned.estimate == pytest.approx(truly(town, attrgetter("returned")), rel=0.2)
    assert np.isnan([unknown.returned.estimate, found.housed_alone.estimate]).all()


def test_a_stock_is_told_from_a_rate_of_openings_without_an_inventory(imported, tmp_path):
    closed = hs.waiting_list(replace(imported, stock={})).history()
    export = town_export(synthetic_town(Town(episodes=4_000, years=5), 0))
    assert set(stocks_of(closed)) == {"RRH", "PSH"}
    assert not stocks_of(hs.waiting_list(imported_from(export, tmp_path)).history())
