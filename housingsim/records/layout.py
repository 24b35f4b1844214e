"""Finding the table in a file's rows, leaving out titles, totals and identifying columns."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housingsim.errors import SSN, InputError
from housingsim.records import limits
from housingsim.records.limits import check_limit
from housingsim.records.privacy import is_identifying
from housingsim.records.sources import Rows

_ROWS_TO_JUDGE = 50
_CELLS_AT_A_TIME = 500_000
_TOTAL = re.compile(
    r"(grand |sub ?-?)?totals?( ?[:(].*| \d.*)?|(sum|count|average):?", re.IGNORECASE
)
_FOOTNOTE = re.compile(r"[#*].* .*|(\S+ ){2,}\S+|\w+: .*")
_VALUE = re.compile(rf"{SSN.pattern}|\d{{1,4}}[-/]\d\d?[-/]\d{{2,4}}")


def table_of(rows: Rows, *, headed: bool = True) -> pd.DataFrame:
    """Build a table of trimmed text from a file's rows, indexed by their numbers in the file.

    Titles, footers, and columns of names or Social Security numbers are dropped. If `headed` is
    false there is no header row, and the columns are named "column 1" and so on.
    """
    filled = ((number, row) for number, row in rows if "".join(row).strip())
    first = list(islice(filled, _ROWS_TO_JUDGE))
    for _, row in first:
        check_limit(len(row), limits.MOST_COLUMNS, "columns")
    if not first:
        raise InputError("there are no rows. It needs a line of column names, then one a person.")
    start = _start_of_table([row for _, row in first])
    header = first[start][1] if headed else [""] * len(first[start][1])
    names = _names(header)
    kept = [at for at, name in enumerate(names) if not is_identifying(name)]
    body = _checked(chain(first[start + headed :], filled), header, len(names))
    parts, count = [], 0
    while chunk := list(islice(body, _CELLS_AT_A_TIME // len(names))):
        count += len(chunk)
        check_limit(count, limits.MOST_ROWS, "rows")
        check_limit(count * len(kept), limits.MOST_CELLS, "cells")
        columns = {names[at]: _trimmed([row[at] for _, row in chunk]) for at in kept}
        parts.append(pd.DataFrame(columns, index=[number for number, _ in chunk], dtype=object))
    if not parts:
        raise InputError("there are no rows. It needs a line of column names, then one a person.")
    table = pd.concat(parts)
    unnamed = [names[at] for at in kept if not header[at].strip()]
    empty = [name for name in unnamed if not table[name].any()]
    # A column of Social Security numbers may go by any heading.
    secret = [name for name in table if any(map(SSN.fullmatch, table[name].head(200)))]
    return table.drop(columns=[*empty, *secret])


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


def _checked(rows: Rows, header: list[str], width: int) -> Rows:
    """Yield the data rows, padded to `width`. Raises InputError if a row's cells do not line up."""
    named = max((at + 1 for at, name in enumerate(header) if name.strip()), default=width)
    for number, row in _without_footer(rows, width):
        if row == header:
            continue  # Printed reports repeat the headings on each page.
        if len(row) != width and (len(row) < named or "".join(row[width:]).strip()):
            raise InputError(
                f"row {number} has {len(row)} cells, but there are {width} column names. "
                "Look for a missing cell, a quote that is not closed, or a stray delimiter."
            )
        yield number, row + [""] * (width - len(row))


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


def _trimmed(cells: list[str]) -> NDArray[np.object_]:
    """Equal cells share one string, which keeps a large table small."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    # ="007" is how exports stop a spreadsheet from dropping an id's zeros.
    clean = [
        c[2:-1] if c.startswith('="') and c.endswith('"') else c for c in map(str.strip, distinct)
    ]
    trimmed: NDArray[np.object_] = np.array(clean, dtype=object)[codes]
    return trimmed
