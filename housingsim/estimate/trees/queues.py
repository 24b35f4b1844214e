"""Queues: the intersections of the leaves of one causal tree for each resource."""

from typing import TypeAlias

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.estimate.trees.splits import Split
from housingsim.policies.matching import narrowed
from housingsim.records.gate import Gate
from housingsim.scenarios.rules import Rule

_MIN_QUEUE_SHARE = 0.01
_MIN_QUEUE_PEOPLE = 30

PlacedSplit: TypeAlias = tuple[Split, Bools, Bools]
"""A split, the people in the leaf that it splits, and who meets its first condition."""


def intersect(splits: list[PlacedSplit], effects: Floats, limit: int, gate: Gate) -> list[Rule]:
    """Combine trees' splits into at most `limit` queue rules, making the most useful split first.

    Without the limit, this gives the intersections of the trees' leaves, except for very small
    ones. With it, the splits that separate effects most are the ones kept.
    """
    min_people = max(_MIN_QUEUE_PEOPLE, _MIN_QUEUE_SHARE * len(effects))
    queues: list[tuple[Rule, Bools]] = [({}, np.ones(len(effects), dtype=bool))]
    while len(queues) < limit:
        choices = [
            (gain, position, split, first)
            for position, (_, members) in enumerate(queues)
            for split, reach, first in splits
            if min(np.sum(members & first), np.sum(members & ~first)) >= min_people
            and np.sum(members & ~reach) < min_people
            and gate.admits(members & first)
            and gate.admits(members & ~first)
            and (gain := _between_sum_of_squares(effects[members], first[members])) > 0
        ]
        if not choices:
            break
        _, position, split, first = max(choices, key=lambda choice: choice[0])
        rule, members = queues[position]
        queues[position : position + 1] = [
            (narrowed(rule, split.column, condition), members & side)
            for condition, side in zip(split.sides, (first, ~first), strict=True)
        ]
    return [rule for rule, _ in queues]


def _between_sum_of_squares(effects: Floats, first: Bools) -> float:
    """The sum of squares between two sides. An effect is NaN where its resource is closed."""
    total = 0.0
    for column in effects.T:
        one, other = (column[side & ~np.isnan(column)] for side in (first, ~first))
        if one.size and other.size and np.nanmin(column) < np.nanmax(column):
            total += (one.mean() - other.mean()) ** 2 / (1 / one.size + 1 / other.size)
    return total
