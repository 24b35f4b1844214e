"""Each person placed, compared with like people who were still waiting at that point.

The effect on someone placed after w days is Y − m₀(x, w) (sequential stratification: Schaubel,
Wolfe & Port, 2006). It is made doubly robust by the surprises of everyone who went on waiting: how
each step changed their expected outcome, by their leaving in it or by their staying. Each surprise
is weighted by the placements that it stands in for, over the chance of going unplaced since.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import LEFT
from housingsim.estimate.lists.models import ListModels, fit_models
from housingsim.estimate.lists.regression import CASES, Finding, Regression
from housingsim.estimate.lists.sample import FOLDS, ListSample
from housingsim.findings import Progress, counted, silent
from housingsim.scenarios.by_wait import Unplaced
from housingsim.threads import in_threads
from housingsim.twin.fitting.stepwise import STEP_ENDS, WAIT_STEPS

_WIDTHS = STEP_ENDS - WAIT_STEPS
_NEXT_TO_NOBODY = 0.05
_DRAWS = 24
_MOST_STOOD_FOR = 10.0
"""One person's surprise may stand in for this many placements. The rest is left to the models,
so double robustness holds only while few weights reach this cap.
"""
_LEAST_KNOWN = 0.1


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """What every episode tells of the effects, by models that were fitted to the other folds.

    Arrays of resources × episodes × steps sum, over any people and steps, to a figure for the
    placements of such people in those steps.
    """

    sample: ListSample
    models: tuple[ListModels, ...]
    """For each fold, those that never saw it."""
    effects: Floats
    corrections: Floats
    """The part of `effects` that comes from those who went on waiting."""
    draws: NDArray[np.float32]
    """With a leading axis: how `effects` change under other fits of the models."""
    shifts: Floats
    """Cases × episodes: how m₀ at the end of each wait changes in each of the `CASES`."""
    stands_for: Floats
    """Resources × episodes: the placements for which each leaver's outcome stands in."""
    extrapolated: Floats
    """For each episode, the share of m₀ at its end for which next to nobody is left to observe."""
    prospect: Floats
    """For each episode, m₀ at its end or, for someone who left, a score of their outcome."""

    @cached_property
    def without(self) -> Floats:
        """For each episode, a doubly robust score of its outcome had nobody been placed."""
        return np.asarray(self.prospect - self.corrections.sum(axis=(0, 2)))

    def regress(
        self, resource: int, traits: Floats, among: Bools, spreads: Floats | None = None
    ) -> Regression:
        """Regress the effects on those placed on their `traits`.

        `traits` are episodes × steps × traits, for the episodes in `among`. `spreads` are prior
        standard deviations of the coefficients, in those of the outcome. They are infinite unless
        given.
        """
        sample, width = self.sample, traits.shape[2]
        placed, effects = sample.events(resource)[among], self.effects[resource][among]
        shrunk = np.zeros(width) if spreads is None else 1 / spreads
        own = np.einsum("is,isj->ij", placed, traits)
        inverse = np.linalg.pinv(own.T @ own + np.diag(shrunk**2), rcond=1e-9, hermitian=True)
        coefficients = inverse @ np.tensordot(effects, traits, axes=2)
        residuals = effects - placed * (traits @ coefficients)
        errors = np.zeros((sample.person.max() + 1, width))
        np.add.at(errors, sample.person[among], np.einsum("is,isj->ij", residuals, traits))
        guessed = np.zeros((len(sample.resources), width, width))
        guessed[resource] = np.nanstd(sample.outcome) * np.diag(shrunk)
        draws = np.tensordot(self.draws[:, resource][:, among], traits.astype(np.float32), axes=2)
        shifts = -self.shifts[:, among] @ own
        parts = (np.asarray(each @ inverse) for each in (errors, draws, shifts, guessed))
        return Regression(coefficients, *parts)

    def mean(self, resource: int, cells: Bools) -> Finding:
        """The mean effect on those placed in some cells of episodes × steps."""
        among = np.asarray(cells.any(axis=1))
        return self.regress(resource, cells[among, :, None].astype(float), among).total(np.ones(1))


def compare(
    sample: ListSample,
    rng: np.random.Generator,
    lower_is_better: bool = False,
    progress: Progress = silent,
) -> Comparison:
    """Cross-fit the models, and work out what every episode tells."""
    shape = (len(sample.resources), *sample.exposure.shape)
    (effects, corrections), stands_for = np.zeros((2, *shape)), np.zeros(shape[:2])
    draws, shifts = np.zeros((_DRAWS, *shape), np.float32), np.zeros((len(CASES), len(sample)))
    (extrapolated, prospect), seeds = np.zeros((2, len(sample))), rng.integers(1 << 63, size=_DRAWS)
    sign = -1 if lower_is_better else 1

    def fill_in(fold: int) -> ListModels:
        """Fit the models without a fold, and write its rows, which no other fold touches."""
        fitted, rows = fit_models(sample, sample.fold != fold), np.flatnonzero(sample.fold == fold)
        unseen = _Unseen(sample, rows, fitted)
        plain, corrections[:, rows] = unseen.effects(None)
        effects[:, rows] = plain + corrections[:, rows]
        # The folds' models share most of their records, so one seed moves them all together.
        for draw, seed in zip(draws, seeds, strict=True):
            draw[:, rows] = sum(unseen.effects(np.random.default_rng(seed))) - effects[:, rows]
        shifts[:, rows], extrapolated[rows] = unseen.shifts(sign), unseen.extrapolated()
        prospect[rows] = unseen.prospects(None)[1][unseen.last]
        stands_for[:, rows] = unseen.stands_for()
        return fitted

    folds = in_threads(partial(fill_in, fold) for fold in range(FOLDS))
    models = tuple(counted(folds, FOLDS, progress))
    return Comparison(
        sample=sample,
        models=models,
        effects=effects,
        corrections=corrections,
        draws=draws,
        shifts=shifts,
        stands_for=stands_for,
        extrapolated=extrapolated,
        prospect=prospect,
    )


