"""The uncertainty of a twin's rates, summed up as a scenario's `[drift]`."""

import numpy as np

from housingsim.scenarios.drift import Drift, RandomWalk
from housingsim.scenarios.fields import MOST_LOG_SPREAD
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.rates import Rate

MONTHS = 36
"""The span that a saved twin's summaries suit best."""
_DRAWS = 500


def drift_of(models: Models, rng: np.random.Generator) -> Drift:
    """A random walk for each rate that the twin's futures draw."""
    by_rate = {name: each for name, each in models.units.items() if name not in models.loop.stocks}
    return Drift(
        arrivals=_walk(new_arrivals(models), rng),
        leaving=_walk(models.leaving_drift, rng),
        resources={name: _walk(each, rng) for name, each in by_rate.items()},
    )


def new_arrivals(models: Models) -> Rate:
    """The rate of the arrivals that do not come from the twin's own returns."""
    return models.loop.returns.new_arrivals if models.loop.returns else models.arrivals


def _walk(rate: Rate, rng: np.random.Generator) -> RandomWalk:
    """Match the moments of a rate's first month, and of its mean over `MONTHS`.

    The mean of a random walk's first n steps has about n / 3 times the variance of one.
    """
    paths, lumpiness = zip(*(rate.path(MONTHS, rng) for _ in range(_DRAWS)), strict=True)
    first, overall = np.array(paths)[:, 0], np.mean(paths, axis=1)
    today, in_all = (np.log1p(each.var() / each.mean() ** 2) for each in (first, overall))
    monthly = max(in_all - today, 0) * 3 / MONTHS
    trend = np.log(overall.mean() / first.mean()) * 2 / MONTHS - monthly / 2
    return RandomWalk(
        error=round(min(float(today) ** 0.5, MOST_LOG_SPREAD), 3),
        monthly=round(float(monthly) ** 0.5, 4),
        trend=round(float(trend), 4),
        lumpiness=round(float(np.mean(lumpiness)), 2),
    )
