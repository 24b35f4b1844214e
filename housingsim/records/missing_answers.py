"""Telling the user what became of the codes and words that stand for a missing answer."""

from collections.abc import Iterable

import pandas as pd

from housingsim.findings import Notice
from housingsim.records.answers import HUD_CODES, could_be_yes_or_no, is_hud_word, is_yes_or_no
from housingsim.records.columns import as_text, find_column, kind_of

MISSING_ANSWERS, POSSIBLE_CODES = ANSWER_CODES = ("missing-answers", "possible-missing-codes")

_FAR_CODES = (-999, -99, -9, 99, 999, 9999)
_SMALL_SCALE = (0, 25)
"""Where all else lies in this range, one of `_FAR_CODES` is unlikely to be an amount."""


def missing_answer_notices(
    table: pd.DataFrame,
    names: Iterable[str | None] = (),
    *,
    flags: Iterable[str | None] = (),
    amounts: Iterable[str | None] = (),
) -> tuple[Notice, ...]:
    """A warning for each column in which a code was read as missing, or may have been meant so.

    `flags` were read as yes or no, `amounts` as numbers, and other `names` as their values suggest.
    No warning counts people, as there may be too few to show.
    """
    is_flag = {
        find_column(table, name): role
        for columns, role in ((names, None), (amounts, False), (flags, True))
        for name in filter(None, columns)
    }
    found = (_notice(table, name, role) for name, role in is_flag.items())
    return tuple(filter(None, found))


def without_missing_answers(table: pd.DataFrame, flags: Iterable[str]) -> pd.DataFrame:
    """The table, with HUD's codes and words made blank in some yes-or-no columns."""
    blanked = {}
    for text in (as_text(table, name) for name in flags):
        if (unanswered := text.isin(HUD_CODES) | is_hud_word(text)).any():
            blanked[text.name] = text.mask(unanswered, "").to_numpy()
    return table.assign(**blanked)


def _notice(table: pd.DataFrame, name: str, is_flag: bool | None) -> Notice | None:
    text = as_text(table, name)
    has_words, has_codes = is_hud_word(text).any(), text.isin(HUD_CODES).any()
    if is_flag is None:
        is_flag = is_yes_or_no(text)
    if is_flag and has_codes:
        return Notice(
            MISSING_ANSWERS,
            f"Column {name!r} is read as yes or no, and HUD's codes in it (8, 9 or 99: does not "
            "know, prefers not to answer, not collected) as missing, like a blank.",
        )
    if not is_flag and (code := _suspect_code(text)):
        return Notice(
            POSSIBLE_CODES,
            f"Column {name!r} holds {code}, which is read as an amount. If it is a code for a "
            "missing answer, as HUD's 8, 9 and 99 are, make those cells blank.",
        )
    if has_words and (is_flag or is_hud_word(text).all() or kind_of(table, name) != "category"):
        return Notice(
            MISSING_ANSWERS,
            f"In column {name!r}, HUD's words for no answer, such as 'Data not collected', are "
            "read as missing, like a blank.",
        )
    return None


def _suspect_code(text: pd.Series) -> str | None:
    numbers = pd.to_numeric(text.drop_duplicates(), errors="coerce").dropna()
    far, rest = numbers[numbers.isin(_FAR_CODES)], numbers[~numbers.isin(_FAR_CODES)]
    if len(far) and rest.between(*_SMALL_SCALE).all():
        return f"{far.max():g}"
    is_mixed = numbers.isin((0, 1)).any() and numbers.isin((8, 9)).any()
    return "8 or 9" if is_mixed and could_be_yes_or_no(text) else None
