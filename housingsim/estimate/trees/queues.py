"""Queues: the intersections of the leaves of one causal tree for each resource."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.models.scores import Scores
from housingsim.estimate.one_shot.prepare import Records
from housingsim.estimate.trees.growers import Grower
from housingsim.estimate.trees.growing import Tree, evidence_for, fit_tree
from housingsim.estimate.trees.splits import Split, code_column
from housingsim.policies.matching import meets, narrowed, selects
from housingsim.records.gate import Gate
from housingsim.scenarios.rules import Rule

_MIN_QUEUE_SHARE = 0.01
_MIN_QUEUE_PEOPLE = 30

PlacedSplit: TypeAlias = tuple[Split, Bools, Bools]
"""A split, the people in the leaf that it splits, and who meets its first condition."""


@dataclass(frozen=True)
class Queues:
    """The rule of each queue by name, each person's queue, and their leaf for each resource."""

    rules: dict[str, Rule]
    index: Ints
    leaves: dict[int, Ints]


def find_queues(
    records: Records, scores: Scores, grower: Grower, rng: np.random.Generator
) -> Queues:
    """Grow the trees on the records set aside for that, and sort everyone into queues."""
    values, growing = records.values[list(records.options.queue_by)], records.growing
    columns = tuple(code_column(values[name], growing, records.gate) for name in values)
    trees: dict[int, Tree] = {}
    effects = np.full(records.is_open.shape, np.nan)
    for resource in range(1, len(records.resources)):
        people = growing & records.is_open[:, resource]
        evidence = evidence_for(resource, values, columns, scores)[people]
        trees[resource] = fit_tree(evidence, grower, rng)
        leaves = trees[resource].leaves(evidence.values)
        effects[people, resource] = evidence.leaf_effects(leaves)[leaves]
    splits = list(_splits(list(trees.values()), values[growing]))
    rules = intersect(splits, effects[growing], records.options.max_queues, records.gate[growing])
    rules = [{name: rule[name] for name in values if name in rule} for rule in rules]
    return Queues(
        rules={f"q{number}": rule for number, rule in enumerate(rules, start=1)},
        index=np.argmax([selects(rule, values) for rule in rules], axis=0),
        leaves={resource: tree.leaves(values) for resource, tree in trees.items()},
    )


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


def _splits(trees: list[Tree], values: pd.DataFrame) -> Iterator[PlacedSplit]:
    for tree in trees:
        for k, branch in enumerate(tree.branches):
            reach = Tree(tree.branches[:k]).leaves(values) == branch.leaf
            yield branch.split, reach, meets(branch.split.sides[0], values[branch.split.column])


def _between_sum_of_squares(effects: Floats, first: Bools) -> float:
    """The sum of squares between two sides. An effect is NaN where its resource is closed."""
    total = 0.0
    for column in effects.T:
        one, other = (column[side & ~np.isnan(column)] for side in (first, ~first))
        if one.size and other.size and np.nanmin(column) < np.nanmax(column):
            total += (one.mean() - other.mean()) ** 2 / (1 / one.size + 1 / other.size)
    return total
