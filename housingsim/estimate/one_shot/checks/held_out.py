"""Estimate policies' outcomes on the held-out records, which played no part in choosing them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError
from housingsim.estimate.models.scores import BASELINE, UNKNOWN, Scores
from housingsim.estimate.one_shot.cohorts.cells import find_facets
from housingsim.estimate.one_shot.learned import Learned
from housingsim.findings import Estimate
from housingsim.policies.topology import FCFS
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Scenario

_MIN_GROUP = 10
"""With fewer people than this, a standard error is itself mostly noise."""


@dataclass(frozen=True)
class Estimates:
    """A policy's mean outcome by four estimators, and its paired, doubly robust gains.

    A gain is the policy's outcome less the reference's, so a good one is negative where lower is
    better. "Today" is the assignment that the records show.
    """

    dm: Estimate
    """The direct method: the outcome model alone. It is given the standard error of `dr`."""
    ipw: Estimate
    """Self-normalised inverse propensity weighting."""
    dr: Estimate
    """The doubly robust estimate, which combines the two above."""
    ct: Estimate
    """The queue model: the scenario's flows times each queue's held-out effects."""
    gain_over_fcfs: Estimate
    gain_over_today: Estimate


@dataclass(frozen=True)
class HeldOut(Estimates):
    """A policy's estimates for all held-out people, and in `groups` by attribute and group."""

    gain_over: dict[str, Estimate]
    """The policy's gain over each of the policies evaluated with it, by name."""
    people: int
    groups: dict[str, dict[str, Estimates]]


def evaluate_held_out(learned: Learned, shares: Mapping[str, Floats]) -> dict[str, HeldOut]:
    """Evaluate policies, each given as its `long_run(...).shares`. One must be named "fcfs"."""
    if FCFS not in shares:
        raise InputError(f"Gains are measured against {FCFS!r}. Include its shares.")
    scenario, sample = learned.scenario, learned.sample
    arrays = ScenarioArrays.of(scenario)
    scores = sample.scores[sample.held_out]
    cohort, is_open = sample.cohort[sample.held_out], sample.is_open[sample.held_out]
    chances = {name: with_baseline(scenario, name, each) for name, each in shares.items()}

    # A person's own group counts here, even if their cohort holds several.
    groups = {
        facet.column: {label: facet.index == at for at, label in enumerate(facet.conditions)}
        for facet in find_facets(sample.records)
        if facet.protected
    }

    def estimates(by_cohort: Floats, members: Bools) -> Estimates:
        people = members[sample.held_out]
        if people.sum() < _MIN_GROUP or not sample.records.gate.admits(members & sample.held_out):
            return Estimates(*[UNKNOWN] * 6)
        theirs, mix = scores[people], by_cohort[cohort[people]]
        dr = theirs.mean(mix)
        share = np.bincount(sample.cohort, members) / np.bincount(sample.cohort)
        among = replace(arrays, arrival_rates=arrays.arrival_rates * share)
        return Estimates(
            dm=Estimate(theirs.average((mix * theirs.predicted).sum(axis=1)).estimate, dr.se),
            ipw=theirs.average(theirs.outcome, (mix * theirs.inverse_weights).sum(axis=1)),
            dr=dr,
            ct=_queue_model(theirs, among, by_cohort, cohort[people], is_open[people]),
            gain_over_fcfs=theirs.mean(mix - chances[FCFS][cohort[people]]),
            gain_over_today=theirs.mean(mix, less=theirs.outcome),
        )

    def evaluate(by_cohort: Floats) -> HeldOut:
        return HeldOut(
            **vars(estimates(by_cohort, np.ones(len(sample.cohort), dtype=bool))),
            gain_over={n: scores.mean((by_cohort - other)[cohort]) for n, other in chances.items()},
            people=len(scores),
            groups={
                attribute: {group: estimates(by_cohort, own[group]) for group in sorted(own)}
                for attribute, own in groups.items()
            },
        )

    return {name: evaluate(by_cohort) for name, by_cohort in chances.items()}


def with_baseline(scenario: Scenario, policy: str, shares: Floats) -> Floats:
    """Return `shares` with the never-matched added to the baseline, so that rows sum to 1."""
    chances = np.array(shares, dtype=float)
    expected = (len(scenario.cohorts), len(scenario.resources))
    if chances.shape != expected:
        raise InputError(
            f"The shares of {policy!r} have shape {chances.shape}, but the learned scenario has "
            f"{expected[0]} cohorts and {expected[1]} resources. Compute them from that scenario."
        )
    chances[:, BASELINE] += 1 - chances.sum(axis=1)
    return chances


def _queue_model(
    scores: Scores, arrays: ScenarioArrays, chances: Floats, cohort: Ints, is_open: Bools
) -> Estimate:
    """The baseline's mean + Σ flow(q, r)·effect(q, r) / Σλ, written as a mean over people."""
    queue = arrays.queue_index[cohort]
    flows = np.zeros((len(arrays.queues), len(arrays.resources)))
    np.add.at(flows, arrays.queue_index, chances * arrays.arrival_rates[:, None])
    people = np.zeros_like(flows)
    np.add.at(people, queue, is_open)
    if np.any((flows > 0) & (people == 0)):
        return UNKNOWN
    mix = is_open * (flows / flows.sum() * len(scores) / np.maximum(people, 1))[queue]
    mix[:, BASELINE] += 1 - mix.sum(axis=1)
    return scores.mean(mix)
