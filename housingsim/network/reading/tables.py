"""Reading ties from a table: an edge list, a survey's nominations, or an adjacency matrix."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools
from housingsim.errors import SSN, InputError
from housingsim.findings import Notice
from housingsim.network.reading.columns import end_columns
from housingsim.network.reading.files import MOST_TIES
from housingsim.network.reading.grid import Grid
from housingsim.network.reading.headings import NUMBER, has_header, named_ends
from housingsim.network.reading.matrix import read_matrix
from housingsim.network.reading.missing import code_notices, ids_in
from housingsim.network.reading.parsed import Hints, Parsed, people_table
from housingsim.records.limits import check_limit

_CANVAS_RESPONDENT = "networkCanvasEgoUUID"
_GEPHI_TYPES = {"directed": False, "": False, "undirected": True, "mutual": True}


def read_frame(frame: pd.DataFrame, hints: Hints) -> Parsed:
    """Read a DataFrame, whose column names are its headings."""
    square = len(frame) > 2 or not isinstance(frame.index, pd.RangeIndex)
    if square and len(frame) == frame.shape[1] and set(frame.index) == set(frame.columns):
        labelled = frame.rename_axis("").reset_index()
        numbered = isinstance(frame.columns, pd.RangeIndex) and frame.to_numpy().diagonal().any()
        frame = frame if numbered or hints.form == "edges" else labelled
    text = frame.astype(object).where(frame.notna(), "").map(lambda cell: str(cell).strip())
    top = pd.DataFrame([[str(name) for name in frame.columns]], index=[-1])
    cells = pd.concat([top, text.set_axis(top.columns, axis=1)]).astype(object)
    return read_grid(Grid(cells), replace(hints, header=True))


def read_grid(grid: Grid, hints: Hints) -> Parsed:
    """Work out which form a table has, and read it."""
    if grid.cells.shape[1] < 2:
        raise InputError("an edge list needs two columns, a source and a target.")
    cells = _with_room_for_row_names(grid, hints)
    if any(comment.startswith("# GMT ") for comment in grid.comments) and not hints.form:
        # NetworkX stamps its adjacency lists with the time.
        hints = replace(hints, form="nominations", header=False)
    free = hints.form is None and not (hints.source or hints.target)
    if (free or hints.form == "matrix") and (matrix := read_matrix(cells, hints)):
        return matrix
    names, body = None, cells
    if _is_headed(cells, hints):
        names, body = cells.iloc[0].tolist(), cells.iloc[1:]
        body = body[(body[0] != names[0]) | (body[1] != names[1])]  # Joined files repeat them.
        _check_widths(body, names, grid.widths)
    ends = end_columns(body, names, hints)
    labels = [name or f"column {at + 1}" for at, name in enumerate(names or [""] * body.shape[1])]
    parsed = _ties(body.set_axis(labels, axis=1), ends, hints)
    if grid.extras is not None:
        extras = grid.extras.reindex(parsed.ties.index)
        parsed = replace(parsed, ties=pd.concat([parsed.ties, extras], axis=1))
    remarks = list(parsed.remarks)
    if not (names and named_ends(names)):
        remarks.append(f"Its first row is taken as {'headings' if names else 'people'}.")
    if grid.comment_count:
        remarks.append(f"Lines taken as comments: {grid.comment_count:,}.")
    return replace(
        parsed,
        mutual=_mutual(parsed.ties, grid.comments),
        remarks=tuple(remarks),
        warnings=(*parsed.warnings, *_doubts(parsed.ties, cells, names, hints, grid.delimiter)),
    )


def _is_headed(cells: pd.DataFrame, hints: Hints) -> bool:
    if hints.header is not None:
        return hints.header
    by_name = hints.source and not re.fullmatch(r"(column )?\d+", hints.source)
    return bool(by_name) or has_header(cells, hints.roster)


def _with_room_for_row_names(grid: Grid, hints: Hints) -> pd.DataFrame:
    """R's write.table gives row names no heading, so its headings belong one column later."""
    cells, width = grid.cells, grid.cells.shape[1]
    short = width > 2 and grid.widths[:1] == [width - 1] and set(grid.widths[1:]) == {width}
    if not short or hints.header is False or not cells[0].iloc[1:].is_unique:
        return cells
    names, side = cells.iloc[0].tolist()[:-1], cells[0].iloc[1:].tolist()
    numbered = all(map(str.isdigit, side)) and not any(map(NUMBER.fullmatch, names))
    weighted = width == 3 and any("." in cell for cell in cells[2])
    if names != side and (weighted or not numbered):
        return cells
    shifted = cells.copy()
    shifted.iloc[0] = ["", *names]
    return shifted


def _check_widths(body: pd.DataFrame, names: list[str], widths: list[int]) -> None:
    """Refuse rows that run past the headings, unless all do so by an unnamed weight."""
    if widths and widths[0] < len(names) and not names[-1]:
        longer = (body.iloc[:, widths[0] :] != "").any(axis=1)
        if longer.any() and not (longer.all() and widths[0] == 2):
            raise InputError(
                f"row {longer.idxmax()} has more cells than there are headings. Look for a stray "
                "delimiter, or add a heading."
            )


