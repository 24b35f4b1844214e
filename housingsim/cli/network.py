"""The commands that choose people in a social network."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags
from housingsim.cli.values import amounts, names
from housingsim.findings import Progress
from housingsim.records.privacy import MIN_COUNT

if TYPE_CHECKING:
    from housingsim.network.graph import Direction, Network

Edges = Annotated[
    Path,
    Parameter(
        help="An edge list, nominations, a matrix, GraphML, GML, GEXF or Pajek; or `example`, for "
        "a synthetic network."
    ),
]


@Parameter(name="*", group="The network")
@dataclass(frozen=True, kw_only=True)
class NetworkFlags:
    """Who is in the network, in which groups, and who may be chosen."""

    nodes: Path | None = None
    """A table with an id column and the people's attributes."""
    undirected: bool = False
    """Every edge goes both ways."""
    reversed: bool = False
    """An edge's target reaches its source."""
    form: Literal["edges", "nominations", "matrix"] | None = None
    """What a table holds, where it could be read in several ways."""
    header: Annotated[bool | None, Parameter(negative="--no-header")] = None
    """Whether a table's first row holds headings."""
    source: str | None = None
    """The column of each tie's source, by heading or by number from 1."""
    target: str = ""
    """The column of its target, or a survey's columns of nominations, comma-separated."""
    missing: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    """Codes for no answer, such as 0,99; or none."""
    graph: str | None = None
    """Which graph of a GraphML file that has several; or all."""
    id_column: str | None = None
    """The column of the node table, or the attribute in a graph file, that holds the ids."""
    by: str = ""
    """The attributes that make the groups, comma-separated."""
    jointly: bool = False
    """One group for each combination of the attributes."""
    merge_below: int = 0
    """Merge groups smaller than this into Other."""
    separator: str | None = None
    """The text between the groups of someone who is in several, such as |."""
    include: str = ""
    """The ids of people who must be chosen, comma-separated."""
    exclude: str = ""
    """The ids of people who cannot be chosen, comma-separated."""
    given: str = ""
    """The ids of a choice of your own, to score beside the answer."""
    min_count: int = MIN_COUNT
    """Hide smaller counts of people."""
    seed: int = 0
    """The same seed gives the same answer."""

    def read(self, edges: Path, reading: TableFlags, progress: Progress) -> "Network":
        """Read the network from `edges`, or return the synthetic one if that is "example"."""
        if str(edges) == "example" and not edges.exists():
            return hs.example_network()
        direction: Direction = (
            "undirected" if self.undirected else "reversed" if self.reversed else "directed"
        )
        network = hs.read_network(
            edges,
            self.nodes,
            direction=direction,
            form=self.form,
            header=self.header,
            source=self.source,
            target=names(self.target),
            missing=None if self.missing is None else names(self.missing),
            graph=self.graph,
            id_column=self.id_column,
            **vars(reading),
        )
        progress(network.describe().removesuffix("."))
        return network

    def options(self) -> dict[str, Any]:
        """The options that both commands' library functions take."""
        lists = {name: names(getattr(self, name)) for name in ("by", "include", "exclude", "given")}
        others = ("jointly", "merge_below", "separator", "min_count", "seed")
        return lists | {name: getattr(self, name) for name in others}


@Parameter(name="*", group="Covering")
@dataclass(frozen=True, kw_only=True)
class CoverFlags:
    """How many monitors, against which failures."""

    monitors: int
    """How many people can be trained."""
    failures: int | None = None
    """How many of them may drop out."""
    group_failures: list[str] = field(default_factory=list)
    """GROUP=J: the most monitors of one group who may drop out. May be repeated."""
    floor: float | None = None
    """The share that every group must keep; 0 for no fairness. By default, as high as can be."""
    method: Literal["exact", "k-adaptability"] = "exact"
    """Scenario generation with local search, or the thesis's approximation."""
    k: int = 2
    """The covering schemes of k-adaptability: 1, 2 or 3."""
    solver: Literal["highs", "glpk"] = "highs"
    """HiGHS comes with housingsim; GLPK is installed separately."""
    time_limit: float = 30.0
    """Seconds after which the best set so far is returned."""


def cover(
    edges: Edges,
    /,
    *,
    covering: CoverFlags,
    network: NetworkFlags = NetworkFlags(),
    reading: TableFlags = TableFlags(),
    output: Output = Output(),
) -> None:
    """Choose peer monitors so that no group is left out when some drop out.

    Example: `housingsim cover example --by community --monitors 25 --failures 2 --out out/cover`
    """
    limits = amounts("--group-failures", covering.group_failures)
    if not all(limit.is_integer() for limit in limits.values()):
        raise hs.InputError("--group-failures takes whole numbers.")
    whole: dict[str, Any] = {
        "group_failures": {group: int(limit) for group, limit in limits.items()}
    }
    options = hs.CoverOptions(**(vars(covering) | network.options() | whole))
    output.deliver(
        lambda progress: hs.report_of(
            hs.cover(network.read(edges, reading, progress), options, progress=progress)
        ),
        edges,
        network.nodes or edges,
    )


@Parameter(name="*", group="Influence")
@dataclass(frozen=True, kw_only=True)
class InfluenceFlags:
    """How word spreads, and what to aim for."""

    seeds: int
    """How many peer leaders to choose."""
    model: Literal["cascade", "weighted-cascade", "threshold"] = "cascade"
    """Independent cascade; a cascade with chance 1 / the ties into a person; or linear threshold.
    """
    probability: str | None = None
    """The chance that word passes along a tie, or the edge column that holds each one's."""
    steps: int | None = None
    """The most ties that word can pass along."""
    alpha: Annotated[float | None, Parameter(allow_leading_hyphen=True)] = None
    """1 is the widest reach, 0 (the default) is Nash welfare, and -inf is leximin."""
    max_gap: float | None = None
    """In place of --alpha: the largest acceptable gap between two groups' shares."""
    accuracy: float = 0.015
    """The widest 95% margin of a group's share on the samples that choose the seeds."""
    jobs: int | None = None
    """Cores to use. By default, all."""

    def options(self) -> dict[str, Any]:
        """Return these flags as `InfluenceOptions` arguments.

        A numeric probability becomes a float.
        """
        with suppress(ValueError):
            return vars(self) | {"probability": float(self.probability or "")}
        return vars(self)


def influence(
    edges: Edges,
    /,
    *,
    influencing: InfluenceFlags,
    network: NetworkFlags = NetworkFlags(),
    reading: TableFlags = TableFlags(),
    output: Output = Output(),
) -> None:
    """Choose peer leaders so that information reaches every community.

    Example: `housingsim influence example --by community --seeds 8 --probability 0.1 --alpha -2
    --out out/influence`
    """
    options = hs.InfluenceOptions(
        **influencing.options(), **network.options(), curves=output.out is not None
    )
    output.deliver(
        lambda progress: hs.report_of(
            hs.influence(network.read(edges, reading, progress), options, progress=progress)
        ),
        edges,
        network.nodes or edges,
    )
