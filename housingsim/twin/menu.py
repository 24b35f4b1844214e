"""A small menu of added supplies to choose from, forecast at a fraction of the usual cost.

Each supply is simulated on the first few of the forecast's own futures. What it changed in those is
then carried over to the rest, so that its ranges rest on all of them.
"""

import math
from collections.abc import Mapping
from itertools import islice

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.twin.futures.futures import RUNS_PER_BATCH
from housingsim.twin.futures.measured import Runs
from housingsim.twin.results import Extra

_MOST_EXTRAS = 4
_FEWEST_FUTURES = 10
_SHARES = (0.2, 0.5, 1.0, 0.1)
"""Of a resource's placements today, in the order in which they earn a place on the menu."""
_SMALLEST = 5
"""Placements a year. No round number below this gives away how few people a resource houses."""
_TERMS = 3
"""Of the regression in `_carried_over`: a constant and two slopes."""


def plan_menu(
    placed_yearly: Mapping[str, float], runs: int, asked: Mapping[str, float]
) -> tuple[tuple[Extra, ...], int]:
    """Round numbers of further placements, and on how many futures to simulate each.

    Together they take at most half of `runs`. `placed_yearly` is each resource's placements today.
    The further placements that the user `asked` for are forecast in full, so are not offered again.
    """
    largest_first = sorted(placed_yearly, key=placed_yearly.__getitem__, reverse=True)
    candidates = dict.fromkeys(
        Extra(name, _round_number(share * placed_yearly[name]))
        for share in _SHARES
        for name in largest_first
    )
    fresh = (each for each in candidates if {each.resource: each.yearly} != asked)
    budget = runs // 2
    extras = sorted(
        islice(fresh, min(_MOST_EXTRAS, budget // _FEWEST_FUTURES)),
        key=lambda extra: (largest_first.index(extra.resource), extra.yearly),
    )
    futures = budget // max(len(extras), 1)
    # A last batch that is cut short costs nearly as much as a whole one.
    return tuple(extras), max(futures - futures % RUNS_PER_BATCH, _FEWEST_FUTURES)


def _round_number(amount: float) -> int:
    """The nearest of 5, 10, 20, 50, 100 and so on, by ratio."""
    amount = max(amount, _SMALLEST)
    power = 10 ** math.floor(math.log10(amount))
    return int(min((k * power for k in (1, 2, 5, 10)), key=lambda n: abs(math.log(n / amount))))


def in_every_future(few: Runs, without: Runs, today: Runs) -> Runs:
    """A policy's figures with added units in every future, given those in the first `few`.

    `without` is the same policy with no added units, and `today` is today's practice.
    """
    return without._replace(
        figures=_carried_over(few.figures, without.figures, today.figures),
        waiting=_carried_over(few.waiting, without.waiting, today.waiting),
    )


def _carried_over(few: Floats, without: Floats, today: Floats) -> Floats:
    """Each future's figure `without` the units, plus the difference that they are expected to make.

    The difference depends on the future: units shorten a long list by more than an empty one. So
    each figure's paired differences are regressed on its values in `without` and `today`, and the
    residuals are dealt out in turn, widened to allow for the error of so small a fit.
    """
    count, runs = len(few), len(without)
    few, own, usual = (each.reshape(len(each), -1).T for each in (few, without, today))
    own, usual = _filled(own), _filled(usual)
    terms = np.stack([np.ones_like(own), _centred(own), _centred(usual)], axis=-1)
    # A wait is unknown in a future in which nobody of the group is placed.
    known = ~np.isnan(few)
    size = known.sum(axis=1, keepdims=True)
    seen = terms[:, :count] * known[..., None]
    differences = np.where(known, few - own[:, :count], 0)[..., None]
    slopes = np.linalg.pinv(seen, rtol=1e-12) @ differences
    widening = np.sqrt((size + _TERMS) / (size - _TERMS).clip(min=1))
    residuals = (differences - seen @ slopes)[..., 0] * widening
    known_first = np.argsort(~known, axis=1, kind="stable")
    turns = np.take_along_axis(known_first, np.arange(runs) % size.clip(min=1), axis=1)
    completed = own + (terms @ slopes)[..., 0] + np.take_along_axis(residuals, turns, axis=1)
    completed = np.where(size > max(count / 2, _TERMS), completed.clip(min=0), np.nan)
    return np.asarray(completed.T.reshape(without.shape))


def _filled(figures: Floats) -> Floats:
    """Figures × futures, with a figure's mean wherever it is unknown, or 0 if it always is."""
    known = ~np.isnan(figures)
    means = np.nansum(figures, axis=1) / known.sum(axis=1).clip(min=1)
    return np.where(known, figures, means[:, None])


def _centred(figures: Floats) -> Floats:
    return np.asarray(figures - figures.mean(axis=1, keepdims=True))
