import json
import math

import numpy as np
import pandas as pd
import pytest
from monthly_counts import synthetic_list

import housingsim as hs
from housingsim.report.serialise import to_json


def table(months=36, **columns):
    """A steady list of 1,000, of whom a tenth leave each month."""
    names = pd.period_range("2021-01", periods=months, freq="M").astype(str)
    steady = {"month": names, "arrived": 150, "placed": 50, "left": 100, "waiting": 1000}
    return pd.DataFrame(steady | columns, index=range(2, months + 2)).astype(str)


def table_of(counts):
    flows = ("arrived", "placed", "left", "waiting")
    return table(len(counts), **{name: getattr(counts, name) for name in flows})


def forecast(counts, **options):
    return hs.forecast_monthly(counts, hs.MonthlyOptions(**options))


def results(counts, **options):
    return json.loads(to_json(hs.report_of(forecast(counts, **options))))


def test_results_have_the_keys_of_a_forecast_and_null_for_what_counts_cannot_tell():
    found = results(table(), years=2)
    today = found["policies"]["today"]
    assert [found["observed"][name] for name in ("placed", "left", "waiting")] == [600, 1200, 1000]
    assert [today[name]["estimate"] for name in ("placed", "left", "waiting")] == [1200, 2400, 1000]
    assert [month["month"] for month in today["months"][::23]] == ["2024-01", "2025-12"]
    assert today["months"][-1]["waiting"] == today["waiting"]
    assert today["versus_today"]["waiting"] == {"estimate": 0, "low": 0, "high": 0}
    assert found["observed"]["mean_wait"] is today["mean_wait"]["estimate"] is None
    assert found["backtest"]["holds"] is True
    assert found["added"] == {}


def test_a_history_without_errors_still_allows_for_chance():
    month = forecast(table()).policies["today"].months[-1].waiting
    assert month.high - month.low == pytest.approx(2 * 1.96 * math.sqrt(2 * 1000), rel=0.05)


def test_the_backtest_does_not_see_the_last_year_and_a_miss_comes_first():
    found = forecast(table(waiting=[1000] * 24 + [2000] * 12))
    check = found.backtest.figures["waiting"]
    assert (check.estimate, check.observed, found.backtest.holds) == (1000, 2000, False)
    assert hs.report_of(found).headline.startswith("This method missed last year")
    assert found.warnings[0].code == "backtest-missed"


@pytest.mark.parametrize("months", [6, 12, 23])
def test_a_short_history_is_said(months):
    found = forecast(table(months))
    assert (found.backtest.holds, found.backtest.figures) == (None, {})
    assert "too short" in hs.report_of(found).headline
    assert found.observed.placed == 50 * min(months, 12)


def test_flows_that_do_not_balance_are_measured():
    found = forecast(table(arrived=169))
    assert found.imbalance == -19
    assert any("19.0 people shorter" in notice.message for notice in found.warnings)
    assert "flows-do-not-balance" not in [notice.code for notice in forecast(table()).warnings]


def test_added_placements_match_the_closed_form():
    change = forecast(table(), add_yearly=120).added["today"].versus_today
    # dD/dt = 10 − D / 10, so D(36) = 100 (1 − exp(−3.6)).
    assert change.waiting.estimate == pytest.approx(-100 * (1 - math.exp(-3.6)), rel=0.05)
    assert change.placed.estimate == 360
    assert change.left.estimate + change.waiting.estimate == pytest.approx(-360, abs=1)
    assert -360 < change.waiting.low < change.waiting.high < 0


def test_added_placements_hold_the_change_in_a_list_simulated_person_by_person():
    without, more = (synthetic_list(1, order="oldest", added=added) for added in (0, 120))
    change = forecast(table_of(without.first(60)), add_yearly=120).added["today"].versus_today
    assert change.waiting.low < more.waiting[-1] - without.waiting[-1] < change.waiting.high


