"""Typed columns from a table, whether its cells are text or already numbers and dates.

Each reader finds its column in any letter case, and returns a series on the table's index.
"""

import unicodedata
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.records.advice import UnclearFileError
from housingsim.records.answers import HUD_CODES, flags_of, is_hud_word, is_missing, is_yes_or_no
from housingsim.records.dates import orders_that_fit, read_date
from housingsim.records.numbers import AMBIGUOUS, read_number
from housingsim.records.privacy import is_identifying

Kind: TypeAlias = Literal["integer", "number", "category", "flag"]

_MOST_CODES = 10
"""A column with more distinct numbers than this is a quantity, and text in it is a mistake."""


def find_column(table: pd.DataFrame, name: str) -> str:
    """The table's spelling of a column's name."""
    if is_identifying(name) and name not in table.columns:
        raise InputError(f"Column {name!r} would identify people, so it is never read. Use an id.")
    return match_name(name, map(str, table.columns), "column")


def as_text(table: pd.DataFrame, name: str) -> pd.Series:
    """Read a column as trimmed text, which is blank where a cell is empty."""
    return _text(_cells(table, name))


def as_number(table: pd.DataFrame, name: str, *, needed: bool = False) -> pd.Series:
    """Read a column as finite numbers, with NaN for blanks and for words such as "NA".

    If the caller has `needed` every cell, an error does not advise leaving one blank.
    """
    cells = _cells(table, name)
    numbers = _numbers(cells)
    unread = cells[numbers.isna()]
    _refuse_any(unread[~is_missing(_text(unread))], "a number", needed)
    return numbers


def as_flag(table: pd.DataFrame, name: str) -> pd.Series:
    """Read a column as 1.0 (yes, true, 1), 0.0 (no, false, 0) or NaN (missing, 8, 9, 99)."""
    text = as_text(table, name)
    flags = flags_of(text)
    unread = text[flags.isna() & ~text.isin(HUD_CODES)]
    _refuse_any(unread[~is_missing(unread)], "yes or no (1 or 0, true or false)")
    return flags


def as_outcome(table: pd.DataFrame, name: str) -> pd.Series:
    """Read a column as yes or no, or as numbers. An error blames a cell that is unlike most."""
    text = as_text(table, name)
    if is_yes_or_no(text):
        return as_flag(table, name)
    is_flag, is_number = flags_of(text).notna(), _numbers(text).notna()
    is_mostly_flags = (is_flag | text.isin(HUD_CODES)).sum() > is_number.sum()
    return (as_flag if is_mostly_flags else as_number)(table, name)


def as_group(table: pd.DataFrame, name: str) -> pd.Series:
    """Read a column as categories. If it is yes or no, HUD's missing answers are no category."""
    labels = as_category(table, name)
    if not is_yes_or_no(as_text(table, name)):
        return labels
    named = pd.Series(labels.cat.categories, dtype=object)
    return labels.cat.remove_categories(named[named.isin(HUD_CODES) | is_hud_word(named)].tolist())


def as_category(table: pd.DataFrame, name: str) -> pd.Series:
    """Read a column as categories, commonest first, each in its commonest spelling.

    Only a blank counts as missing, because "None" may be a resource and "NA" a group.
    """
    text = as_text(table, name)
    folded = text.str.casefold()
    spellings: dict[str, str] = {}
    for spelling in _commonest_first(text[text != ""]):
        spellings.setdefault(spelling.casefold(), spelling)
    labels = folded.map(spellings)
    return labels.astype(pd.CategoricalDtype(_commonest_first(labels)))


