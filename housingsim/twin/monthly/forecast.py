"""Forecasting a list from its monthly counts, and testing the method on their last year."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import MEASURES
from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.records.privacy import count_text
from housingsim.twin.monthly.counts import YEAR, Counts, read_counts
from housingsim.twin.monthly.futures import LEAVING_DOUBT, Futures, futures_of, with_placements
from housingsim.twin.monthly.options import MonthlyOptions
from housingsim.twin.monthly.results import MonthlyForecast
from housingsim.twin.results import TODAY, Backtest, Breakdown, Check, Month, PolicyForecast, Range

LABELS = {
    "placed": "people placed",
    "left": "people who left without a placement",
    "waiting": "people waiting at the end",
}
"""The figures that counts can tell, in words."""

_MONTHS_TO_TEST = 2 * YEAR
_UNKNOWN = Range(math.nan, math.nan, math.nan)

_Figure = TypeVar("_Figure")


def forecast_monthly(
    counts: pd.DataFrame, options: MonthlyOptions | None = None, *, source: str = ""
) -> MonthlyForecast:
    """Forecast a list from a row a month of `month`, `arrived`, `placed`, `left` and `waiting`.

    Counts tell how many will be placed, leave and be waiting. They cannot tell how long those
    placed have waited, how groups fare, or what another rule would do. `source` is the file that
    the counts came from, which an error in them then names.
    """
    options = options or MonthlyOptions()
    try:
        history, min_count = read_counts(counts), options.min_count
    except InputError as error:
        raise InputError(f"{source}: {error}" if source else str(error)) from None
    months = round(options.years * YEAR)
    names = [history.month(len(history) + ahead) for ahead in range(months)]
    today = futures_of(history, months, min_count)
    added = {}
    if options.add_yearly:
        more = with_placements(today, history, options.add_yearly, options.seed)
        added[TODAY] = _policy(more, today, names)
    backtest = _backtest(history, min_count)
    observed = {name: _shown(count, min_count) for name, count in _last_year(history).items()}
    return MonthlyForecast(
        start=history.month(0),
        end=history.month(len(history) - 1),
        years=months / YEAR,
        add_yearly=options.add_yearly,
        observed_months=min(len(history), YEAR),
        observed=_breakdown(observed, math.nan),
        past_months={
            history.month(at): _shown(size, min_count) for at, size in enumerate(history.waiting)
        },
        imbalance=float(history.unexplained.mean()),
        backtest=backtest,
        policies={TODAY: _policy(today, today, names)},
        added=added,
        warnings=tuple(_notices(history, backtest, months, options)),
        options=options,
    )


def _last_year(counts: Counts) -> dict[str, int]:
    return {
        "placed": int(counts.placed[-YEAR:].sum()),
        "left": int(counts.left[-YEAR:].sum()),
        "waiting": int(counts.waiting[-1]),
    }


def _shown(count: float, min_count: int) -> float:
    return math.nan if 0 < count < min_count else int(count)


def _range(draws: Floats) -> Range:
    return Range(*(round(end) for end in np.quantile(draws, [0.5, 0.025, 0.975]).tolist()))


def _ranges(futures: Futures) -> dict[str, Range]:
    return {
        "placed": _range(futures.placed),
        "left": _range(futures.left),
        "waiting": _range(futures.waiting[:, -1]),
    }


def _breakdown(known: dict[str, _Figure], unknown: _Figure) -> Breakdown[_Figure]:
    return Breakdown(**(dict.fromkeys(MEASURES, unknown) | known), resources={}, groups={})


def _policy(futures: Futures, today: Futures, months: list[str]) -> PolicyForecast:
    return PolicyForecast(
        **vars(_breakdown(_ranges(futures), _UNKNOWN)),
        versus_today=_breakdown(_ranges(futures - today), _UNKNOWN),
        months=tuple(map(Month, months, map(_range, futures.waiting.T))),
    )


def _backtest(counts: Counts, min_count: int) -> Backtest:
    """Forecast the last year from the months before it, and set it beside what happened."""
    if len(counts) < _MONTHS_TO_TEST:
        summary = (
            f"The history is too short to test the forecast: that takes {_MONTHS_TO_TEST} months, "
            f"and there are {len(counts)}. Its ranges rest on few past errors, and may be wrong. "
            "Add earlier months if you have them."
        )
        return Backtest(None, summary, {}, {}, {})
    ranges = _ranges(futures_of(counts.first(len(counts) - YEAR), YEAR, min_count))
    checks = {
        name: Check(**asdict(ranges[name]), observed=count)
        for name, count in _last_year(counts).items()
    }
    misses = [
        f"{count_text(int(check.observed), min_count)} {LABELS[name]}, where it expected "
        f"{check.low:,} to {check.high:,}"
        for name, check in checks.items()
        if check.missed
    ]
    summary = (
        f"The back-test missed, so treat this forecast with caution. Last year had "
        f"{'; and '.join(misses)}."
        if misses
        else "The back-test holds: forecast from the months before it, last year's placements, "
        "departures and final list all fell within their 95% ranges."
    )
    figures = dict.fromkeys(MEASURES, Check(**asdict(_UNKNOWN), observed=math.nan)) | {
        name: replace(check, observed=_shown(check.observed, min_count))
        for name, check in checks.items()
    }
    return Backtest(not misses, summary, figures, {}, {})


def _notices(
    counts: Counts, backtest: Backtest, months: int, options: MonthlyOptions
) -> Iterator[Notice]:
    if not backtest.holds:
        code = "short-history" if backtest.holds is None else "backtest-missed"
        yield Notice(code, backtest.summary)
    if months > YEAR:
        yield Notice(
            "long-horizon",
            "Ranges more than a year ahead are extended from the errors of shorter forecasts, and "
            "the back-test does not check them. Plan on the first year, and forecast again then.",
        )
    if counts.unexplained.any():
        gap = counts.unexplained.mean()
        yield Notice(
            "flows-do-not-balance",
            f"The flows do not balance. On average the list ends a month {abs(gap):,.1f} people "
            f"{'shorter' if gap < 0 else 'longer'} than arrivals, placements and departures imply, "
            f"and a typical month is out by {np.abs(counts.unexplained).mean():,.1f} either way. "
            "People may be ageing out, or counted differently from column to column. The list is "
            "forecast from its own past, and not from the flows. Check how each column is "
            "counted.",
        )
    if options.add_yearly:
        yield Notice(
            "added-placements-assumed",
            "What added placements do is modelled, and the back-test does not check it. Some of "
            f"those placed would have left anyway: the ranges assume from 1/{LEAVING_DOUBT} to "
            f"{LEAVING_DOUBT} times as fast as the average person waiting. They also assume that "
            "the added places draw no more people to the list, and that nobody placed returns. "
            "Quote the range of the change, not its single figure.",
        )
    if any(
        0 < count < options.min_count for count in (*counts.waiting, *_last_year(counts).values())
    ):
        yield Notice(
            "small-counts-hidden",
            f"Counts below {options.min_count} are hidden, and a forecast that would start from "
            "one starts from half that number. If the counts are public, give --min-count 0.",
        )
    yield Notice(
        "counts-only",
        "Monthly counts cannot tell how long those placed had waited, how groups fare, or what "
        "another rule would do. Those need records with a row for each person.",
    )
