"""Synthetic towns, checked from their records alone wherever that is possible."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.synthetic.town_export import town_export

SMALL = Town(episodes=1_500, years=3)


@pytest.fixture(scope="module")
def history():
    return synthetic_town(Town(episodes=20_000))


def ended(records):
    return records["date"] + pd.to_timedelta(records["days_on_list"], unit="D")


def placements(history):
    """Each person placed, with their day and those who were still on the list the day after."""
    records = history.records.assign(ended=ended(history.records))
    for person in records[records["resource"].isin(("RRH", "PSH"))].itertuples():
        yield person, records[(records["date"] <= person.ended) & (records["ended"] > person.ended)]


def test_the_records_have_the_size_scarcity_and_censoring_asked_for(history):
    records = history.records
    start, end = pd.Timestamp(history.start), pd.Timestamp(history.end)
    assert (history.start, history.end) == (date(2019, 1, 1), date(2024, 12, 31))
    assert (records["date"] >= start).sum() == pytest.approx(20_000, rel=0.03)
    assert records["resource"].isin(("RRH", "PSH")).sum() == pytest.approx(5_600, rel=0.05)
    assert ended(records).between(start, end).all()
    assert (ended(records)[records["resource"].isna()] == end).all()
    assert set(records["age"]) == set(range(18, 25))
    followed = (end - ended(records)).dt.days >= 365
    assert records["outcome"][~followed].isna().all()
    unknown = records["outcome"][followed].isna().groupby(records["resource"]).mean()
    assert unknown.to_dict() == pytest.approx({"SO": 0.15, "RRH": 0, "PSH": 0}, abs=0.015)


def test_the_list_is_already_steady_when_the_records_begin(history):
    records = history.records
    by_littles_law = records["days_on_list"][:10_000].iloc[2_000:].mean() * 20_000 / 2_192
    at_first = (records["date"] < pd.Timestamp(history.start)).sum()
    assert at_first == pytest.approx(by_littles_law, rel=0.15)


def test_those_who_come_back_are_the_same_people_later(history):
    records = history.records.assign(ended=ended(history.records))
    second = records[records["person"].duplicated()].set_index("person")
    first = records.drop_duplicates("person").set_index("person").loc[second.index]
    assert len(second) > 400
    assert (second["date"] - first["ended"]).dt.days.min() > 365
    assert (second["age"] > first["age"]).all()
    assert second[["race", "gender"]].equals(first[["race", "gender"]])


@pytest.mark.parametrize(
    ("practice", "outranked"),
    [
        ("fcfs", lambda chosen, rest: rest["date"] < chosen.date),
        ("newest-first", lambda chosen, rest: rest["date"] > chosen.date),
        ("highest-score", lambda chosen, rest: rest["score"] > chosen.score),
        (
            "cut-scores",
            lambda chosen, rest: (
                rest["score"].between(*{"RRH": (4, 7), "PSH": (8, 17)}[chosen.resource])
                & (rest["date"] < chosen.date)
            ),
        ),
    ],
)
def test_a_strict_practice_is_followed_until_it_changes(practice, outranked):
    town = replace(SMALL, practice=practice, later_practice="lottery", change_year=2)
    history = synthetic_town(town)
    skipped = {chosen.ended: outranked(chosen, rest).any() for chosen, rest in placements(history)}
    skipped = pd.Series(skipped).sort_index()
    change = pd.Timestamp(history.start) + pd.Timedelta(days=731)
    assert not skipped[skipped.index < change].any()
    assert skipped[skipped.index >= change].mean() > 0.5


@pytest.mark.parametrize("bias", [0, 0.5])
def test_a_bias_lowers_one_races_chances_among_like_people(bias):
    records = synthetic_town(Town(practice="lottery", bias=bias)).records
    totals = records.assign(placed=records["resource"].isin(("RRH", "PSH")))
    totals = totals.groupby("race")[["placed", "days_on_list"]].sum()
    rate = totals["placed"] / totals["days_on_list"]
    low, high = (0.3, 0.55) if bias else (0.88, 1.12)
    assert low < rate["Black"] / rate["White"] < high


def test_outcomes_follow_the_truth(history):
    known = history.records.dropna(subset="outcome")
    for resource, rows in known.groupby("resource"):
        expected = history.truth.loc[rows.index, resource].mean()
        assert abs(rows["outcome"].mean() - expected) < 3 * rows["outcome"].sem()
    assert 0.15 < history.true_effects["RRH"] < history.true_effects["PSH"]


@pytest.mark.parametrize(("early", "sign"), [("do well", -1), ("do badly", 1), ("no different", 0)])
def test_early_leavers_fake_an_effect_where_housing_does_nothing(early, sign):
    town = Town(episodes=40_000, practice="fcfs", housing="does nothing", early_leavers=early)
    history = synthetic_town(town)
    means = history.records.groupby("resource")["outcome"].mean()
    assert history.true_effects == {"RRH": 0, "PSH": 0}
    assert np.sign(np.trunc((means["RRH"] - means["SO"]) / 0.05)) == sign


def test_unknown_destinations_can_hide_bad_outcomes():
    history = synthetic_town(Town(unknown_share=0.5, unknown_odds=4))
    left = history.hidden[history.records["resource"] == "SO"]
    unknown = left.groupby("good")["unknown"].mean()
    assert unknown.to_dict() == pytest.approx({False: 2 / 3, True: 1 / 3}, abs=0.03)


def test_arrivals_grow_as_asked():
    dates = synthetic_town(Town(growth=0.2)).records["date"]
    yearly = dates.dt.year.value_counts()
    assert yearly[2024] / yearly[2019] == pytest.approx(1.2**5, rel=0.1)


def test_the_seed_decides_the_records():
    first = synthetic_town(SMALL, 1).records
    assert first.equals(synthetic_town(SMALL, 1).records)
    assert not first.equals(synthetic_town(SMALL, 2).records)


def test_a_future_accounts_for_everyone_and_goes_on_like_the_past(history):
    records = history.records
    future = history.future()
    people = records["resource"].isna().sum() + len(future.arrivals)
    assert future.placed + future.left + future.waiting == people
    waits = records["days_on_list"][records["resource"].isin(("RRH", "PSH"))]
    assert future.placed == pytest.approx(len(waits) / 2, rel=0.06)
    assert future.mean_wait == pytest.approx(waits.mean(), rel=0.1)
    assert future.value == pytest.approx(records["outcome"].mean(), abs=0.02)


def test_futures_are_paired_and_take_any_rule():
    history = synthetic_town(SMALL)
    named = history.future("highest-score", 1)
    written = history.future(lambda resource, waiting: waiting["score"], 1)
    pd.testing.assert_frame_equal(written.arrivals, named.arrivals)
    assert written.mean_wait == named.mean_wait
    more = history.future("highest-score", 1, {"PSH": 100})
    assert more.arrivals["score"].equals(named.arrivals["score"])
    assert more.placed - named.placed == pytest.approx(100, abs=30)
    assert more.value > named.value
    assert history.future(lambda resource, waiting: waiting["age"] * np.nan, 0.1).placed == 0


@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        (lambda: Town(episodes=10), "episodes"),
        (lambda: Town(practice="fifo"), "fcfs"),
        (lambda: synthetic_town(SMALL).future("fifo"), "fcfs"),
        (lambda: synthetic_town(SMALL).future(add_yearly={"TH": 5}), "TH"),
        (lambda: synthetic_town(SMALL).future(lambda resource, waiting: 1), "one for each"),
    ],
)
def test_a_mistake_is_named(mistake, named):
    with pytest.raises(hs.InputError, match=named):
        mistake()


def test_an_import_recovers_the_episodes_and_outcomes(tmp_path):
    history = synthetic_town(Town(episodes=3_000, returning_share=0.3))
    (tmp_path / "town.zip").write_bytes(town_export(history).to_zip())
    imported = hs.import_hmis(tmp_path / "town.zip")
    assert (imported.version, imported.synthetic) == ("FY2024", True)
    assert (imported.start, imported.end) == (history.start, history.end)

    def in_period(records):
        records = records[records["date"] >= pd.Timestamp(history.start)]
        records = records.astype({"person": int}).fillna({"resource": ""})
        return records.sort_values(["date", "person"], ignore_index=True)[list(history.records)]

    pd.testing.assert_frame_equal(
        in_period(imported.records), in_period(history.records), check_dtype=False
    )


@pytest.mark.parametrize(("housing", "sign"), [("helps most early", -1), ("helps most late", 1)])
def test_an_effect_can_depend_on_the_wait(housing, sign):
    history = synthetic_town(replace(SMALL, practice="lottery", housing=housing))
    rescued = (history.truth["PSH"] - history.truth["SO"]) / (1 - history.truth["SO"])
    assert sign * rescued.corr(history.records["days_on_list"]) > 0.3
