"""Fitting coefficients that are shrunk toward zero as far as the records allow.

Each block of coefficients has a normal prior whose spread is learned from the evidence (MacKay,
1992). So a column that says nothing fades out, few records give a nearly constant model, and a rule
that is followed strictly can have coefficients as large as it needs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from housingsim.arraytypes import Floats, Ints

Slopes: TypeAlias = Callable[[], tuple[Floats, Floats]]
"""A function that returns a log-likelihood's gradient and its information (minus the Hessian)."""
Likelihood: TypeAlias = Callable[[Floats], tuple[float, Slopes]]
"""A function from coefficients to their log-likelihood, and a `Slopes` to call if it is needed."""

FIXED = -1
"""A block number that means the coefficient's prior spread is kept as given, and not learned."""

_USUAL_SPREAD = 0.15
_USUAL_WEIGHT = 0.5
"""A block's spread is drawn toward the usual one, as if by this many further coefficients."""
_MOST_STEPS = 60
_SLACK = 3.0
"""The log-likelihood by which a draw may fall short of what the normal law predicts."""
_SETTLED = 0.01
"""The fit stops once a step promises less log-likelihood than this, and the spreads are steady."""


@dataclass(frozen=True)
class Posterior:
    """Coefficients with their normal uncertainty, and the spread of each one's prior."""

    mean: Floats
    root: Floats
    """The covariance is this times its transpose."""
    spreads: Floats
    log_likelihood: float

    def draw(self, rng: np.random.Generator) -> Floats:
        """Draw coefficients from the normal approximation to the posterior."""
        return self.mean + self.root @ rng.standard_normal(len(self.mean))

    def checked_draw(self, likelihood: Likelihood, rng: np.random.Generator) -> Floats:
        """Draw coefficients, shrinking the draw toward the mean until it fits the records.

        Where a rule is followed without exception, the likelihood falls far faster on one side than
        the normal approximation says. Plain draws would then give practices that the records rule
        out.
        """
        normal, best = rng.standard_normal(len(self.mean)), self.log_likelihood
        best -= _penalty(self.mean, self.spreads)
        for _ in range(_MOST_STEPS):
            drawn = self.mean + self.root @ normal
            fall = best - likelihood(drawn)[0] + _penalty(drawn, self.spreads)
            if fall <= normal @ normal / 2 + _SLACK:
                break
            normal *= 0.6
        return drawn

    def contrast(self, weights: Floats) -> tuple[float, float]:
        """A weighted sum of the coefficients, and its standard error."""
        return float(weights @ self.mean), float(np.linalg.norm(weights @ self.root))


def fit_posterior(
    likelihood: Likelihood, blocks: Ints, spreads: Floats, start: Floats | None = None
) -> Posterior:
    """Fit coefficients by Newton's method, revising each block's prior spread after every step.

    `blocks` gives each coefficient's block, and `spreads` its prior standard deviation at the
    start.
    """
    mean = np.zeros(len(blocks)) if start is None else start
    value, slopes = likelihood(mean)
    for _ in range(_MOST_STEPS):
        gradient, information = slopes()
        root = _covariance_root(information, spreads)
        pull = gradient - mean / spreads**2
        step = root @ (root.T @ pull)
        mean, value, slopes = _climb(likelihood, spreads, mean, value, step)
        revised = _revised_spreads(blocks, spreads, mean, root)
        if step @ pull < _SETTLED and np.allclose(revised, spreads, rtol=0.05):
            break
        spreads = revised
    return Posterior(mean, root, spreads, value)


def gram(features: Floats, weights: Floats) -> Floats:
    """The sum over rows of each one's outer product with itself, times its weight."""
    scaled = features * np.sqrt(weights)[:, None]  # A product with itself takes half the time.
    return np.asarray(scaled.T @ scaled)


def _covariance_root(information: Floats, spreads: Floats) -> Floats:
    """Return a square root of the posterior covariance.

    In a direction where the likelihood curves upward, as a mixture's can, only the prior counts.
    """
    strengths, directions = np.linalg.eigh(information * np.outer(spreads, spreads))
    root: Floats = spreads[:, None] * directions / np.sqrt(1 + strengths.clip(min=0))
    # Turned back, so that one seed moves the coefficients of two like fits in the same way.
    return np.asarray(root @ directions.T)


def _climb(
    likelihood: Likelihood, spreads: Floats, mean: Floats, value: float, step: Floats
) -> tuple[Floats, float, Slopes]:
    """Halve a step until it leads uphill."""
    for halvings in range(30):
        moved = mean + step / 2**halvings
        reached, slopes = likelihood(moved)
        if reached - _penalty(moved, spreads) >= value - _penalty(mean, spreads):
            break
    return moved, reached, slopes


def _penalty(coefficients: Floats, spreads: Floats) -> float:
    """Minus the log of the prior, up to a constant."""
    return float(np.sum((coefficients / spreads) ** 2) / 2)


def _revised_spreads(blocks: Ints, spreads: Floats, mean: Floats, root: Floats) -> Floats:
    learned = blocks != FIXED
    block = blocks[learned]
    determined = 1 - (root**2).sum(axis=1) / spreads**2
    size = np.bincount(block, mean[learned] ** 2) + _USUAL_WEIGHT * _USUAL_SPREAD**2
    revised = spreads.copy()
    revised[learned] = np.sqrt(size / (np.bincount(block, determined[learned]) + _USUAL_WEIGHT))[
        block
    ]
    return revised
