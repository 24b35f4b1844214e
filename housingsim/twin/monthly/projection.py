"""Carrying a series of counts forward, with intervals sized by the method's own past errors.

Rates drift, so intervals from fixed rates and Poisson noise are far too narrow. Here the same
forecast is made from every earlier month, and its errors, on a log scale, give the spread.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from housingsim.arraytypes import Floats
from housingsim.twin.monthly.counts import MOST_PEOPLE, YEAR, Counts

_OFFSET = 5.0
"""People added before taking logs, so that a step from 0 to 2 is not taken for a vast change."""
_TREND_KEPT = 0.25
_TREND_FADE = 0.9
"""A quarter of the last year's trend is carried forward, and it fades by a tenth each month."""
_HORIZONS = np.arange(1, YEAR + 1)
"""The months ahead at which errors are measured."""
_PRIOR_WEIGHT = 12
"""What one-month errors imply for a longer horizon counts as this many independent errors."""


@dataclass(frozen=True)
class Projection:
    """A count at each month ahead: on the log scale, `centre` plus `spread` times Student's t."""

    centre: Floats
    spread: Floats
    freedom: Floats

    def quantiles(self, shares: Floats) -> Floats:
        """Whole people, never below 0, with a row for each share and a column for each month."""
        logs = self.centre + self.spread * special.stdtrit(self.freedom, shares[:, None])
        people = np.exp(np.minimum(logs, _log(np.array(MOST_PEOPLE * YEAR**2)))) - _OFFSET
        return np.asarray(np.maximum(people, 0).round())


def project_list(counts: Counts, months: int, min_count: int) -> Projection:
    """The size of the list as each of the coming months ends: no change, plus a damped trend."""
    logs = _log(counts.waiting)
    now = np.arange(len(logs))
    trend = (logs - logs[np.maximum(now - YEAR, 0)]) / YEAR
    ahead = np.arange(1, months + 1)
    carried = _TREND_KEPT * np.cumsum(_TREND_FADE ** np.arange(1, max(months, YEAR) + 1))

    def errors(horizon: int) -> Floats:
        forecasts = logs + trend * carried[horizon - 1]
        return np.asarray(logs[horizon:] - forecasts[:-horizon])

    # One-month errors add up as in a random walk, but a bias beyond chance adds up in full.
    steps = errors(1)
    bias_squared = max(steps.mean() ** 2 - steps.var(ddof=1) / len(steps), 0)
    implied = (np.mean(steps**2) - bias_squared) * _HORIZONS + bias_squared * _HORIZONS**2
    spread, freedom = _measured_spread(errors, implied, months)
    size, doubt = _as_shown(counts.waiting[-1], min_count)
    # Chance alone, in a steady list that people join and leave independently (M/M/∞).
    moves = (counts.arrived + counts.placed + counts.left)[-YEAR:].mean() + 1 / YEAR
    chance = 2 * (size + 1) * -np.expm1(-ahead * moves / (2 * (size + 1)))
    least = np.sqrt(chance + doubt) / (size + _OFFSET)
    centre = _log(np.array(size)) + trend[-1] * carried[:months]
    return Projection(centre, _at_least(spread, freedom, least), freedom)


def project_total(flow: Floats, months: int, min_count: int) -> Projection:
    """A flow's running total over the coming months, at its mean rate in the last year."""
    totals = np.concatenate([[0], flow.cumsum()])
    seen = np.arange(1, len(totals))
    window = np.minimum(seen, YEAR)
    rates = (totals[seen] - totals[seen - window]) / window
    ahead = np.arange(1, months + 1)

    def errors(horizon: int) -> Floats:
        came = totals[1 + horizon :] - totals[1:-horizon]
        return _log(came) - _log(rates[:-horizon] * horizon)

    # A drifting rate moves away from last year's with the time between the two spans' middles.
    implied = np.mean(errors(1) ** 2) * (YEAR + _HORIZONS) / (YEAR + 1)
    spread, freedom = _measured_spread(errors, implied, months)
    recent, doubt = _as_shown(flow[-YEAR:].sum(), min_count)
    scale = ahead / window[-1]
    # Poisson chance, both in the months to come and in those that gave the rate.
    chance = (recent + 1) * (scale + scale**2)
    least = np.sqrt(chance + doubt * scale**2) / (recent * scale + _OFFSET * np.maximum(scale, 1))
    return Projection(_log(recent * scale), _at_least(spread, freedom, least), freedom)


def _measured_spread(
    errors: Callable[[int], Floats], implied: Floats, months: int
) -> tuple[Floats, Floats]:
    """The root mean square of past errors at each month ahead, and its degrees of freedom.

    Forecasts from neighbouring months share most of their error: for a random walk, n errors at
    horizon h are worth 3hn / (2h² + 1) independent ones. That is few, so they are pooled with the
    mean square `implied` by one-month errors. Beyond a year the spread grows as it did within the
    year, but no slower than a random walk's and no faster than a trend's.
    """
    past = [errors(horizon) for horizon in _HORIZONS.tolist()]
    found = np.array([len(each) for each in past])
    worth = 3 * _HORIZONS / (2 * _HORIZONS**2 + 1)
    squares = worth * np.array([each @ each for each in past]) + _PRIOR_WEIGHT * implied
    weight = worth * found + _PRIOR_WEIGHT
    spread, freedom = np.sqrt(squares / weight), np.minimum(weight, found[0])
    power = np.clip(np.log(spread[-1] / spread[0]) / np.log(YEAR), 0.5, 1) if spread[0] else 0.5
    ahead = np.arange(1, months + 1)
    nearest = np.minimum(ahead, YEAR)
    return spread[nearest - 1] * (ahead / nearest) ** power, freedom[nearest - 1]


def _at_least(spread: Floats, freedom: Floats, chance: Floats) -> Floats:
    """Widen a t-distributed `spread` until its 95% interval covers that of the normal `chance`."""
    return np.asarray(
        np.maximum(spread, chance * special.ndtri(0.975) / special.stdtrit(freedom, 0.975))
    )


def _as_shown(count: float, min_count: int) -> tuple[float, float]:
    """The count to start from, and its variance. A forecast must not give away a hidden count."""
    return (min_count / 2, min_count**2 / 12) if 0 < count < min_count else (count, 0)


def _log(people: Floats) -> Floats:
    return np.log(people + _OFFSET)
