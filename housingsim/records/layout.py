"""Finding the table in a file's rows, leaving out titles, totals and identifying columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from typing import TypeAlias

import numpy as np
import pandas as pd

from housingsim.errors import SSN, InputError
from housingsim.records import limits
from housingsim.records.limits import check_limit
from housingsim.records.privacy import is_identifying
from housingsim.records.sources import Rows
from housingsim.records.units import describing_rows

_ROWS_TO_JUDGE = 50
_LONGEST_NAMED_CELL = 1_000
_BATCH = 100
_NUMBER, _CELLS = itemgetter(0), itemgetter(1)
_TOTAL = re.compile(
    r"(grand |sub ?-?)?totals?( ?[:(].*| \d.*)?|(sum|count|average):?", re.IGNORECASE
)
_FOOTNOTE = re.compile(r"[#*].* .*|(\S+ ){2,}\S+|\w+: .*")
_VALUE = re.compile(rf"{SSN.pattern}|\d{{1,4}}[-/]\d\d?[-/]\d{{2,4}}")


_Batch: TypeAlias = list[tuple[int, list[str]]]
"""A few numbered rows. Checking them together is much quicker than one by one."""


@dataclass(frozen=True)
class Selection:
    """The columns that were asked for by name, as trimmed text indexed by row number."""

    cells: pd.DataFrame
    absent: frozenset[str]
    """The optional columns that the file lacks. They are blank in `cells`."""
    has_short_rows: bool
    """Whether any row stopped before the last column. Its other cells are taken as blank."""


def table_of(rows: Rows, *, headed: bool = True) -> pd.DataFrame:
    """Build a table of trimmed text from a file's rows, indexed by their numbers in the file.

    Titles, units, footers, and columns of names or Social Security numbers are dropped. If
    `headed` is false there is no header row, and the columns are named "column 1" and so on.
    """
    filled = filled_rows(rows)
    first = _first_rows(filled)
    if not first:
        raise InputError("there are no rows. It needs a line of column names, then one a person.")
    start = _start_of_table([row for _, row in first])
    header = first[start][1] if headed else [""] * len(first[start][1])
    names = _names(header)
    kept = [at for at, name in enumerate(names) if not is_identifying(name)]
    if headed:
        start += 1 + describing_rows([row for _, row in first[start + 1 :]])
    body = _without_footer(chain(first[start:], filled), len(names))
    checked = (_checked(batch, header) for batch in _batches(body))
    table = _collected(checked, {names[at]: at for at in kept})
    if table.index.empty:
        raise InputError("there are no rows. It needs a line of column names, then one a person.")
    unnamed = [names[at] for at in kept if not header[at].strip()]
    empty = [name for name in unnamed if not table[name].any()]
    # A column of Social Security numbers may go by any heading.
    secret = [name for name in table if any(map(SSN.fullmatch, table[name].head(200)))]
    return table.drop(columns=[*empty, *secret])


def selection_of(rows: Rows, needed: Sequence[str], optional: Sequence[str]) -> Selection:
    """Pick columns by name from a file's rows, discarding the rest of each row as it is read.

    The header is the early row that holds most of the names, and every row below it is data. No
    error quotes a cell or a heading: in a damaged file, either could be somebody's name.
    """
    wanted = {_folded(name): name for name in (*needed, *optional)}
    first = _first_rows(rows)
    matches = [len(wanted.keys() & map(_folded, row)) for _, row in first]
    start = matches.index(max(matches)) if first else 0
    header = first[start][1] if first else []
    found = [wanted.get(_folded(cell)) for cell in header]
    for name in wanted.values():
        if (count := found.count(name)) > 1 or (count == 0 and name in needed):
            raise InputError(
                f"it has {count or 'no'} columns named {name}, but should have one. Check its row "
                "of column names."
            )
    places = {name: found.index(name) for name in wanted.values() if name in found}
    has_short_rows = False

    def padded(batch: _Batch) -> _Batch:
        nonlocal has_short_rows
        if _is_regular(batch, header):
            return batch
        for _, row in batch:
            # A short row that spans lines comes from a stray quote, and is left to be refused.
            if len(row) < len(header) and "\n" not in (text := "".join(row)):
                has_short_rows |= bool(text.strip())
                row += [""] * (len(header) - len(row))
        return _checked(batch, header)

    body = map(padded, _batches(chain(first[start + 1 :], rows)))
    cells = _collected(body, places, _LONGEST_NAMED_CELL)
    absent = [name for name in wanted.values() if name not in places]
    blanks = pd.DataFrame("", index=cells.index, columns=absent, dtype=object)
    return Selection(pd.concat([cells, blanks], axis=1), frozenset(absent), has_short_rows)


def filled_rows(rows: Rows) -> Rows:
    """The rows that hold anything but spaces."""
    return ((number, row) for number, row in rows if "".join(row).strip())


def _batches(rows: Rows) -> Iterator[_Batch]:
    while batch := list(islice(rows, _BATCH)):
        yield batch


def _first_rows(rows: Rows) -> _Batch:
    first = []
    for number, row in islice(rows, _ROWS_TO_JUDGE):
        check_limit(len(row), limits.MOST_COLUMNS, "columns")
        first.append((number, row))
    return first


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def _collected(
    batches: Iterable[_Batch], places: Mapping[str, int], longest: int | None = None
) -> pd.DataFrame:
    """A table of the cells at `places` in each row, none over `longest`. No other cell is held."""
    width, pick = len(places), _picker(list(places.values()))
    numbers: list[int] = []
    cells: list[str] = []
    shared: dict[str, str] = {}  # Equal cells share one string, which keeps a large table small.
    for batch in batches:
        picked = list(chain.from_iterable(map(pick, map(_CELLS, batch))))
        if longest and max(map(len, picked), default=0) > longest:
            row, column = divmod(picked.index(max(picked, key=len)), width)
            raise InputError(
                f"column {list(places)[column]}, row {batch[row][0]} is too long. Look for a quote "
                "that is not closed."
            )
        numbers += map(_NUMBER, batch)
        picked = _trimmed(picked)
        cells += map(shared.setdefault, picked, picked)
        check_limit(len(numbers), limits.MOST_ROWS, "rows")
        check_limit(len(numbers) * width, limits.MOST_CELLS, "cells")
    grid = np.fromiter(cells, dtype=object, count=len(cells)).reshape(len(numbers), width)
    index = np.array(numbers, dtype=np.int64)
    return pd.DataFrame(grid, index=index, columns=list(places), dtype=object, copy=True)


def _picker(places: list[int]) -> Callable[[list[str]], Sequence[str]]:
    # `itemgetter` is the fastest way, but gives a sequence only for two or more places.
    return itemgetter(*places) if len(places) > 1 else lambda row: [row[at] for at in places]


def _start_of_table(rows: list[list[str]]) -> int:
    """Return the position of the first row that is about as full as the fullest.

    The rows above it are taken to be titles.
    """
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = Counter(map(len, rows[1:])).most_common(1)[0][0] if rows[1:] else len(rows[0])
    fullest = max((n for n, row in zip(filled, rows, strict=True) if len(row) == usual), default=0)
    enough = min(fullest, max(2, 0.6 * fullest))
    whole = [
        at for at, n in enumerate(filled) if n >= enough and len(rows[at]) >= min(usual, fullest)
    ]
    # A row of headings is never short of cells; a title with a comma in it is.
    return whole[0] if whole and not _is_heading(rows[: whole[0]], enough) else 0


def _is_heading(above: list[list[str]], enough: float) -> bool:
    """Whether the single row above the first full one is a header with blanks, not a title."""
    return (
        len(above) == 1 and len(above[0]) >= enough and not any(" " in c.strip() for c in above[0])
    )


def _names(header: list[str]) -> list[str]:
    names = [" ".join(cell.split()).lstrip("\ufeff") for cell in header]
    if any(map(_VALUE.fullmatch, names)):
        raise InputError("its first row holds values. Add a row of column names above it.")
    names = [name or f"column {position}" for position, name in enumerate(names, start=1)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} columns are named {name!r}. Give each a name of its own.")
    return names


def _is_regular(batch: _Batch, header: list[str]) -> bool:
    """Whether every row is as wide as the header, and none repeats it."""
    rows = list(map(_CELLS, batch))
    return set(map(len, rows)) == {len(header)} and header not in rows


def _checked(batch: _Batch, header: list[str]) -> _Batch:
    """The data rows, as wide as the header. Raises InputError if one does not line up."""
    if _is_regular(batch, header):
        return batch
    width = len(header)
    named = max((at + 1 for at, name in enumerate(header) if name.strip()), default=width)
    for number, row in batch:
        if len(row) < named or "".join(row[width:]).strip():
            raise InputError(
                f"row {number} has {len(row)} cells, but there are {width} column names. "
                "Look for a missing cell, a quote that is not closed, or a stray delimiter."
            )
    # Printed reports repeat the headings on each page.
    return [(number, row + [""] * (width - len(row))) for number, row in batch if row != header]


def _without_footer(rows: Rows, width: int) -> Iterator[tuple[int, list[str]]]:
    """Drop totals and notes, but only at the end: elsewhere "Total" may be someone's value."""
    held: list[tuple[int, list[str]]] = []
    for number, row in rows:
        opening = next(filter(None, map(str.strip, row)))
        alone = width > 1 and "".join(row).strip() == opening and "\n" not in opening
        held.append((number, row))
        if not (_TOTAL.fullmatch(opening) or (alone and _FOOTNOTE.fullmatch(opening))):
            yield from held
            held = []


def _trimmed(cells: list[str]) -> list[str]:
    clean = list(map(str.strip, cells))
    # ="007" is how exports stop a spreadsheet from dropping an id's zeros.
    if '="' in "".join(clean):
        return [c[2:-1] if c.startswith('="') and c.endswith('"') else c for c in clean]
    return clean
