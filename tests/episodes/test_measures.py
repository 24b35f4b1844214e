import math

import numpy as np

from housingsim.episodes.measures import in_whole_days, list_sizes, measure
from housingsim.episodes.table import EPISODE, LEFT, WAITING


def table(*rows):
    return np.array([(n, -1, *row[:2], 0, row[2]) for n, row in enumerate(rows)], dtype=EPISODE)


LIST = table(
    (-40, 5, 0),  # Placed before the span.
    (-20, 10, 0),
    (12, 14, 1),
    (0, 19, 0),
    (math.nan, 15, 0),  # Never seen waiting.
    (3, 11, LEFT),
    (8, 20, LEFT),  # Leaves on the day after the span.
    (18, 29, WAITING),
    (25, 29, WAITING),
)


def test_figures_counted_by_hand():
    found = vars(measure(LIST, 10, 20)).copy()
    assert np.isnan([found.pop("returned"), found.pop("housed_alone")]).all()
    assert found == {
        "placed": 4,
        "left": 1,
        "waiting": 2,
        "mean_wait": (30 + 2 + 19) / 3,
        "median_wait_of_placed": 19,
        "arrived": 3,
        "days_waited": 2 + 9 + 1 + 10 + 2,
    }


def test_days_waited_is_the_list_summed_over_the_days():
    assert measure(LIST, 0, 30).days_waited == list_sizes(LIST, np.arange(1, 31)).sum()


def test_the_list_is_counted_as_each_day_begins():
    assert list_sizes(LIST, np.array([0, 10, 11, 30])).tolist() == [2, 4, 3, 2]


def test_no_placement_gives_no_wait_rather_than_zero():
    figures = measure(LIST, 20, 30)
    assert (figures.placed, figures.left, figures.waiting) == (0, 1, 2)
    assert math.isnan(figures.mean_wait)
    assert math.isnan(figures.median_wait_of_placed)


def test_a_simulated_wait_is_a_difference_of_dates():
    assert measure(in_whole_days(table((0.9, 1.1, 0))), 0, 5).mean_wait == 1
