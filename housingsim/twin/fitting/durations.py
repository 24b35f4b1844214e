"""How long searches, tenancies and absences last: piecewise-constant proportional hazards.

    hazard(x, t) = baseline(step of t) × exp(x · slopes)

The log baseline is a random walk over the steps, so a step with few events follows its neighbors.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.twin.fitting.posterior import FIXED, Posterior, Slopes, fit_posterior, gram
from housingsim.twin.fitting.rates import DriftingRatio, month_edges
from housingsim.twin.fitting.recency import recency
from housingsim.twin.fitting.stepwise import MOST_LOG_HAZARD, SAME_DAY

STEPS = np.array(
    [
        *(0, 7, 14, 21, 31, 45, 60, 90, 120, 150, 180, 225, 270, 315, 360, 400),
        *(450, 540, 630, 720, 780, 900, 1095, 1460, 1825, 2555, 3650.0),
    ]
)
"""The days elapsed at which each step begins. Steps are short where programs have time limits."""
_ENDS = np.append(STEPS[1:], np.inf)
_LEVELS = np.tri(len(STEPS))
_MOST_SPELLS = 40_000


class Spells(NamedTuple):
    """Spells of one kind, by the days of a history. Those that `finished` did so in the event."""

    rows: Ints
    began: Floats
    ended: Floats
    finished: Bools

    def only(self, which: Bools | Ints) -> "Spells":
        """Some of the spells."""
        return Spells(self.rows[which], self.began[which], self.ended[which], self.finished[which])

    def sample(self, rng: np.random.Generator) -> "Spells":
        """As many of the spells as a fit needs."""
        return self.only(rng.permutation(len(self.rows))[:_MOST_SPELLS])


@dataclass(frozen=True)
class Hazard:
    """A fitted hazard. Its coefficients are those of the baseline, and then the slopes."""

    posterior: Posterior
    log_crude_rate: float
    drift: DriftingRatio

    def draw(self, rng: np.random.Generator | None, months: int) -> tuple[Floats, Floats]:
        """The baseline and the slopes: the best fit, or with `rng` those of a future so long."""
        coefficients = self.posterior.draw(rng) if rng else self.posterior.mean
        levels, slopes = np.split(coefficients, [len(STEPS)])
        return self.drift.factor(rng, months) * np.exp(
            self.log_crude_rate + _LEVELS @ levels
        ), slopes


def fit_durations(spells: Spells, features: Floats, blocks: Ints, days: int) -> Hazard:
    """Fit a hazard by Poisson regression, with recent years counting most.

    A spell that began before day 0 is at risk only from that day (left truncation).
    """
    entered, lengths = (-spells.began).clip(min=0), spells.ended - spells.began
    lengths = np.maximum(lengths, entered + SAME_DAY)
    weights = recency(days - spells.began[:, None] - STEPS)
    at_risk = np.minimum(lengths[:, None], _ENDS) - np.maximum(entered[:, None], STEPS)
    exposure = weights * at_risk.clip(min=0)
    in_step = np.searchsorted(_ENDS, lengths)[:, None] == np.arange(len(STEPS))
    events = weights * in_step * spells.finished[:, None]
    by_step, by_spell = events.sum(axis=0), events.sum(axis=1)
    crude = float(np.log((by_step.sum() + 0.5) / (exposure.sum() + 1)))

    def likelihood(coefficients: Floats) -> tuple[float, Slopes]:
        levels, personal = np.split(coefficients, [len(STEPS)])
        logs = np.minimum(crude + _LEVELS @ levels, MOST_LOG_HAZARD)
        own = np.minimum(features @ personal, MOST_LOG_HAZARD)
        expected = exposure * np.outer(np.exp(own), np.exp(logs))

        def slopes() -> tuple[Floats, Floats]:
            of_steps, of_spells = expected.sum(axis=0), expected.sum(axis=1)
            mixed = features.T @ expected @ _LEVELS
            information = [[gram(_LEVELS, of_steps), mixed.T], [mixed, gram(features, of_spells)]]
            gradient = np.append((by_step - of_steps) @ _LEVELS, (by_spell - of_spells) @ features)
            return gradient, np.block(information)

        return float(by_step @ logs + by_spell @ own - expected.sum()), slopes

    later = len(STEPS) - 1
    every = np.concatenate([[FIXED], np.zeros(later, dtype=np.int64), blocks + 1])
    spreads = np.concatenate([[3.0], np.full(later, 0.5), np.full(len(blocks), 0.1)])
    posterior = fit_posterior(likelihood, every, spreads)

    levels, personal = np.split(posterior.mean, [len(STEPS)])
    rates, factors = np.exp(crude + _LEVELS @ levels), np.exp(features @ personal)
    elapsed = ((edge - spells.began).clip(entered, lengths) for edge in month_edges(days))
    expected = np.diff([factors @ cumulative(rates, each) for each in elapsed])
    return Hazard(posterior, crude, DriftingRatio.of(spells.ended[spells.finished], expected, days))


def cumulative(rates: Floats, elapsed: Floats) -> Floats:
    """The cumulative hazard of a baseline after some numbers of days."""
    totals = np.append(0, np.cumsum(rates[:-1] * np.diff(STEPS)))
    beyond = rates[-1] * (elapsed - STEPS[-1]).clip(min=0)
    return np.asarray(np.interp(elapsed, STEPS, totals) + beyond)


def mean_days(steps: Floats, rates: Floats) -> float:
    """The mean of a duration whose hazard is a step function, and is never 0."""
    surviving = np.exp(-np.append(0, np.cumsum(rates[:-1] * np.diff(steps))))
    return float(np.sum((surviving - np.append(surviving[1:], 0)) / rates.clip(min=1e-12)))


def as_mixture(first: Floats, second: Floats) -> tuple[Floats, Floats, float]:
    """Two competing hazards, as the hazard of the spells that end in each, and the second's share.

    An engine draws how a search will end before it draws when. Both forms have the same cumulative
    incidence as each step begins.
    """
    both = first + second
    surviving = np.exp(-cumulative(both, STEPS))
    ending = surviving - np.append(surviving[1:], 0)

    def given(cause: Floats) -> tuple[Floats, float]:
        to_come = np.cumsum((ending * cause / both)[::-1])[::-1]
        rates = -np.diff(np.log(to_come + 1e-300)) / np.diff(STEPS)
        return np.append(np.where(to_come[1:] > 1e-200, rates, both[:-1]), both[-1]), to_come[0]

    (of_first, _), (of_second, share) = given(first), given(second)
    return of_first, of_second, float(share)
