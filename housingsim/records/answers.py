"""How tables write yes, no and no answer, HUD's codes and words included.

Each function takes a column of trimmed text.
"""

import pandas as pd

HUD_CODES = ("8", "9", "99")
"""In a yes-or-no field: the client does not know, prefers not to answer, or was not asked."""

_BLANKS = (
    *("", "na", "n/a", "#n/a", "n.a.", "missing", "nan", "null", "none", "unknown"),
    *("–", "—", "--", "-", ".", "?"),
)
_FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y"), 1.0) | dict.fromkeys(
    ("0", "false", "f", "no", "n"), 0.0
)
_NO_ANSWER = (
    r"(?:(?:client|participant) )?(?:do(?:es)? ?n(?:o|['\u2019])?t know|refused(?: to answer)?"
    r"|(?:prefers? not|declined) to answer)|(?:data )?not collected|dnc|dk|pnta"
)
_LABEL = r"(?:\(?\d\d?(?: ?[-–=:.)] ?| ))?(?:{})(?: ?\((?:hud|\d\d?)\))?"
"""Reports often add the code or its source to a label: "8 - Client doesn't know", "No (HUD)"."""
_HUD_WORDS = _LABEL.format(rf"(?:{_NO_ANSWER})(?:(?: ?/ ?| or )(?:{_NO_ANSWER}|r))*")
_MOST_8_AND_9 = 1 / 3


def flags_of(text: pd.Series) -> pd.Series:
    """1.0 for yes, 0.0 for no, and NaN for anything else."""
    flags = text.str.casefold().map(_FLAGS).astype(float)
    unread = text[flags.isna()].drop_duplicates()
    labelled = {
        label: flag
        for word, flag in (("yes", 1.0), ("no", 0.0))
        for label in unread[unread.str.fullmatch(_LABEL.format(word), case=False)]
    }
    return flags.where(flags.notna(), text.map(labelled).to_numpy(float)) if labelled else flags


def is_hud_word(text: pd.Series) -> pd.Series:
    """Which cells are HUD's words for a missing answer, such as "Data not collected"."""
    distinct = text.drop_duplicates()
    return text.isin(distinct[distinct.str.fullmatch(_HUD_WORDS, case=False)])


def is_missing(text: pd.Series) -> pd.Series:
    """Which cells are blank, or say in words that the value is unknown."""
    return text.str.casefold().isin(_BLANKS) | is_hud_word(text)


def could_be_yes_or_no(text: pd.Series) -> bool:
    """Whether every cell is yes, no, missing or one of `HUD_CODES`."""
    distinct = text.drop_duplicates()
    return bool(
        (flags_of(distinct).notna() | distinct.isin(HUD_CODES) | is_missing(distinct)).all()
    )


def is_yes_or_no(text: pd.Series) -> bool:
    """Whether a column's own values show that it holds yes or no.

    Scores and counts hold 8 and 9 too, but also what lies between those and 1. Where nothing does,
    they are codes if the answers are in words, if 99 is there too, or if they are a small part of a
    column that has both 0 and 1.
    """
    if not could_be_yes_or_no(text):
        return False
    answers, codes = text[flags_of(text).notna()], text[text.isin(HUD_CODES)]
    if answers.empty or codes.empty:
        return not answers.empty
    if not answers.isin(("0", "1")).all() or (codes == "99").any():
        return True
    return answers.nunique() == 2 and len(codes) < _MOST_8_AND_9 * (len(answers) + len(codes))
