"""Adjacency matrices: a row for each source and a column for each target."""

import re

import numpy as np
import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.network.reading.headings import NUMBER, named_ends
from housingsim.network.reading.missing import is_missing
from housingsim.network.reading.parsed import Hints, Parsed, people_table
from housingsim.network.spelling import plain_id

_MARKS = {"x": 1.0, "yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}


def read_matrix(cells: pd.DataFrame, hints: Hints) -> Parsed | None:
    """Read cells as a matrix, or return None if they are not one and `hints` does not say so."""
    told, (height, width) = hints.form == "matrix", cells.shape
    if not told and (width < 3 or height > 2 * width + 1 or named_ends(cells.iloc[0].tolist())):
        return None
    top = [plain_id(cell) for cell in cells.iloc[0]]
    side = [plain_id(cell) for cell in cells.iloc[1:, 0]]
    if hints.header is not False:
        targets = _column_ids(top, side, told)
        if targets and (told or _holds_weights(cells.iloc[1:, 1:], top[1:])):
            return _ties(cells.iloc[1:, 1:], side, targets, hints, "in its first row and column")
        if height == width + 1 and len(set(top)) == width and _is_square(cells.iloc[1:], told):
            return _ties(cells.iloc[1:], top, top, hints, "in its first row")
    if height == width and not hints.header and _is_square(cells, told):
        if len(hints.roster) == width:
            return _ties(
                cells, [*hints.roster], [*hints.roster], hints, "in the node table's order"
            )
        numbers = [str(number) for number in range(1, width + 1)]
        return _ties(cells, numbers, numbers, hints, "counted from 1")
    if told:
        raise InputError(
            f"it has {height:,} rows and {width:,} columns. A matrix must be square, or have the "
            "same people's ids in its first row and its first column."
        )
    return None


def _column_ids(top: list[str], side: list[str], told: bool) -> list[str]:
    """Return the ids above the columns, if they are mostly those that begin the rows."""
    corner, *names = top
    # R turns the heading 7 into X7, and calls unnamed columns V1, V2 and so on.
    in_r = [re.sub(r"^[XV](?=\d)", "", name) for name in names]
    by_folded = {name.casefold(): name for name in side}
    names = [name if name in side else by_folded.get(name.casefold(), name) for name in names]
    for ids in (names, in_r) if told or not NUMBER.fullmatch(corner) else ():
        shared = len(set(ids) & set(side))
        distinct = len(set(ids)) == len(ids) and len(set(side)) == len(side)
        if distinct and shared >= max(2, len(side) / 2) and (ids is names or ids == side):
            return ids if told or not corner or corner not in side else []
    return []


def _holds_weights(cells: pd.DataFrame, names: list[str]) -> bool:
    """Whether cells between matching ids are a matrix's, and the match is no coincidence."""
    if names == [str(at) for at in range(len(names))] and len(names) < 5:
        # pandas numbers both the rows and the columns of an edge list from 0.
        return len(cells) == len(names) and _is_square(cells, told=False)
    sample = cells.head(20).to_numpy().ravel()
    return 2 * sum(_weight(cell) is not None for cell in sample) > len(sample)


def _is_square(cells: pd.DataFrame, told: bool) -> bool:
    """Whether a square of cells with no ids beside it is a matrix, and not a short edge list."""
    values = {_weight(cell) for cell in pd.unique(cells.to_numpy().ravel())}
    if told or values <= {0.0, 1.0}:
        return True
    if None not in values and not any(map(_weight, cells.to_numpy().diagonal())):
        raise InputError(
            "it could be an adjacency matrix or an edge list. Give --form matrix or --form edges."
        )
    return False


def _weight(cell: str) -> float | None:
    if NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return 0.0 if is_missing(cell) else _MARKS.get(cell.casefold())


def _ties(
    cells: pd.DataFrame, sources: list[str], targets: list[str], hints: Hints, ids_are: str
) -> Parsed:
    codes, distinct = pd.factorize(cells.to_numpy().ravel())
    absent = hints.missing or ()
    weights = [0.0 if plain_id(cell) in absent else _weight(cell) for cell in distinct]
    matrix = np.array(weights, dtype=float)[codes].reshape(cells.shape)
    if len(bad := np.argwhere(~(matrix >= 0))):
        row, column = bad[0]
        raise InputError(
            f"row {cells.index[row]} has {cells.iat[row, column]!r} under {targets[column]!r}. A "
            "matrix holds 0 for no tie and more for a tie. If this means no answer, list it in "
            "--missing."
        )
    rows, columns = np.nonzero(matrix)
    ties = {
        "source": np.array(sources, dtype=object)[rows],
        "target": np.array(targets, dtype=object)[columns],
        "weight": matrix[rows, columns],
    }
    halved = len(rows) > 2 and ((rows <= columns).all() or (rows >= columns).all())
    message = "Only one half of the matrix has ties. If they go both ways, give --undirected."
    return Parsed(
        form="an adjacency matrix",
        ties=pd.DataFrame(ties, index=cells.index[rows]),
        people=people_table(list(dict.fromkeys(sources + targets))),
        remarks=(f"Ties go from row to column, and the ids are {ids_are}.",),
        warnings=(Notice("maybe-undirected", message),) if halved else (),
    )
