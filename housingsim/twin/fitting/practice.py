"""Today's real practice: for one resource, the offer that best explains who was given it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtri

from housingsim.arraytypes import Floats
from housingsim.scenarios.offers import DAYS_WAITING, Bonus, Curve, Offer
from housingsim.scenarios.rules import Condition
from housingsim.twin.fitting.choices import Choices, choice_likelihood, lottery_share
from housingsim.twin.fitting.posterior import FIXED, Likelihood, Posterior, fit_posterior
from housingsim.twin.fitting.terms import Term, blocks_of, curve_term, features_of
from housingsim.twin.history import ListHistory

_WAIT_KNOTS = np.array([0, 3, 7, 14, 30, 45, 60, 90, 135, 180, 270, 365, 730, 1460, 3650.0])
WAIT_TERM = curve_term(
    DAYS_WAITING, _WAIT_KNOTS, [_WAIT_KNOTS / 365, np.log1p(_WAIT_KNOTS / 3) / 2], centre=0
)
_LOTTERY_SPREAD = 2.5
_GROUP_SPREAD = 5.0
"""So wide that a group's odds are not shrunk toward being even."""
_FEWEST_EITHER_SIDE = 40
"""A change of practice is looked for only where this many placements come before it and after."""
_CHANGE_LEVEL = 1e-4
"""The chance, on any one date tried, of seeing a change where there is none."""
_MOST_CHANGES = 2
_MISSING = Condition(one_of=(), or_missing=True)


@dataclass(frozen=True)
class FittedOffer:
    """The points that explain one resource's placements. The last term is that of time waited."""

    terms: Sequence[Term]
    posterior: Posterior
    choices: Choices
    likelihood: Likelihood
    changed_on: float | None
    """The day on which the practice seems to have changed. No earlier placement is used."""

    def offer(self, rng: np.random.Generator | None = None) -> Offer:
        """Return the practice as an `Offer`: the best fit, or with `rng` a posterior draw."""
        posterior = self.posterior
        chosen = posterior.checked_draw(self.likelihood, rng) if rng else posterior.mean
        points: dict[str, float | dict[str, float] | Curve] = {}
        bonuses = []
        for term, own in self.parts():
            *known, missing = (term.basis @ chosen[own]).round(4).tolist()
            if term.levels:
                points[term.column] = dict(zip(term.levels, known, strict=True))
            else:
                points[term.column] = tuple(zip(term.knots, known, strict=True))
            if missing:
                bonuses.append(Bonus(when={term.column: _MISSING}, points=missing))
        share = round(lottery_share(chosen), 4)
        return Offer(points=points, bonuses=tuple(bonuses), chance=1.0, lottery_share=share)

    def parts(self) -> Iterator[tuple[Term, slice]]:
        """Yield each term with the slice of the coefficients that belongs to it."""
        start = 0
        for term in self.terms:
            yield term, slice(start, start := start + len(term.blocks))


def fit_offer(history: ListHistory, choices: Choices, terms: Sequence[Term]) -> FittedOffer:
    """Fit a resource's offer to the placements since it last changed.

    With few placements it is close to a lottery.
    """
    personal = features_of(terms, history.values.iloc[choices.rows])
    fitted = _fit(terms, choices, personal, None)
    for _ in range(_MOST_CHANGES):
        if (day := _day_of_change(fitted, personal)) is None:
            break
        fitted = _fit(terms, choices[choices.days >= day], personal, day)
    return fitted


def _fit(
    terms: Sequence[Term], choices: Choices, personal: Floats, changed_on: float | None
) -> FittedOffer:
    """Fit an offer to some choices.

    The smooth trend in time waited is fitted before the steps around it are freed, because only a
    trend carries on to waits longer than any seen.
    """
    likelihood = choice_likelihood(choices, personal, _wait_features(choices))
    blocks = np.append(blocks_of([*terms, WAIT_TERM]), FIXED)
    spreads = np.where(blocks == FIXED, _LOTTERY_SPREAD, 0.2)
    first = fit_posterior(likelihood, np.where(blocks == blocks.max(), FIXED, blocks), spreads)
    posterior = fit_posterior(likelihood, blocks, first.spreads, first.mean)
    return FittedOffer([*terms, WAIT_TERM], posterior, choices, likelihood, changed_on)


def _day_of_change(fitted: FittedOffer, personal: Floats) -> float | None:
    """Return the day on which the practice seems to have changed, or None if it did not.

    This is the largest of a series of score tests (Andrews, 1993), taken in the directions that the
    placements, and not the prior, determine.
    """
    choices, posterior = fitted.choices, fitted.posterior
    count = len(choices.days)
    if count < 2 * _FEWEST_EITHER_SIDE:
        return None
    marks = np.linspace(_FEWEST_EITHER_SIDE, count - _FEWEST_EITHER_SIDE, 30).astype(int)
    days = np.unique(np.sort(choices.days)[marks])
    period, by_wait = np.searchsorted(days, choices.days, side="right"), _wait_features(choices)
    slopes = [
        choice_likelihood(choices[period == each], personal, by_wait)(posterior.mean)[1]()
        for each in range(len(days) + 1)
    ]
    gradients, informations = (np.array(each) for each in zip(*slopes, strict=True))
    strengths, axes = np.linalg.eigh(posterior.root.T @ informations.sum(axis=0) @ posterior.root)
    determined = strengths > 0.5
    pulls = gradients @ posterior.root @ axes[:, determined] / np.sqrt(strengths[determined])
    before = (np.bincount(period, choices.weights) / choices.weights.sum()).cumsum()[: len(days)]
    gaps = pulls.cumsum(axis=0)[:-1] - np.outer(before, pulls.sum(axis=0))
    statistics = (gaps**2).sum(axis=1) / np.maximum(before * (1 - before), 1e-9)
    changed = determined.any() and statistics.max() > chdtri(determined.sum(), _CHANGE_LEVEL)
    return float(days[statistics.argmax()]) if changed else None


def group_log_odds(
    history: ListHistory, fitted: FittedOffer, attribute: str, groups: Sequence[str]
) -> list[tuple[float, float]]:
    """Return each group's log odds of being chosen, other things equal, with a standard error.

    The offer is fitted again with a free coefficient for each group, in place of the shrunken ones.
    """
    choices, kept = fitted.choices, np.ones(len(fitted.posterior.mean), dtype=bool)
    for term, own in fitted.parts():
        kept[own] = term.column != attribute
    others = [term for term in fitted.terms[:-1] if term.column != attribute]
    labels = history.groups[attribute].to_numpy(dtype=object)[choices.rows]
    personal = np.column_stack(
        [labels[:, None] == groups, features_of(others, history.values.iloc[choices.rows])]
    )
    spreads = np.append(np.full(len(groups), _GROUP_SPREAD), fitted.posterior.spreads[kept])
    posterior = fit_posterior(
        choice_likelihood(choices, personal, _wait_features(choices)),
        np.full(len(spreads), FIXED),
        spreads,
        start=np.append(np.zeros(len(groups)), fitted.posterior.mean[kept]),
    )
    return [posterior.contrast(weights) for weights in np.eye(len(spreads))[: len(groups)]]


def _wait_features(choices: Choices) -> Floats:
    return WAIT_TERM.features(pd.Series(range(choices.waited.max(initial=0) + 1)))