def as_date(table: pd.DataFrame, name: str, *, needed: bool = False) -> pd.Series:
    """Read a column as dates, with NaT where missing.

    Raises InputError if a cell is not a date, or if the column does not show whether the day or the
    month comes first. `needed` is as in `as_number`.
    """
    text = as_text(table, name)
    distinct = text.unique()
    order, *others = orders_that_fit(distinct)
    if others:
        unclear = text[text.map({t: read_date(t, "dmy") != read_date(t, "mdy") for t in distinct})]
        raise UnclearFileError(
            f"Column {text.name!r}, row {unclear.index[0]}: {unclear.iloc[0]!r} could have the day "
            "or the month first, and no other date settles it. Write the year first.",
            "--dates dmy or --dates mdy",
        )
    dates = pd.to_datetime(text.map({each: read_date(each, order) for each in distinct}))
    unread = text[dates.isna()]
    expected = "a date written like the others, such as 2024-03-31"
    _refuse_any(unread[~is_missing(unread)], expected, needed)
    return dates


def kind_of(table: pd.DataFrame, name: str, *, is_amount: bool = False) -> Kind:
    """What a column holds, judged from its values. If it `is_amount`, 8, 9 and 99 are no codes."""
    text = as_text(table, name)
    values = text.drop_duplicates()
    values = values[~is_missing(values)]
    if values.empty:
        raise InputError(f"Column {text.name!r} has no values. Fill it in, or leave it out.")
    if is_yes_or_no(text) and not (is_amount and values.isin(HUD_CODES).any()):
        return "flag"
    numbers = _numbers(values)
    known = numbers.dropna()
    if len(known) < len(numbers) and len(known) <= max(_MOST_CODES, len(numbers) / 2):
        return "category"
    return "integer" if (known % 1 == 0).all() else "number"


def as_kind(table: pd.DataFrame, name: str, kind: Kind) -> pd.Series:
    """A column, read by the reader for its kind."""
    return {"category": as_category, "flag": as_flag}.get(kind, as_number)(table, name)


def _cells(table: pd.DataFrame, name: str) -> pd.Series:
    found = find_column(table, name)
    names = [str(each) for each in table.columns]
    if names.count(found) > 1:
        raise InputError(f"Several columns are named {found!r}. Give each a name of its own.")
    return table.iloc[:, names.index(found)].rename(found)


def _text(cells: pd.Series) -> pd.Series:
    """Return the cells as trimmed text, blank where missing.

    "1.0" becomes "1", because pandas stores whole numbers as floats in a column with a blank.
    """
    codes, values = pd.factorize(cells)
    spaced = (" ".join(unicodedata.normalize("NFKC", str(value)).split()) for value in values)
    text = pd.Series([*spaced, ""], dtype=object)
    text = text.str.replace(r"^(-?\d+)\.0+$", r"\1", regex=True)
    return pd.Series(text.to_numpy()[codes], index=cells.index, name=cells.name, dtype=object)


def _numbers(cells: pd.Series) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(cells):
        text = _text(cells)
        cells = pd.to_numeric(text, errors="coerce")
        written = text[cells.isna()].drop_duplicates()
        if len(unclear := written[written.str.fullmatch(AMBIGUOUS.pattern)]):
            raise UnclearFileError(
                f"Column {text.name!r}, row {unclear.index[0]}: the comma in {unclear.iloc[0]!r} "
                "could mark decimals or thousands. Write it without a comma.",
                "--decimal , or --decimal . to say which",
            )
        cells = cells.fillna(text.map({each: read_number(each) for each in written}))
    numbers = cells.astype(float)
    return numbers.where(np.isfinite(numbers))


def _commonest_first(labels: pd.Series) -> list[str]:
    counts = labels.value_counts()
    return [label for label, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0]))]


def _refuse_any(cells: pd.Series, expected: str, needed: bool = False) -> None:
    if cells.empty:
        return
    advice = "Correct it." if needed else "Correct it, or leave it blank if it is unknown."
    others = f" The same goes for {len(cells) - 1:,} more." if len(cells) > 1 else ""
    raise InputError(
        f"Column {cells.name!r}, row {cells.index[0]}: found {str(cells.iloc[0])!r}, but it should "
        f"be {expected}. {advice}{others}"
    )
