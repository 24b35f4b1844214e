"""Placebo checks: an estimate from shuffled resources should find nothing.

Resources are shuffled among people with like propensities, so they stay as confounded as the real
ones but change no outcome. What is then found comes from the method: propensities and predicted
outcomes that are wrong together, or intervals that are too narrow.
"""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.models.scores import Scores

SHUFFLES = 100
MOST_FALSE_FINDINGS = 15
"""The most shuffles that may show an effect. Sound 95% intervals fail once in 25,000 checks."""

_MOST_STRATA = 20
_PEOPLE_A_STRATUM = 150


@dataclass(frozen=True)
class Placebo:
    """What one estimate became over the shuffles."""

    mean: float
    spread: tuple[float, float]
    """The middle 95% of the shuffled estimates."""
    false_findings: int
    """The shuffles whose 95% interval excluded zero."""
    shuffles: int
    passed: bool


def placebo(scores: Scores, contrast: Floats, is_open: Bools, rng: np.random.Generator) -> Placebo:
    """Repeat `scores.mean(contrast)` on shuffled resources. The models are not refitted."""
    strata = _strata(scores, is_open, rng)
    in_order = np.argsort(strata, kind="stable")
    # A shuffled resource changes nothing, so under each the prediction is the person's mean.
    mean = np.average(scores.predicted, axis=1, weights=scores.propensity)
    inert = replace(scores, predicted=np.broadcast_to(mean[:, None], scores.predicted.shape))
    found = []
    for _ in range(SHUFFLES):
        received = np.empty_like(scores.received)
        received[in_order] = scores.received[np.argsort(strata + rng.random(len(strata)))]
        found.append(replace(inert, received=received).mean(contrast))
    estimates = [each.estimate for each in found]
    low, high = np.quantile(estimates, [0.025, 0.975]).tolist()
    false = sum(each.interval[0] > 0 or each.interval[1] < 0 for each in found)
    passed = false <= MOST_FALSE_FINDINGS
    return Placebo(float(np.mean(estimates)), (low, high), false, SHUFFLES, passed)


def _strata(scores: Scores, is_open: Bools, rng: np.random.Generator) -> Ints:
    """Number the strata to shuffle within: similar propensities, and the same open resources.

    Strata are kept large, because in a small one the mean outcome reflects the real placements.
    """
    logs = np.log(scores.propensity).round(2)
    count = min(_MOST_STRATA, len(scores) // _PEOPLE_A_STRATUM, len(np.unique(logs, axis=0)))
    clusters = KMeans(max(count, 1), n_init=1, random_state=int(rng.integers(2**31)))
    with threadpool_limits(1):
        alike = clusters.fit_predict(logs)
    return np.unique(np.column_stack([alike, is_open]), axis=0, return_inverse=True)[1].ravel()
