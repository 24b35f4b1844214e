"""A community's own rules, as requirements on a design."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from housingsim.arraytypes import Bools, Floats
from housingsim.errors import InputError, match_name
from housingsim.optimize.options import DesignOptions, LinearConstraint
from housingsim.optimize.topologies.problem.goals import (
    Measure,
    Requirement,
    wait_measure,
    weights_within,
)
from housingsim.optimize.topologies.problem.space import Space
from housingsim.policies.topology import policies_of, topology_of
from housingsim.queueing.coverage import formulas_cover
from housingsim.scenarios.arrays import as_matrix
from housingsim.scenarios.groups import queue_members
from housingsim.scenarios.rules import Condition

EVIDENCE = "no queue gets a resource on next to no evidence"
_HOUSED_TOLERANCE = 0.02
"""Queues that are treated alike are housed equally often only up to chance, so allow this much."""


def community_requirements(space: Space, options: DesignOptions) -> Iterator[Requirement]:
    """One for each rule in the options."""
    for who, resource in options.always:
        yield Requirement(f"{who} always eligible for {resource}", _pairs(space, who, resource), 1)
    for who, resource in options.never:
        name = f"{who} never eligible for {resource}"
        yield Requirement(name, _pairs(space, who, resource, closed_is_fine=True), at_most=0)
    if not options.allow_no_evidence and (barred := unsupported_pairs(space, options)):
        cells = np.any([_cells(space, queue, resource) for queue, resource in barred], axis=0)
        yield Requirement(EVIDENCE, _eligibility(space, _any_in_queue(space, cells)), at_most=0)
    if options.monotone:
        yield _monotone(space)
        if not formulas_cover(space.scenario):
            yield housed_by_score(space)
    if options.max_changes is not None:
        yield _few_changes(space, options.max_changes, options.today)
    if days := options.max_queue_wait:
        queues = np.array(list(queue_members(space.scenario).values()))
        name = f"no queue waits over {days:g} days"
        yield Requirement(name, wait_measure(space.arrays, queues, days), at_most=days)
    for constraint in options.constraints:
        yield _linear(space, constraint)


def unsupported_pairs(space: Space, options: DesignOptions) -> list[tuple[str, str]]:
    """The queues and resources with next to no evidence, but for those that a rule insists on."""
    insisted = [_cells(space, who, resource) for who, resource in options.always]
    return [
        (name, resource)
        for name in queue_members(space.scenario)
        if name in space.scenario.queues
        for resource in space.scenario.queues[name].no_evidence
        if not any((each & _cells(space, name, resource)).any() for each in insisted)
    ]


def _any_in_queue(space: Space, by_cohort: Bools) -> Bools:
    """Queues × resources, from cohorts × resources."""
    found = np.zeros((len(space.arrays.queues), by_cohort.shape[1]), dtype=bool)
    np.logical_or.at(found, space.arrays.queue_index, by_cohort)
    return found


def _is_open(space: Space) -> Bools:
    return as_matrix(space.arrays.open_sets, len(space.arrays.resources))


def _cells(space: Space, who: str, resource: str) -> Bools:
    """Cohorts × resources: the named people under the named resource, where it is open to them."""
    chosen = np.arange(len(space.arrays.resources)) == space.resource(resource)
    return np.outer(space.members(who), chosen) & _is_open(space)


def _pairs(space: Space, who: str, resource: str, closed_is_fine: bool = False) -> Measure:
    """The eligibility of each queue that holds some of these people."""
    pairs = _any_in_queue(space, _cells(space, who, resource))
    if not (pairs.any() or closed_is_fine):
        raise InputError(f"{who} cannot be made eligible for {resource}: it is closed to them.")
    return _eligibility(space, pairs)


def _eligibility(space: Space, pairs: Bools) -> Measure:
    every_pair = sparse.eye_array(pairs.size, format="csr")
    return Measure.of(space.arrays, eligible=every_pair[np.flatnonzero(pairs)])


def _score_ranges(space: Space) -> tuple[Floats, Floats]:
    """Each queue's least and greatest score: by its rule, or else by its cohorts."""
    scenario, count = space.scenario, len(space.arrays.queues)
    least, greatest = np.full(count, np.inf), np.full(count, -np.inf)
    for queue, (name, cohort) in zip(
        space.arrays.queue_index, scenario.cohorts.items(), strict=True
    ):
        if scenario.score_column and scenario.queue_of(name) in scenario.queues:
            rule = scenario.queues[scenario.queue_of(name)].rule
            band = rule.get(scenario.score_column, Condition())
            if band.one_of == ():
                continue
            low = -np.inf if band.at_least is None else band.at_least
            high = np.inf if band.below is None else np.nextafter(band.below, -np.inf)
        elif cohort.score is None:
            continue
        else:
            low = high = cohort.score
        least[queue], greatest[queue] = min(least[queue], low), max(greatest[queue], high)
    if not (least <= greatest).any():
        raise InputError(
            "--monotone needs scores. Give --score to `learn`, or each cohort a score."
        )
    return least, greatest


