"""Each cohort's outcomes: the model's prediction, corrected by shrunken residuals.

Raw cell means are mostly noise, which a design would chase. Copying a queue's mean to its cohorts
would erase the gaps between groups. So what the outcome model missed is estimated at ever finer
levels, and each level is shrunk toward the one above by empirical Bayes.
"""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.models.scores import BASELINE
from housingsim.estimate.one_shot.cross_fit import CrossFit
from housingsim.estimate.one_shot.prepare import Records
from housingsim.estimate.one_shot.queues import Queues


@dataclass(frozen=True)
class CohortOutcomes:
    """Expected outcomes, and the standard errors of effects, as cohorts × resources.

    Entries for a resource that is closed to the cohort mean nothing.
    """

    outcomes: Floats
    effect_se: Floats


def cohort_outcomes(
    records: Records, fit: CrossFit, queues: Queues, cohort: Ints
) -> CohortOutcomes:
    """Estimate each cohort's outcome under each resource, without using held-out outcomes.

    The records that grew the trees would exaggerate the differences at the trees' own cuts, so they
    are left out when the effects of leaves, queues and cohorts are corrected.
    """
    scores, learning = fit.scores, ~records.held_out
    honest = learning & ~records.growing
    noise = scores[learning].noise
    member = np.unique(cohort, return_index=True)[1]
    prior = np.column_stack([_cohort_means(each, cohort, learning) for each in fit.prior.T])

    everyone = np.zeros_like(cohort)
    missed = scores.corrections[:, BASELINE]
    weights = scores.propensity[:, BASELINE] * learning
    shift = np.zeros(len(cohort))
    for cells in (everyone, queues.index, cohort):
        shift += shrunk_means(missed - shift, weights, cells, noise)[0][cells]
    outcomes = prior + shift[member, None]

    effect_se = np.zeros_like(outcomes)
    known = records.outcome[learning]
    for resource, leaves in queues.leaves.items():
        missed = scores.corrections[:, resource] - scores.corrections[:, BASELINE]
        weights = scores.precision(resource) * records.is_open[:, resource]
        shift = np.full(len(cohort), np.average(missed, weights=weights * learning))
        for cells in (leaves, queues.index, cohort):
            means, variances = shrunk_means(missed - shift, weights * honest, cells, noise)
            shift += means[cells]
        outcomes[:, resource] += _cohort_means(shift, cohort, learning)
        # The model's own error is unknown, so a cohort's error is at least its queue's.
        evidence = np.bincount(queues.index, weights * honest)[queues.index[member]]
        with np.errstate(divide="ignore"):
            effect_se[:, resource] = np.sqrt(noise / evidence + variances)
    widest = float(f"{np.ptp(known):.2g}")  # Rounded, as the range is two people's own outcomes.
    return CohortOutcomes(outcomes.clip(known.min(), known.max()), effect_se.clip(0, widest))


def shrunk_means(
    values: Floats, weights: Floats, cells: Ints, noise: float
) -> tuple[Floats, Floats]:
    """The posterior mean and variance of each cell, where true means scatter about 0.

    A value has variance `noise` / weight. The scatter is estimated by the method of moments, so
    cells that differ no more than chance would have them are shrunk all the way.
    """
    evidence, totals = np.bincount(cells, weights), np.bincount(cells, weights * values)
    seen = evidence > 0
    excess = np.sum(totals[seen] ** 2 / evidence[seen] - noise)
    if excess <= 0:
        return np.zeros(len(evidence)), np.zeros(len(evidence))
    scatter = excess / evidence.sum()
    spread = np.maximum(noise + scatter * evidence, np.finfo(float).tiny)
    return scatter * totals / spread, scatter * noise / spread


def _cohort_means(values: Floats, cohort: Ints, learning: Bools) -> Floats:
    """Means over the members who are not held out, or over all if a cohort has no others."""
    counted = learning | (np.bincount(cohort, learning) == 0)[cohort]
    return np.bincount(cohort, values * counted) / np.bincount(cohort, counted)