class _Unseen:
    """The episodes of one fold, under the models that never saw them."""

    def __init__(self, sample: ListSample, rows: Ints, models: ListModels) -> None:
        self.sample, self.models, self.features = sample, models, sample.features[rows]
        self.outcome, self.ending = sample.outcome[rows], sample.ending[rows]
        self.last = np.arange(len(rows)), sample.step[rows]
        self.exposure = sample.exposure[rows]
        self.exits = np.clip(sample.length[rows, None], WAIT_STEPS, STEP_ENDS)
        self.placement = np.array([each.predict(self.features) for each in models.placement])
        self.leaving = models.leaving.predict(self.features)
        self.interruption = self.placement.sum(axis=0) + models.censoring + 1e-12
        self.known = models.leaver_known.predict(self.features)[self.last].clip(min=_LEAST_KNOWN)
        self.weights = self._weights()

    def prospects(self, rng: np.random.Generator | None) -> tuple[Floats, Floats]:
        """Episodes × steps: m₀ on entering each step, and the same or the outcome on exit."""
        unplaced, last = self.models.unplaced(self.features, rng), self.last
        at_exit = unplaced.after(self.exits)
        settled = self._completed(unplaced.on_leaving[last], self.known)
        at_exit[last] = np.where(self.ending == LEFT, settled, at_exit[last])
        return unplaced.after(self.exits - self.exposure), at_exit

    def effects(self, rng: np.random.Generator | None) -> tuple[Floats, Floats]:
        """Y − m₀ for those placed, and the corrections from those who went on waiting."""
        models, features, last = self.models, self.features, self.last
        at_entry, at_exit = self.prospects(rng)
        plain = np.zeros(self.placement.shape)
        for r, model in enumerate(models.placed_outcome):
            outcome = self._completed(model.predict(features, rng)[last], models.placed_known[r])
            plain[r][last] = (self.ending == r) * (outcome - at_exit[last])
        surprises = (at_exit - at_entry).astype(np.float32)
        return plain, -np.einsum("risu,iu->ris", self.weights, surprises)

    def shifts(self, sign: int) -> Floats:
        """Cases × episodes: the change in m₀ at the end of each wait. `sign` points to better."""
        on_leaving = self.models.leaver_outcome.predict(self.features)
        lost, seen = self.models.leaver_lost.predict(self.features), self.sample.outcome
        changes = []
        for shift in sign * np.array(list(CASES.values())):
            if self.sample.binary:
                theirs = expit(logit(on_leaving.clip(1e-9, 1 - 1e-9)) + shift)
            else:
                moved = on_leaving + shift * np.nanstd(seen) / 2
                theirs = moved.clip(np.nanmin(seen), np.nanmax(seen))
            change = Unplaced(WAIT_STEPS, self.leaving, lost * (theirs - on_leaving))
            changes.append(change.after(self.exits)[self.last])
        return np.array(changes)

    def stands_for(self) -> Floats:
        """Resources × episodes: a leaver's weight in the step of leaving, and 0 for the others."""
        at_exit = self.weights.sum(axis=2)[:, self.last[0], self.last[1]]
        return np.asarray(at_exit * (self.ending == LEFT), dtype=float)

    def extrapolated(self) -> Floats:
        """The chance that someone would stay until nearly all like them had been placed."""
        days = np.nan_to_num(_WIDTHS, posinf=_WIDTHS[-2]) - (self.exits - WAIT_STEPS)
        placing = np.cumsum(self.placement.sum(axis=0) * days.clip(min=0), axis=1)
        leaving = np.cumsum(self.leaving * days.clip(min=0), axis=1)
        until = -np.log(_NEXT_TO_NOBODY)
        pairs = zip(placing, leaving, strict=True)
        return np.asarray(np.exp(-np.array([np.interp(until, [0, *p], [0, *q]) for p, q in pairs])))

    def _completed(self, predicted: Floats, chance_known: Floats) -> Floats:
        """Outcomes whose mean is that of everyone, those with an unknown one included."""
        return np.asarray(predicted + np.nan_to_num(self.outcome - predicted) / chance_known)

    def _weights(self) -> NDArray[np.float32]:
        """Resources × episodes × s × u: the placements in step s that step u stands in for."""
        interruption, exposure, leaving = self.interruption, self.exposure, self.leaving
        either = leaving + interruption
        # The mean, over those at risk in a step, of one over the chance of getting so far into it.
        within = np.expm1(-leaving * _WIDTHS) / leaving / (np.expm1(-either * _WIDTHS) / either)
        passed = (interruption * exposure).clip(max=30)
        before = passed.cumsum(axis=1) - passed
        between = (before[:, None, :] - (before + passed)[:, :, None]).clip(0, 30)
        steps = np.arange(len(WAIT_STEPS))
        weights = np.expm1(passed)[:, :, None] * np.exp(between) * within[:, None, :]
        weights *= steps[:, None] < steps
        weights[:, steps, steps] = within - 1
        weights = (self.placement / interruption)[..., None] * weights
        stood_for = weights.sum(axis=2, keepdims=True)
        return np.asarray(weights / np.maximum(stood_for / _MOST_STOOD_FOR, 1), dtype=np.float32)
