"""One causal tree for a resource against the baseline, pruned by cross-validation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.estimate.growers import Grower
from housingsim.estimate.prepare import deal
from housingsim.estimate.scores import BASELINE, Scores
from housingsim.estimate.splits import CodedColumn, Split
from housingsim.policies.matching import meets
from housingsim.scenarios.arrays import Bools, Floats, Ints

MIN_LEAF_RECIPIENTS = 15
"""A leaf needs this many people who got the resource, and as many who got the baseline."""

_MIN_LEAF_SHARE = 0.02
_MOST_LEAVES = 10
_FOLDS = 5


@dataclass(frozen=True)
class Branch:
    """A split of one leaf. The root is leaf 0; a tree's k-th branch makes leaves 2k+1 and 2k+2."""

    leaf: int
    split: Split


@dataclass(frozen=True)
class Tree:
    """Branches in the order in which they grew, so that any first few are a tree too."""

    branches: tuple[Branch, ...]

    def leaves(self, values: pd.DataFrame) -> Ints:
        """Each person's leaf."""
        leaf = np.zeros(len(values), dtype=np.int64)
        for k, branch in enumerate(self.branches):
            first = meets(branch.split.sides[0], values[branch.split.column])
            leaf = np.where(leaf == branch.leaf, 2 * k + 2 - first, leaf)
        return leaf


@dataclass(frozen=True)
class Evidence:
    """What some people tell of one resource's effect. Indexing selects people."""

    values: pd.DataFrame
    columns: tuple[CodedColumn, ...]
    effects: Floats
    precision: Floats
    arms: Ints
    """1 for those who got the resource, −1 for the baseline, 0 for anything else."""

    def __getitem__(self, people: Bools) -> "Evidence":
        return Evidence(
            self.values[people],
            tuple(column[people] for column in self.columns),
            self.effects[people],
            self.precision[people],
            self.arms[people],
        )

    def leaf_effects(self, leaves: Ints) -> Floats:
        """The precision-weighted effect in each leaf, given each person's leaf."""
        totals = np.bincount(leaves, self.precision * self.effects)
        return totals / np.maximum(np.bincount(leaves, self.precision), 1e-300)

    def recipients(self, people: Bools) -> int:
        """How many of these people got the resource, or the baseline, whichever is fewer."""
        return int(min(np.sum(self.arms[people] == arm) for arm in (1, -1)))


def evidence_for(
    resource: int, values: pd.DataFrame, columns: tuple[CodedColumn, ...], scores: Scores
) -> Evidence:
    """Everyone's doubly robust score for a resource's effect, and how far to trust it."""
    return Evidence(
        values=values,
        columns=columns,
        effects=scores.doubly_robust[:, resource] - scores.doubly_robust[:, BASELINE],
        precision=scores.precision(resource),
        arms=(scores.received == resource).astype(np.int64) - (scores.received == BASELINE),
    )


def fit_tree(evidence: Evidence, grower: Grower, rng: np.random.Generator) -> Tree:
    """The tree of the size that best predicts the effect scores of people it did not see.

    It has no branch unless that beats one constant effect by a standard error.
    """
    fold = deal(evidence.arms, _FOLDS, rng)
    losses = np.empty((_MOST_LEAVES, len(fold)))
    for k in np.unique(fold):
        seen, unseen = evidence[fold != k], evidence[fold == k]
        branches = _grow(seen, grower, _MOST_LEAVES - 1)
        for size in range(_MOST_LEAVES):
            tree = Tree(branches[:size])
            predicted = seen.leaf_effects(tree.leaves(seen.values))[tree.leaves(unseen.values)]
            losses[size, fold == k] = unseen.precision * (unseen.effects - predicted) ** 2
    size = int(losses.mean(axis=1).argmin())
    saved = losses[0] - losses[size]
    if saved.mean() <= saved.std() / np.sqrt(len(saved)):
        return Tree(())
    return Tree(_grow(evidence, grower, size))


def _grow(evidence: Evidence, grower: Grower, size: int) -> tuple[Branch, ...]:
    """Split the leaf with the most to gain, up to `size` times."""
    min_people = max(2 * MIN_LEAF_RECIPIENTS, int(_MIN_LEAF_SHARE * len(evidence.effects)))
    branches: list[Branch] = []
    options: dict[int, tuple[float, Split, Evidence]] = {}
    new = {0: evidence}
    while len(branches) < size:
        for leaf, people in new.items():
            if found := _best_split(people, grower, min_people):
                options[leaf] = (*found, people)
        if not options:
            break
        leaf = max(options, key=lambda each: options[each][0])
        _, split, people = options.pop(leaf)
        first = meets(split.sides[0], people.values[split.column])
        new = {2 * len(branches) + 1: people[first], 2 * len(branches) + 2: people[~first]}
        branches.append(Branch(leaf, split))
    return tuple(branches)


def _best_split(people: Evidence, grower: Grower, min_people: int) -> tuple[float, Split] | None:
    """The fall in weighted squared error, and the split, if any leaves enough recipients a side.

    The score of someone who was unlikely to get the resource is mostly noise. As in generalised
    random forests (Athey, Tibshirani & Wager 2019), scores are centred in the leaf and multiplied
    by their precision, which lets a grower that takes no weights discount them.
    """
    count, weights = len(people.effects), people.precision
    if people.recipients(np.ones(count, dtype=bool)) < 2 * MIN_LEAF_RECIPIENTS:
        return None
    centred = weights * (people.effects - np.average(people.effects, weights=weights))
    if not centred.any():
        return None
    orderings = [each for column in people.columns for each in column.orderings(centred)]
    features = np.column_stack([each.ranks for each in orderings])
    while 2 * min_people <= count:
        cut = grower(features, centred / centred.std(), min_people)
        if cut is None:
            break
        low = features[:, cut[0]] <= cut[1]
        if min(people.recipients(low), people.recipients(~low)) >= MIN_LEAF_RECIPIENTS:
            gain = sum(centred[side].sum() ** 2 / weights[side].sum() for side in (low, ~low))
            return float(gain), orderings[cut[0]].split(low)
        min_people = int(1.5 * max(min_people, min(low.sum(), (~low).sum())))
    return None
