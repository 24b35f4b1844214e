"""Three versions of today's policy, for designs to be compared with.

`historical` offers a cohort what at least 5% of it got. `cut-scores` offers the resources of its
score band, and `cut-scores-nested` those of every lower band too.
"""

import math
from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.estimate.one_shot.prepare import Records
from housingsim.scenarios.model import Cohort, Policy

HISTORICAL = "historical"
CUT_SCORES = "cut-scores"
CUT_SCORES_NESTED = "cut-scores-nested"

_USUAL_SHARE = 0.05


@dataclass(frozen=True)
class Band:
    """The scores from `lowest` up to the next band, and the resources meant for them."""

    lowest: float
    resources: tuple[str, ...]


def score_bands(options: LearnOptions) -> list[Band]:
    """The bands in rising order. A baseline with no cut score takes the scores below all others."""
    cuts = {options.baseline: -math.inf, **options.cut_scores}
    return [
        Band(float(lowest), tuple(name for name, cut in cuts.items() if cut == lowest))
        for lowest in sorted(set(cuts.values()))
    ]


def todays_policies(records: Records, cohorts: dict[str, Cohort], index: Ints) -> dict[str, Policy]:
    """`historical`, and the two cut-score policies where cut scores were given."""
    options = records.options
    counts = np.zeros((len(cohorts), len(records.resources)))
    np.add.at(counts, (index, records.received), 1)
    usual = counts / counts.sum(axis=1, keepdims=True) >= _USUAL_SHARE
    offers = {HISTORICAL: [[records.resources[r] for r in np.flatnonzero(row)] for row in usual]}
    if options.score and options.cut_scores:
        bands = score_bands(options)
        floors = [cohort.rule[options.score].at_least for cohort in cohorts.values()]
        reached = [
            [bands[0], *(band for band in bands[1:] if floor is not None and band.lowest <= floor)]
            for floor in floors
        ]
        offers[CUT_SCORES] = [list(each[-1].resources) for each in reached]
        offers[CUT_SCORES_NESTED] = [[r for b in each for r in b.resources] for each in reached]
    return {name: _policy(cohorts, each, options.baseline) for name, each in offers.items()}


def _policy(cohorts: dict[str, Cohort], offers: list[list[str]], baseline: str) -> Policy:
    """Build a policy from each cohort's offer, adding the baseline if it can use none of it."""
    return Policy(
        eligible={
            name: tuple(offer if set(offer) & set(cohort.outcome) else [baseline, *offer])
            for (name, cohort), offer in zip(cohorts.items(), offers, strict=True)
        }
    )
