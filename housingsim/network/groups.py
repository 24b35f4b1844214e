"""The groups that fairness is judged on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Ints
from housingsim.errors import InputError, match_name
from housingsim.findings import Notice
from housingsim.network.graph import Adjacency, Network
from housingsim.network.spelling import lookalike_notices
from housingsim.records.columns import as_category, find_column
from housingsim.records.privacy import MIN_COUNT, hide_small

MOST_GROUPS = 200
_ROUNDING_ERROR = 1e-9


@dataclass(frozen=True, kw_only=True)
class GroupOptions:
    """How people are grouped, and who may be chosen. Both network commands take these."""

    by: Sequence[str] = ()
    jointly: bool = False
    """One group for each combination of the attributes, in place of each attribute's own."""
    merge_below: int = 0
    """Groups smaller than this become "Other"."""
    separator: str | None = None
    """The text between the groups of someone who is in several, such as "|" in "a|b"."""
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    min_count: int = MIN_COUNT
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Groups:
    """Named sets of people, which may overlap. `members` is groups × people."""

    names: tuple[str, ...]
    members: Bools
    attributes: tuple[str, ...] = ()
    """The attribute that gave each group. One attribute's groups together hold everyone."""
    min_count: int = 0
    """Smaller groups have their sizes hidden."""
    warnings: tuple[Notice, ...] = ()

    @property
    def sizes(self) -> Ints:
        """How many people each has."""
        return np.asarray(self.members.sum(axis=1), dtype=np.int64)

    def adjacency(self) -> tuple[Adjacency, Adjacency]:
        """The people of each group, and the groups of each person."""
        group, person = np.nonzero(self.members)
        groups, people = self.members.shape
        return Adjacency.of(group, person, groups), Adjacency.of(person, group, people)

    def position(self, name: str) -> int:
        """Where a group is, given its name in any letter case."""
        return self.names.index(match_name(name, self.names, "group"))

    def shown_sizes(self, min_count: int) -> dict[str, int | None]:
        """Each group's size, or None where it is hidden.

        Each attribute's sizes add up to the network's, so each attribute needs its own cover
        against subtraction. A group of everyone has nothing to hide.
        """
        shown: dict[str, int | None] = dict(zip(self.names, self.sizes.tolist(), strict=True))
        for attribute in set(self.attributes):
            own = np.flatnonzero(np.array(self.attributes) == attribute)
            if len(own) > 1:
                sizes = hide_small(self.sizes[own].tolist(), min_count)
                shown.update(zip((self.names[at] for at in own), sizes, strict=True))
        return shown

    @cached_property
    def hidden(self) -> tuple[str, ...]:
        """The groups whose sizes are not shown."""
        sizes = self.shown_sizes(self.min_count)
        return tuple(name for name, size in sizes.items() if size is None)

    @property
    def steps(self) -> int:
        """Into how many steps shares are rounded when a size is hidden.

        A group of at least this many people can have a share in any step, so a rounded share fits
        every size from here up to the largest that is hidden as small.
        """
        return max(1, (self.min_count - 1) // 2)

    def rounded_down(self, share: float) -> float:
        """A share as it may be shown: exact, or rounded down to a step if any size is hidden."""
        if not (self.hidden and math.isfinite(share)):
            return share
        return math.floor(share * self.steps + _ROUNDING_ERROR) / self.steps

    def rounded_up(self, share: float) -> float:
        """As `rounded_down`, but up."""
        return 0.0 - self.rounded_down(-share)

    def rounded(self, share: float) -> float:
        """As `rounded_down`, but to the nearest step."""
        return self.rounded_down(share + 0.5 / self.steps) if self.hidden else share


def groups_of(network: Network, options: GroupOptions) -> Groups:
    """The groups that the options ask for; one of everyone if they name no attribute."""
    by = (options.by,) if isinstance(options.by, str) else tuple(options.by)
    if not by:
        return Groups(("everyone",), np.ones((1, len(network)), dtype=bool))
    if network.attributes.columns.empty:
        raise InputError("--by needs the people's attributes. Give a node table with --nodes.")
    table = network.attributes.reset_index(drop=True)
    columns = {name: _labels(table, name, options.separator) for name in by}
    if options.jointly and len(by) > 1:
        joint = pd.DataFrame(index=table.index)
        for labels in columns.values():
            joint = joint.join(labels)
        columns = {"": joint.agg(", ".join, axis=1)}
    found: dict[str, Bools] = {}
    attributes: dict[str, str] = {}
    for attribute, labels in columns.items():
        merged = labels.mask(labels.map(labels.value_counts()) < options.merge_below, "Other")
        if len(found) + merged.nunique() > MOST_GROUPS:
            raise InputError(
                f"--by gives over {MOST_GROUPS} groups. Merge the small ones with --merge-below."
            )
        prefix = f"{attribute}: " if len(columns) > 1 else ""
        for label in sorted(merged.unique()):
            found[prefix + label] = table.index.isin(merged.index[merged == label])
            attributes[prefix + label] = attribute
    return Groups(
        names=tuple(found),
        members=np.array(list(found.values())),
        attributes=tuple(attributes.values()),
        min_count=0 if network.synthetic else options.min_count,
        warnings=tuple(each for name in by for each in _twins(table, name, options.separator)),
    )


def choosable(network: Network, options: GroupOptions, budget: int) -> tuple[Bools, Bools]:
    """Return two masks: the people who must be chosen, and the people who may be."""
    forced, barred = network.select(options.include), network.select(options.exclude)
    if both := network.ids_of(forced & barred):
        raise InputError(f"{both[0]!r} is both included and excluded.")
    if forced.sum() > budget:
        raise InputError(f"{forced.sum()} people must be chosen, but only {budget} can be.")
    if options.seed < 0:
        raise InputError(f"The seed must be 0 or more, not {options.seed}.")
    return forced, ~barred


def _twins(table: pd.DataFrame, name: str, separator: str | None) -> list[Notice]:
    """Warn of an attribute's values that may be one group spelled in two ways."""
    cells = map(str, table[find_column(table, name)].dropna().unique())
    parts = (part for cell in cells for part in (cell.split(separator) if separator else [cell]))
    consequence = "Case and Unicode form are ignored, but other differences make separate groups."
    return lookalike_notices(filter(None, map(str.strip, parts)), "groups", consequence)


def _labels(table: pd.DataFrame, name: str, separator: str | None) -> pd.Series:
    """A row for each group of each person, indexed by the person."""
    labels = as_category(table, name).astype(object)
    if separator:
        labels = as_category(labels.str.split(separator, regex=False).explode().to_frame(), name)
    return labels.astype(object).fillna("Unknown")
