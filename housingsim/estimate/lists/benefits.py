"""How each resource's effect varies with the person and with the time that they have waited.

A causal tree finds the sharp steps. Its splits then join the people's columns, time waited and m₀
in a regression that shrinks each of them as far as the records allow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.estimate.lists.comparison import Comparison
from housingsim.estimate.lists.models import ListModels
from housingsim.estimate.lists.sample import ListSample
from housingsim.estimate.trees.growers import Grower
from housingsim.estimate.trees.growing import Evidence, Tree, fit_tree
from housingsim.estimate.trees.splits import code_column
from housingsim.policies.matching import meets
from housingsim.scenarios.offers import DAYS_WAITING
from housingsim.twin.fitting.posterior import FIXED, Slopes, fit_posterior
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.terms import Term, blocks_of, features_of

_BY_STEP = np.column_stack([np.exp(-WAIT_STEPS / 30), np.exp(-WAIT_STEPS / 180)])
"""Two smooth curves in time waited: a quick change and a slow one."""
_ROOM_SPREAD = 0.5
"""The prior spread of m₀'s bearing on an effect. It is broad and is not learned, because an effect
is expected to vary with the room that there is to improve.
"""


@dataclass(frozen=True)
class Benefits:
    """A fitted model of effects. A resource that has no tree was not learned."""

    terms: Sequence[Term]
    models: Sequence[ListModels]
    resources: int
    trees: dict[int, Tree]
    coefficients: dict[int, Floats]

    def on_leaving(self, values: pd.DataFrame) -> Floats:
        """People × steps: the outcome of those who leave unplaced in each step."""
        features = features_of(self.terms, values)
        return np.asarray(np.mean([m.leaver_outcome.predict(features) for m in self.models], 0))

    def effects(self, values: pd.DataFrame) -> Floats:
        """Resources × people × steps: the effect of being placed in each step, or 0 if unknown."""
        features = features_of(self.terms, values)
        without = _without_resource(self.models, features)
        effects = np.zeros((self.resources, *without.shape))
        steps = np.arange(len(WAIT_STEPS))
        for resource, tree in self.trees.items():
            personal, others = np.split(self.coefficients[resource], [features.shape[1]])
            traits = _traits(tree, values, steps[None], without)
            effects[resource] = (features @ personal)[:, None] + traits @ others
        return effects


def grow_trees(
    comparison: Comparison,
    resources: Sequence[int],
    queue_by: Sequence[str],
    seen: Bools,
    grower: Grower,
    rng: np.random.Generator,
) -> dict[int, Tree]:
    """A causal tree for each resource, grown on those of its recipients who are marked `seen`."""
    sample = comparison.sample
    values = with_waits(sample)[[*queue_by, DAYS_WAITING]]
    trees = {}
    for resource in resources:
        people, effects = recipients(comparison, resource, seen)
        evidence = Evidence(
            values=values[people],
            columns=tuple(
                code_column(values[name], people, sample.gate)[people] for name in values
            ),
            effects=effects,
            precision=np.ones(len(effects)),
            arms=np.ones(len(effects), dtype=np.int64),
            person=sample.person[people],
            needed_arms=(1,),
        )
        trees[resource] = fit_tree(evidence, grower, rng)
    return trees


def fit_benefits(
    comparison: Comparison, trees: dict[int, Tree], seen: Bools, models: Sequence[ListModels]
) -> Benefits:
    """Fit the model to the recipients who are marked `seen`, with m₀ from the mean of `models`."""
    sample, coefficients = comparison.sample, {}
    own = blocks_of(sample.terms) + 2
    for resource, tree in trees.items():
        people, effects = recipients(comparison, resource, seen)
        features, steps = sample.features[people], sample.step[people, None]
        without = np.take_along_axis(_without_resource(models, features), steps, axis=1)
        traits = _traits(tree, sample.values[people], steps, without)[:, 0]
        blocks = np.concatenate([own, [FIXED, FIXED, 0, 0], np.ones(len(tree.branches))])
        spreads, units = np.full(len(blocks), 0.1), np.ones(len(blocks))
        spreads[len(own) : len(own) + 2] = 100.0, _ROOM_SPREAD
        units[len(own) + 1] = np.nanstd(sample.outcome) or 1.0  # That of m₀.
        design = np.column_stack([features, traits]) / units
        fitted = _shrunk_regression(design, effects, blocks.astype(int), spreads)
        coefficients[resource] = fitted / units
    return Benefits(sample.terms, models, len(sample.resources), trees, coefficients)


def recipients(comparison: Comparison, resource: int, seen: Bools) -> tuple[Bools, Floats]:
    """Who among the `seen` got a resource and has a known outcome, and each one's Y − m₀."""
    sample = comparison.sample
    people = seen & sample.known & (sample.ending == resource)
    return people, (sample.outcome - comparison.prospect)[people]


def with_waits(sample: ListSample) -> pd.DataFrame:
    """Each episode's columns, and the days waited as the step in which it ended began."""
    return sample.values.assign(**{DAYS_WAITING: WAIT_STEPS[sample.step]})


def _without_resource(models: Sequence[ListModels], features: Floats) -> Floats:
    return np.asarray(np.mean([each.unplaced(features).midway() for each in models], axis=0))


def _traits(tree: Tree, values: pd.DataFrame, steps: Ints, without: Floats) -> Floats:
    """People × `steps` × traits: a constant, m₀, time waited, and a contrast for each split."""
    by_step = np.moveaxis(_BY_STEP[steps], 2, 0)
    traits = [np.ones(1), without, *by_step, *_contrasts(tree, values, steps)]
    return np.stack(np.broadcast_arrays(*traits), axis=2)


def _contrasts(tree: Tree, values: pd.DataFrame, steps: Ints) -> Iterator[Floats]:
    """For each split, ½ on its first side, −½ on its second, and 0 outside the leaf it splits."""
    reach = {0: np.ones((len(values), 1), dtype=bool)}
    for k, branch in enumerate(tree.branches):
        column, condition = branch.split.column, branch.split.sides[0]
        if column == DAYS_WAITING:
            first = meets(condition, pd.Series(WAIT_STEPS))[steps]
        else:
            first = meets(condition, values[column])[:, None]
        inside = reach[branch.leaf]
        reach[2 * k + 1], reach[2 * k + 2] = inside & first, inside & ~first
        yield inside * (first - 0.5)


def _shrunk_regression(design: Floats, effects: Floats, blocks: Ints, spreads: Floats) -> Floats:
    scale, information = effects.std() or 1.0, design.T @ design

    def likelihood(coefficients: Floats) -> tuple[float, Slopes]:
        errors = effects / scale - design @ coefficients
        return float(-errors @ errors / 2), lambda: (errors @ design, information)

    return scale * fit_posterior(likelihood, blocks, spreads).mean
