"""Who would be placed more often under a rule than today, and who less."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.result import DESIGNED, Access, PlacedYearly
from housingsim.scenarios.model import Policy
from housingsim.twin.breakdown import Layout, over_runs
from housingsim.twin.fit import Twin
from housingsim.twin.futures import AddedUnits, run_futures
from housingsim.twin.history import ListHistory
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import Range

NO_SCORE = "no score"
_BANDS = ""
"""The bands are counted as if they were one more attribute, under a name that no column has."""


class RuleForecast(NamedTuple):
    """A rule's access, and the mean wait of those placed as a multiple of today's."""

    access: Access
    wait_ratio: float


def forecast_rule(rule: Policy, twin: Twin, options: ForecastOptions) -> RuleForecast:
    """Run today's practice and a rule on the same futures, counting by score band too."""
    bands = score_bands(twin.history, options)
    history = replace(twin.history, groups=twin.history.groups.assign(**{_BANDS: bands}))
    days = (history.end + pd.DateOffset(months=round(12 * options.years)) - history.end).days
    # The forecast's own stream, so that the two agree on the groups.
    rng = np.random.default_rng([options.seed, 2])
    ((today, designed),) = run_futures(
        replace(twin, history=history),
        history.values,
        {DESIGNED: rule},
        [AddedUnits()],
        np.array([float(days)]),
        options.runs,
        rng,
    )
    before, after, change = (
        Layout(history).unpack(Range, *over_runs(figures * DAYS_PER_YEAR / days))
        for figures in (today.figures, designed.figures, designed.figures - today.figures)
    )
    groups = {
        attribute: {
            name: PlacedYearly(before.groups[attribute][name].placed, each.placed, moved.placed)
            for (name, each), moved in zip(
                own.items(), change.groups[attribute].values(), strict=True
            )
        }
        for attribute, own in after.groups.items()
    }
    access = Access(score_bands=groups.pop(_BANDS), groups=groups)
    return RuleForecast(access, after.mean_wait.estimate / (before.mean_wait.estimate or np.nan))


def score_bands(history: ListHistory, options: ForecastOptions) -> "pd.Categorical":
    """Each person's band: between the cut scores if there are any, and else a quarter of scores.

    A band of too few people to hide any one of them is left out. So are all, without scores.
    """
    if history.score is None or (scores := history.values[history.score]).isna().all():
        return pd.Categorical([None] * len(history.values))
    quartiles = scores.quantile([0.25, 0.5, 0.75], interpolation="higher")
    marks = set(options.cut_scores.values()) or set(history.gate.cuts(quartiles, scores).tolist())
    cuts = sorted(mark for mark in marks if mark > scores.min())
    codes = np.where(scores.isna(), len(cuts) + 1, np.searchsorted(cuts, scores, side="right"))
    bands = pd.Categorical.from_codes(codes, pd.Index([*_band_names(cuts), NO_SCORE]))
    return bands.set_categories(
        bands.categories[bands.categories.isin(history.gate.common(pd.Series(bands)))]
    )


def _band_names(cuts: list[float]) -> Iterator[str]:
    if not cuts:
        yield "any score"
        return
    yield f"below {cuts[0]:.10g}"
    yield from (f"{low:.10g} to below {high:.10g}" for low, high in pairwise(cuts))
    yield f"{cuts[-1]:.10g} or more"