def _ties(body: pd.DataFrame, ends: list[int], hints: Hints) -> Parsed:
    survey = len(ends) > 2 or hints.form == "nominations"
    written = body.iloc[:, ends].to_numpy()
    check_limit(int(np.count_nonzero(written[:, 1:] != "")), MOST_TIES, "ties")
    ids, remarks = ids_in(written, hints, survey=survey), []
    columns = tuple(body.columns[ends])
    others = body.iloc[:, [at for at in range(body.shape[1]) if at not in ends]]
    if columns == ("from", "to") and list(others).count(_CANVAS_RESPONDENT) == 1:
        ids = np.where(ids == "", "", others[[_CANVAS_RESPONDENT]].to_numpy() + ":" + ids)
        remarks.append(
            "Network Canvas numbers people for each respondent, so ids begin with theirs."
        )
    present = ids != ""
    rows, slots = np.nonzero(present[:, :1] & present[:, 1:])
    ties = pd.DataFrame(
        {"source": ids[rows, 0], "target": ids[rows, slots + 1]}, body.index[rows], dtype=object
    )
    people = people_table(pd.unique(ids[present]))
    _check_ids(people["id"], hints, survey)
    lost = ~present[:, 0] & present.any(axis=1) if survey else ~present.all(axis=1)
    alone = present[:, 0] & ~present[:, 1:].any(axis=1)
    _check_lone_cells(pd.Series(ids[alone, 0], body.index[alone]), ties, hints)
    if survey:
        answers = others[present[:, 0]].set_axis(ids[present[:, 0], 0])
        if answers.index.is_unique:
            answers = answers.reindex(people["id"], fill_value="").set_axis(people.index)
            people = pd.concat([people, answers], axis=1)
    else:
        attributes = others.iloc[rows].reset_index(drop=True)
        ties = pd.concat([ties.reset_index(drop=True), attributes], axis=1).set_axis(ties.index)
    return Parsed(
        form="a sheet of nominations" if survey else "an edge list",
        ties=ties,
        people=people,
        columns=columns,
        remarks=tuple(remarks),
        warnings=(*_lost_rows(body.index[lost]), *code_notices(ties, people["id"], hints)),
    )


def _check_ids(ids: pd.Series, hints: Hints, survey: bool) -> None:
    if any(map(SSN.fullmatch, ids.head(200))):
        raise InputError("its ids look like Social Security numbers. Replace them with other ids.")
    known = set(ids) if not hints.roster else set()
    for each in ids.head(10_000) if known else ():
        parts = [part.strip() for part in re.split(r"[,;|]", each)]
        if len(parts) > 1 and (known.intersection(parts) or all(map(str.isdigit, parts))):
            raise InputError(
                f"the cell {each!r} seems to list several people. Give each a "
                f"{'column' if survey else 'row'}, or list it as one id in a table for --nodes."
            )


def _check_lone_cells(lone: pd.Series, ties: pd.DataFrame, hints: Hints) -> None:
    """Refuse a phrase on a row of its own, unless people's ids have spaces in them too."""
    phrases = lone[[len(cell.split()) > 1 for cell in lone]]
    if len(phrases) and not hints.roster and not any(" " in each for each in ties["source"]):
        raise InputError(
            f"row {phrases.index[0]} holds only {phrases.iloc[0][:80]!r}. Begin it with # if it is "
            "a remark, or mend its delimiter if it is a tie."
        )


def _lost_rows(rows: pd.Index) -> tuple[Notice, ...]:
    if rows.empty:
        return ()
    message = (
        f"Rows with a missing source or target give no tie: {len(rows):,}, the first in row "
        f"{rows[0]}. Anyone whom they name still counts."
    )
    return (Notice("missing-ends", message),)


def _mutual(ties: pd.DataFrame, comments: tuple[str, ...]) -> Bools | bool:
    """Which ties go both ways, by KONECT's or SNAP's opening comment, or Gephi's Type column."""
    opening = "\n".join(comments)
    if re.match(r"% *bip\b", opening):
        raise InputError(
            "it is a two-mode network, in which one number means different things in the two "
            "columns. Give ties between people."
        )
    if re.search(r"\A% *sym\b|^# *undirected\b", opening, re.IGNORECASE | re.MULTILINE):
        return True
    if (kinds := _attribute(ties, "type")) is not None:
        mutual = kinds.str.casefold().map(_GEPHI_TYPES)
        if mutual.notna().all():
            return np.asarray(mutual, dtype=bool)
        if (mutual.notna() & (kinds != "")).any():
            odd = kinds[mutual.isna()]
            raise InputError(
                f"row {odd.index[0]} has the Type {odd.iloc[0]!r}. Write Directed or Undirected."
            )
    return False


def _attribute(ties: pd.DataFrame, name: str) -> pd.Series | None:
    folded = [each.casefold() for each in ties.columns]
    return ties.iloc[:, folded.index(name)].astype(str) if name in folded else None


def _doubts(
    ties: pd.DataFrame, cells: pd.DataFrame, names: list[str] | None, hints: Hints, delimiter: str
) -> list[Notice]:
    """Warnings where the usual reading was taken, but the file allows another."""
    notices = []
    if _CANVAS_RESPONDENT in ties:
        message = (
            "Network Canvas does not record whether its ties have a direction. If they go both "
            "ways, give --undirected."
        )
        notices.append(Notice("maybe-undirected", message))
    guessed = names is None and hints.header is None and "0" not in hints.roster
    if guessed and delimiter != " " and cells.iloc[0].tolist()[:2] == ["0", "1"]:
        message = "The first row is read as a tie. If pandas wrote 0,1 as headings, give --header."
        notices.append(Notice("maybe-header", message))
    weights = _attribute(ties, "weight")
    if weights is not None and len(zero := weights[weights.str.fullmatch(r"0([.,]0*)?")]):
        message = (
            f"Rows with a weight of 0 count as ties: {len(zero):,}, the first in row "
            f"{zero.index[0]}. Remove them if they are not."
        )
        notices.append(Notice("zero-weights", message))
    return notices
