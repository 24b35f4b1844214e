"""One causal tree for a resource against the baseline, pruned by cross-validation."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.linear_model import RidgeCV

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.folds import deal
from housingsim.estimate.models.scores import BASELINE, Scores
from housingsim.estimate.trees.growers import Grower, sklearn_cut
from housingsim.estimate.trees.splits import CodedColumn, Split
from housingsim.policies.matching import meets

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
        return self.stages(values)[-1]

    def stages(self, values: pd.DataFrame) -> list[Ints]:
        """Each person's leaf after 0, 1, 2… branches."""
        leaves = [np.zeros(len(values), dtype=np.int64)]
        for k, branch in enumerate(self.branches):
            first = meets(branch.split.sides[0], values[branch.split.column])
            leaves.append(np.where(leaves[-1] == branch.leaf, 2 * k + 2 - first, leaves[-1]))
        return leaves


@dataclass(frozen=True)
class Evidence:
    """The data on which one resource's tree is grown. Indexing selects people.

    `effects` holds each person's doubly robust effect score, and `precision` its weight.
    """

    values: pd.DataFrame
    columns: tuple[CodedColumn, ...]
    effects: Floats
    precision: Floats
    arms: Ints
    """1 for those who got the resource, −1 for the baseline, 0 for anything else."""
    person: Ints | None = None
    needed_arms: tuple[int, ...] = (1, -1)
    """The arms that a leaf must hold. On a list, each score is already a comparison."""

    def __getitem__(self, people: Bools) -> "Evidence":
        return Evidence(
            self.values[people],
            tuple(column[people] for column in self.columns),
            self.effects[people],
            self.precision[people],
            self.arms[people],
            None if self.person is None else self.person[people],
            self.needed_arms,
        )

    def leaf_effects(self, leaves: Ints) -> Floats:
        """The precision-weighted effect in each leaf, given each person's leaf."""
        totals = np.bincount(leaves, self.precision * self.effects)
        return totals / np.maximum(np.bincount(leaves, self.precision), 1e-300)

    def recipients(self, people: Bools | slice = slice(None)) -> int:
        """How many of these people got the resource, or the baseline, whichever is fewer."""
        return int(min(np.sum(self.arms[people] == arm) for arm in self.needed_arms))


def evidence_for(
    resource: int, values: pd.DataFrame, columns: tuple[CodedColumn, ...], scores: Scores
) -> Evidence:
    """Collect everyone's doubly robust score for a resource's effect, with its weight."""
    return Evidence(
        values=values,
        columns=columns,
        effects=scores.doubly_robust[:, resource] - scores.doubly_robust[:, BASELINE],
        precision=scores.precision(resource),
        arms=(scores.received == resource).astype(np.int64) - (scores.received == BASELINE),
        person=scores.person,
    )


def fit_tree(evidence: Evidence, grower: Grower, rng: np.random.Generator) -> Tree:
    """The tree that best predicts the effect scores of people it did not see.

    Cross-validation chooses its size, and whether it grows on the scores themselves, which finds
    sharp steps, or on a smooth fit to them, which follows a gradual change much further before
    noise takes over. It has no branch unless it beats one constant effect by a standard error.
    """
    if evidence.recipients() < 2 * MIN_LEAF_RECIPIENTS:
        return Tree(())
    fold = deal(evidence.arms, _FOLDS, rng, evidence.person)
    losses = np.empty((2, _MOST_LEAVES, len(fold)))
    for k in range(_FOLDS):
        seen, unseen = evidence[fold != k], evidence[fold == k]
        for smooth, source in enumerate([seen, _smoothed(seen)]):
            losses[smooth][:, fold == k] = _losses_by_size(source, unseen)
    smooth, size = divmod(int(losses.mean(axis=2).argmin()), _MOST_LEAVES)
    saved = losses[0, 0] - losses[smooth, size]
    if saved.mean() <= saved.std() / np.sqrt(len(saved)):
        return Tree(())
    return Tree(_grow(_smoothed(evidence) if smooth else evidence, grower, size))


def _losses_by_size(seen: Evidence, unseen: Evidence) -> Floats:
    """Each unseen person's weighted squared error under the trees of 0, 1, 2… branches.

    These trees only choose a size, so they are grown by the quicker of the two growers.
    """
    tree = Tree(_grow(seen, sklearn_cut, _MOST_LEAVES - 1))
    stages = zip(tree.stages(seen.values), tree.stages(unseen.values), strict=True)
    predicted = [seen.leaf_effects(theirs)[own] for theirs, own in stages]
    predicted += predicted[-1:] * (_MOST_LEAVES - len(predicted))
    return np.asarray(unseen.precision * (unseen.effects - predicted) ** 2)


def _smoothed(evidence: Evidence) -> Evidence:
    """The evidence with each score replaced by an additive ridge fit to all of them."""
    features = np.column_stack([column.smooth_features() for column in evidence.columns])
    weights = evidence.precision / evidence.precision.mean()
    model = RidgeCV(np.logspace(0, 5, 11)).fit(features, evidence.effects, sample_weight=weights)
    return replace(evidence, effects=model.predict(features))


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
    """Return the best split's fall in weighted squared error, and the split itself.

    Returns None if no split leaves enough recipients on both sides.

    The score of someone who was unlikely to get the resource is mostly noise. As in generalised
    random forests (Athey, Tibshirani & Wager 2019), scores are centred in the leaf and multiplied
    by their precision, which lets a grower that takes no weights discount them.
    """
    count, weights = len(people.effects), people.precision
    if people.recipients() < 2 * MIN_LEAF_RECIPIENTS:
        return None
    centred = weights * (people.effects - np.average(people.effects, weights=weights))
    if not np.ptp(people.effects):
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
