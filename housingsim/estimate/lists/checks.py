"""Checks on a comparison with people still waiting: overlap, balance, a placebo, confounding."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.episodes.table import LEFT
from housingsim.estimate.confounding import Sensitivity, sensitivity_of, strength_for
from housingsim.estimate.lists.comparison import Comparison
from housingsim.estimate.lists.sample import ListSample
from housingsim.estimate.results import Balance
from housingsim.findings import Estimate, Notice
from housingsim.twin.saved.cohorts import standardised

MUCH_EXTRAPOLATED = 0.3
"""Synthetic towns whose practice is loose lie below this share, and strict ones above it."""
_IMBALANCE = 0.25
_LEAST_WEIGHT = 1e-12
"""Keeps the weights defined where no leaver stands in for anyone."""
_BEYOND_CHANCE = 3.0
"""A placebo or a gap in balance can fail only when it is this many standard errors from zero."""


@dataclass(frozen=True)
class ListChecks:
    """How far a resource's effect can be trusted."""

    extrapolated: float
    """The share of its recipients' m₀ that comes from the model alone: their likes are gone."""
    balance: dict[str, Balance]
    """By column, in standard deviations: how far its recipients are from those who left unplaced
    (`before`), and from the later leavers whose outcomes stand in for theirs (`after`).
    """
    uneven: tuple[str, ...]
    """The columns whose gap is still large, and beyond chance, after that weighting."""
    placebo: Estimate
    """The effect of a pretend unit, given to people as likely to be placed who were not."""
    placebo_passed: bool
    confounding: Sensitivity
    """How strong an unrecorded reason for choosing people must be to explain the effect."""


def check_effect(comparison: Comparison, resource: int, effect: Estimate) -> ListChecks:
    """Run every check on one resource's mean effect."""
    sample = comparison.sample
    placed = sample.ending == resource
    pretend = np.bincount(sample.person, -comparison.corrections[resource].sum(axis=1))
    placebo = Estimate(
        *(np.array([pretend.sum(), np.linalg.norm(pretend)]) / placed.sum()).tolist()
    )
    size = Estimate(abs(effect.estimate), effect.se)
    weights = comparison.stands_for[resource] + _LEAST_WEIGHT * (sample.ending == LEFT)
    weights /= weights.sum()
    balance = _balance(sample, placed, weights)
    allowed = max(_IMBALANCE, _BEYOND_CHANCE * math.sqrt(1 / placed.sum() + weights @ weights))
    return ListChecks(
        extrapolated=float(comparison.extrapolated[placed].mean()),
        balance=balance,
        uneven=tuple(column for column, gaps in balance.items() if abs(gaps.after) > allowed),
        placebo=placebo,
        placebo_passed=abs(placebo.estimate) <= _BEYOND_CHANCE * max(placebo.se, effect.se),
        confounding=confounding(sample, size),
    )


def confounding(sample: ListSample, gain: Estimate) -> Sensitivity:
    """The sensitivity of a gain to hidden confounding, where above zero is better.

    The bound's scale σ · √E[α²] is the standard error times the root of the number of outcomes.
    The yardstick is the column that bears most on both outcomes and placement.
    """
    known = sample.known
    placed = (sample.ending >= 0).astype(float)
    on_outcome = _partial_odds(sample, known, sample.outcome, placed)
    on_placement = _partial_odds(sample, np.ones(len(sample), dtype=bool), placed)
    strengths = {
        name: strength_for(math.sqrt(odds * on_placement[name]), 1.0)
        for name, odds in on_outcome.items()
    }
    return sensitivity_of(gain, gain.se * math.sqrt(known.sum()), strengths)


def check_notices(checks: Mapping[str, ListChecks]) -> Iterator[Notice]:
    """A warning for each kind of check that fails, naming the resources that fail it."""
    if thin := {n: c.extrapolated for n, c in checks.items() if c.extrapolated > MUCH_EXTRAPOLATED}:
        shares = ", ".join(f"{share:.0%} for {name}" for name, share in thin.items())
        message = (
            "Units go so surely to certain people that next to nobody like them is left waiting to "
            f"compare with. Much of the comparison ({shares}) rests on a model and not on records. "
            "Giving a share of units by lot among near-equals would mend that."
        )
        yield Notice("poor-overlap", message)
    if uneven := [f"{column} for {name}" for name, c in checks.items() for column in c.uneven]:
        message = (
            "Those who were placed still differ from the people with whom they are compared, in "
            f"{', '.join(uneven)}. The models bridge that gap, so treat the effects as rough."
        )
        yield Notice("imbalance", message)
    if failed := [name for name, each in checks.items() if not each.placebo_passed]:
        message = (
            f"A pretend unit of {' and of '.join(failed)}, which can change nothing, seems to have "
            "an effect. The model of those who go unplaced is wrong for its recipients. Give "
            "--adjust-for whatever else caseworkers go by."
        )
        yield Notice("placebo-failed", message)


def _balance(sample: ListSample, placed: Bools, weights: Floats) -> dict[str, Balance]:
    """For a category, the gaps are those of its most uneven level."""
    balance = {}
    for term in sample.terms:
        traits = standardised([sample.values[term.column]])
        traits /= np.where((spread := traits.std(axis=0)) > 0, spread, np.inf)
        own = traits[placed].mean(axis=0)
        others = (traits[sample.ending == LEFT].mean(axis=0), weights @ traits)
        balance[term.column] = Balance(*(float(max(own - each, key=abs)) for each in others))
    return balance


def _partial_odds(
    sample: ListSample, among: Bools, target: Floats, *also: Floats
) -> dict[str, float]:
    """For each column, the relative rise in a linear fit's squared error when it is left out."""
    design = np.column_stack([sample.features, np.ones(len(sample)), *also])[among]
    gram, moments = design.T @ design, target[among] @ design
    owner = np.repeat(range(len(sample.terms)), [len(term.blocks) for term in sample.terms])
    owner = np.pad(owner, (0, 1 + len(also)), constant_values=-1)

    def variance(kept: Bools) -> float:
        fit, _, rank, _ = np.linalg.lstsq(gram[kept][:, kept], moments[kept], rcond=1e-10)
        left_over = target[among] @ target[among] - fit @ moments[kept]
        return max(float(left_over) / max(among.sum() - rank, 1), 1e-12)

    full = variance(np.ones(len(owner), dtype=bool))
    return {t.column: max(variance(owner != at) / full - 1, 0) for at, t in enumerate(sample.terms)}
