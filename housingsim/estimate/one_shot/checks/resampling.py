"""Learning the queues again on random halves of the people, to see which cuts recur.

Halves are drawn without replacement, since a bootstrap's duplicates would sit on both sides of
the cross-validation that prunes the trees. The propensity and outcome models are not refitted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from housingsim.arraytypes import Bools, Ints
from housingsim.estimate.one_shot.cohorts.rates import find_rates
from housingsim.estimate.one_shot.cohorts.scenario import build_scenario
from housingsim.estimate.one_shot.learned import Learned
from housingsim.estimate.one_shot.queues import find_queues
from housingsim.estimate.trees.growers import sklearn_cut
from housingsim.policies.matching import meets
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.rules import Condition, describe_rule

SAME_CUT = 0.02
"""Two cuts of a column count as one if at most this share of people change sides between them."""

_GROWING_SHARE = 2 / 3


@dataclass(frozen=True)
class Resample:
    """The scenario learned from a random half of the people, and every record's cohort in it."""

    scenario: Scenario
    cohort: Ints


@dataclass(frozen=True)
class CutRecurrence:
    """How many resamples made one of the queues' cuts, and how many cut its column anywhere."""

    cut: str
    column: str
    same_cut: int
    same_column: int


def resample(learned: Learned, rng: np.random.Generator) -> Resample:
    """Grow and prune the trees, and shrink the effects, on a random half of the people."""
    sample = learned.sample
    person = sample.scores.person
    person = np.arange(len(sample.scores)) if person is None else person
    people, index = np.unique(person, return_inverse=True)
    place = rng.permutation(len(people))[index] / len(people)
    records = replace(sample.records, held_out=place >= 0.5, growing=place < _GROWING_SHARE / 2)
    with threadpool_limits(1):
        queues = find_queues(records, sample.scores, sklearn_cut, rng)
    return Resample(*build_scenario(records, sample.fit, queues, find_rates(records)))


def cut_recurrence(learned: Learned, resamples: Sequence[Resample]) -> tuple[CutRecurrence, ...]:
    """For each cut in the queues' rules, how often the resamples' rules hold it too."""
    values, columns = learned.sample.records.values, learned.scenario.columns
    others = [list(_cuts(each.scenario, values)) for each in resamples]
    found = []
    for column, condition, side in _cuts(learned.scenario, values):
        rivals = [[mask for name, _, mask in cuts if name == column] for cuts in others]
        same = sum(any(_disagreement(side, mask) <= SAME_CUT for mask in masks) for masks in rivals)
        label = describe_rule({column: condition}, columns)
        found.append(CutRecurrence(label, column, same, sum(map(bool, rivals))))
    return tuple(found)


def _cuts(scenario: Scenario, values: pd.DataFrame) -> Iterator[tuple[str, Condition, Bools]]:
    """Each distinct cut in the queues' rules: its column, one side, and who is on that side."""
    seen: dict[str, list[Bools]] = {}
    for queue in scenario.queues.values():
        for column, condition in queue.rule.items():
            ends = [end for end in (condition.at_least, condition.below) if end is not None]
            for cut in [Condition(at_least=end) for end in ends] or [condition]:
                side = meets(cut, values[column])
                if all(_disagreement(side, other) > 0 for other in seen.setdefault(column, [])):
                    seen[column].append(side)
                    yield column, cut, side


def _disagreement(one: Bools, other: Bools) -> float:
    """The share of people whom two cuts put on different sides, ignoring which side is which."""
    differing = float(np.mean(one != other))
    return min(differing, 1 - differing)
