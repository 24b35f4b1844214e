"""Dividing learned cohorts at further scores, so that a policy can cut there."""

from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.one_shot.cohorts.merging import into_runs
from housingsim.estimate.one_shot.learned import Learned
from housingsim.estimate.trees.splits import round_quantiles
from housingsim.policies.matching import meets, narrowed
from housingsim.scenarios.model import Cohort, Policy, Scenario
from housingsim.scenarios.rules import Condition, Rule, describe_rule

_MOST_SCORES = 40


def possible_cuts(learned: Learned) -> list[float]:
    """List the scores at which a policy could cut, from the records that are not held out.

    These are all the scores but the lowest, or round quantiles if there are over 40 of them.
    """
    if learned.sample.score is None:
        return []
    scores = learned.sample.score[~learned.sample.held_out]
    scores = scores[~np.isnan(scores)]
    distinct = np.unique(scores)
    cuts = distinct[1:] if len(distinct) <= _MOST_SCORES else round_quantiles(scores, _MOST_SCORES)
    return list(map(float, learned.sample.records.gate.cuts(cuts, pd.Series(learned.sample.score))))


def split_at_scores(learned: Learned, cuts: list[float], *, published: bool = True) -> Learned:
    """Return `learned` with each cohort split at `cuts`. A missing score counts as the lowest.

    The outcomes of a cohort's pieces differ as the outcome model predicts, on records that are not
    held out. They average to the cohort's own outcomes, so every policy keeps its figures.
    If the result is to be `published`, a cohort is not split where a piece would be too small.
    """
    scenario, sample, column = learned.scenario, learned.sample, learned.scenario.score_column
    if not cuts or sample.score is None or column is None:
        return learned
    cuts, gate = sorted(set(cuts)), sample.records.gate
    edges, gate = [None, *cuts, None], gate if published else replace(gate, min_count=0)
    scores, runs = sample.score.copy(), np.empty((len(sample.score), 2), dtype=np.int64)
    for at, whole in enumerate(scenario.cohorts.values()):
        own = np.flatnonzero(sample.cohort == at)
        if column in whole.rule:  # Those who were merged in from another band take the mean.
            strays = own[~meets(whole.rule[column], pd.Series(scores[own]))]
            scores[strays] = np.nan if whole.score is None else whole.score
        band = np.where(np.isnan(scores[own]), 0, np.searchsorted(cuts, scores[own], side="right"))
        runs[own] = np.column_stack(into_runs(band, gate[own]))
    shape = (len(scenario.cohorts), len(edges), len(edges))
    cells, piece = np.unique(
        np.ravel_multi_index((sample.cohort, *runs.T), shape), return_inverse=True
    )
    parent, first, last = np.unravel_index(cells, shape)
    share = np.bincount(piece) / np.bincount(sample.cohort)[parent]
    shifts = _shifts(sample.scores.predicted, ~sample.held_out, piece, parent, share)

    wholes, resources = list(scenario.cohorts.items()), list(scenario.resources)
    cohorts: dict[str, Cohort] = {}
    pieces: dict[str, list[str]] = {name: [] for name in scenario.cohorts}
    for at in range(len(cells)):
        name, whole = wholes[parent[at]]
        low, high = edges[first[at]], edges[last[at] + 1]
        rule = narrowed(
            whole.rule, column, Condition(at_least=low, below=high, or_missing=low is None)
        )
        known = (piece == at) & ~np.isnan(scores)
        label = name if share[at] == 1 else _name(scenario, column, name, rule)
        pieces[name].append(label)
        shift = dict(zip(resources, shifts[at].tolist(), strict=True))
        cohorts[label] = replace(
            whole,
            rate=whole.rate * float(share[at]),
            outcome={r: round(value + shift[r], 10) for r, value in whole.outcome.items()},
            score=_mean_score(scores[known])
            if known.any() and gate.admits(known)
            else rule[column].at_least,
            rule=rule,
        )
    policies = {name: _inherited(scenario, p, pieces) for name, p in scenario.policies.items()}
    return replace(
        learned,
        scenario=replace(scenario, cohorts=cohorts, policies=policies),
        sample=replace(sample, cohort=piece),
    )


def _shifts(predicted: Floats, usable: Bools, piece: Ints, parent: Ints, share: Floats) -> Floats:
    """How far each piece's mean prediction is from its cohort's, as pieces × resources.

    The shift is 0 for a piece with no usable records.
    """
    counts = np.bincount(piece, usable)
    weights = share * (counts > 0)
    totals = np.maximum(np.bincount(parent, weights), np.finfo(float).tiny)
    shifts = []
    for column in predicted.T:
        means = np.bincount(piece, np.where(usable, column, 0)) / np.maximum(counts, 1)
        centres = np.bincount(parent, weights * means) / totals
        shifts.append((means - centres[parent]) * (counts > 0))
    return np.column_stack(shifts)


def _mean_score(scores: Floats) -> float:
    # Rounding must not carry the mean across a cut.
    return float(np.clip(scores.mean().round(6), scores.min(), scores.max()))


def _name(scenario: Scenario, column: str, cohort: str, rule: Rule) -> str:
    """The cohort's name, with the narrower band in place of the one that it had."""

    def band(of: Rule) -> str:
        return describe_rule({column: replace(of[column], or_missing=False)}, scenario.columns)

    before = scenario.cohorts[cohort].rule
    if column in before and (old := f", {band(before)}") in cohort:
        return cohort.replace(old, f", {band(rule)}", 1)
    return f"{cohort}, {band(rule)}"


def _inherited(scenario: Scenario, policy: Policy, pieces: dict[str, list[str]]) -> Policy:
    """Return the policy with each split cohort's offer given to all of its pieces."""
    eligible = {
        name: offer
        for key, offer in policy.eligible.items()
        for name in ([key] if key in scenario.queues else pieces[key])
    }
    return replace(policy, eligible=eligible)
