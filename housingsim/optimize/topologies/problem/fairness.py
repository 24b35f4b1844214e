"""Four kinds of fairness: maximin and parity, each in outcome and in allocation."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from housingsim.arraytypes import Bools, Ints
from housingsim.errors import InputError
from housingsim.evaluation.result import Evaluation
from housingsim.optimize.fairness import DEFAULT_TOLERANCE, joint_labels
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.topologies.pools import supplied_sets
from housingsim.optimize.topologies.problem.goals import (
    Found,
    Goal,
    Measure,
    Method,
    Requirement,
    outcome_measure,
    weights_within,
)
from housingsim.optimize.topologies.problem.space import Space
from housingsim.scenarios.arrays import as_matrix
from housingsim.scenarios.groups import MIXED


def groupings(space: Space, options: DesignOptions) -> list[dict[str, Bools]]:
    """The groups to compare: one division of people for each attribute, or one for all jointly."""
    divisions = [space.attributes] if options.jointly else [(name,) for name in space.attributes]
    arriving = space.arrays.arrival_rates > 0
    found = []
    for attributes in filter(None, divisions):
        labels = np.array(joint_labels(space.scenario, attributes))
        cohorts = space.scenario.cohorts.values()
        # A cohort that was merged to hide its people belongs to no one group.
        pure = arriving & [MIXED not in map(c.attributes.get, attributes) for c in cohorts]
        found.append(
            {str(g): labels == g for g in np.unique(labels[pure if pure.any() else arriving])}
        )
    return found


def all_groups(space: Space, options: DesignOptions) -> dict[str, Bools]:
    """Every group, under every division."""
    return {name: members for each in groupings(space, options) for name, members in each.items()}


def group_values(space: Space, options: DesignOptions, evaluation: Evaluation) -> dict[str, float]:
    """Each group's mean outcome, or NaN for a group of which nobody was simulated."""
    rates = evaluation.arrival_rates
    totals = np.nan_to_num(evaluation.values) * rates
    return {
        name: float(totals[members].sum() / (rates[members].sum() or np.nan))
        for name, members in all_groups(space, options).items()
    }


def _allocation(space: Space, groups: Bools, resources: Sequence[int]) -> Measure:
    """Each group's chance of each resource that any of it may get.

    The thesis compares raw flows, which favours small groups; these are flows per person.
    """
    arrays = space.arrays
    weights = weights_within(arrays, groups)
    reachable = weights @ as_matrix(supplied_sets(arrays), len(arrays.resources)) > 0
    one_hot = np.eye(len(arrays.resources))
    rows = [
        np.outer(w, one_hot[r]) for g, w in enumerate(weights) for r in resources if reachable[g, r]
    ]
    shares = np.array(rows).reshape(len(rows), *arrays.outcomes.shape)
    return Measure.of(arrays, shares=shares, unit=0.2)


def _maximin_outcome(space: Space, groups: Bools, options: DesignOptions) -> list[Measure]:
    return [outcome_measure(space.arrays, groups, options.by_gain)]


def _maximin_allocation(space: Space, groups: Bools, options: DesignOptions) -> list[Measure]:
    return [_allocation(space, groups, range(len(space.arrays.resources)))]


def _parity_outcome(space: Space, groups: Bools, options: DesignOptions) -> list[Measure]:
    if options.tolerance is None and not outcomes_are_shares(space):
        raise InputError(
            "Parity in a continuous outcome needs --tolerance, in the outcome's units."
        )
    return _maximin_outcome(space, groups, options)


def _parity_allocation(space: Space, groups: Bools, options: DesignOptions) -> list[Measure]:
    return [_allocation(space, groups, [r]) for r in range(len(space.arrays.resources))]


_MEASURES: dict[str, Callable[[Space, Bools, DesignOptions], list[Measure]]] = {
    "maximin-outcome": _maximin_outcome,
    "maximin-allocation": _maximin_allocation,
    "parity-outcome": _parity_outcome,
    "parity-allocation": _parity_allocation,
}
"""For each notion, the figures whose least is raised (maximin) or whose spread is held (parity)."""


def outcomes_are_shares(space: Space) -> bool:
    """Whether every outcome is from 0 to 1."""
    return all(0 <= y <= 1 for c in space.scenario.cohorts.values() for y in c.outcome.values())


def worst_group_measure(space: Space, options: DesignOptions) -> Measure:
    """The figures whose least a maximin design raises."""
    groups = np.array(list(all_groups(space, options).values()))
    (measure,) = _MEASURES[options.fairness or "maximin-outcome"](space, groups, options)
    return measure


def fairness_requirements(space: Space, options: DesignOptions) -> list[Requirement]:
    """What parity, or maximin with a floor, demands."""
    notion = options.fairness or ""
    if options.floor is not None:
        floor = options.floor * (space.arrays.sign if notion == "maximin-outcome" else 1)
        name = f"{notion} with a floor of {options.floor:g}"
        return [Requirement(name, worst_group_measure(space, options), at_least=floor)]
    if not notion.startswith("parity"):
        return []
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    return [
        Requirement(f"{notion} within {tolerance:g}", measure, spread=tolerance)
        for groups in groupings(space, options)
        for measure in _MEASURES[notion](space, np.array(list(groups.values())), options)
    ]


def raises_the_worst(options: DesignOptions) -> bool:
    """Whether the design has two stages: first the worst group, and then the total."""
    return (options.fairness or "").startswith("maximin") and options.floor is None


def pursue(
    method: Method, space: Space, goal: Goal, options: DesignOptions, starts: Sequence[Ints]
) -> tuple[Found, Goal]:
    """Pursue a goal, raising the worst group first if asked. Also returns the goal as it ended."""
    if not raises_the_worst(options):
        return method(goal, starts), goal
    worst = worst_group_measure(space, options)
    first = method(replace(goal, objective=worst), starts)
    if first.sets is None:
        return first, goal
    floor = first.objective - 1e-6 * worst.unit  # Within a solver's tolerance.
    kept = Requirement(options.fairness or "", worst, at_least=floor, promised=False)
    goal = replace(goal, requirements=(*goal.requirements, kept))
    second = method(goal, [first.sets])
    if second.sets is None:
        return Found(first.sets, np.nan, cut_short=True), goal
    proved, cut_short = first.proved and second.proved, first.cut_short or second.cut_short
    return replace(second, proved=proved, cut_short=cut_short), goal
