"""How strong hidden confounding would have to be to erase a gain.

The bound is the omitted-variable bound of Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis. A
gain is a mean of outcomes with weights α = contrast(R) / π(R | x). If a hidden factor explains a
share c_y of the variance σ² that the outcome model leaves, and would account for a share c_d of
E[α²] once known, then

    |bias| ≤ σ · √E[α²] · √(c_y · c_d / (1 − c_d)).

A factor's *strength* is the common value of c_y and c_d that gives the same bound.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.estimate.models.candidates import encode
from housingsim.estimate.models.scores import Scores
from housingsim.findings import Estimate


@dataclass(frozen=True)
class Yardstick:
    """A recorded column to compare hidden confounders with.

    `bias` is the most by which a hidden factor as strong as this column could shift the gain.
    """

    column: str
    strength: float
    bias: float


@dataclass(frozen=True)
class Sensitivity:
    """How strong a hidden confounder would have to be, from 0 to 1, to explain a gain away.

    `to_erase` would bring the estimate to zero, and `to_include_zero` the lower end of its 95%
    interval. Each is 0 if that figure is not above zero to begin with.
    """

    to_erase: float
    to_include_zero: float
    yardstick: Yardstick | None


def sensitivity(
    scores: Scores, contrast: Floats, strengths: dict[str, float] | None = None
) -> Sensitivity:
    """The sensitivity of `scores.mean(contrast)`, where above zero is better.

    The strongest column in `strengths` is the yardstick.
    """
    return sensitivity_of(scores.mean(contrast), bias_scale(scores, contrast), strengths)


def sensitivity_of(gain: Estimate, scale: float, strengths: dict[str, float] | None) -> Sensitivity:
    """The sensitivity of a gain, where above zero is better, and `scale` is σ · √E[α²]."""
    yardstick = None
    if strengths:
        column = max(strengths, key=strengths.__getitem__)
        strength = strengths[column]
        yardstick = Yardstick(column, strength, scale * strength / math.sqrt(1 - strength))
    return Sensitivity(
        to_erase=strength_for(gain.estimate, scale),
        to_include_zero=strength_for(gain.interval[0], scale),
        yardstick=yardstick,
    )


def bias_scale(scores: Scores, contrast: Floats) -> float:
    """Return σ · √E[α²], the factor of the bias bound that does not depend on the confounder.

    E[α²] is the larger of its expected value under the propensities and its mean in the records.
    """
    expected = np.mean((contrast**2 / scores.propensity).sum(axis=1))
    observed = np.mean((contrast * scores.inverse_weights).sum(axis=1) ** 2)
    return math.sqrt(scores.noise * max(expected, observed))


def column_strengths(
    values: pd.DataFrame, scores: Scores, contrast: Floats, columns: Iterable[str]
) -> dict[str, float]:
    """The strength of each of `columns`, by how σ² and E[α²] change when it is left out.

    Both the outcome and the weights α are fitted linearly for each resource, which takes one pass
    over the records however many columns there are. `contrast` is people × resources.
    """
    blocks = {str(name): encode(values[[name]]) for name in values}
    features = np.column_stack([contrast, *blocks.values()])
    spread = features.std(axis=0)
    features = (features - features.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
    features = np.column_stack([np.ones(len(features)), features])
    owners = [name for name, block in blocks.items() for _ in block.T]
    owner = np.array([None] * (1 + contrast.shape[1]) + owners)

    arms = [scores.received == resource for resource in range(contrast.shape[1])]
    outcome = scores.outcome - scores.outcome.mean()
    grams = np.array([features[arm].T @ features[arm] for arm in arms])
    outcome_moments = np.array([outcome[arm] @ features[arm] for arm in arms])
    weight_moments = contrast.T @ features

    def fit(without: str | None = None) -> tuple[float, float]:
        """Return σ², and E[α²] up to a constant, from a fit that leaves out column `without`."""
        kept = np.flatnonzero(owner != without) if without else np.arange(len(owner))
        gram = grams[:, kept][:, :, kept]
        inverse = np.linalg.pinv(gram, rcond=1e-10, hermitian=True)
        explained, weights = (
            float(np.einsum("ri,rij,rj", moments[:, kept], inverse, moments[:, kept]))
            for moments in (outcome_moments, weight_moments)
        )
        freedom = len(outcome) - round(float(np.einsum("rij,rji", inverse, gram)))
        return float(outcome @ outcome - explained) / max(freedom, 1), weights

    noise, weights = fit()
    strengths = {}
    for column in columns:
        short_noise, short_weights = fit(column)
        if noise > 1e-9 * outcome.var() and short_weights > 0:
            product = max(short_noise / noise - 1, 0) * max(weights / short_weights - 1, 0)
            strengths[column] = strength_for(math.sqrt(product), 1.0)
    return strengths


def strength_for(bias: float, scale: float) -> float:
    """The s at which scale · s / √(1 − s) = bias."""
    if not bias > 0:
        return 0.0
    return 2 / (1 + math.sqrt(1 + 4 * (scale / bias) ** 2))
