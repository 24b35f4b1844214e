"""A social network as arrays. People are known by their position, and shown by their id."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Ints
from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.network.spelling import plain_id

Direction: TypeAlias = Literal["directed", "undirected", "reversed"]


class Adjacency(NamedTuple):
    """Person p's neighbours are `others[starts[p] : starts[p + 1]]`, along the `arcs` there."""

    starts: Ints
    others: Ints
    arcs: Ints

    @classmethod
    def of(cls, owners: Ints, others: Ints, size: int) -> Self:
        """The neighbours of each of `size` owners, from one pair for each arc."""
        arcs = np.argsort(owners, kind="stable").astype(np.int64)
        starts = np.searchsorted(owners[arcs], np.arange(size + 1)).astype(np.int64)
        return cls(starts, others[arcs].astype(np.int64), arcs)

    def of_person(self, person: int) -> Ints:
        """One person's neighbours."""
        return self.others[self.starts[person] : self.starts[person + 1]]


class Origin(NamedTuple):
    """What a network was read from: its form, the columns of its ties, and any choices made."""

    form: str = "a synthetic network"
    columns: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Network:
    """People and arcs. An arc's source can cover or influence its target."""

    ids: tuple[str, ...] = field(repr=False)
    sources: Ints = field(repr=False)
    targets: Ints = field(repr=False)
    attributes: pd.DataFrame = field(repr=False)
    """A row for each person."""
    arc_attributes: pd.DataFrame = field(repr=False)
    """A row for each arc, indexed by the row of the file that it came from."""
    synthetic: bool = False
    warnings: tuple[Notice, ...] = ()
    direction: Literal["directed", "undirected", "mixed"] = "directed"
    origin: Origin = field(default=Origin(), repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def ties(self) -> int:
        """How many ties there are. Unless all are undirected, each direction counts as one."""
        return len(self.sources) // (2 if self.direction == "undirected" else 1)

    def describe(self) -> str:
        """Say what was understood: how many people and ties, which way, and from which columns."""
        form, columns, remarks = self.origin
        people = f"{len(self):,} {'person' if len(self) == 1 else 'people'}"
        way = "undirected" if self.direction == "undirected" else "directed"
        ties = f"{self.ties:,} {way} tie{'s' * (self.ties != 1)}"
        if columns:
            form += f", from {columns[0]!r} to {', '.join(map(repr, columns[1:]))}"
        if self.direction == "mixed":
            remarks = ("Those that it marks as undirected count once each way.", *remarks)
        return " ".join([f"Read {people} and {ties} from {form}.", *remarks])

    @cached_property
    def outgoing(self) -> Adjacency:
        """Whom each person reaches."""
        return Adjacency.of(self.sources, self.targets, len(self))

    @cached_property
    def incoming(self) -> Adjacency:
        """Who reaches each person."""
        return Adjacency.of(self.targets, self.sources, len(self))

    def select(self, ids: Iterable[object]) -> Bools:
        """Which people have these ids."""
        wanted = [plain_id(each) for each in ids]
        positions = pd.Index(self.ids).get_indexer(wanted)
        if (positions < 0).any():
            raise InputError(
                f"Nobody in the network has the id {wanted[int(positions.argmin())]!r}."
            )
        return np.isin(np.arange(len(self)), positions)

    def best_connected(self, count: int, forced: Bools, allowed: Bools) -> Bools:
        """Those who must be chosen, and then the allowed people with the most arcs out."""
        merit = np.where(forced, np.inf, np.where(allowed, np.diff(self.outgoing.starts), -np.inf))
        return np.isin(np.arange(len(self)), np.argsort(-merit, kind="stable")[:count])

    def ids_of(self, people: Bools) -> tuple[str, ...]:
        """The ids of some people."""
        return tuple(self.ids[person] for person in np.flatnonzero(people))


def build_network(
    people: pd.DataFrame,
    edges: pd.DataFrame,
    direction: Direction,
    *,
    mutual: Bools | bool = False,
    synthetic: bool = False,
) -> Network:
    """A network from two tables, whose first column holds ids and first two hold an edge's ends.

    `mutual` marks the edges that go both ways whatever the `direction`.
    """
    if direction not in ("directed", "undirected", "reversed"):
        raise InputError(f"The direction is directed, undirected or reversed, not {direction!r}.")
    ids = people.iloc[:, 0].astype(str)
    if ids.empty:
        raise InputError("The network has no people.")
    if (bad := ids.duplicated() | (ids == "")).any():
        row, found = ids.index[bad][0], ids[bad].iloc[0]
        problem = f"repeats the id {found!r}" if found else "has no id"
        raise InputError(f"Row {row} of the people {problem}. Give each person one row.")
    ends = np.array([pd.Index(ids).get_indexer(edges.iloc[:, end].astype(str)) for end in (0, 1)])
    if (ends < 0).any():
        at, end = np.argwhere(ends.T < 0)[0]
        raise InputError(
            f"Row {edges.index[at]} of the edges names {edges.iloc[at, end]!r}, who is not among "
            "the people. Add them to the node table, or remove the edge. If it is a code for no "
            "answer, list it in --missing."
        )
    loops, repeats = ends[0] == ends[1], pd.Series(ends[0] * len(ids) + ends[1]).duplicated()
    ignored = {"self-loops": loops, "repeated-edges": repeats.to_numpy() & ~loops}
    rows = np.flatnonzero(~loops & ~repeats)
    sources, targets = ends[::-1, rows] if direction == "reversed" else ends[:, rows]
    both_ways = np.broadcast_to(mutual | (direction == "undirected"), len(edges))
    if both_ways.any():
        pairs = ends[0] * len(ids) + ends[1]
        # An edge that is given both ways keeps each way's own attributes.
        lacking = ~np.isin(targets * len(ids) + sources, sources * len(ids) + targets)
        lacking &= np.isin(pairs[rows], pairs[both_ways])
        sources, targets = np.r_[sources, targets[lacking]], np.r_[targets, sources[lacking]]
        rows = np.r_[rows, rows[lacking]]
    # In a fixed order, so that an answer does not depend on how the edges were sorted.
    order = np.lexsort((targets, sources))
    return Network(
        ids=tuple(ids),
        sources=sources[order].astype(np.int64),
        targets=targets[order].astype(np.int64),
        attributes=people.iloc[:, 1:],
        arc_attributes=edges.iloc[rows[order], 2:],
        synthetic=synthetic,
        direction="directed"
        if not both_ways.any()
        else "undirected"
        if both_ways.all()
        else "mixed",
        warnings=tuple(
            Notice(
                code,
                f"Ignored {found.sum():,} {code.replace('-e', ' e')}, "
                f"the first in row {edges.index[found][0]}.",
            )
            for code, found in ignored.items()
            if found.any()
        ),
    )
