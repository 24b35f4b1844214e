"""What a policy would gain over today's practice, judged on records that did not choose it.

Placing someone swaps m₀ for m₀ + τ and changes nobody else's prospects. So a policy's mean outcome
is that of placing nobody, plus the summed effects of its placements for each arrival. The twin says
whom a policy places and when. Each fold of the records then says what such placements do, through
a regression on a few traits, the chief of which is the effect that the other folds predict.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from operator import add

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.lists.benefits import Benefits
from housingsim.estimate.lists.comparison import Comparison
from housingsim.estimate.lists.regression import PLAUSIBLE, Finding
from housingsim.findings import Estimate
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.newcomers import Newcomers, Placements
from housingsim.twin.saved.cohorts import standardised

_SPELLS = np.eye(5)[np.searchsorted([14, 45, 135, 365], WAIT_STEPS, side="right")]
_SPELL_SPREAD, _COLUMN_SPREAD, _PREDICTION_SPREAD = 0.2, 0.1, 0.5
"""Prior standard deviations of each kind of trait's bearing on an effect, in those of outcomes."""


@dataclass(frozen=True)
class Gain:
    """One policy's mean outcome per arrival less another's, at the same supply."""

    overall: Estimate
    cases: dict[str, Estimate]
    """The same if leavers with no known outcome did worse or better than like leavers."""
    modelled: float
    """What the model of effects alone predicts, which flatters a policy that was fitted to it."""

    def is_shown(self, lower_is_better: bool) -> bool:
        """Whether the interval lies wholly on the good side of zero in every plausible case."""
        estimates = (self.overall, *(self.cases[name] for name in PLAUSIBLE))
        return all(e.interval[1] < 0 if lower_is_better else e.interval[0] > 0 for e in estimates)


@dataclass(frozen=True, kw_only=True)
class Judgement:
    """A policy's mean outcome per arrival, for some of the people or for all."""

    value: Estimate
    modelled: float
    """The same by the model of effects alone."""
    gain_over: dict[str, Gain]
    """Its gain over each policy that was judged with it."""


