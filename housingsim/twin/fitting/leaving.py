"""Who leaves the list unplaced, and when: a Poisson regression on steps of time waited.

    log hazard(x, step) = level(step) + x·always + x·early × (how early the step is)

Being placed, or the end of the records, censors a wait. Someone who was already waiting when the
records began is at risk only from that day.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.episodes.table import LEFT, WAITING, Episodes
from housingsim.twin.fitting.posterior import FIXED, Likelihood, Posterior, Slopes, fit_posterior
from housingsim.twin.fitting.recency import recency
from housingsim.twin.fitting.terms import Term, blocks_of, features_of
from housingsim.twin.history import ListHistory

WAIT_STEPS = np.array([0, 3, 7, 14, 21, 30, 45, 60, 90, 135, 180, 270, 365, 550, 730, 1095.0])
"""The days waited at which each step begins. The last has no end."""
_STEP_ENDS = np.append(WAIT_STEPS[1:], np.inf)
_EARLINESS = np.exp(-WAIT_STEPS / 45)
_LEVELS = np.tri(len(WAIT_STEPS))
"""Each step's level is that of the step before, plus a coefficient."""
_USUAL_LEVEL = np.log(0.01)
_MOST_LOG_RATE = 5.0
"""A cap that stops the optimiser from overflowing. At this rate people leave within minutes."""
_SAME_DAY = 1 / 3
"""The mean length of a wait that begins and ends on one date."""
_MOST_EPISODES = 40_000


@dataclass(frozen=True)
class Leaving:
    """The fitted hazard of leaving."""

    terms: Sequence[Term]
    posterior: Posterior

    def features(self, values: pd.DataFrame) -> Floats:
        """Encode people's columns as the features that `rates` takes."""
        return features_of(self.terms, values)

    def rates(self, features: Floats, coefficients: Floats | None = None) -> Floats:
        """People × steps: the daily hazard, by default at the best coefficients."""
        chosen = self.posterior.mean if coefficients is None else coefficients
        return np.exp(_log_rates(features, chosen))


def fit_leaving(history: ListHistory, terms: Sequence[Term], rng: np.random.Generator) -> Leaving:
    """Fit the hazard, with recent years counting most."""
    episodes = history.listed
    if len(episodes) > _MOST_EPISODES:
        episodes = rng.choice(episodes, _MOST_EPISODES, replace=False)
    exposure = days_at_risk(episodes, 0, history.days)
    last_step = np.searchsorted(_STEP_ENDS, _lengths(episodes, history.days))
    left = (episodes["resource"] == LEFT)[:, None] & (last_step[:, None] == range(len(WAIT_STEPS)))
    # A weight must not depend on when the wait ended, so it is that of the day the step began.
    weights = recency(history.days - episodes["arrived"][:, None] - WAIT_STEPS)
    features = features_of(terms, history.values.iloc[episodes["cohort"]])
    own = blocks_of(terms) + 1
    blocks = np.concatenate([[FIXED], np.zeros(len(WAIT_STEPS) - 1), own, own + len(set(own))])
    spreads = np.concatenate([[3.0], np.full(len(WAIT_STEPS) - 1, 0.5), np.full(2 * len(own), 0.1)])
    likelihood = _likelihood(features, weights * exposure, weights * left)
    return Leaving(terms, fit_posterior(likelihood, blocks.astype(np.int64), spreads))


def days_at_risk(episodes: Episodes, start: float, end: float) -> Floats:
    """Episodes × steps: the days spent on the list in each step, between two days."""
    arrived = episodes["arrived"] + 0.5
    first, last = start - arrived, np.minimum(_lengths(episodes, end), end - arrived)
    spent = np.minimum(last[:, None], _STEP_ENDS) - np.maximum(first[:, None], WAIT_STEPS)
    return np.asarray(spent.clip(min=0))


def _lengths(episodes: Episodes, end: float) -> Floats:
    """Each episode's days on the list, up to day `end` for those still waiting.

    Records give only dates, so people are taken to come and go at midday.
    """
    settled = np.maximum(episodes["ended"] - episodes["arrived"], _SAME_DAY)
    so_far = end - episodes["arrived"] - 0.5
    return np.asarray(np.where(episodes["resource"] == WAITING, so_far, settled))


def _log_rates(features: Floats, coefficients: Floats) -> Floats:
    levels, always, early = np.split(
        coefficients, [len(WAIT_STEPS), len(WAIT_STEPS) + features.shape[1]]
    )
    personal = (features @ always)[:, None] + np.outer(features @ early, _EARLINESS)
    log_rates: Floats = _USUAL_LEVEL + _LEVELS @ levels + personal
    return np.minimum(log_rates, _MOST_LOG_RATE)


def _likelihood(features: Floats, exposure: Floats, left: Floats) -> Likelihood:
    shapes = (np.ones(len(WAIT_STEPS)), _EARLINESS)

    def likelihood(coefficients: Floats) -> tuple[float, Slopes]:
        log_rates = _log_rates(features, coefficients)
        expected = exposure * np.exp(log_rates)

        def slopes() -> tuple[Floats, Floats]:
            surplus = left - expected
            gradient = [surplus.sum(axis=0) @ _LEVELS, *((surplus @ s) @ features for s in shapes)]
            mixed = [features.T @ (expected * shape) @ _LEVELS for shape in shapes]
            information = [[(_LEVELS.T * expected.sum(axis=0)) @ _LEVELS, *(m.T for m in mixed)]]
            for shape, with_levels in zip(shapes, mixed, strict=True):
                own = [(features.T * (expected @ (shape * other))) @ features for other in shapes]
                information.append([with_levels, *own])
            return np.concatenate(gradient), np.block(information)

        return float(np.vdot(left, log_rates) - expected.sum()), slopes

    return likelihood
