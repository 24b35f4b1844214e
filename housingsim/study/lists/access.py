"""Who would be placed more often under a rule than today, and who less."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from housingsim.findings import DAYS_PER_YEAR, Notice, silent
from housingsim.optimize.result import DESIGNED, Access, Design, PlacedYearly
from housingsim.scenarios.model import Policy
from housingsim.twin.breakdown import Layout, over_runs
from housingsim.twin.fit import Twin
from housingsim.twin.futures import AddedUnits, Runs, run_futures
from housingsim.twin.history import ListHistory
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import TODAY, Range

NO_SCORE = "no score"
_BANDS = ""
"""The bands are counted as if they were one more attribute, under a name that no column has."""


def banded_layout(history: ListHistory, options: ForecastOptions) -> Layout:
    """The history's layout, with further rows for the score bands."""
    groups = history.groups.assign(**{_BANDS: score_bands(history, options)})
    return Layout(replace(history, groups=groups))


def with_access(
    design: Design, layout: Layout, runs: Mapping[str, Runs], years: float, max_wait_ratio: float
) -> Design:
    """Add to a design what a forecast's futures, measured in a `banded_layout`, say of it.

    That is who gains and loses access, and a warning if its wait is over the limit.
    """
    today, designed, days = runs[TODAY], runs[DESIGNED], _days_ahead(layout.history, years)
    before, after, change = (
        layout.unpack(Range, *over_runs(figures * DAYS_PER_YEAR / days))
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
    design = replace(design, access=Access(score_bands=groups.pop(_BANDS), groups=groups))
    wait_ratio = _wait_ratio(layout, today, designed)
    if wait_ratio > max_wait_ratio:
        message = (
            f"The designed rule aims at a mean wait of at most {max_wait_ratio:g} times today's, "
            f"on the twin's best fit. Over the forecast's futures it is {wait_ratio:.2f} times. "
            "For more room, lower --max-wait-ratio."
        )
        return replace(design, warnings=(*design.warnings, Notice("requirement-missed", message)))
    return design


def forecast_wait_ratio(rule: Policy, twin: Twin, options: ForecastOptions) -> float:
    """A rule's mean wait as a multiple of today's, on the futures that a forecast would meet."""
    history, rng = twin.history, np.random.default_rng([options.seed, 2])
    layout, end = Layout(history), np.array([float(_days_ahead(history, options.years))])
    ((today, designed),) = run_futures(
        twin,
        history.values,
        {DESIGNED: rule},
        [AddedUnits()],
        layout,
        end,
        options.runs,
        rng,
        silent,
    )
    return _wait_ratio(layout, today, designed)


def _wait_ratio(layout: Layout, today: Runs, rule: Runs) -> float:
    before, after = (layout.unpack(Range, *over_runs(each.figures)) for each in (today, rule))
    return after.mean_wait.estimate / (before.mean_wait.estimate or np.nan)


def _days_ahead(history: ListHistory, years: float) -> int:
    return int((history.end + pd.DateOffset(months=round(12 * years)) - history.end).days)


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
