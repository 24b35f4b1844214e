"""Reading a network: an edge list with a node table, GraphML, GML, or a NetworkX graph."""

import io
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from housingsim.errors import InputError
from housingsim.network.graph import Direction, Network, build_network
from housingsim.records.columns import find_column
from housingsim.records.table import read_table
from housingsim.records.text import decode, read_bytes

_END_NAMES = (("source", "target"), ("from", "to"), ("src", "dst"), ("ego", "alter"))


def read_network(
    edges: Any,
    nodes: str | PathLike[str] | pd.DataFrame | None = None,
    *,
    direction: Direction = "directed",
    **reading: Any,
) -> Network:
    """A network from a file, a table of edges, or a NetworkX graph.

    `nodes` has an `id` column and the people's attributes. With it, people who have no ties count
    too, and an edge to anyone else is an error. `reading` is passed on to `read_table`.
    """
    people = None if nodes is None else _people(nodes, reading)
    if isinstance(edges, str | PathLike) and Path(edges).suffix.lower() in (".graphml", ".gml"):
        edges = _read_graph(Path(edges))
    if isinstance(edges, str | PathLike):
        ties, where = _edge_list(edges, people, reading), f"{edges}: "
    elif isinstance(edges, pd.DataFrame):
        ties, where = _ends_first(edges), ""
    else:
        own, ties, where = *_tables_of(edges), ""
        people = own if people is None else people
        direction = direction if edges.is_directed() else "undirected"
    if people is None:
        people = pd.DataFrame(
            {
                "id": [
                    each
                    for each in pd.unique(ties.iloc[:, :2].astype(str).to_numpy().ravel())
                    if each
                ]
            }
        )
    try:
        return build_network(people, ties, direction)
    except InputError as error:
        raise InputError(f"{where}{error}") from None


def _people(nodes: str | PathLike[str] | pd.DataFrame, reading: dict[str, Any]) -> pd.DataFrame:
    table = nodes if isinstance(nodes, pd.DataFrame) else read_table(nodes, **reading)
    try:
        column = find_column(table, "id")
    except InputError as error:
        raise InputError(f"The node table needs ids. {error}") from None
    return table[[column, *table.columns.drop(column)]]


def _edge_list(
    path: str | PathLike[str], people: pd.DataFrame | None, reading: dict[str, Any]
) -> pd.DataFrame:
    """The first row is a header if it is named like one, or if it names nobody known."""
    table = read_table(path, header=False, **reading)
    if len(table.columns) == 1:  # The ends are parted by spaces, as in many published networks.
        lines = table.iloc[:, 0]
        table = lines[~lines.str.startswith("# ")].str.split(expand=True).fillna("")
        table.columns = [f"column {position + 1}" for position in table.columns]
    if len(table.columns) < 2:
        raise InputError(f"{path}: an edge list needs two columns, a source and a target.")
    first = table.iloc[0]
    named = any(set(pair) <= set(first.str.casefold()) for pair in _END_NAMES)
    strangers = people is not None and not first.iloc[:2].isin(people.iloc[:, 0].astype(str)).any()
    if named or (strangers and not first.iloc[:2].str.isdigit().any()):
        table = table.iloc[1:].set_axis(first.tolist(), axis=1)
    return _ends_first(table)


def _ends_first(table: pd.DataFrame) -> pd.DataFrame:
    folded = [str(name).casefold() for name in table.columns]
    for pair in _END_NAMES:
        if set(pair) <= set(folded):
            ends = [folded.index(name) for name in pair]
            return table.iloc[:, ends + [at for at in range(len(folded)) if at not in ends]]
    return table


def _read_graph(path: Path) -> Any:
    import networkx as nx

    try:
        data = read_bytes(path)
        if path.suffix.lower() == ".graphml":
            return nx.read_graphml(io.BytesIO(data))
        # GML refuses a repeated edge unless it is told to expect them.
        text = decode(data).replace("[", "[ multigraph 1 ", 1 - (b"multigraph" in data))
        graph = nx.parse_gml(text, label=None)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # The parsers raise many kinds, for many ways of being malformed.
        raise InputError(f"{path}: this is not a graph that can be read: {error}") from None
    labels = {node: details.get("label") for node, details in graph.nodes(data=True)}
    distinct = None not in labels.values() and len(set(labels.values())) == len(labels)
    return nx.relabel_nodes(graph, labels) if distinct else graph


def _tables_of(graph: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    people = pd.DataFrame(
        [details for _, details in graph.nodes(data=True)], index=range(1, len(graph) + 1)
    )
    people.insert(0, "node id", [str(node) for node in graph], allow_duplicates=True)
    edges = list(graph.edges(data=True))
    ties = pd.DataFrame([details for *_, details in edges], index=range(1, len(edges) + 1))
    for end in (1, 0):
        ties.insert(0, f"end {end}", [str(edge[end]) for edge in edges])
    return people, ties
