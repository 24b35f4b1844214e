"""The fitted parts that close a list's loop: searches, tenancies, the stock and returns.

Each part is fitted only where the records can support it. Without any, the twin is an open list.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import LEFT, OWN_HOME
from housingsim.records.hmis.flows import FEWEST_EXITS
from housingsim.sim.engines.loop import NO_KIND, Durations, Loop, Stages
from housingsim.threads import in_threads
from housingsim.twin.fitting.durations import STEPS, Hazard, Spells, as_mixture, fit_durations
from housingsim.twin.fitting.rates import DriftingRatio, month_edges
from housingsim.twin.fitting.recency import recency
from housingsim.twin.fitting.returns import FIRST_RESOURCE, HOUSED_ALONE, LOST, Returns
from housingsim.twin.fitting.stepwise import STEP_ENDS, StepModel, fit_mean, wait_lengths
from housingsim.twin.fitting.stock import Stock, stocks_of
from housingsim.twin.fitting.terms import Term, blocks_of, features_of, terms_of
from housingsim.twin.history import ListHistory
from housingsim.twin.holds import search_ends

SEARCH, FAILED_SEARCH, STAY, COMEBACK = "search", "failed_search", "stay", "comeback"
"""What a hazard is of. A key adds a resource's position or, for a comeback, a kind of exit."""
AFTER_FAILURE = "after_failure"
"""The hazard of leaving the list once a referral has failed. All resources share it, under 0."""
_MOST_FOR_CENTER = 20_000
_EARLIER = "earlier_episodes"

Key = tuple[str, int]


class Parameters(NamedTuple):
    """One value of every hazard's coefficients. The kinds are the hazards, in their order."""

    rates: Floats
    """Kinds × steps."""
    slopes: Floats
    """Kinds × features."""
    failure_shares: Floats
    dropout_share: float
    housed_alone_factor: float

    def durations(self, features: Floats) -> Durations:
        """The hazards of some people."""
        return Durations.of(STEPS, self.rates, np.exp(features @ self.slopes.T))


@dataclass(frozen=True)
class LoopModels:
    """What follows a referral or a departure on one list."""

    resources: tuple[str, ...]
    values: pd.DataFrame
    """The history's, with the count of earlier episodes, which stands in for unrecorded need."""
    terms: list[Term]
    center: Floats
    """The mean features of those who were referred, so that a baseline is theirs."""
    hazards: dict[Key, Hazard]
    dropouts: tuple[float, float]
    """Of those whose referral failed, how many left the list with it, and how many did not."""
    housed_alone: StepModel | None
    """The chance that someone who leaves has found a home."""
    housed_alone_drift: DriftingRatio
    stocks: dict[str, Stock]
    returns: Returns | None

    def features(self, rows: Ints) -> Floats:
        """What the models read of some rows."""
        return features_of(self.terms, self.values.iloc[rows]) - self.center

    def kind(self, of: str, which: int) -> int:
        """A hazard's position among the engine's kinds of duration, or `NO_KIND`."""
        return list(self.hazards).index((of, which)) if (of, which) in self.hazards else NO_KIND

    def parameters(self, rng: np.random.Generator | None = None, months: int = 1) -> Parameters:
        """The best fit, or with `rng` a draw of the fit's error and of so many months' drift."""
        rates, shares = np.zeros((len(self.hazards), len(STEPS))), np.zeros(len(self.resources))
        slopes = np.zeros((len(self.hazards), len(blocks_of(self.terms))))
        for kind, ((of, _), hazard) in enumerate(self.hazards.items()):
            rates[kind], slopes[kind] = hazard.draw(rng, months)
            if of == COMEBACK and self.returns:
                rates[kind, self.returns.window <= STEPS] = 0
        for at in (at for of, at in self.hazards if of == SEARCH):
            ends, fails = self.kind(SEARCH, at), self.kind(FAILED_SEARCH, at)
            rates[ends], rates[fails], shares[at] = as_mixture(rates[ends], rates[fails])
        left, stayed = np.add(self.dropouts, 0.5)
        dropout = rng.beta(left, stayed) if rng else left / (left + stayed)
        return Parameters(
            rates, slopes, shares, float(dropout), self.housed_alone_drift.factor(rng, months)
        )

    def loop(
        self,
        parameters: Parameters,
        features: Floats,
        returns_as: Ints | None = None,
        rng: np.random.Generator | None = None,
    ) -> Loop:
        """The loop of a system whose cohorts have these `features`, and come back as others."""
        stages = [
            Stages(
                search=self.kind(SEARCH, at),
                failed_search=self.kind(FAILED_SEARCH, at),
                stay=self.kind(STAY, at),
                after_failure=self.kind(AFTER_FAILURE, 0),
                dropout_share=parameters.dropout_share if self.kind(AFTER_FAILURE, 0) >= 0 else 0,
                comeback=self.kind(COMEBACK, FIRST_RESOURCE + at),
                turnaround_days=self.stocks[name].turnaround_days if name in self.stocks else 0.0,
            )
            for at, name in enumerate(self.resources)
        ]
        housed_alone = None
        if self.housed_alone:
            housed_alone = self.housed_alone.predict(features, rng) * parameters.housed_alone_factor
        return Loop.of(
            parameters.durations(features),
            stages,
            parameters.failure_shares.tolist(),
            housed_alone,
            (self.kind(COMEBACK, LOST), self.kind(COMEBACK, HOUSED_ALONE)),
            returns_as,
        )