class Judge:
    """Judges the placements of `futures` on each fold, with the `benefits` that never saw it.

    A policy is given as its placements for each fold. They differ only if it was designed anew
    without each fold.
    """

    def __init__(
        self,
        comparison: Comparison,
        benefits: Sequence[Benefits],
        queue_by: Sequence[str],
        newcomers: pd.DataFrame,
        futures: Newcomers,
    ) -> None:
        sample = comparison.sample
        self._comparison, self._futures = comparison, futures
        both = pd.concat([sample.values, newcomers[sample.values.columns]], ignore_index=True)
        columns = np.hstack(
            [np.empty((len(both), 0)), *(standardised([both[n]]) for n in queue_by)]
        )
        past, self._columns = np.split(columns - columns.mean(axis=0), [len(sample)])
        self._kind = np.unique(self._columns.round(0), axis=0, return_inverse=True)[1].ravel()
        spreads = np.repeat(
            [np.inf, _PREDICTION_SPREAD, _SPELL_SPREAD, _COLUMN_SPREAD],
            [1, 1, _SPELLS.shape[1], columns.shape[1]],
        )
        self._scale = float(np.nanstd(sample.outcome)) / 4 or 1.0
        self._predicted = [each.effects(newcomers) for each in benefits]
        self._regressions = {}
        for fold, model in enumerate(benefits):
            among, steps = sample.fold == fold, np.arange(len(WAIT_STEPS))
            predicted = model.effects(sample.values[among])
            for resource in model.trees:
                traits = self._traits(predicted[resource], steps, past[among, None])
                self._regressions[fold, resource] = comparison.regress(
                    resource, traits, among, spreads
                )

    def compare(
        self, policies: Mapping[str, Sequence[Placements]], members: Bools, past: Bools
    ) -> dict[str, Judgement]:
        """Judge each policy, for the newcomers in `members` and the like episodes in `past`."""
        added = {name: self._added(each, members) for name, each in policies.items()}
        by_run = {name: self._modelled(each, members) for name, each in policies.items()}
        counts = {name: list(map(self._counts, each)) for name, each in policies.items()}

        def gain(name: str, other: str) -> Gain:
            finding, change = added[name] + added[other] * -1, by_run[name] - by_run[other]
            inflation = _inflation(np.subtract(counts[name], counts[other]))
            overall = finding.summary(inflation, float(change.var(ddof=1)))
            return Gain(overall, finding.in_each_case(overall.se), float(change.mean()))

        sample, without = self._comparison.sample, self._comparison.without
        arrivals = (sample.exposure[:, 0] > 0) & past
        shares = arrivals / max(arrivals.sum(), 1)
        unhoused = float(shares @ without)
        errors = np.bincount(sample.person, shares * (without - unhoused))
        return {
            name: Judgement(
                value=replace(
                    own, estimate=unhoused + own.estimate, errors=errors + own.errors
                ).summary(1, float(by_run[name].var(ddof=1))),
                modelled=unhoused + float(by_run[name].mean()),
                gain_over={other: gain(name, other) for other in policies},
            )
            for name, own in added.items()
        }

    def _traits(self, predicted: Floats, steps: Ints, columns: Floats) -> Floats:
        parts = [np.ones(1), predicted[..., None] / self._scale, _SPELLS[steps], columns]
        shaped = [np.broadcast_to(each, (*predicted.shape, each.shape[-1])) for each in parts]
        return np.concatenate(shaped, axis=-1)

    def _weights(self, placements: Placements, members: Bools) -> Floats:
        """Each placement's part in the placements per arrival of one run."""
        return np.asarray(members[placements.person] / (self._futures.arrivals * members.mean()))

    def _added(self, policy: Sequence[Placements], members: Bools) -> Finding:
        """What a policy's placements add to the mean outcome, averaged over the folds."""
        findings = []
        for (fold, resource), regression in self._regressions.items():
            own = policy[fold]
            weights = self._weights(own, members) * (own.resource == resource)
            by_person = np.bincount(own.person, weights, len(self._columns))
            totals: list[ArrayLike] = [
                [weights.sum()],
                [weights @ self._predicted[fold][resource, own.person, own.step] / self._scale],
                np.bincount(own.step, weights, len(WAIT_STEPS)) @ _SPELLS,
                by_person @ self._columns,
            ]
            findings.append(regression.total(np.concatenate(totals) / self._futures.runs))
        return reduce(add, findings) * (1 / len(policy))

    def _modelled(self, policy: Sequence[Placements], members: Bools) -> Floats:
        """The same in each run, by the models of effects alone."""
        totals = []
        for own, predicted in zip(policy, self._predicted, strict=True):
            effects = predicted[own.resource, own.person, own.step] * self._weights(own, members)
            totals.append(np.bincount(own.run, effects, self._futures.runs))
        return np.asarray(np.mean(totals, axis=0))

    def _counts(self, placements: Placements) -> Floats:
        """The placements of each resource, kind of person and spell of waiting."""
        shape = (len(self._predicted[0]), self._kind.max() + 1, _SPELLS.shape[1])
        spell = _SPELLS.argmax(axis=1)[placements.step]
        cells = np.ravel_multi_index(
            (placements.resource, self._kind[placements.person], spell), shape
        )
        return np.bincount(cells, minlength=np.prod(shape)).astype(float)


def _inflation(changes: Floats) -> float:
    """The factor by which designing on the other folds raises the variance of a mean over folds.

    `changes` are, for each fold, the changes in who is placed. Each fold's noise steers the other
    folds' designs, so their errors correlate. If the designs follow noise alone, they agree by one
    half and the variance doubles. If they agree fully, it is unchanged.
    """
    size = np.mean([each @ each for each in changes])
    agreement = np.mean([a @ b for a, b in combinations(changes, 2)]) / size if size else 1.0
    return float(np.clip(3 - 2 * agreement, 1, 2))
