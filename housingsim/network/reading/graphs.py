"""NetworkX graphs, and the formats that NetworkX reads for us: GML and GEXF."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from housingsim.errors import InputError
from housingsim.network.reading.files import MOST_CELLS, MOST_IN_NETWORKX, check_matches
from housingsim.network.reading.graphml import scan_xml
from housingsim.network.reading.parsed import Parsed
from housingsim.records.limits import check_limit

_MOST_CHARACTERS = 60_000_000
_GEXF_1_2 = 'xmlns="http://www.gexf.net/1.2draft"'
_STRING_OR_TOKEN = re.compile(r'"[^"]*"|#.*|\bgraph\s*\[|\bmultigraph\s+\d|(?<=\s)NaN\b')


def read_graph(graph: Any) -> Parsed:
    """Read a NetworkX graph, with the defaults that `networkx.read_graphml` leaves beside it."""
    edges = list(graph.edges(data=True))
    people = _attributes([data for _, data in graph.nodes(data=True)], graph, "node_default")
    people.insert(0, "node id", [str(node) for node in graph], allow_duplicates=True)
    ties = _attributes([data for *_, data in edges], graph, "edge_default")
    for end in (1, 0):
        ties.insert(0, f"end {end}", [str(edge[end]) for edge in edges], allow_duplicates=True)
    return Parsed(form="a NetworkX graph", ties=ties, people=people, mutual=not graph.is_directed())


def read_gml(text: str) -> Parsed:
    """Read GML under its own ids."""
    import networkx as nx

    _check_size(r"(?:node|edge)\s*\[", text)

    def mend(token: re.Match[str]) -> str:
        # NetworkX refuses a repeated edge unless told to expect it, and igraph's spelling of NAN.
        if token[0].startswith("graph"):
            return "graph [ multigraph 1 "
        return {"m": "", "N": "NAN"}.get(token[0][0], token[0])

    mended = _STRING_OR_TOKEN.sub(mend, text)
    return _parsed("GML", lambda: nx.parse_gml(mended, label=None))


def read_gexf(text: str) -> Parsed:
    """Read Gephi's own format."""
    import networkx as nx

    _check_size(r"<(?:node|edge)\s", text)
    scan_xml(text)
    # NetworkX knows the namespace of version 1.2 but not that of 1.3, which has the same parts.
    text = re.sub(r'xmlns="http://(www\.)?gexf\.net/1\.3"', _GEXF_1_2, text, count=1)
    return _parsed("GEXF", lambda: nx.read_gexf(io.StringIO(text)))


def _check_size(pattern: str, text: str) -> None:
    check_limit(len(text), _MOST_CHARACTERS, "characters of GML or GEXF")
    check_matches(pattern, text, MOST_IN_NETWORKX, "people and ties in GML or GEXF")
    check_limit(text.count("<") + text.count("["), 6 * MOST_IN_NETWORKX, "elements")


def _parsed(form: str, parse: Callable[[], Any]) -> Parsed:
    try:
        graph = parse()
    except Exception as error:  # The parsers raise many kinds, for many ways of being malformed.
        raise InputError(f"this is not {form} that can be read: {str(error)[:200]}") from None
    return replace(read_graph(graph), form=form)


def _attributes(rows: list[dict[Any, Any]], graph: Any, default_key: str) -> pd.DataFrame:
    defaults = graph.graph.get(default_key)
    if isinstance(defaults, dict) and defaults:
        rows = [defaults | row for row in rows]
    check_limit(len(rows) * len({name for row in rows for name in row}), MOST_CELLS, "cells")
    table = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).rename(columns=str)
    return table.map(lambda value: str(value) if isinstance(value, list | dict) else value)
