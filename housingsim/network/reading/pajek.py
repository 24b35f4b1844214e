"""Pajek's .net files.

NetworkX's reader takes a second section's heading for a tie, and knows no lists of neighbours.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from housingsim.errors import InputError
from housingsim.network.reading.files import MOST_CELLS, MOST_PEOPLE, MOST_TIES
from housingsim.network.reading.headings import NUMBER
from housingsim.network.reading.parsed import Parsed, people_table
from housingsim.records.limits import check_limit

_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
_SECTION = re.compile(r"^[ \t]*\*(\w+)(.*)", re.MULTILINE)
_LINE = re.compile(r"^[ \t]*([^%#\s].*)", re.MULTILINE)
_TIE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_LONGEST_LINE = 1_000_000


def read_pajek(text: str) -> Parsed:
    """Read vertices, and any number of sections of arcs (one way) and edges (both ways)."""
    check_limit(text.count("\n"), MOST_PEOPLE + MOST_TIES, "lines")
    sections = _sections(text)
    declared = [(rest, body) for kind, rest, body, _ in sections if kind == "vertices"]
    if len(declared) != 1:
        raise InputError("a Pajek file needs one *Vertices section. Save one network alone.")
    people = _vertices(*declared[0])
    of_ties = [section for section in sections if section[0] in _TIE_SECTIONS]
    check_limit(sum(_most_ties(kind, body) for kind, _, body, _ in of_ties), MOST_TIES, "ties")
    ids = people["id"].tolist()
    ties = [tie for kind, _, body, line in of_ties for tie in _ties(kind, body, line, ids)]
    table = pd.DataFrame(ties, columns=["source", "target", "weight", "mutual", "line"])
    return Parsed(
        form="a Pajek file",
        ties=table.set_index("line").drop(columns="mutual"),
        people=people,
        mutual=np.asarray(table["mutual"], dtype=bool),
    )


def _sections(text: str) -> list[tuple[str, str, str, int]]:
    """Each section's kind, the rest of its heading, its body, and the number of its first line."""
    opening, *parts = _SECTION.split(text, maxsplit=1000)
    check_limit(len(parts) // 3, 999, "sections")
    sections, line = [], opening.count("\n") + 1
    for kind, rest, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if kind.lower() in ("partition", "vector", "permutation", "cluster", "hierarchy"):
            break  # A project file goes on to data that has *Vertices sections of its own.
        if kind.lower() not in ("network", "vertices", *_TIE_SECTIONS):
            raise InputError(f"line {line} opens *{kind[:40]}, which is not a section of Pajek's.")
        sections.append((kind.lower(), rest, body, line))
        line += body.count("\n")
    return sections


def _vertices(heading: str, body: str) -> pd.DataFrame:
    if not (counted := re.fullmatch(r"\s*([0-9]{1,18})(\s+[0-9]+)?\s*", heading)):
        raise InputError("*Vertices must be followed by the number of people.")
    if counted[2] and counted[2].strip() != "0":
        raise InputError("it is a two-mode network. Give ties between people.")
    check_limit(int(counted[1]), MOST_PEOPLE, "people")
    people = people_table([str(number) for number in range(1, int(counted[1]) + 1)])
    labels = {}
    for line in _LINE.finditer(body):
        number, *rest = (quoted or bare for quoted, bare in _TOKEN.findall(line[1][:1000]))
        labels[number] = rest[0] if rest else ""
    if strangers := labels.keys() - set(people["id"]):
        raise InputError(f"vertex {min(strangers)!r} is not a number from 1 to {len(people):,}.")
    return people.assign(label=people["id"].map(labels)) if labels else people


def _most_ties(kind: str, body: str) -> int:
    """Count a section's ties without parsing it, so that too many are refused at once."""
    if kind in ("arcs", "edges"):
        return body.strip().count("\n") + 1
    gaps = body.count(" ") + body.count("\t")
    check_limit(gaps, MOST_CELLS, "cells")
    return gaps - body.count(" 0") - body.count("  ")


def _ties(
    kind: str, body: str, line: int, ids: list[str]
) -> Iterator[tuple[str, str, float, bool, int]]:
    def person(token: str) -> str:
        if not (token.isdecimal() and len(token) < 10 and 1 <= int(token) <= len(ids)):
            raise InputError(f"line {line}: {token[:40]!r} is not a vertex from 1 to {len(ids):,}.")
        return ids[int(token) - 1]

    mutual, row, position = kind.startswith("edges"), 0, 0
    for match in _LINE.finditer(body):
        line, position = line + body.count("\n", position, match.start()), match.start()
        check_limit(len(match[1]), _LONGEST_LINE, "characters on one line")
        tokens, row = match[1].split(), row + 1
        if kind == "matrix":
            if len(tokens) != len(ids) or not all(map(NUMBER.fullmatch, tokens)):
                raise InputError(f"line {line} needs {len(ids):,} numbers, one for each vertex.")
            weights = zip(ids, map(_number, tokens), strict=True)
            yield from ((person(str(row)), to, each, False, line) for to, each in weights if each)
        elif kind.endswith("list"):
            yield from ((person(tokens[0]), person(to), 1.0, mutual, line) for to in tokens[1:])
        elif len(tokens) < 2:
            raise InputError(f"line {line} needs two vertices.")
        else:
            weight = _number(tokens[2]) if tokens[2:] and NUMBER.fullmatch(tokens[2]) else 1.0
            yield person(tokens[0]), person(tokens[1]), weight, mutual, line


def _number(token: str) -> float:
    return float(token.replace(",", "."))
