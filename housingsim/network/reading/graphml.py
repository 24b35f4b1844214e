"""GraphML, read as a stream.

NetworkX's reader holds the whole document, takes only its first graph, leaves defaults unapplied,
and refuses attributes of unknown types and graphs that mix directions.
"""

from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np
import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.network.reading.files import MOST_CELLS, MOST_PEOPLE, MOST_TIES, check_matches
from housingsim.network.reading.parsed import Hints, Parsed
from housingsim.records.limits import check_limit

_CHUNK = 1 << 20
_LONGEST_TAG = 10_000_000
_DEEPEST = 100
_CANVAS_ID = "networkCanvasUUID"
_BOOLEANS = {"true": "True", "1": "True", "false": "False", "0": "False"}


@dataclass
class _Elements:
    """The nodes or the edges of a document, by column."""

    fixed: list[tuple[str, ...]] = field(default_factory=list)
    """A node's id, or an edge's source, target and direction."""
    graphs: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    data: dict[str, dict[int, str]] = field(default_factory=dict)
    """By key, and then by the element's position."""


class _Document:
    """Collects keys, graphs, nodes and edges from a parser's events."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.keys: dict[str, dict[str, str]] = {}
        self.graphs: list[str] = []
        self.elements = {"node": _Elements(), "edge": _Elements()}
        self.folders: set[int] = set()
        """Nodes that hold a graph, as yEd's groups do."""
        self._open: list[tuple[str, dict[str, str], int]] = []
        self._directions: list[str] = []
        self._text: list[str] = []
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append
        self.parser.buffer_text = True

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, position = tag.rpartition(":")[2], -1
        parent, _, owner = self._open[-1] if self._open else ("", {}, -1)
        check_limit(len(self._open), _DEEPEST, "levels of XML")
        if tag == "graph" and parent in ("graphml", "node", "edge"):
            if parent == "graphml":
                self.graphs.append(attributes.get("id") or str(len(self.graphs) + 1))
            elif parent == "node":
                self.folders.add(owner)
            self._directions.append(attributes.get("edgedefault", "undirected"))
        elif tag in self.elements and parent == "graph":
            position = self._add(tag, attributes)
        elif tag == "hyperedge":
            raise InputError("it has hyperedges. Give ties between two people.")
        elif tag == "key":
            self.keys[attributes.get("id", "")] = attributes
        elif tag in ("graph", "node", "edge") or (tag == "graphml" and parent):
            tag = ""  # Out of place, so it belongs to some program's own extension.
        self._open.append((tag, attributes, position))
        self._text.clear()

    def _add(self, tag: str, attributes: dict[str, str]) -> int:
        names = ("id",) if tag == "node" else ("source", "target")
        fixed = tuple(attributes.get(name, "") for name in names)
        line, elements = self.parser.CurrentLineNumber, self.elements[tag]
        if not all(fixed):
            raise InputError(f"the {tag} on line {line} needs its {' and '.join(names)}.")
        if tag == "edge":
            fixed += (attributes.get("directed", self._directions[-1]),)
        elements.fixed.append(fixed)
        elements.graphs.append(len(self.graphs) - 1)
        elements.lines.append(line)
        return len(elements.fixed) - 1

    def _end(self, _: str) -> None:
        tag, attributes, _position = self._open.pop()
        parent, of_parent, owner = self._open[-1] if self._open else ("", {}, -1)
        if tag == "graph":
            self._directions.pop()
        elif tag == "default" and parent == "key":
            of_parent["default"] = "".join(self._text).strip()
        elif tag == "data" and parent in self.elements:
            values = self.elements[parent].data.setdefault(attributes.get("key", ""), {})
            values[owner] = "".join(self._text).strip()
        self._text.clear()

    def table(self, kind: str, names: list[str]) -> pd.DataFrame:
        """The nodes or edges, under `names` and then their attributes' names, by position."""
        elements = self.elements[kind]
        keys: dict[str, dict[str, str]] = {key: {} for key in elements.data} | {
            key: details
            for key, details in self.keys.items()
            if key in elements.data
            or ("default" in details and details.get("for", "all") in (kind, "all"))
        }
        check_limit(len(keys) * len(elements.fixed), MOST_CELLS, "cells")
        columns: dict[str, pd.Series] = {}
        given = sorted(keys, key=lambda key: "default" in keys[key])
        for key in given:
            values = pd.Series(elements.data.get(key, {}), dtype=object)
            values = values.reindex(range(len(elements.fixed)))
            if "default" in keys[key]:
                values = values.fillna(keys[key]["default"])
            if keys[key].get("attr.type") == "boolean":
                values = values.map(lambda text: _BOOLEANS.get(str(text).lower(), text))
            # NetworkX writes one key for each type that an attribute's values have.
            name = keys[key].get("attr.name", key)
            columns[name] = columns[name].fillna(values) if name in columns else values
        fixed = pd.DataFrame(elements.fixed, columns=names, dtype=object)
        return pd.concat([fixed, pd.DataFrame(columns, index=fixed.index)], axis=1)


