"""The streaming tally against the exact measures and hand counts, on the same episodes."""

import numpy as np
import pytest

from housingsim.episodes.histogram import wait_quantile
from housingsim.episodes.measures import list_sizes, measure
from housingsim.episodes.table import EPISODE, LEFT, WAITING
from housingsim.episodes.tally import PERIODS, Tally, add_episodes
from housingsim.sim.blocks import Blocks


def random_episodes(horizon, count=20_000):
    """Placement at a daily hazard of 0.03 competes with leaving at 0.01."""
    generator = np.random.default_rng(3)
    episodes = np.zeros(count, EPISODE)
    episodes["arrived"] = generator.uniform(0, horizon, count)
    ended = episodes["arrived"] + generator.exponential(25, count)
    episodes["ended"] = np.minimum(ended, horizon)
    ending = generator.choice([0, 1, LEFT], count, p=[0.5, 0.25, 0.25])
    episodes["resource"] = np.where(ended < horizon, ending, WAITING)
    return episodes


def tally_of(episodes, warmup, days, **options):
    tally = Tally.empty(1, 2, warmup, days, first_return=100, **options)
    for batch in np.array_split(episodes, 3):
        add_episodes(tally, batch)
    return tally


@pytest.mark.parametrize(("warmup", "follow_up"), [(0, 0), (45, 0), (45, 30)])
def test_the_tally_equals_the_exact_measures(warmup, follow_up):
    end = warmup + 120
    episodes = random_episodes(end + follow_up)
    episodes["person"][::7] = 100
    episodes["arrived"][:500] -= 200
    blocks = Blocks.of([tally_of(episodes, warmup, 120, follow_up=follow_up)])
    exact = measure(episodes, warmup, end)
    assert blocks.ended[..., :-1].sum() == exact.placed
    assert blocks.ended[..., LEFT].sum() == exact.left
    assert blocks.mean_wait().estimate == pytest.approx(exact.mean_wait)
    days = np.linspace(warmup, end, PERIODS + 1)
    assert blocks.waiting_list[:, 0].tolist() == list_sizes(episodes, days).tolist()
    if not warmup:
        of_placed = blocks.wait_histograms[0] * [[1], [0], [0]]
        assert wait_quantile(of_placed, 0.5) == pytest.approx(exact.median_wait_of_placed, rel=0.01)


def test_leaving_competes_with_placement():
    waits = tally_of(random_episodes(100), 0, 100).waits[0]
    # The share placed by day t is 0.75 (1 − exp(−t / 25)).
    assert wait_quantile(waits, 0.5) == pytest.approx(25 * np.log(3), rel=0.03)
    assert np.isnan(wait_quantile(waits, 0.8))


def test_people_are_counted_once_by_time_waited_and_ending():
    rows = [
        (0, 0, -50, 5, 0, 0),  # From today's list, but gone in the warm-up
        (1, 0, -50, 12, 0, 0),
        (2, 0, 4, 15, 0, 0),  # Came in the warm-up
        (3, 0, 11, 13, 0, 1),
        (103, 0, 14, 16, 0, 1),  # A return
        (4, 0, 12, 22, 0, LEFT),
        (5, 0, 19, 27, 0, 0),  # Placed after the follow-up
        (6, 0, 21, 22, 0, 0),  # Came after the measured days
    ]
    tally = tally_of(np.array(rows, EPISODE), 10, 10, follow_up=5, wait_steps=(0, 10))
    assert tally.people.sum(axis=(0, 1)).tolist() == [[0, 1, 1, 0], [1, 0, 0, 1]]
