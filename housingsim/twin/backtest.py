"""Fit on all but the last year, replay what came from outside in that year, and compare.

That is the people new to the list, and the units that did not come from turnover. The twin makes
the returns and the turnover itself.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import MEASURES, Figures
from housingsim.findings import Z_95, Progress, silent
from housingsim.twin.calendar import Calendar
from housingsim.twin.fitting.models import fit_models
from housingsim.twin.futures.futures import futures_of
from housingsim.twin.futures.measured import over_runs
from housingsim.twin.futures.processes import replayed
from housingsim.twin.futures.sampling import PosteriorSampler
from housingsim.twin.observed import YEAR, observe
from housingsim.twin.plan import Plan
from housingsim.twin.results import Backtest, Breakdown, Check
from housingsim.twin.twin import Twin

_FEWEST_DAYS_FITTED, _FEWEST_EPISODES_FITTED = 180, 30
_FEWEST_REPLAYS = 200
"""With fewer, the ends of a range are so unsteady that a sound twin would often seem to miss."""
JUDGED = {
    "placed": "the number placed",
    "left": "the number who left",
    "waiting": "the list at the end",
    "mean_wait": "the mean wait",
    "median_wait_of_placed": "the median wait",
    "returned": "the number who came back",
    "housed_alone": "the number who found their own home",
}
"""The measures that the verdict rests on, in words. New arrivals are replayed."""
_MOST_NAMED = 3
_NARROW = 2.5
"""A miss within this many standard deviations is reported as narrow.

A sound twin is this far off on some figure about one time in twenty.
"""


def backtest(twin: Twin, progress: Progress = silent) -> Backtest:
    """Compare each figure of the last year with the range of 95% of the twin's replays.

    The twin is fitted without that year. The test fails if a figure for everyone is outside its
    range, or if those by resource and group miss further, or more often, than chance explains.
    """
    history = twin.models.history
    cut = history.days - YEAR
    if cut < _FEWEST_DAYS_FITTED or len(history.before(cut).listed) < _FEWEST_EPISODES_FITTED:
        summary = (
            "The history is too short to test the twin on. A test sets the last year aside, and "
            f"needs {_FEWEST_DAYS_FITTED} days and {_FEWEST_EPISODES_FITTED} episodes before it. "
            "Treat every forecast as rough, and add earlier years if you have them."
        )
        return Backtest(holds=None, summary=summary, figures={}, resources={}, groups={})
    observed, replays = (
        observe(history, cut, twin.options.least_shown),
        _replay(twin, cut, progress),
    )
    mean, low, high = over_runs(replays)
    expected = mean, np.floor(low), np.ceil(high)  # Records count whole people and whole days.
    # Real arrivals and units are replayed, so a twin's figure can give a hidden one away.
    shown = (np.where(np.isnan(observed), np.nan, each) for each in expected)
    checks = history.layout.unpack(Check, *shown, observed)
    figures = {name: getattr(checks, name) for name in MEASURES}
    is_compared = np.isfinite(observed + mean)[1:]  # The first row is everyone's.
    is_compared &= [name in JUDGED for name in MEASURES]
    by_chance = _most_misses_by_chance(replays[:, 1:][:, is_compared])
    holds, summary = _verdict(figures, dict(_detailed_checks(checks)), by_chance)
    return Backtest(holds, summary, figures, checks.resources, checks.groups)


def _replay(twin: Twin, cut: int, progress: Progress) -> Floats:
    """Today's practice in the last year, as runs × the rows of a layout × measures."""
    history, options = twin.models.history, twin.options
    earlier = history.before(cut)
    calendar, seed = Calendar(earlier.calendar(1).start, YEAR), (options.seed, 1)
    models = fit_models(earlier, options)
    sampler = PosteriorSampler(models, twin.rules, replayed(models, history), calendar, seed)
    futures = futures_of(sampler, max(options.runs, _FEWEST_REPLAYS))
    return futures.run_all([Plan()], progress=progress)[0].runs.figures


