"""Fitting models of one community's arrivals, units, leaving, choices and returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.episodes.table import LEFT
from housingsim.findings import Progress, counted, silent
from housingsim.scenarios.model import Policy
from housingsim.threads import in_threads, serial_algebra
from housingsim.twin.fitting.choices import choices_of
from housingsim.twin.fitting.eligibility import Requirement, allowed_by, requirements_of
from housingsim.twin.fitting.leaving import fit_leaving, until_referred
from housingsim.twin.fitting.loop import LoopModels, fit_loop
from housingsim.twin.fitting.practice import FittedOffer, fit_offer
from housingsim.twin.fitting.rates import Rate, fit_daily_rate, fit_rate, month_edges
from housingsim.twin.fitting.returns import returns_of
from housingsim.twin.fitting.stepwise import StepModel, days_at_risk
from housingsim.twin.fitting.terms import Term, features_of, terms_of
from housingsim.twin.history import ListHistory
from housingsim.twin.options import ForecastOptions

_MOST_EPISODES_FOR_DRIFT = 50_000


@dataclass(frozen=True)
class Models:
    """The models fitted to one list's history. They hold real people's rows, so are never saved."""

    history: ListHistory
    terms: list[Term]
    leaving: StepModel
    """The daily hazard of leaving, from the features of `terms`."""
    leaving_drift: Rate
    """The ratio of people who really leave to those whom `leaving` predicts, as it drifts."""
    offers: dict[str, FittedOffer]
    requirements: dict[str, tuple[Requirement, ...]]
    allowed: Bools
    """Rows × resources: who meets the `requirements`, which bind every rule."""
    loop: LoopModels
    arrivals: Rate
    """Of everyone. Where `loop` has returns, a future draws only its new arrivals."""
    units: dict[str, Rate]
    """For each resource, the placements from the list. A stock's future ones come from turnover."""
    never_listed: Rate
    """The placements of people who are never seen on the list."""

    def today(self, rng: np.random.Generator | None = None) -> Policy:
        """Return today's practice as a policy: the best fit, or with `rng` a posterior draw."""
        return Policy(offers={name: fitted.offer(rng) for name, fitted in self.offers.items()})


@serial_algebra()
def fit_models(
    history: ListHistory, options: ForecastOptions, progress: Progress = silent
) -> Models:
    """Fit leaving, offers, rates and the loop to a history. No outcome or score is needed."""
    listed, days = history.listed, history.days
    rng = np.random.default_rng([options.seed, 2, days])
    terms = terms_of(history.values.iloc[listed["cohort"]], options.least_shown)
    requirements = requirements_of(history)
    allowed = allowed_by(history, requirements)
    # The rivals are drawn first, so that only one of the fits has any use for the generator.
    choices = [choices_of(history, at, rng, each) for at, each in enumerate(allowed.T)]
    fits: list[Callable[[], Any]] = [partial(fit_offer, history, each, terms) for each in choices]
    fits.append(partial(fit_leaving, history, terms, rng))
    *offers, leaving = counted(in_threads(fits), len(fits), progress)
    flags = sorted({each.column for own in requirements.values() for each in own})
    return Models(
        history=history,
        terms=terms,
        leaving=leaving,
        leaving_drift=_leaving_drift(history, terms, leaving, rng),
        offers=dict(zip(history.resources, offers, strict=True)),
        requirements=requirements,
        allowed=allowed,
        loop=fit_loop(history, returns_of(history, flags, rng), options.least_shown, rng),
        arrivals=fit_daily_rate(listed["arrived"], days, seasonal=True),
        units={
            name: fit_daily_rate(listed["ended"][listed["resource"] == position], days)
            for position, name in enumerate(history.resources)
        },
        never_listed=fit_daily_rate(history.never_listed["ended"], days),
    )


def _leaving_drift(
    history: ListHistory, terms: list[Term], leaving: StepModel, rng: np.random.Generator
) -> Rate:
    episodes = until_referred(history)
    if len(episodes) > _MOST_EPISODES_FOR_DRIFT:
        episodes = rng.choice(episodes, _MOST_EPISODES_FOR_DRIFT, replace=False)
    rates = leaving.predict(features_of(terms, history.values.iloc[episodes["cohort"]]))
    edges, expected = month_edges(history.days), []
    for start, end in pairwise(edges):
        present = (episodes["arrived"] < end) & (episodes["ended"] >= start)
        expected.append(np.vdot(rates[present], days_at_risk(episodes[present], start, end)))
    left = np.histogram(episodes["ended"][episodes["resource"] == LEFT] + 0.5, edges)[0]
    return fit_rate(left.astype(float), np.array(expected))