def scan_xml(text: str, parser: expat.XMLParserType | None = None) -> None:
    """Run a parser over XML, refusing entity declarations, which can expand without limit."""
    parser = parser or expat.ParserCreate()

    def on_doctype(_name: str, _system: str | None, _public: str | None, declares: bool) -> None:
        if declares:
            raise InputError("its DOCTYPE declares entities, which are not read. Remove it.")

    parser.StartDoctypeDeclHandler = on_doctype
    try:
        for start in range(0, len(text), _CHUNK):
            parser.Parse(text[start : start + _CHUNK], False)
            check_limit(start - parser.CurrentByteIndex, _LONGEST_TAG, "characters in one tag")
        parser.Parse("", True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"this is not XML that can be read: {error}.") from None


def read_graphml(text: str, hints: Hints) -> Parsed:
    """Read the only graph, or those that `hints.graph` names. Nested graphs join their parent."""
    for tag, limit, what in (("node", MOST_PEOPLE, "people"), ("edge", MOST_TIES, "ties")):
        if text.count(tag) > limit:
            check_matches(rf"<(?:\w+:)?{tag}[\s/>]", text, limit, what)
    check_limit(text.count("<") - text.count("</"), MOST_CELLS, "elements")
    document = _Document()
    scan_xml(text, document.parser)
    nodes, edges = document.elements["node"], document.elements["edge"]
    people = document.table("node", ["node id"])
    ties = document.table("edge", ["end 0", "end 1", "edge direction"])
    canvas = _CANVAS_ID in people and people[_CANVAS_ID].notna().all()
    chosen = _chosen_graphs(document.graphs, hints.graph or ("all" if canvas else None))
    if canvas and len(chosen) > 1:  # Network Canvas may number people afresh for each respondent.
        ids = zip(nodes.graphs, people.iloc[:, 0], strict=True)
        unique = dict(zip(ids, people[_CANVAS_ID], strict=True))
        people.isetitem(0, people[_CANVAS_ID])
        for end in (0, 1):
            ends = zip(edges.graphs, ties.iloc[:, end], strict=True)
            ties.isetitem(end, [unique.get(each, each[1]) for each in ends])
    ties = ties.set_axis(edges.lines)[np.isin(edges.graphs, chosen)]
    named = pd.Index(pd.unique(ties.iloc[:, :2].to_numpy().ravel()))
    folders = people.index.isin(document.folders) & ~people.iloc[:, 0].isin(named).to_numpy()
    people = people.set_axis(nodes.lines)[np.isin(nodes.graphs, chosen) & ~folders]
    if len(chosen) > 1:
        people = people[~people.iloc[:, 0].duplicated()]
    if len(undeclared := named[~named.isin(people.iloc[:, 0])]):
        people = people.loc[:, ~people.columns.duplicated()]
        people = pd.concat([people, pd.DataFrame({"node id": undeclared})])
    several = f"It has {len(document.graphs):,} graphs, and {len(chosen):,} of them gave the ties."
    return Parsed(
        form="GraphML",
        ties=ties.iloc[:, [0, 1, *range(3, ties.shape[1])]],
        people=people,
        mutual=~ties.iloc[:, 2].isin(["directed", "true", "1"]).to_numpy(),
        remarks=(several,) * (len(document.graphs) > 1),
    )


def _chosen_graphs(names: list[str], wanted: str | None) -> list[int]:
    if wanted is None and len(names) > 1:
        listed = ", ".join(map(repr, names[:12]))
        raise InputError(
            f"it holds {len(names):,} graphs: {listed}. Choose one with --graph, or join them with "
            "--graph all."
        )
    if wanted is None or (wanted == "all" and wanted not in names):
        return list(range(len(names)))
    if wanted not in names and wanted in map(str, range(1, len(names) + 1)):
        return [int(wanted) - 1]
    return [names.index(match_name(wanted, names, "graph"))]