@pytest.mark.parametrize(
    "counts",
    [table(), table(arrived=0, placed=0, left=0, waiting=0), table(6, waiting=[0, 9000] * 3)],
    ids=["steady", "empty", "wild"],
)
def test_nothing_goes_below_zero(counts, tmp_path):
    found = forecast(counts, add_yearly=1_000_000, years=5)
    added = found.added["today"]
    assert added.waiting.estimate == 0
    for figure in (added.left, added.placed, *(month.waiting for month in added.months)):
        assert 0 <= figure.low <= figure.estimate <= figure.high
    assert "people waiting" in hs.write_report(hs.report_of(found), tmp_path).read_text().lower()


def test_nobody_is_placed_who_never_came():
    added = forecast(table(), add_yearly=100_000).added["today"]
    assert added.placed.estimate == pytest.approx(1000 + 36 * 150, rel=0.1)


def test_a_small_count_is_hidden_and_the_forecast_does_not_start_from_it():
    small = [table(arrived=2, placed=1, left=1, waiting=size) for size in (2, 9)]
    found = [results(counts) for counts in small]
    assert found[0]["observed"]["waiting"] is None
    assert found[0] == found[1] | {"backtest": found[0]["backtest"]}
    assert forecast(small[1], min_count=0).policies["today"].waiting.estimate == 9


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%b %Y", "%b-%y", "%y-%b", "%B, %Y", "%m/%Y", "%m/%y", "%Y%m", "%YM%m"),
        *("%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d 00:00:00", "%d %b %Y", "serial"),
    ],
)
def test_months_are_read_as_people_write_them_in_any_order(form):
    days = pd.date_range("2021-01-01", periods=14, freq="MS")
    months = (days - pd.Timestamp("1899-12-30")).days if form == "serial" else days.strftime(form)
    counts = table(14, month=months, waiting=range(100, 114)).sample(frac=1, random_state=0)
    expected = dict(zip(days.strftime("%Y-%m"), range(100, 114), strict=True))
    assert forecast(counts, years=0.25).past_months == expected


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("month", "2021-03", "rows 4 and 5: the month 2021-03 is repeated"),
        ("month", "2030-01", "no row for 2021-04"),
        ("month", "2021-13", "row 5: found '2021-13'"),
        ("month", "April", "row 5: found 'April'"),
        ("month", "", "row 5: found a blank"),
        ("left", "-3", "'left', row 5: found -3"),
        ("placed", "", "'placed', row 5: found no count"),
        ("waiting", "1.5", "'waiting', row 5: found 1.5"),
        ("waiting", "1e30", "'waiting', row 5: found 1e"),
    ],
)
def test_a_bad_cell_is_named(column, cell, message):
    counts = table()
    counts.loc[5, column] = cell
    with pytest.raises(hs.InputError, match=message):
        forecast(counts)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (table(5), {}, "at least 6 months"),
        (table(0), {}, "at least 6 months"),
        (table(1201), {}, "1,201 rows"),
        (table().drop(columns="left"), {}, "no column 'left'"),
        (table(), {"years": 0}, "--years is 0"),
        (table(), {"add_yearly": math.nan}, "--add-yearly is nan"),
    ],
)
def test_what_cannot_be_forecast_is_refused(counts, options, message):
    with pytest.raises(hs.InputError, match=message):
        forecast(counts, **options)


def test_an_error_in_the_counts_names_their_file():
    with pytest.raises(hs.InputError, match=r"^counts\.csv: Column 'left', row 2"):
        hs.forecast_monthly(table(left=-1), source="counts.csv")


@pytest.mark.parametrize("name", ["youth", "all-population"])
def test_ranges_hold_torontos_later_counts(shared, name):
    counts = hs.read_table(shared / "data" / "lists" / f"toronto-{name}.csv")
    waiting, held = counts["waiting"].astype(int).to_numpy(), []
    for seen in range(24, len(counts) - 11, 3):
        months = forecast(counts[:seen], years=1).policies["today"].months
        ranges = {seen + ahead: months[ahead].waiting for ahead in (2, 11)}
        held.append([each.low <= waiting[at] <= each.high for at, each in ranges.items()])
    assert np.mean(held, axis=0).min() >= 0.85
