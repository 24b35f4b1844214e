"""How fast something happens now, and how far that may drift, from its counts month by month.

The rate's logarithm takes a random walk, perhaps with a trend, and counts may be lumpier than
Poisson. A gamma filter (after Harvey & Fernandes, 1989) follows the rate under each combination of
drift, trend and lumpiness on a grid, and each is weighed by how well it predicted every next month.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc, gammaln, softmax

from housingsim.arraytypes import Floats
from housingsim.findings import DAYS_PER_YEAR
from housingsim.scenarios.drift import MOST_DRIFT

MONTH = DAYS_PER_YEAR / 12
_DRIFT, _TREND, _LUMPINESS = (
    axis.ravel()
    for axis in np.meshgrid(
        [0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32],
        [0, -0.002, 0.002, -0.005, 0.005, -0.01, 0.01, -0.02, 0.02],
        [1, 1.4, 2, 3, 5, 10, 25],
    )
)
_FEWEST_FOR_DRIFT = 60
_FEWEST_MONTHS_FOR_SEASON, _SEASON_LEVEL = 24, 0.01
_LOG_PRIOR = -np.log1p((_DRIFT / 0.05) ** 2) + np.log(np.where(_TREND == 0, 16, 1) / _LUMPINESS)


@dataclass(frozen=True)
class Rate:
    """An uncertain rate: a mixture of gamma distributions over a grid of assumptions.

    Each point of the grid is a drift, a trend and a lumpiness (the variance of counts over their
    mean). It has a `probability`, and under it today's rate has mean `shape / exposure`.
    """

    probability: Floats
    shape: Floats
    exposure: Floats
    season: tuple[float, ...] = (1.0,)
    """A factor for each month ahead, which then repeat. Their mean is 1."""

    @property
    def level(self) -> float:
        """The rate now, apart from its season, for each unit of exposure."""
        return float(self.probability @ (self.shape / self.exposure))

    def path(self, months: int, rng: np.random.Generator) -> tuple[Floats, float]:
        """The rate in each month of one possible future, and the lumpiness of its counts.

        Trends do not last, so each future carries on a random part of the past one.
        """
        at = rng.choice(len(self.probability), p=self.probability)
        drift, trend = _DRIFT[at], _TREND[at] * rng.random()
        walk = rng.normal(trend, drift, months).cumsum().clip(-MOST_DRIFT, MOST_DRIFT)
        return rng.gamma(self.shape[at]) / self.exposure[at] * np.exp(walk), float(_LUMPINESS[at])

    def monthly_means(self, horizon: float, rng: np.random.Generator) -> Floats:
        """The expected count in each month of one possible future. The rate must be per day."""
        rates, lumpiness = self.path(int(np.ceil(horizon / MONTH)), rng)
        means: Floats = rates * MONTH * np.resize(self.season, len(rates))
        return rng.gamma(means / (lumpiness - 1), lumpiness - 1) if lumpiness > 1 else means


@dataclass(frozen=True)
class DriftingRatio:
    """The ratio of real events to those that a model predicts, as it drifts."""

    ratio: Rate | None
    """None where the events are too few to tell drift from the model's own error."""

    @classmethod
    def of(cls, event_days: Floats, expected: Floats, days: int) -> "DriftingRatio":
        """From the days of the real events, and the number `expected` in each month."""
        real = np.histogram(event_days + 0.5, month_edges(days))[0].astype(float)
        return cls(fit_rate(real, expected) if real.sum() >= _FEWEST_FOR_DRIFT else None)

    def factor(self, rng: np.random.Generator | None = None, months: int = 1) -> float:
        """Today's ratio or, with `rng`, its mean over so many months of one possible future."""
        if self.ratio is None:
            return 1.0
        return float(self.ratio.path(months, rng)[0].mean()) if rng else self.ratio.level


def poisson_times(monthly_means: Floats, horizon: float, rng: np.random.Generator) -> Floats:
    """The sorted days, up to `horizon`, of a Poisson process with these expected monthly counts."""
    months = np.repeat(np.arange(len(monthly_means)), rng.poisson(monthly_means))
    times = np.sort((months + rng.random(len(months))) * MONTH)
    return times[times < horizon]


def month_edges(days: int) -> Floats:
    """The days that divide a history into months, counted back from its end."""
    return np.round(days - MONTH * np.arange(max(days // MONTH, 1), -1, -1)).clip(min=0)


def fit_daily_rate(event_days: Floats, days: int, since: float = 0, seasonal: bool = False) -> Rate:
    """Fit a daily rate to events on `event_days`, from day `since` of a history `days` long."""
    edges = since + month_edges(days - int(since))
    counts = np.histogram(event_days + 0.5, edges)[0].astype(float)
    season = _season(counts * MONTH / np.diff(edges)) if seasonal else np.ones(12)
    exposures = np.diff(edges) * season[np.arange(-len(counts), 0) % 12]
    return replace(fit_rate(counts, exposures), season=tuple(season.tolist()))


def _season(counts: Floats) -> Floats:
    """A factor for each of the twelve months after some monthly counts, by harmonic regression.

    Over a quadratic trend, a yearly and then a half-yearly wave are kept if an F test shows them.
    """
    months, season = np.arange(-len(counts), 12), np.ones(12)
    if len(counts) < _FEWEST_MONTHS_FOR_SEASON:
        return season
    logs, terms = np.log(counts + 0.5), np.vander(months / 12, 3)
    error = np.linalg.lstsq(terms[:-12], logs)[1].sum()
    for cycles in (1, 2):
        angle = 2 * np.pi * cycles * months / 12
        terms = np.column_stack([terms, np.cos(angle), np.sin(angle)])
        fitted, left, *_ = np.linalg.lstsq(terms[:-12], logs)
        freedom = len(counts) - terms.shape[1]
        ratio = (error - left.sum()) / 2 / (left.sum() / freedom + 1e-12)
        if not fdtrc(2, freedom, max(ratio, 0)) < _SEASON_LEVEL:
            break
        season, error = np.exp(terms[-12:, 3:] @ fitted[3:]), left.sum()
    return np.asarray(season / season.mean())


def fit_rate(counts: Floats, exposures: Floats) -> Rate:
    """Fit a rate per unit of exposure to monthly counts, oldest first."""
    counts, exposures = counts[exposures > 0], exposures[exposures > 0]
    # The prior is the whole period's rate, with the weight of half an event.
    shape = np.full(len(_DRIFT), 0.5)
    exposure = shape * max(exposures.sum(), 1e-9) / (counts.sum() + 0.5)
    log_probability = _LOG_PRIOR.copy()
    for count, exposed in zip(counts, exposures, strict=True):
        faded = 1 / (1 + shape * _DRIFT**2)
        shape, exposure = shape * faded, exposure * faded / np.exp(_TREND)
        mean = shape / exposure * exposed
        log_probability += _negative_binomial(count, mean, _LUMPINESS * mean + mean**2 / shape)
        shape, exposure = shape + count / _LUMPINESS, exposure + exposed / _LUMPINESS
    return Rate(softmax(log_probability), shape, exposure)


def _negative_binomial(count: float, mean: Floats, variance: Floats) -> Floats:
    """The log probability of a count, less a part that depends on the count alone."""
    chance, size = mean / variance, mean**2 / (variance - mean)
    log: Floats = gammaln(count + size) - gammaln(size) + size * np.log(chance)
    return log + count * np.log1p(-chance)
