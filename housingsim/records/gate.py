"""The privacy gate: the one judge of whether a label, a number or a set of rows may be published.

A table's columns pass through it on their way in, so that later code never holds a rare label.
`report.screen` is its other face, and checks finished reports against `Gate.withheld`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.findings import Notice

POOLED = "Smaller groups"
"""Stands for every rare label of a column. No table holds it, so no rule may name it."""

_NOT_COUNTED = -1
_DISTINCTIVE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.*"  # A date.
    r"|[^\Wa-z\d_]\S+( [^\Wa-z\d_]\S*)+"  # A name of several words.
    r"|[^\W\d]\S*(\d{4}|@)\S*"  # A code or an e-mail address.
)
"""Text that a report's own wording and figures do not produce by coincidence."""


@dataclass(frozen=True, eq=False)
class Gate:
    """Counts the distinct people behind things, for the rows of one table. Indexing selects rows.

    Every column or mask that it is given has one entry for each of its rows.
    """

    min_count: int
    person: Ints
    """A number for each row, from 0 up, which is equal for the rows of one person."""

    @classmethod
    def of(cls, min_count: int, rows: int, person: Ints | None = None) -> Self:
        """The gate of a table. Without `person`, each row is a separate person."""
        return cls(min_count, np.arange(rows) if person is None else pd.factorize(person)[0])

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return replace(self, person=self.person[rows])

    def counting_only(self, rows: Ints) -> Self:
        """The gate of the same table, in which the other rows count as nobody."""
        person = np.full(len(self.person), _NOT_COUNTED)
        person[rows] = self.person[rows]
        return replace(self, person=person)

    def people(self, rows: Bools | Ints) -> int:
        """The number of distinct people in some rows."""
        person = self.person[rows]
        return len(pd.unique(person[person != _NOT_COUNTED]))

    def admits(self, rows: Bools) -> bool:
        """Whether some rows hold enough people for anything to be said about them."""
        counted = int(np.count_nonzero(rows & (self.person != _NOT_COUNTED)))
        return counted >= self.min_count * self._most_rows or self.people(rows) >= self.min_count

    def common(self, column: pd.Series) -> pd.Index:
        """The values of a column that enough people have, and that may therefore be named."""
        holders = self._holders(column)
        return holders.index[holders >= self.min_count].drop(POOLED, errors="ignore")

    def pooled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with `POOLED` in place of every rare label. Numbers are left as they are."""
        labelled = table.select_dtypes("category").items()
        return table.assign(**{str(name): self._pooled(column) for name, column in labelled})

    def grouped(self, labels: pd.Series) -> tuple[pd.Series, list[Notice]]:
        """Labels, with none missing, as groups that are each large enough to have figures.

        Rare labels are pooled. If the pool is itself small it joins the largest group, with a
        warning: were it merely hidden, its figures would follow from the totals.
        """
        common = self.common(labels)
        is_rare = ~labels.isin(common).to_numpy()
        if common.empty or self.admits(is_rare):
            return labels.mask(is_rare, POOLED), []
        largest = self._holders(labels)[common].sort_index().idxmax()
        message = (
            f"Fewer than {self.min_count} people have a rare or unknown {labels.name}. To hide "
            f"them, figures by {labels.name} count them with the largest group, {largest}. "
            "Read that group's figures as including them."
        )
        notices = [Notice("small-group", message)] if self.people(is_rare) else []
        return labels.mask(is_rare, largest), notices

    def blunted(self, marks: ArrayLike, column: pd.Series) -> Floats:
        """Cuts, medians or limits of a column of numbers, made fit to publish.

        A mark that is a common value stays. Any other is kept within the `min_count`th lowest and
        highest people, and rounded to the scale on which that many people lie either side of it.
        """
        marks, least = np.asarray(marks, dtype=float), self.min_count
        held = pd.DataFrame({"value": column.to_numpy(dtype=float), "person": self.person})
        held = held[held["person"] != _NOT_COUNTED].dropna().drop_duplicates()
        if least <= 1 or held.empty:
            return marks
        values = np.sort(held["value"].to_numpy())
        ends = min(least, (len(values) + 1) // 2)
        low, high = values[ends - 1], values[-ends]
        coded, inner = marks.clip(low, high), values.clip(low, high)
        first, after = (np.searchsorted(values, coded, side) for side in ("left", "right"))
        span = inner[np.minimum(first + least, len(inner) - 1)] - inner[(first - least).clip(0)]
        scale = np.where(span > 0, span, np.abs(coded) + (coded == 0))
        digits = -np.floor(np.log10(scale)).astype(int)
        rounded = [round(*each) for each in zip(coded.tolist(), digits.tolist(), strict=True)]
        return np.where(after - first >= least, coded, rounded)

    def cuts(self, marks: ArrayLike, column: pd.Series) -> Floats:
        """The distinct `blunted` marks, in rising order."""
        return np.unique(self.blunted(marks, column))

    def withheld(self, table: pd.DataFrame, public: Iterable[str] = ()) -> frozenset[str]:
        """The rare labels of a table that could be recognised in a report, if one got there.

        Left out are those that are part of a heading, a common label or some `public` text.
        """
        shown, rare = [*public, *map(str, table)], set()
        for _, column in table.select_dtypes("category").items():
            common = self.common(column)
            shown += list(common)
            rare |= set(column.cat.categories) - set(common)
        text = "\n".join(shown)
        return frozenset(n for n in rare if _DISTINCTIVE.fullmatch(n) and n not in text)

    @cached_property
    def _most_rows(self) -> int:
        return int(np.bincount(self.person[self.person != _NOT_COUNTED]).max(initial=1))

    def _holders(self, column: pd.Series) -> pd.Series:
        """The number of people who have each value of a column."""
        codes, values = pd.factorize(column)
        held = pd.DataFrame({"code": codes, "person": self.person})
        held = held[(codes >= 0) & (self.person != _NOT_COUNTED)].drop_duplicates()
        counts = np.bincount(held["code"], minlength=len(values))
        return pd.Series(counts, index=pd.Index(np.asarray(values)))

    def _pooled(self, column: pd.Series) -> pd.Series:
        named = column.cat.categories[column.cat.categories.isin(self.common(column))]
        if self.min_count <= 1 or len(named) == len(column.cat.categories):
            return column
        is_rare = column.notna() & ~column.isin(named)
        if not is_rare.any():
            return column.cat.set_categories(named)
        return column.cat.set_categories([*named, POOLED]).mask(is_rare, POOLED)


def pooling_notices(pooled: pd.DataFrame, min_count: int) -> list[Notice]:
    """A warning for each column that lost most of what it said when its rare labels were pooled."""
    return [
        Notice(
            "rare-values",
            f"Most values of {name} belong to fewer than {min_count} people each. They are pooled "
            "and never named, so the column tells the models little. Give a number, such as age, "
            "or broader categories.",
        )
        for name, column in pooled.select_dtypes("category").items()
        if (column == POOLED).sum() > column.count() / 2
    ]
