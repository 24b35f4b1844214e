"""The groups that fairness is judged on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Ints
from housingsim.errors import InputError, match_name
from housingsim.network.graph import Adjacency, Network
from housingsim.records.columns import as_category
from housingsim.records.privacy import MIN_COUNT, hide_small

MOST_GROUPS = 200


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
        """Each group's size, or None where it is hidden."""
        return dict(zip(self.names, hide_small(self.sizes.tolist(), min_count), strict=True))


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
    for attribute, labels in columns.items():
        merged = labels.mask(labels.map(labels.value_counts()) < options.merge_below, "Other")
        if len(found) + merged.nunique() > MOST_GROUPS:
            raise InputError(
                f"--by gives over {MOST_GROUPS} groups. Merge the small ones with --merge-below."
            )
        prefix = f"{attribute}: " if len(columns) > 1 else ""
        for label in sorted(merged.unique()):
            found[prefix + label] = table.index.isin(merged.index[merged == label])
    return Groups(tuple(found), np.array(list(found.values())))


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


def _labels(table: pd.DataFrame, name: str, separator: str | None) -> pd.Series:
    """A row for each group of each person, indexed by the person."""
    labels = as_category(table, name).astype(object)
    if separator:
        labels = as_category(labels.str.split(separator, regex=False).explode().to_frame(), name)
    return labels.astype(object).fillna("Unknown")
