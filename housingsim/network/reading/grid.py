"""A network file's cells as a rectangle of text, without its comments, titles and totals."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from housingsim.errors import InputError
from housingsim.network.reading.files import MOST_CELLS, MOST_TIES, check_matches
from housingsim.network.reading.headings import NUMBER, named_ends
from housingsim.records.limits import MOST_COLUMNS, check_limit
from housingsim.records.sources import Rows, delimited_rows, delimiter_of

# "#12" is an id, "#N/A" a missing value, and "#," the heading of row numbers.
_COMMENT = re.compile(r'^[ \t]*(?:%|//|```|"# |#(?!\d|N/A|[A-Z/0]+[!?]|[,;]"?\w)).*', re.MULTILINE)
_NETWORKX_DATA = re.compile(r"\{(?:'[^\n{]*(?:\{.*)?)?\}$", re.MULTILINE)
_NETWORKX_NUMBER = re.compile(r"'(\w+)': (?:np\.\w+\()?([-+.\de]+)")
_TOTAL = re.compile(r"(grand |sub ?-?)?totals?:?", re.IGNORECASE)
_NOTE = re.compile(r"(\S+ ){3,}\S+|.*: .*|\* ?\w+ .*|.*\b(rows|records|by)\b.*")
_LINES_TO_JUDGE = 50
_BLOCK = 1 << 16


@dataclass(frozen=True)
class Grid:
    """Trimmed text in columns numbered from 0, indexed by each row's number in the file."""

    cells: pd.DataFrame
    widths: list[int] = field(default_factory=list)
    """How many cells each of the first rows had before it was padded."""
    comments: tuple[str, ...] = ()
    """The first few comment lines."""
    comment_count: int = 0
    delimiter: str = ""
    extras: pd.DataFrame | None = None
    """Numbers from the {'weight': 2} that NetworkX writes after a tie, on the same index."""


def grid_of_text(text: str) -> Grid:
    """Split text at its delimiter, or at spaces if it has none."""
    check_limit(text.count("\n") - 1, MOST_TIES, "rows")
    comments = tuple(match[0].strip() for match in islice(_COMMENT.finditer(text[:20_000]), 50))
    text, skipped = _COMMENT.subn("", text)
    extras = None
    if _NETWORKX_DATA.search(text[:20_000]):
        text, extras = _without_networkx_data(text)
    delimiter = _delimiter(text[:200_000].lstrip("\n"))
    if delimiter == " ":
        text = re.sub(r" # .*", "", text.replace("\t", " "))
        while "  " in text:
            text = text.replace("  ", " ")
    check_limit(text.count(delimiter), MOST_CELLS, "cells")
    rows = delimited_rows(partial(_blocks, text), delimiter)
    if delimiter == " ":
        rows = ((number, row if row[-1:] != [""] else row[:-1]) for number, row in rows)
    grid = grid_of_rows(_with_commented_header(rows, comments, delimiter))
    return Grid(grid.cells, grid.widths, comments, skipped, delimiter, extras)


def grid_of_rows(rows: Rows) -> Grid:
    """Gather numbered rows, padding the short ones with blanks."""
    filled = (
        (number, row)
        for number, row in rows
        if "".join(row).strip() and not row[0].startswith(("# ", "% "))
    )
    first = list(islice(filled, _LINES_TO_JUDGE))
    first = first[_rows_of_title([row for _, row in first]) :]
    if not first:
        raise InputError("there are no rows. It needs a row for each tie: a source and a target.")
    parts, chunk, count, width = [], first, 0, 0
    while chunk:
        count, width = count + len(chunk), max(width, *(len(row) for _, row in chunk))
        check_limit(width - 1, MOST_COLUMNS, "columns")
        check_limit(count - 1, MOST_TIES, "rows")
        check_limit(count * width, MOST_CELLS, "cells")
        parts.append(_frame(chunk, width))
        chunk = list(islice(filled, min(5000, 500_000 // width)))
    cells = pd.concat([part.reindex(columns=range(width), fill_value="") for part in parts])
    while width > 2 and not cells[width - 1].any():
        width -= 1
    widths = [min(len(row), width) for _, row in first]
    return Grid(_without_footer(cells.iloc[:, :width].astype(object)), widths)


def _frame(chunk: list[tuple[int, list[str]]], width: int) -> pd.DataFrame:
    """Equal cells share one string, which keeps a large network small."""
    padded = [cell for _, row in chunk for cell in row + [""] * (width - len(row))]
    codes, distinct = pd.factorize(np.array(padded, dtype=object))
    cells = np.array([cell.strip() for cell in distinct], dtype=object)[codes]
    return pd.DataFrame(cells.reshape(-1, width), [number for number, _ in chunk], dtype=object)


def _blocks(text: str) -> Iterator[str]:
    return (text[start : start + _BLOCK] for start in range(0, len(text), _BLOCK))


def _delimiter(start: str) -> str:
    delimiter = delimiter_of(partial(_blocks, start))
    lines = [line for line in start.split("\n", _LINES_TO_JUDGE)[:-1] or [start] if line.strip()]
    # KONECT mixes spaces and tabs on one line.
    numbers = re.fullmatch(r"[-+.\de\s]*", start) and re.search(r"\d +\d", start)
    spaced = sum(delimiter not in line and len(line.split()) > 1 for line in lines)
    return " " if numbers or spaced > 2 * sum(delimiter in line for line in lines) else delimiter


def _without_networkx_data(text: str) -> tuple[str, pd.DataFrame]:
    check_matches(r"': ", text, MOST_TIES, "attributes of ties")
    numbers: dict[str, dict[int, str]] = {}
    lines = text.split("\n")
    for at, line in enumerate(lines):
        if line.endswith("}") and "{" in line:
            ends, _, data = line.partition("{")
            lines[at] = ends[:-1]
            for name, value in _NETWORKX_NUMBER.findall(data):
                numbers.setdefault(name, {})[at + 1] = value
    check_limit(len(numbers) * len(lines), MOST_CELLS, "cells")
    return "\n".join(lines), pd.DataFrame(numbers, dtype=object)


def _with_commented_header(
    rows: Rows, comments: tuple[str, ...], delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Put back a comment such as SNAP's "# FromNodeId ToNodeId" as the row of headings."""
    for number, row in rows:
        if row:
            for comment in comments[::-1]:
                names = comment.lstrip("#%/ \t").split(delimiter.strip() or None)
                # In a remark such as "from May to June", other words come between the two.
                ends = [pair for pair in named_ends(names) if abs(pair[0] - pair[1]) == 1]
                if ends and len(names) == len(row) and not named_ends(row):
                    yield 0, names
                    break
            yield number, row
            break
    yield from rows


def _rows_of_title(rows: list[list[str]]) -> int:
    """Count the rows above known headings, or else the opening rows that hold a lone phrase."""
    for at, row in enumerate(rows[:10]):
        if named_ends(row):
            return at
    for at, row in enumerate(rows):
        filled = [cell.strip() for cell in row if cell.strip()]
        recurs = any(filled[0] in later for later in rows[at + 1 :])
        if len(filled) > 1 or " " not in filled[0] or recurs:
            return at
    return 0


def _without_footer(cells: pd.DataFrame) -> pd.DataFrame:
    end = len(cells)
    while end > max(1, len(cells) - _LINES_TO_JUDGE):
        first, *others = (cell for cell in cells.iloc[end - 1] if cell)
        total = _TOTAL.fullmatch(first) and all(map(NUMBER.fullmatch, others))
        if not (total or (not others and _NOTE.fullmatch(first[:500]))):
            break
        end -= 1
    return cells.iloc[:end]
