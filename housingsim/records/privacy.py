"""Hiding small counts, and skipping columns of names. `gate` decides what else may be shown."""

import re
from collections.abc import Sequence

import numpy as np

from housingsim.arraytypes import Bools, Ints

MIN_COUNT = 11
"""The least count of real people that a report shows, by default."""

_PERSON = r"(client|participant|person|youth|patient|student|hoh|head of household|caseworker)s?"
_PART = r"(first|last|middle|full|given|family|legal|preferred|maiden|nick|sur|fore|f|l|m)"
_IDENTIFYING = re.compile(
    rf"({_PERSON} ?)?({_PART} ?)*names?( ?(suffix|{_PART}))*|first|last|alias"
    r"|(.* )?(ssn|ss|social security)( ?(no|num|number|#|last ?4|4))?|last ?(4|four) ?(of )?ssn"
)


def is_identifying(column: str) -> bool:
    """Whether a column's heading says that it holds people's names or Social Security numbers."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold().replace("'s", "")
    return bool(_IDENTIFYING.fullmatch(" ".join(re.findall(r"[a-z0-9#]+", spaced))))


def count_text(count: int, min_count: int) -> str:
    """Format a count for a report, as "fewer than N" if it is above 0 but under `min_count`."""
    return f"fewer than {min_count}" if 0 < count < min_count else f"{count:,}"


def hide_small(counts: Sequence[int], min_count: int) -> list[int | None]:
    """Return counts whose total is published, with None in place of those that must be hidden.

    Counts above 0 and under `min_count` are hidden. So that subtraction from the total cannot
    reveal one, the next smallest are hidden too, until at least two are hidden and their sum is not
    small.
    """
    hidden = [at for at, count in enumerate(counts) if 0 < count < min_count]
    others = sorted(
        (at for at, count in enumerate(counts) if count >= min_count), key=counts.__getitem__
    )
    while hidden and others and (len(hidden) < 2 or sum(counts[at] for at in hidden) < min_count):
        hidden.append(others.pop(0))
    return [None if at in hidden else int(count) for at, count in enumerate(counts)]


def hide_small_cells(counts: Ints, min_count: int) -> Bools:
    """Mark the cells to hide in a table of counts whose row and column totals may be known.

    They are the small cells and all those of a small row, and then enough others that no row or
    column gives one away by subtraction.
    """
    totals = counts.sum(axis=1, keepdims=True)
    hidden = ((counts > 0) & (counts < min_count)) | ((totals > 0) & (totals < min_count))
    while True:
        for line, marks in (
            *zip(counts, hidden, strict=True),
            *zip(counts.T, hidden.T, strict=True),
        ):
            spare = np.flatnonzero(~marks & (line > 0))
            if (
                marks.any()
                and spare.size
                and (marks.sum() < 2 or 0 < line[marks].sum() < min_count)
            ):
                marks[spare[line[spare].argmin()]] = True
                break
        else:
            return np.asarray(hidden)