def _detailed_checks(checks: Breakdown[Check]) -> Iterator[tuple[str, Check]]:
    """Each known figure by resource or by group, with its name in words."""
    named: dict[str, Figures[Check]] = dict(checks.resources)
    for attribute, groups in checks.groups.items():
        named |= {f"{attribute} {group}": figures for group, figures in groups.items()}
    for who, figures in named.items():
        for name, words in JUDGED.items():
            if math.isfinite((check := getattr(figures, name)).observed + check.estimate):
                yield f"{words} for {who}", check


def _most_misses_by_chance(replays: Floats) -> int:
    """The number of figures outside their 95% ranges that only one replay in forty exceeds.

    `replays` is runs × figures. Groups overlap and their waits move together, so misses come in
    clusters, and a binomial count would raise false alarms.
    """
    if not replays.size:
        return 0
    low, high = np.nanquantile(replays, [0.025, 0.975], axis=0)
    misses = np.sum((replays < np.floor(low)) | (replays > np.ceil(high)), axis=1)
    return int(np.quantile(misses, 0.975, method="higher"))


def _verdict(
    figures: dict[str, Check], parts: dict[str, Check], misses_by_chance: int
) -> tuple[bool | None, str]:
    """Whether the twin reproduced everyone's `figures` and those of its `parts`, and why."""
    overall = {words: figures[name] for name, words in JUDGED.items() if figures[name].missed}
    beyond_chance = NormalDist().inv_cdf(1 - 0.025 / (len(parts) + len(JUDGED)))
    misses = overall | {n: c for n, c in parts.items() if _distance(c) > beyond_chance}
    outside = {name: check for name, check in parts.items() if check.missed}
    if too_many := len(outside) > misses_by_chance:
        misses |= outside
    if misses:
        worst = sorted(misses, key=lambda name: (name not in overall, -_distance(misses[name])))
        named = "; ".join(_in_words(name, misses[name]) for name in worst[:_MOST_NAMED])
        more = f"; and {len(worst) - _MOST_NAMED} more" * (len(worst) > _MOST_NAMED)
        count = too_many * (
            f" Of {len(parts)} figures by resource and group, {len(outside)} fell outside the "
            f"range, and chance explains up to {misses_by_chance}."
        )
        advice = (
            "Something changed that the earlier years do not show, or the twin lacks something, "
            "so the forecasts may be off by as much. Ask what changed; quote only ranges."
            if too_many or max(map(_distance, misses.values())) > _NARROW
            else "That is a narrow miss, such as chance alone gives now and then. Quote the ranges."
        )
        return False, f"The twin did not reproduce last year: {named}{more}.{count} {advice}"
    known = [name for name in JUDGED if math.isfinite(figures[name].observed + figures[name].low)]
    if not {"waiting", "mean_wait"}.intersection(known):
        return (
            None,
            "The twin is untested: last year's figures are too small to show. Treat it as rough.",
        )
    compared = (_in_words(JUDGED[n], figures[n]) for n in ("waiting", "mean_wait") if n in known)
    summary = "; ".join(["The twin reproduced last year without having seen it", *compared]) + "."
    if outside:
        summary += (
            f" Of {len(parts)} figures by resource and group, {len(outside)} fell just outside the "
            "range, which is no more than chance explains."
        )
    return True, summary


def _distance(check: Check) -> float:
    """How far off a figure is, in standard deviations."""
    edge = check.high if check.observed > check.estimate else check.low
    return Z_95 * abs(check.observed - check.estimate) / (abs(edge - check.estimate) + 0.5)


def _in_words(name: str, check: Check) -> str:
    unit = " days" * ("wait" in name.split(" for ")[0])
    return (
        f"{name} was {check.observed:,.0f}{unit}, and the twin gave {check.estimate:,.0f} "
        f"({check.low:,.0f} to {check.high:,.0f})"
    )
