"""The one-pass figures by resource and group, against each part counted by itself."""

import math
import statistics

import numpy as np
import pandas as pd
import pytest

from housingsim.episodes.table import EPISODE, LEFT, OWN_HOME, WAITING
from housingsim.twin.futures.measured import Layout
from housingsim.twin.observed import last_year
from housingsim.twin.options import ForecastOptions
from housingsim.twin.reading import read_history

START, END = 10, 40


def counted_one_by_one(episodes):
    rows = episodes[["arrived", "ended", "resource"]].tolist()
    ended = [(end - came, got) for came, end, got in rows if START <= end < END]
    waits = [wait for wait, got in ended if got >= 0 and not math.isnan(wait)]
    return [
        sum(got >= 0 for _, got in ended),
        sum(got == LEFT for _, got in ended),
        sum(came < END and (got == WAITING or end >= END) for came, end, got in rows),
        statistics.mean(waits) if waits else math.nan,
        statistics.median(waits) if waits else math.nan,
        sum(START <= (end if math.isnan(came) else came) < END for came, end, _ in rows),
        sum(
            came <= day and (got == WAITING or day < end)
            for came, end, got in rows
            for day in range(START, END)
        ),
        sum(
            START <= (end if math.isnan(came) else came) < END and row % 3 == 0
            for came, end, row in episodes[["arrived", "ended", "cohort"]].tolist()
        ),
        sum(
            START <= end < END and (got, unit) == (LEFT, OWN_HOME)
            for end, got, unit in episodes[["ended", "resource", "unit"]].tolist()
        ),
    ]


@pytest.mark.parametrize("size", [0, 1, 12, 500])
def test_every_row_is_that_of_its_own_episodes(size):
    rng, people = np.random.default_rng(size), 60
    groups = pd.DataFrame(
        {
            "race": pd.Categorical(rng.choice(["a", "c"], people), ["a", "nobody", "c"]),
            "band": pd.Categorical.from_codes(rng.integers(-1, 2, people), ["low", "high"]),
        }
    )
    episodes = np.zeros(size, EPISODE)
    episodes["cohort"], episodes["resource"] = rng.integers([0, -2], [people, 2], (size, 2)).T
    episodes["unit"] = rng.choice([OWN_HOME, 7], size)
    episodes["arrived"] = rng.integers(-20, 45, size)
    episodes["ended"] = episodes["arrived"] + rng.integers(0, 30, size)
    episodes["arrived"][(episodes["resource"] >= 0) & (rng.random(size) < 0.2)] = math.nan

    parts = [episodes, *(episodes[episodes["resource"] == each] for each in (0, 1))]
    for _, labels in groups.items():
        own = labels.to_numpy()[episodes["cohort"]]
        parts += [episodes[own == name] for name in labels.cat.categories]
    expected = np.array([counted_one_by_one(each) for each in parts], dtype=float)
    expected[1:3, [1, 2, 5, 6, 7, 8]] = math.nan  # Nobody leaves or waits for one resource alone.

    layout = Layout(("RRH", "PSH"), groups, np.arange(people) % 3 == 0, knows_homes=True)
    np.testing.assert_allclose(layout.measure(episodes, START, END), expected)


@pytest.mark.parametrize("rare", ["placed", "on the first list", "none"])
def test_no_total_gives_away_a_small_count(rare):
    """Arrivals equal the endings less the first list, so they go wherever one of those is small."""
    rows = [("2023-01-01", 10, "SO"), *[("2024-12-01", 30, None)] * 40]
    rows += [("2024-03-01", 20, "SO")] * 40
    rows += [("2024-03-01", 20, "PSH")] * (4 if rare == "placed" else 40)
    rows += [("2023-12-01", 90, "SO")] * (4 if rare == "on the first list" else 40)
    records = pd.DataFrame(rows, columns=["date", "days", "got"])
    options = ForecastOptions(resource="got", baseline="SO", date="date", days_on_list="days")
    _, seen = last_year(read_history(records, options), least_shown=11)
    assert (seen.waiting, math.isnan(seen.placed)) == (40, rare == "placed")
    assert math.isnan(seen.arrived) == math.isnan(seen.days_waited) == (rare != "none")


@pytest.mark.parametrize(("housed", "is_shown"), [(4, False), (20, True), (36, False)])
def test_a_part_of_a_count_is_hidden_if_it_or_the_rest_is_small(housed, is_shown):
    rows = [("2023-01-01", 10, "SO", 0), *[("2024-12-01", 30, None, None)] * 40]
    rows += [("2024-03-01", 20, "SO", int(at < housed)) for at in range(40)]
    records = pd.DataFrame(rows, columns=["date", "days", "got", "housed_alone"])
    options = ForecastOptions(resource="got", baseline="SO", date="date", days_on_list="days")
    _, seen = last_year(read_history(records, options), least_shown=11)
    assert seen.left == 40
    assert seen.housed_alone == housed if is_shown else math.isnan(seen.housed_alone)
