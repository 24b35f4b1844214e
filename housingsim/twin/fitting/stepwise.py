"""Regressions on a person's columns and on steps of time waited.

    prediction(x, step) = level(step) + x·always + x·early × (how early the step is)

The prediction is the logarithm of a hazard, the log odds of an event, or a mean.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import expit

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import WAITING, Episodes
from housingsim.twin.fitting.posterior import (
    FIXED,
    Likelihood,
    Posterior,
    Slopes,
    fit_posterior,
    gram,
)

WAIT_STEPS = np.array([0, 3, 7, 14, 21, 30, 45, 60, 90, 135, 180, 270, 365, 550, 730, 1095.0])
"""The days waited at which each step begins. The last has no end."""
STEP_ENDS = np.append(WAIT_STEPS[1:], np.inf)
_EARLINESS = np.exp(-WAIT_STEPS / 45)
_POWERS = np.vander(_EARLINESS, 3, increasing=True)
"""Steps × the earliness of each to the powers 0, 1 and 2."""
_LEVELS = np.tri(len(WAIT_STEPS))
"""Each step's level is that of the step before, plus a coefficient."""
_USUAL_HAZARD = 0.01
MOST_LOG_HAZARD = 5.0
"""Keeps a wild trial step from overflowing. At this hazard a wait ends within minutes."""
SAME_DAY = 1 / 3
"""The mean length of a wait that begins and ends on one date."""

_Fit: TypeAlias = Callable[[Floats], tuple[float, Floats, Floats]]
"""Given people × steps of predictions: the log-likelihood, and each one's slope and curvature."""


@dataclass(frozen=True)
class StepModel:
    """A fitted regression. `link` turns its linear prediction into a hazard, chance or mean."""

    posterior: Posterior
    link: Callable[[Floats], Floats]

    def predict(self, features: Floats, rng: np.random.Generator | None = None) -> Floats:
        """People × steps: the best fit, or with `rng` one that the records also allow."""
        coefficients = self.posterior.draw(rng) if rng else self.posterior.mean
        return self.link(_linear(features, coefficients))


def fit_hazard(features: Floats, blocks: Ints, exposure: Floats, events: Floats) -> StepModel:
    """A daily hazard, by Poisson regression on people × steps of days at risk and of events."""

    def log_hazard(linear: Floats) -> Floats:
        return np.asarray(np.minimum(linear + np.log(_USUAL_HAZARD), MOST_LOG_HAZARD))

    def fit(linear: Floats) -> tuple[float, Floats, Floats]:
        expected = exposure * np.exp(logs := log_hazard(linear))
        return float(np.vdot(events, logs) - expected.sum()), events - expected, expected

    return StepModel(_posterior(features, blocks, fit), lambda linear: np.exp(log_hazard(linear)))


def fit_mean(
    features: Floats, blocks: Ints, steps: Ints, values: Floats, binary: bool
) -> StepModel:
    """The mean of a value that each person shows in one step. If `binary`, it is 0 or 1.

    A column's trend is hardly shrunk. Where units go to high scores, few such people leave unplaced
    and the trend is what predicts for them, so to shrink it would bias an effect.
    """
    trends = np.bincount(blocks)[blocks] == 1
    seen = steps[:, None] == np.arange(len(WAIT_STEPS))
    centre, scale = (values.mean(), values.std() or 1.0) if len(values) else (0.0, 1.0)

    def logistic(linear: Floats) -> tuple[float, Floats, Floats]:
        own = linear[seen]
        value, chance = float(values @ own - np.logaddexp(0, own).sum()), expit(own)[:, None]
        return value, seen * (values[:, None] - chance), seen * (chance * (1 - chance))

    def normal(linear: Floats) -> tuple[float, Floats, Floats]:
        errors = seen * (((values - centre) / scale)[:, None] - linear)
        return float(-np.vdot(errors, errors) / 2), errors, seen.astype(float)

    if binary:
        return StepModel(_posterior(features, blocks, logistic, trends), expit)
    posterior = _posterior(features, blocks, normal, trends)
    return StepModel(posterior, lambda linear: centre + scale * linear)


def wait_lengths(episodes: Episodes, end: float) -> Floats:
    """Days on the list by day `end`. Records give dates, so people come and go at midday."""
    settled = np.maximum(episodes["ended"] - episodes["arrived"], SAME_DAY)
    so_far = end - episodes["arrived"] - 0.5
    return np.asarray(np.where(episodes["resource"] == WAITING, so_far, settled))


def days_at_risk(episodes: Episodes, start: float, end: float) -> Floats:
    """Episodes × steps: the days spent on the list in each step, between two days."""
    arrived = episodes["arrived"] + 0.5
    first, last = start - arrived, np.minimum(wait_lengths(episodes, end), end - arrived)
    spent = np.minimum(last[:, None], STEP_ENDS) - np.maximum(first[:, None], WAIT_STEPS)
    return np.asarray(spent.clip(min=0))


def _linear(features: Floats, coefficients: Floats) -> Floats:
    levels, personal = np.split(coefficients, [len(WAIT_STEPS)])
    always_and_early = features @ personal.reshape(2, -1).T
    return np.asarray(_LEVELS @ levels + always_and_early @ _POWERS[:, :2].T)


def _posterior(features: Floats, blocks: Ints, fit: _Fit, free: Bools | bool = False) -> Posterior:
    """The coefficients of features that are marked `free` keep a wide prior for `always`."""
    later_steps, own = len(WAIT_STEPS) - 1, blocks + 1
    always, narrow = np.where(free, FIXED, own), np.full(len(own), 0.1)
    every = np.concatenate([[FIXED], np.zeros(later_steps), always, own + len(set(own))])
    spreads = np.concatenate(
        [[3.0], np.full(later_steps, 0.5), np.where(free, 0.5, narrow), narrow]
    )
    return fit_posterior(_likelihood(features, fit), every.astype(np.int64), spreads)


def _likelihood(features: Floats, fit: _Fit) -> Likelihood:
    def likelihood(coefficients: Floats) -> tuple[float, Slopes]:
        value, slope, curvature = fit(_linear(features, coefficients))

        def slopes() -> tuple[Floats, Floats]:
            personal = (slope @ _POWERS[:, :2]).T @ features
            by_step = features.T @ curvature
            mixed = np.vstack([by_step, by_step * _EARLINESS]) @ _LEVELS
            always, both, early = (gram(features, each) for each in (curvature @ _POWERS).T)
            information = [
                [(_LEVELS.T * curvature.sum(axis=0)) @ _LEVELS, mixed.T],
                [mixed, np.block([[always, both], [both, early]])],
            ]
            return np.append(slope.sum(axis=0) @ _LEVELS, personal), np.block(information)

        return value, slopes

    return likelihood
