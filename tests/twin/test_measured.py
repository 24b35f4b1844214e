"""The one-pass figures by resource and group, against each part counted by itself."""

import math
import statistics

import numpy as np
import pandas as pd
import pytest

from housingsim.episodes.table import EPISODE, LEFT, WAITING
from housingsim.twin.measured import Layout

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
    episodes["arrived"] = rng.integers(-20, 45, size)
    episodes["ended"] = episodes["arrived"] + rng.integers(0, 30, size)
    episodes["arrived"][(episodes["resource"] >= 0) & (rng.random(size) < 0.2)] = math.nan

    parts = [episodes, *(episodes[episodes["resource"] == each] for each in (0, 1))]
    for _, labels in groups.items():
        own = labels.to_numpy()[episodes["cohort"]]
        parts += [episodes[own == name] for name in labels.cat.categories]
    expected = np.array([counted_one_by_one(each) for each in parts], dtype=float)
    expected[1:3, [1, 2, 5, 6]] = math.nan  # Nobody leaves or waits for one resource in particular.

    layout = Layout(("RRH", "PSH"), groups)
    np.testing.assert_allclose(layout.measure(episodes, START, END), expected)
