"""Putting learned queues, outcomes and rates together as a scenario."""

from dataclasses import replace

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.estimate.models.scores import BASELINE
from housingsim.estimate.one_shot.cohorts.cells import Cell, Facet, find_cells, find_facets
from housingsim.estimate.one_shot.cohorts.rates import Rates
from housingsim.estimate.one_shot.cohorts.todays_policies import todays_policies
from housingsim.estimate.one_shot.cross_fit import CrossFit
from housingsim.estimate.one_shot.overlap import overlap_of
from housingsim.estimate.one_shot.prepare import Records
from housingsim.estimate.one_shot.queues import Queues
from housingsim.estimate.one_shot.shrinkage import CohortOutcomes, cohort_outcomes
from housingsim.findings import Notice
from housingsim.policies.matching import meets
from housingsim.policies.topology import FCFS, fcfs_policy
from housingsim.records.privacy import count_text
from housingsim.scenarios.groups import MIXED
from housingsim.scenarios.model import Cohort, Queue, Resource, Scenario
from housingsim.scenarios.rules import Condition

_NOTABLY_MERGED = 0.1


def build_scenario(
    data: Records, fit: CrossFit, queues: Queues, rates: Rates
) -> tuple[Scenario, Ints]:
    """Build the learned scenario, with today's policies. Also returns each person's cohort."""
    cells, cohort = find_cells(queues, find_facets(data), data.gate)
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
    options, cohorts, sizes = data.options, {}, np.bincount(cohort, data.weight)
    waiting = np.diff(np.round(sizes.cumsum() / sizes.sum() * options.waiting), prepend=0)
    for c, cell in enumerate(cells):
        closed = {name for name, flag in options.requires.items() if cell.rule[flag].at_least != 1}
        is_open = {r: name for r, name in enumerate(data.resources) if name not in closed}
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
            score=_mean_score(data, np.flatnonzero(cohort == c), cell),
            patience_days=options.patience_days,
            waiting=int(waiting[c]),
            waited_days=options.waited_days,
            rule=cell.rule,
        )
    return cohorts


def _mean_score(data: Records, members: Ints, cell: Cell) -> float | None:
    """The mean score of the members who are in the cell's band. If too few, the band's lowest."""
    if data.options.score is None:
        return None
    scores = data.values[data.options.score].iloc[members]
    band = replace(cell.rule.get(data.options.score, Condition()), or_missing=False)
    known = meets(band, scores)
    is_shown = known.any() and data.gate[members].admits(known)
    return _rounded(scores[known].mean()) if is_shown else band.at_least


def merging_notices(
    data: Records, facets: list[Facet], scenario: Scenario, cohort: Ints
) -> list[Notice]:
    """A warning if anyone's own cohort was too small to keep, naming the groups most affected."""
    cohorts, moved, affected = scenario.cohorts.values(), np.zeros(len(cohort), dtype=bool), []
    for facet in facets:
        if not facet.protected:
            for at, each in enumerate(cohorts):
                members = np.flatnonzero(cohort == at)
                own = data.values[facet.column].iloc[members]
                moved[members] |= ~meets(each.rule[facet.column], own)
            continue
        given = np.array([each.attributes[facet.column] for each in cohorts], dtype=object)[cohort]
        for at, label in enumerate(facet.conditions):
            elsewhere = (facet.index == at) & (given != label)
            moved |= elsewhere
            if elsewhere.sum() > _NOTABLY_MERGED * np.sum(facet.index == at):
                affected.append(f"{facet.column} {label}")
    if not moved.any():
        return []
    least = data.gate.min_count
    message = (
        f"A cohort needs {least} people. Those whose own would be smaller, "
        f"{count_text(data.gate.people(moved), least)} in all, are in a neighbouring cohort or in "
        f"one of “{MIXED}”."
    )
    if affected:
        message += (
            f" That is over {_NOTABLY_MERGED:.0%} of {', '.join(affected)}. The model's figures "
            "and fairness requirements for a group cover only the rest, while held-out figures "
            "cover everyone."
        )
    return [Notice("cohorts-merged", message)]


def _rounded(number: float) -> float:
    """Round to six significant digits: easy to read, and far finer than any standard error."""
    return float(f"{number:.6g}")
