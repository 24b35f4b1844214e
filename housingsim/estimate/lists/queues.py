"""Queues from causal trees that may cut on time waited.

A person stays in one queue however long they wait, so the trees' other cuts make the queues. Each
queue is then divided into the spells of waiting that the trees tell apart within it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools
from housingsim.estimate.lists.benefits import recipients, with_waits
from housingsim.estimate.lists.comparison import Comparison
from housingsim.estimate.trees.growing import Tree
from housingsim.estimate.trees.queues import PlacedSplit, intersect
from housingsim.policies.matching import meets, selects
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.scenarios.rules import Rule

_MOST_SPELLS = 3


@dataclass(frozen=True)
class ListQueues:
    """The rule of each queue, and of each spell in one: q2a and q2b are the spells of q2.

    A queue that is not divided is its own only spell.
    """

    queues: dict[str, Rule]
    spells: dict[str, Rule]


def find_list_queues(
    comparison: Comparison, trees: dict[int, Tree], seen: Bools, most: int
) -> ListQueues:
    """Intersect trees, which were grown on the `seen` episodes, into at most `most` queues."""
    values = with_waits(comparison.sample)
    effects = np.full((len(values), len(trees)), np.nan)
    for column, (resource, tree) in zip(effects.T, trees.items(), strict=True):
        people, own = recipients(comparison, resource, seen)
        column[people] = pd.Series(own).groupby(tree.leaves(values[people])).transform("mean")
    placed = ~np.isnan(effects).all(axis=1)
    values, effects, gate = values[placed], effects[placed], comparison.sample.gate[placed]

    rules = intersect(list(_splits(trees, values, on_wait=False)), effects, most, gate)
    queues = {f"q{n}": _in_order(rule, values) for n, rule in enumerate(rules, start=1)}
    spells = {}
    for name, rule in queues.items():
        members = selects(rule, values)
        cuts = list(_splits(trees, values[members], on_wait=True))
        waits = intersect(cuts, effects[members], _MOST_SPELLS, gate[members])
        for letter, wait in zip(ascii_lowercase, waits, strict=False):
            spells[name + letter * (len(waits) > 1)] = rule | wait
    return ListQueues(queues, spells)


def _splits(trees: dict[int, Tree], values: pd.DataFrame, on_wait: bool) -> Iterator[PlacedSplit]:
    """The splits on time waited, or else the others. A leaf is taken to hold people at any wait."""
    for tree in trees.values():
        reach = {0: np.ones(len(values), dtype=bool)}
        for k, branch in enumerate(tree.branches):
            inside, is_wait = reach[branch.leaf], branch.split.column == DAYS_WAITING
            first = meets(branch.split.sides[0], values[branch.split.column])
            reach[2 * k + 1] = inside & (first | is_wait)
            reach[2 * k + 2] = inside & (~first | is_wait)
            if is_wait == on_wait:
                yield branch.split, inside, first


def _in_order(rule: Rule, values: pd.DataFrame) -> Rule:
    return {name: rule[name] for name in values if name in rule}
