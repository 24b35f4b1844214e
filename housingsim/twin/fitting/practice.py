"""Today's real practice: for one resource, the offer that best explains who was given it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.scenarios.offers import DAYS_WAITING, Bonus, Curve, Offer
from housingsim.scenarios.rules import Condition
from housingsim.twin.fitting.choices import Choices, choice_likelihood, choices_of, lottery_share
from housingsim.twin.fitting.posterior import FIXED, Posterior, fit_posterior
from housingsim.twin.fitting.terms import Term, blocks_of, curve_term, features_of
from housingsim.twin.history import ListHistory

_WAIT_KNOTS = np.array([0, 3, 7, 14, 30, 45, 60, 90, 135, 180, 270, 365, 730, 1460, 3650.0])
WAIT_TERM = curve_term(
    DAYS_WAITING, _WAIT_KNOTS, [_WAIT_KNOTS / 365, np.log1p(_WAIT_KNOTS / 3) / 2], centre=0
)
_LOTTERY_SPREAD = 2.5
_GROUP_SPREAD = 5.0
"""So wide that a group's odds are not shrunk toward being even."""
_MISSING = Condition(one_of=(), or_missing=True)


@dataclass(frozen=True)
class FittedOffer:
    """The points that explain one resource's placements. The last term is that of time waited."""

    terms: Sequence[Term]
    posterior: Posterior
    choices: Choices

    def offer(self, coefficients: Floats | None = None) -> Offer:
        """The practice as a rule, by default at the best coefficients."""
        chosen = self.posterior.mean if coefficients is None else coefficients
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
        """Each term, and where its coefficients are."""
        start = 0
        for term in self.terms:
            yield term, slice(start, start := start + len(term.blocks))


def fit_offer(
    history: ListHistory, resource: int, terms: Sequence[Term], rng: np.random.Generator
) -> FittedOffer:
    """Fit a resource's offer. With few placements it is close to a lottery."""
    choices = choices_of(history, resource, rng)
    personal = features_of(terms, history.values.iloc[choices.rows])
    blocks = np.append(blocks_of([*terms, WAIT_TERM]), FIXED)
    spreads = np.where(blocks == FIXED, _LOTTERY_SPREAD, 0.3)
    likelihood = choice_likelihood(choices, personal, _wait_features(choices))
    return FittedOffer([*terms, WAIT_TERM], fit_posterior(likelihood, blocks, spreads), choices)


def group_log_odds(
    history: ListHistory, fitted: FittedOffer, attribute: str, groups: Sequence[str]
) -> list[tuple[float, float]]:
    """For each of some groups, its log odds against the rest among like people, and their error.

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