def fit_loop(
    history: ListHistory, returns: Returns | None, least_shown: int, rng: np.random.Generator
) -> LoopModels:
    """Fit every part of the loop that a history supports."""
    values = history.values
    if returns and _EARLIER not in values:
        values = values.assign(**{_EARLIER: history.earlier_episodes.astype(float)})
    terms = terms_of(values.iloc[history.listed["cohort"]], least_shown)

    referred = history.referrals["row"][-_MOST_FOR_CENTER:]
    center = features_of(terms, values.iloc[referred]).sum(axis=0) / max(len(referred), 1)

    def fit(spells: Spells) -> Hazard:
        features = features_of(terms, values.iloc[spells.rows]) - center
        return fit_durations(spells, features, blocks_of(terms), history.days)

    spells, waits = _spells(history, returns), _waits_after_failure(history)
    at_once, weights = (
        waits.finished & (waits.ended <= waits.began),
        recency(history.days - waits.began),
    )
    if np.sum(~at_once) >= FEWEST_EXITS:
        spells[AFTER_FAILURE, 0] = waits.only(~at_once)
    fits: list[Callable[[], Hazard]] = [partial(fit, each.sample(rng)) for each in spells.values()]
    housed_alone, drift = _fit_housed_alone(history, values, terms, center)
    return LoopModels(
        resources=history.resources,
        values=values,
        terms=terms,
        center=center,
        hazards=dict(zip(spells, in_threads(fits), strict=True)),
        dropouts=(float(weights @ at_once), float(weights @ ~at_once)),
        housed_alone=housed_alone,
        housed_alone_drift=drift,
        stocks=stocks_of(history),
        returns=returns,
    )


def _spells(history: ListHistory, returns: Returns | None) -> dict[Key, Spells]:
    found, last = {}, history.days - 0.5
    for at in history.searched:
        holds = history.holds[(history.holds["resource"] == at)]
        holds = holds[holds["referred"] >= 0]
        span = holds["row"], holds["referred"], search_ends(holds).clip(max=last)
        moved_in = holds["moved_in"] < np.inf
        found[SEARCH, at] = Spells(*span, moved_in)
        found[FAILED_SEARCH, at] = Spells(*span, ~moved_in & (holds["ended"] < np.inf))
    for at in history.followed:
        holds = history.holds[history.holds["resource"] == at]
        holds = holds[holds["moved_in"] < np.inf]
        ended = holds["ended"]
        found[STAY, at] = Spells(
            holds["row"], holds["moved_in"], ended.clip(max=last), ended < last
        )
    if returns:
        for kind in np.unique(returns.kinds).tolist():
            found[COMEBACK, kind] = returns.absences.only(returns.kinds == kind)
    return found


def _waits_after_failure(history: ListHistory) -> Spells:
    """From each failed referral until the person leaves. Their next referral censors that."""
    holds = np.sort(history.referrals, order=["row", "referred"])
    is_same = holds["row"][1:] == holds["row"][:-1]
    next_referral = np.append(np.where(is_same, holds["referred"][1:], np.inf), np.inf)
    has_failed = (holds["moved_in"] == np.inf) & (holds["ended"] < np.inf)
    left, listed = np.full(len(history.values), np.inf), history.listed
    left[listed["cohort"]] = np.where(listed["resource"] == LEFT, listed["ended"], np.inf)
    left = left[holds["row"]]
    ended = np.minimum(left, next_referral[: len(holds)].clip(max=history.days - 0.5))
    return Spells(holds["row"], holds["ended"], ended, ended == left).only(has_failed)


def _fit_housed_alone(
    history: ListHistory, values: pd.DataFrame, terms: list[Term], center: Floats
) -> tuple[StepModel | None, DriftingRatio]:
    if not history.knows_homes:
        return None, DriftingRatio(None)
    left = history.recent(history.listed[history.listed["resource"] == LEFT], by="ended")
    steps = np.searchsorted(STEP_ENDS, wait_lengths(left, history.days))
    features, found_home = (
        features_of(terms, values.iloc[left["cohort"]]) - center,
        left["unit"] == OWN_HOME,
    )
    model = fit_mean(features, blocks_of(terms), steps, found_home.astype(float), binary=True)
    chances = model.predict(features)[np.arange(len(left)), steps]
    expected = np.histogram(left["ended"] + 0.5, month_edges(history.days), weights=chances)[0]
    return model, DriftingRatio.of(left["ended"][found_home], expected, history.days)
