"""Imputing what each person's history would have been in another group, step by step.

A step is a column that the attribute may have affected. A person's luck at a step is the random
noise that, under the step's model, explains the value that they really had.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.audit.steps import Coding, Step


@dataclass(frozen=True)
class Histories:
    """People's groups, the features settled beforehand, and the numbers of each later step."""

    group: Ints
    before: Floats
    after: tuple[Floats, ...]


@dataclass(frozen=True)
class HistoryModel:
    """A model of each step, given the group, the columns settled beforehand and earlier steps."""

    before: dict[str, Coding]
    steps: dict[str, Step]

    @classmethod
    def fit(cls, before: pd.DataFrame, after: pd.DataFrame, group: Ints) -> Self:
        """Fit to typed columns. Groups are numbered from 0."""
        model = cls({str(name): Coding.of(column) for name, column in before.items()}, {})
        features = model.histories(before, after, group).before
        for name, column in after.items():
            coding = Coding.of(column)
            numbers = coding.numbers(column)
            model.steps[str(name)] = Step.fit(coding, numbers, features, group, group.max() + 1)
            features = np.hstack([features, coding.features(numbers)])
        return model

    def histories(self, before: pd.DataFrame, after: pd.DataFrame, group: Ints) -> Histories:
        """Encode people's columns as numbers. `after` may leave out the last steps."""
        parts = [
            coding.features(coding.numbers(before[name])) for name, coding in self.before.items()
        ]
        return Histories(
            group,
            np.hstack([np.empty((len(group), 0)), *parts]),
            tuple(
                step.coding.numbers(after[name])
                for name, step in self.steps.items()
                if name in after
            ),
        )

    def redrawn(self, generator: np.random.Generator) -> Self:
        """Return a copy whose coefficients are drawn from their sampling distribution."""
        return replace(
            self, steps={name: step.redrawn(generator) for name, step in self.steps.items()}
        )

    def features(self, people: Histories, steps: int) -> Floats:
        """Return the features known after the first `steps` steps, as people × features."""
        known = zip(self.steps.values(), people.after[:steps], strict=False)
        return np.hstack(
            [people.before, *(step.coding.features(numbers) for step, numbers in known)]
        )

    def luck(self, people: Histories, generator: np.random.Generator) -> list[Floats]:
        """For each step, one draw of the noise that gave people the history they had."""
        known = list(self.steps.values())[: len(people.after)]
        return self.luck_at(
            people, [generator.random((len(step.regressions), len(people.group))) for step in known]
        )

    def luck_at(self, people: Histories, uniforms: list[Floats]) -> list[Floats]:
        """Return each step's luck at given quantiles, in place of random ones.

        Each entry of `uniforms` is regressions × people, or regressions × 1.
        """
        features, luck = people.before, []
        for step, numbers, uniform in zip(
            self.steps.values(), people.after, uniforms, strict=False
        ):
            luck.append(step.luck(numbers, features, people.group, uniform))
            features = np.hstack([features, step.coding.features(numbers)])
        return luck

    def impute(
        self, people: Histories, group: int, luck: list[Floats], start: int = 0
    ) -> Histories:
        """Impute people's histories had they been treated as `group` from step `start` on.

        Only the steps that `luck` covers are imputed. Given their own luck, the people who really
        are in that group keep their real histories.
        """
        features, after = self.features(people, start), list(people.after[:start])
        for step, noise in list(zip(self.steps.values(), luck, strict=False))[start:]:
            after.append(step.value(features, group, noise))
            features = np.hstack([features, step.coding.features(after[-1])])
        return Histories(np.full(len(people.group), group), people.before, tuple(after))