def _monotone(space: Space) -> Requirement:
    """If anyone in a queue outscores anyone in another, it gets all the housing that one does."""
    least, greatest = _score_ranges(space)
    above = (greatest[:, None] > least) & ~np.eye(len(least), dtype=bool)
    usable = _any_in_queue(space, _is_open(space))
    resources = usable.shape[1]
    every_pair = sparse.eye_array(usable.size, format="csr")
    rows = [every_pair[:0]]
    for r in set(range(resources)) - {space.resource(space.scenario.baseline)}:
        pairs = above & np.outer(usable[:, r], usable[:, r])
        strictly = pairs & ~pairs.T
        higher, lower = np.nonzero(pairs & ~(strictly @ strictly))  # The rest follow from these.
        rows.append(every_pair[higher * resources + r] - every_pair[lower * resources + r])
    measure = Measure.of(space.arrays, eligible=sparse.vstack(rows))
    return Requirement("a higher score never has less access", measure, at_least=0)


def housed_by_score(space: Space) -> Requirement:
    """A queue that outscores another is housed about as often, or more, in what both may get.

    Being eligible is not enough: a queue that may also take the baseline can end up with it.
    """
    arrays = space.arrays
    least, greatest = _score_ranges(space)
    above = greatest[:, None] > least
    members = arrays.queue_index == np.arange(len(least))[:, None]
    arriving = np.flatnonzero(members @ arrays.arrival_rates)
    weights = dict(zip(arriving, weights_within(arrays, members), strict=True))
    usable = _any_in_queue(space, _is_open(space))
    usable[:, space.resource(space.scenario.baseline)] = False
    rows = [
        np.outer(weights[higher], usable[higher])
        - np.outer(weights[lower], usable[higher] & usable[lower])
        for higher, lower in np.argwhere(above & ~above.T)
        if higher in weights and lower in weights
    ]
    shares = np.array(rows).reshape(len(rows), *arrays.outcomes.shape)
    name = f"a higher score is housed as often as a lower one, within {_HOUSED_TOLERANCE:g}"
    return Requirement(name, Measure.of(arrays, shares=shares, unit=0.2), -_HOUSED_TOLERANCE)


def _few_changes(space: Space, most: int, today: str | None) -> Requirement:
    """A change is a queue and resource for which anyone's eligibility differs from today's."""
    policies = policies_of(space.scenario)
    if today is None and "cut-scores" not in policies and len(policies) > 1:
        raise InputError(f"--max-changes needs --today, one of: {', '.join(policies)}.")
    default = "cut-scores" if "cut-scores" in policies else next(iter(policies))
    name = match_name(today or default, policies, "policy")
    has = as_matrix(topology_of(space.scenario, policies[name]), len(space.arrays.resources))
    some_have, some_lack = _any_in_queue(space, has), _any_in_queue(space, _is_open(space) & ~has)
    weights = some_lack.astype(float) - some_have
    measure = Measure.of(space.arrays, eligible=weights[None], offset=float(some_have.sum()))
    return Requirement(f"at most {most} changes from {name}", measure, at_most=most)


def _linear(space: Space, constraint: LinearConstraint) -> Requirement:
    arrays = space.arrays
    shares = np.zeros(arrays.outcomes.shape)
    eligible = np.zeros((len(arrays.queues), len(arrays.resources)))
    for (who, resource), weight in constraint.flow.items():
        shares += weight * _cells(space, who, resource) * arrays.arrival_rates[:, None]
    for (who, resource), weight in constraint.eligible.items():
        eligible += weight * _any_in_queue(space, _cells(space, who, resource))
    unit = float(max(np.abs(shares).sum() / 2, np.abs(eligible).max())) or 1.0
    measure = Measure.of(arrays, shares=shares[None], eligible=eligible[None], unit=unit)
    return Requirement(constraint.name, measure, constraint.at_least, constraint.at_most)
