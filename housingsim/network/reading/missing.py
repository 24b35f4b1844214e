"""Telling a missing answer from a person's id."""

import heapq
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.network.reading.parsed import Hints
from housingsim.network.spelling import plain_id

_WORDS = re.compile(
    r"|na|#?n/a|n\.a\.|<na>|nan|#?null|#[a-z/0]+[!?]|\\n|none|nil|missing|unknown"
    r"|no ?one|nobody|refused"
    r"|don'?t know|no answer|not applicable|data not collected|[-–—.?]+",
    re.IGNORECASE,
)
_GIVEN_NAMES = ("Na", "Nan", "Nil")
_NEGATIVE_CODE = re.compile(r"-([1789]|66+|77+|88+|9+[789])")
_SURVEY_CODE = re.compile(r"0|77+|88+|9+[789]")


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, or is a word such as "NA" that stands for no answer."""
    return bool(_WORDS.fullmatch(cell)) and cell not in _GIVEN_NAMES


def ids_in(cells: NDArray[np.object_], hints: Hints, *, survey: bool) -> NDArray[np.object_]:
    """Return the cells as ids, with "" for each missing value. The first column holds sources.

    Whatever the node table lists is a person. Raises InputError at a number such as -9 that may be
    a code for no answer, unless the user has said which codes there are.
    """
    codes, written = pd.factorize(cells.ravel())
    absent, roster = set(hints.missing or ()), set(hints.roster)
    ids = [
        "" if each in absent or (each not in roster and is_missing(each)) else each
        for each in map(plain_id, written)
    ]
    found: NDArray[np.object_] = np.array(ids, dtype=object)[codes].reshape(cells.shape)
    if hints.missing is None and not roster and (code := _likely_code(found, ids, survey)):
        raise InputError(
            f"{code!r} is named but names nobody, so it could be a person or a code for no answer. "
            f"Give --missing={code} if it is a code, or --missing=none if it is a person."
        )
    return found


def code_notices(ties: pd.DataFrame, ids: pd.Series, hints: Hints) -> list[Notice]:
    """Warn of a 99 or 999 that names nobody and stands well above every other number."""
    if hints.missing is not None or hints.roster:
        return []
    numbers = (int(each) for each in ids if each.isdecimal() and len(each) < 19)
    highest = heapq.nlargest(2, numbers)
    if len(highest) < 2 or highest[0] < highest[1] + 10:
        return []
    if not _SURVEY_CODE.fullmatch(code := str(highest[0])) or (ties["source"] == code).any():
        return []
    message = f"{code} is read as a person. If it is a code for no answer, give --missing={code}."
    return [Notice("maybe-missing", message)]


def _likely_code(found: NDArray[np.object_], ids: list[str], survey: bool) -> str | None:
    suspects = {each for each in ids if _NEGATIVE_CODE.fullmatch(each)}
    if any(each.startswith("-") and each not in suspects for each in ids):
        suspects = set()
    codes = {each for each in ids if _SURVEY_CODE.fullmatch(each)}
    if not survey and codes:  # In an edge list, only one far above every other id is suspect.
        longest = max((len(each) for each in ids if each not in codes), default=99)
        codes = {each for each in codes if len(each) > longest + 1}
    suspects |= codes
    return min(suspects - set(found[:, 0]), default=None) if suspects else None
