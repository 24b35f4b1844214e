"""Who leaves the list unplaced, and when: a hazard by a person's columns and time waited.

A first referral, or the end of the records, censors a wait. Someone who was already waiting when
the records began is at risk only from that day.
"""

from collections.abc import Sequence

import numpy as np

from housingsim.episodes.table import LEFT, Episodes
from housingsim.twin.fitting.recency import recency
from housingsim.twin.fitting.stepwise import (
    STEP_ENDS,
    WAIT_STEPS,
    StepModel,
    days_at_risk,
    fit_hazard,
    wait_lengths,
)
from housingsim.twin.fitting.terms import Term, blocks_of, features_of
from housingsim.twin.history import ListHistory

_MOST_EPISODES = 40_000


def until_referred(history: ListHistory) -> Episodes:
    """The list's episodes, each censored at its first referral."""
    holds, referred = history.referrals, np.full(len(history.values), np.inf)
    np.minimum.at(referred, holds["row"], holds["referred"])
    episodes = history.listed.copy()
    is_cut = referred[episodes["cohort"]] < episodes["ended"]
    episodes["ended"][is_cut] = referred[episodes["cohort"]][is_cut]
    episodes["resource"][is_cut] = 0  # Any resource marks a wait that ended otherwise.
    return episodes[episodes["ended"] >= 0]


def fit_leaving(history: ListHistory, terms: Sequence[Term], rng: np.random.Generator) -> StepModel:
    """Fit the daily hazard of leaving, with recent years counting most."""
    episodes = until_referred(history)
    if len(episodes) > _MOST_EPISODES:
        episodes = rng.choice(episodes, _MOST_EPISODES, replace=False)
    exposure = days_at_risk(episodes, 0, history.days)
    last_step = np.searchsorted(STEP_ENDS, wait_lengths(episodes, history.days))
    left = (episodes["resource"] == LEFT)[:, None] & (last_step[:, None] == range(len(WAIT_STEPS)))
    # A weight must not depend on when the wait ended, so it is that of the day the step began.
    weights = recency(history.days - episodes["arrived"][:, None] - WAIT_STEPS)
    features = features_of(terms, history.values.iloc[episodes["cohort"]])
    return fit_hazard(features, blocks_of(terms), weights * exposure, weights * left)
