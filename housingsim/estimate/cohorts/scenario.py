"""Putting learned queues, outcomes and rates together as a scenario."""

from dataclasses import replace

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.estimate.checks.overlap import overlap_of
from housingsim.estimate.cohorts.cells import Cell, find_cells, find_facets
from housingsim.estimate.cohorts.rates import Rates
from housingsim.estimate.cohorts.todays_policies import todays_policies
from housingsim.estimate.models.cross_fit import CrossFit
from housingsim.estimate.models.scores import BASELINE
from housingsim.estimate.models.shrinkage import CohortOutcomes, cohort_outcomes
from housingsim.estimate.prepare import Records
from housingsim.estimate.trees.queues import Queues
from housingsim.policies.topology import FCFS, fcfs_policy
from housingsim.records.privacy import blur_small
from housingsim.scenarios.model import Cohort, Queue, Resource, Scenario


def build_scenario(
    data: Records, fit: CrossFit, queues: Queues, rates: Rates
) -> tuple[Scenario, Ints]:
    """Build the learned scenario, with today's policies. Also returns each person's cohort."""
    cells, cohort = find_cells(queues, find_facets(data))
    cohorts = _cohorts(data, rates, cells, cohort, cohort_outcomes(data, fit, queues, cohort))

    def no_evidence(queue: int) -> tuple[str, ...]:
        overlaps = overlap_of(data, fit, queues.index == queue)
        return tuple(resource for resource, each in overlaps.items() if not each.is_evidence)

    options = data.options
    in_rules = {*options.queue_by, *options.by, *options.requires.values(), options.score}
    in_rules |= {term.column for column in data.columns.values() for term in column.terms}
    scenario = Scenario(
        name=f"Learned from {len(cohort):,} {'synthetic ' if options.synthetic else ''}records",
        baseline=options.baseline,
        lower_is_better=options.lower_is_better,
        synthetic=options.synthetic,
        assumed_load=rates.assumed_load,
        score_column=options.score,
        resources={
            name: Resource(rate=rate, requires=options.requires.get(name))
            for name, rate in rates.supplies.items()
        },
        columns={name: column for name, column in data.columns.items() if name in in_rules},
        queues={
            name: Queue(rule=rule, no_evidence=no_evidence(at))
            for at, (name, rule) in enumerate(queues.rules.items())
        },
        cohorts=cohorts,
    )
    policies = {FCFS: fcfs_policy(scenario), **todays_policies(data, cohorts, cohort)}
    return replace(scenario, policies=policies), cohort


def _cohorts(
    data: Records, rates: Rates, cells: list[Cell], cohort: Ints, estimated: CohortOutcomes
) -> dict[str, Cohort]:
    options, cohorts, sizes = data.options, {}, _cohort_sizes(data, cells, cohort)
    waiting = np.diff(np.round(sizes.cumsum() / sizes.sum() * options.waiting), prepend=0)
    for c, cell in enumerate(cells):
        members = np.flatnonzero(cohort == c)
        is_open = {r: name for r, name in enumerate(data.resources) if data.is_open[members[0], r]}
        score = data.values[data.options.score].iloc[members].mean() if data.options.score else None
        cohorts[cell.name] = Cohort(
            rate=rates.people * float(sizes[c] / sizes.sum()),
            outcome={name: _rounded(estimated.outcomes[c, r]) for r, name in is_open.items()},
            effect_se={
                name: _rounded(estimated.effect_se[c, r])
                for r, name in is_open.items()
                if r != BASELINE
            },
            queue=cell.queue,
            attributes=cell.attributes,
            score=None if score is None or np.isnan(score) else _rounded(score),
            patience_days=options.patience_days,
            waiting=int(waiting[c]),
            waited_days=options.waited_days,
            rule=cell.rule,
        )
    return cohorts


def _cohort_sizes(data: Records, cells: list[Cell], cohort: Ints) -> Floats:
    """How many people each cohort stands for, blurred so that rates reveal no small count."""
    counts, queue = np.bincount(cohort), np.array([cell.queue for cell in cells])
    sizes = np.bincount(cohort, data.weight) / counts
    for name in set(queue):
        sizes[queue == name] *= blur_small(counts[queue == name].tolist(), data.options.least_shown)
    return sizes


def _rounded(number: float) -> float:
    """Round to six significant digits: easy to read, and far finer than any standard error."""
    return float(f"{number:.6g}")
