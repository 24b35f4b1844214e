"""Who would be placed more often under a rule than today, and who less."""

from collections.abc import Iterator
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from housingsim.findings import Notice
from housingsim.optimize.result import Access, Design, PlacedYearly
from housingsim.scenarios.model import Policy
from housingsim.twin.comparing import as_compared
from housingsim.twin.futures.futures import Futures, grouped_by
from housingsim.twin.futures.measured import Measured
from housingsim.twin.history import ListHistory
from housingsim.twin.options import ForecastOptions
from housingsim.twin.plan import Plan
from housingsim.twin.results import Range
from housingsim.twin.twin import Twin

NO_SCORE = "no score"
_BANDS = ""
"""The bands are counted as one more attribute, under a name that no column has."""


def with_score_bands(twin: Twin) -> Futures:
    """The twin's futures, measured by score band as well as by its own groups."""
    history = twin.models.history
    groups = history.groups.assign(**{_BANDS: score_bands(history, twin.options)})
    return grouped_by(twin.futures(), groups)


def with_access(design: Design, futures: Futures, years: float, max_wait_ratio: float) -> Design:
    """Add to a design who gains and loses access, and a warning if its wait is over the limit.

    `futures` are those of `with_score_bands`.
    """
    compared = futures.run_all([Plan(), as_compared(design.policy)])
    groups = _placed_yearly(*compared, years=round(12 * years) / 12)
    access = Access(score_bands=groups.pop(_BANDS), groups=groups)
    design, ratio = replace(design, access=access), wait_ratio(futures, design.policy)
    if ratio > max_wait_ratio:
        message = (
            f"The designed rule aims at a mean wait of at most {max_wait_ratio:g} times today's, "
            f"on the twin's best fit. Over the forecast's futures it is {ratio:.2f} times. "
            "For more room, lower --max-wait-ratio."
        )
        return replace(design, warnings=(*design.warnings, Notice("requirement-missed", message)))
    return design


def wait_ratio(futures: Futures, rule: Policy) -> float:
    """A rule's mean wait as a multiple of today's."""
    today, ruled = futures.run_all([Plan(), as_compared(rule)])
    return ruled.mean_wait.estimate / (today.mean_wait.estimate or np.nan)


def _placed_yearly(
    today: Measured, designed: Measured, *, years: float
) -> dict[str, dict[str, PlacedYearly]]:
    compared = (today, designed, designed - today)

    def yearly(attribute: str, group: str) -> PlacedYearly:
        placed = (each.groups[attribute][group].placed for each in compared)
        return PlacedYearly(*(Range(*(end / years for end in astuple(each))) for each in placed))

    return {name: {g: yearly(name, g) for g in groups} for name, groups in today.groups.items()}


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
