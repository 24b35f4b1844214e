"""Coding columns as ordered numbers for a tree to cut, and turning its cuts back into rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.records.gate import POOLED, Gate
from housingsim.scenarios.rules import Condition

_MOST_EXACT_CUTS = 128
_QUANTILE_CUTS = 40
_MOST_LEVELS = 30
_MOST_WAVES = 5


@dataclass(frozen=True)
class Split:
    """Two conditions on a column. Each value that the records hold meets exactly one."""

    column: str
    sides: tuple[Condition, Condition]


@dataclass(frozen=True)
class Ordering:
    """A rank for each person on one column, for a tree to cut.

    `split` takes a mask of the people below the cut, and returns the conditions that describe it.
    """

    ranks: Floats
    split: Callable[[Bools], Split]


@dataclass(frozen=True)
class CodedColumn:
    """A column as codes, −1 being missing. Indexing selects people.

    A quantity's code counts the `cuts` at or below it; a category's is its place in `levels`.
    """

    name: str
    codes: Ints
    has_missing: bool
    cuts: tuple[float, ...] = ()
    levels: tuple[str, ...] = ()

    def __getitem__(self, people: Bools | Ints) -> "CodedColumn":
        return replace(self, codes=self.codes[people])

    def orderings(self, effects: Floats) -> list[Ordering]:
        """List the rankings of people that a tree may cut, given effect scores centred on 0."""
        if self.levels:
            # Sorting categories by their mean makes the best subset a single cut (Fisher 1958).
            slots = self.codes + 1
            means = np.bincount(slots, effects) / np.maximum(np.bincount(slots), 1)
            return [Ordering(means.argsort().argsort()[slots].astype(float), self._by_category)]
        missing = self.codes < 0
        places = (-1, len(self.cuts) + 1) if missing.any() else (-1,)
        return [
            Ordering(np.where(missing, place, self.codes).astype(float), self._by_quantity)
            for place in places
        ]

    def smooth_features(self) -> Floats:
        """Terms for a smooth curve in a quantity, or a level for each common category."""
        if self.levels:
            common = np.argsort(-np.bincount(self.codes + 1), kind="stable")[:_MOST_LEVELS] - 1
            return np.asarray(self.codes[:, None] == common, dtype=float)
        missing = self.codes < 0
        place = np.where(missing, 0.5, self.codes / max(len(self.cuts), 1))
        # Higher frequencies are scaled down, so that a ridge penalty prefers gentle curves.
        waves = [np.cos(np.pi * k * place) / k**1.5 for k in range(2, _MOST_WAVES + 1)]
        return np.column_stack([3 * (place - 0.5), *waves, missing])

    def _missing_sides(self, low: Bools) -> tuple[bool, bool]:
        """Which side takes missing values: the one they are on, or else the larger."""
        missing = self.codes < 0
        goes_low = bool((low[missing] if missing.any() else low).mean() > 0.5)
        return self.has_missing and goes_low, self.has_missing and not goes_low

    def _by_quantity(self, low: Bools) -> Split:
        known = self.codes >= 0
        below, above = self.codes[known & low], self.codes[known & ~low]
        if not (below.size and above.size):
            return Split(self.name, (Condition(), Condition(one_of=(), or_missing=True)))
        cut = self.cuts[(below.max() + above.min() - 1) // 2]
        first, second = self._missing_sides(low)
        sides = Condition(below=cut, or_missing=first), Condition(at_least=cut, or_missing=second)
        return Split(self.name, sides)

    def _by_category(self, low: Bools) -> Split:
        """Split by naming the smaller side's categories, so that a new one joins the larger.

        Rare categories may not be named, so the side that holds them is never the one listed.
        """
        listed = low if low.mean() <= 0.5 else ~low
        if POOLED in self.levels and np.any(self.codes[listed] == self.levels.index(POOLED)):
            listed = ~listed
        names = tuple(sorted(self.levels[c] for c in np.unique(self.codes[listed]) if c >= 0))
        first, second = self._missing_sides(listed)
        sides = (
            Condition(one_of=names, or_missing=first),
            Condition(none_of=names, or_missing=second),
        )
        return Split(self.name, sides)


def code_column(values: pd.Series, growing: Bools, gate: Gate) -> CodedColumn:
    """Code everyone's values, at cuts chosen from the records that grow the trees."""
    name, missing = str(values.name), values.isna().to_numpy()
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy(dtype=np.int64)
        return CodedColumn(name, codes, bool(missing.any()), levels=tuple(values.cat.categories))
    numbers = values.to_numpy()
    cuts = np.unique(numbers[growing & ~missing])[1:]
    if len(cuts) > _MOST_EXACT_CUTS:
        cuts = round_quantiles(numbers[growing & ~missing], _QUANTILE_CUTS)
    cuts = gate.cuts(cuts, values)
    codes = np.where(missing, -1, np.searchsorted(cuts, numbers, side="right"))
    return CodedColumn(name, codes, bool(missing.any()), cuts=tuple(map(float, cuts)))


def round_quantiles(numbers: Floats, parts: int) -> Floats:
    """Return cuts that divide `numbers` about equally, rounded to as few digits as possible."""
    marks = np.unique(np.quantile(numbers, np.linspace(0, 1, parts + 1), method="lower"))
    if len(marks) < 3:  # Nearly everyone has the same value: part them from the rest.
        return np.unique(numbers)[1:2]
    gaps = np.diff(marks)
    cuts = [
        round(float(mark), -math.floor(math.log10(gap)))
        for mark, gap in zip(marks[1:-1], np.minimum(gaps[:-1], gaps[1:]), strict=True)
    ]
    return np.unique(cuts)
