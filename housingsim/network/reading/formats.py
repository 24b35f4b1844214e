"""Telling a network file's format from its contents, since suffixes are used loosely."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from housingsim.errors import InputError
from housingsim.network.reading.files import contents_of
from housingsim.network.reading.graphml import read_graphml
from housingsim.network.reading.graphs import read_gexf, read_gml
from housingsim.network.reading.grid import grid_of_rows, grid_of_text
from housingsim.network.reading.labels import with_chosen_ids
from housingsim.network.reading.pajek import read_pajek
from housingsim.network.reading.parsed import Hints, Parsed
from housingsim.network.reading.tables import read_grid
from housingsim.records.numbers import with_decimal_points
from housingsim.records.parquet import PARQUET_MARK, parquet_rows
from housingsim.records.text import decode
from housingsim.records.workbooks import WORKBOOK_MARKS, workbook_rows

_DECLARED_CODE_PAGE = re.compile(rb"<\?xml[^>]{0,40}encoding=[\"']((?!(?i:utf))[\w-]+)")
_UNREAD = {
    "JSON": r'\s*(\{\s*"|\[\s*[\[{"])',
    "Graphviz": r"\s*(strict )?(di)?graph\b[^\n,]*\s*\{",
    "UCINET DL": r"\s*dl(\s*\n|[\s,]+n\w?\s*=)",
    "Matrix Market": r"%%MatrixMarket",
    "GDF": r"nodedef>",
    "VNA": r"\*(node|tie) data",
    "LGL": r"# \S+\n(\S+( [\d.]+)?\n)+# \S+\n",
}


def read_file(
    path: Path,
    hints: Hints,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Parsed:
    """Read a network from a file of any known format. An error does not repeat the path."""
    data = contents_of(path)
    if data.startswith(PARQUET_MARK):
        return read_grid(grid_of_rows(parquet_rows(data)), replace(hints, header=True))
    if data.startswith(WORKBOOK_MARKS):
        return read_grid(grid_of_rows(workbook_rows(data, sheet)), hints)
    declared = _DECLARED_CODE_PAGE.match(data)
    text = decode(data, encoding or (declared[1].decode() if declared else None))
    del data
    if graph := _read_graph_format(text, path.suffix.lower(), hints):
        return with_chosen_ids(graph, hints, prefer_labels=graph.form in ("GML", "a Pajek file"))
    grid = grid_of_text(text)
    parsed = read_grid(grid, hints)
    if not parsed.columns:  # A matrix's weights are numbers already.
        return parsed
    ties = parsed.ties.loc[:, ~parsed.ties.columns.duplicated()]
    numbers = with_decimal_points(ties.iloc[:, 2:].fillna(""), decimal, grid.delimiter)
    return replace(parsed, ties=pd.concat([ties.iloc[:, :2], numbers], axis=1))


def _read_graph_format(text: str, suffix: str, hints: Hints) -> Parsed | None:
    """Read GraphML, GEXF, GML or Pajek. Returns None for text that may be a table."""
    start = text[:20_000].lstrip()
    if suffix in (".graphml", ".gexf") or re.match(r"<(\?xml|!|(\w+:)?graphml|gexf|html)", start):
        if "<gexf" in start:
            return read_gexf(text.lstrip())
        if "graphml" not in start:
            raise InputError("this is not a graph that can be read: it is not GraphML or GEXF.")
        return read_graphml(text.lstrip(), hints)
    if re.search(r"^[ \t]*\*vertices\b", start, re.IGNORECASE | re.MULTILINE):
        return read_pajek(text)
    if suffix == ".gml" or re.search(r"^[ \t]*graph\s*\[", start, re.MULTILINE):
        return read_gml(text)
    for name, pattern in _UNREAD.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise InputError(f"{name} is not read. Save it as GraphML or as an edge list.")
    return None
