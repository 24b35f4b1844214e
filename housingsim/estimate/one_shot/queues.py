"""Growing one causal tree for each resource, and sorting one-shot records into queues."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Ints
from housingsim.estimate.models.scores import Scores
from housingsim.estimate.one_shot.prepare import Records
from housingsim.estimate.trees.growers import Grower
from housingsim.estimate.trees.growing import Tree, evidence_for, fit_tree
from housingsim.estimate.trees.queues import PlacedSplit, intersect
from housingsim.estimate.trees.splits import code_column
from housingsim.policies.matching import meets, selects
from housingsim.scenarios.rules import Rule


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


def _splits(trees: list[Tree], values: pd.DataFrame) -> Iterator[PlacedSplit]:
    for tree in trees:
        for k, branch in enumerate(tree.branches):
            reach = Tree(tree.branches[:k]).leaves(values) == branch.leaf
            yield branch.split, reach, meets(branch.split.sides[0], values[branch.split.column])
