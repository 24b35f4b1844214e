"""Joining a source of ties to a node table, and recording what was understood."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from housingsim.errors import InputError
from housingsim.network.graph import Direction, Network, Origin, build_network
from housingsim.network.reading.formats import read_file
from housingsim.network.reading.graphs import read_graph
from housingsim.network.reading.headings import is_respondent
from housingsim.network.reading.labels import with_chosen_ids
from housingsim.network.reading.parsed import Form, Hints, Parsed
from housingsim.network.reading.tables import read_frame
from housingsim.network.spelling import lookalike_notices, plain_id
from housingsim.records.advice import naming_file
from housingsim.records.columns import find_column
from housingsim.records.privacy import is_identifying
from housingsim.records.table import read_table


def read_network(
    edges: Any,
    nodes: str | PathLike[str] | pd.DataFrame | None = None,
    *,
    direction: Direction = "directed",
    form: Form | None = None,
    header: bool | None = None,
    source: str | None = None,
    target: str | Sequence[str] = (),
    missing: Sequence[str] | None = None,
    graph: str | None = None,
    id_column: str | None = None,
    **reading: Any,
) -> Network:
    """A network from a file, a DataFrame, or a NetworkX graph.

    `nodes` has an `id` column and the people's attributes. With it, people who have no ties count
    too, and an edge to anyone else is an error. `reading` is passed on to `read_table`.

    The other arguments settle what a file leaves ambiguous, and an error names the one that is
    needed: a table's `form`; whether it has a `header`; its `source` and `target` columns, by
    heading or by number from 1; the codes for a `missing` answer; which `graph` of a GraphML file,
    or "all"; and the `id_column` of the node table or graph.
    """
    if form not in (None, "edges", "nominations", "matrix"):
        raise InputError(f"The form is edges, nominations or matrix, not {form!r}.")
    roster = None if nodes is None else _node_table(nodes, id_column, reading)
    hints = Hints(
        form=form,
        header=header,
        source=source,
        target=[target] if isinstance(target, str) else target,
        missing=None if missing is None else [plain_id(code) for code in missing],
        graph=graph,
        id_column=id_column,
        roster=() if roster is None else roster.iloc[:, 0].tolist(),
    )
    if isinstance(edges, str | PathLike):
        of_ties = {name: value for name, value in reading.items() if name != "dates"}
        with naming_file(edges, has_flags=True):
            return _network(read_file(Path(edges), hints, **of_ties), roster, direction)
    if isinstance(edges, pd.DataFrame):
        with naming_file("The table of ties", has_flags=True):
            return _network(read_frame(edges, hints), roster, direction)
    parsed = with_chosen_ids(read_graph(edges), hints, prefer_labels=False)
    return _network(parsed, roster, direction)


def _network(parsed: Parsed, roster: pd.DataFrame | None, direction: Direction) -> Network:
    people = roster
    if people is None:
        shown = [not (at and is_identifying(name)) for at, name in enumerate(parsed.people.columns)]
        people = parsed.people.loc[:, shown]
    network = build_network(people, parsed.ties, direction, mutual=parsed.mutual)
    doubts = [
        notice
        for notice in parsed.warnings
        if notice.code != "maybe-undirected" or direction != "undirected"
    ]
    twins = lookalike_notices(network.ids, "ids", "They are counted as different people.")
    turned = ("Each tie is then reversed.",) * (direction == "reversed")
    return replace(
        network,
        origin=Origin(parsed.form, parsed.columns, parsed.remarks + turned),
        warnings=(*network.warnings, *doubts, *twins),
    )


def _node_table(
    nodes: str | PathLike[str] | pd.DataFrame, id_column: str | None, reading: dict[str, Any]
) -> pd.DataFrame:
    table = nodes if isinstance(nodes, pd.DataFrame) else read_table(nodes, **reading)
    names = [str(name) for name in table.columns]
    if id_column is None and "id" not in map(str.casefold, names):
        likely = [name for name in names if is_respondent(name) and "id" in name.casefold()]
        likely = ["networkCanvasUUID"] if "networkCanvasUUID" in names else likely
        id_column = likely[0] if len(likely) == 1 else None
    try:
        column = find_column(table, id_column or "id")
    except InputError as error:
        raise InputError(
            f"The node table needs ids: name their column with --id-column. {error}"
        ) from None
    at = names.index(column)
    people = table.iloc[:, [at, *range(at), *range(at + 1, len(names))]].copy()
    people.isetitem(0, ["" if pd.isna(each) else plain_id(each) for each in people.iloc[:, 0]])
    return people
