"""The cleaning that every file of an export needs."""

import re
from collections.abc import Sequence
from typing import Literal

import pandas as pd

from housingsim.findings import Notice, Progress, show_count, silent
from housingsim.records.dates import seconds_into_day
from housingsim.records.hmis.archive import Archive
from housingsim.records.hmis.days import DateReader
from housingsim.records.hmis.ids import Ids
from housingsim.records.hmis.ledger import Ledger

_LONG_FILES = (
    *("Client.csv", "Enrollment.csv", "Exit.csv", "Assessment.csv", "AssessmentResults.csv"),
    *("Services.csv", "CurrentLivingSituation.csv", "EmploymentEducation.csv"),
)
"""The files that grow with the people served, by which progress is counted."""
_BLANKS = frozenset(
    (
        "NULL",
        "Null",
        "null",
        "NA",
        "na",
        "N/A",
        "n/a",
        "#N/A",
        "NaN",
        "nan",
        "NaT",
        "None",
        "\\N",
        "-",
    )
)
"""How databases, spreadsheets, R and Python write a blank."""
_NUMBER = re.compile(
    r"(?P<whole>-?\d{1,15})(?:\.0+|,00?)"
    r"|(?P<comma>-?\d{1,15},(?:\d\d?|\d{4,}))"
    r"|(?P<scientific>\d(?:[.,](?P<decimals>\d+))?[eE]\+(?:0\d|10))"
)


class Cleaner:
    """Reads an export's files, keeping a count of the rows dropped and a list of warnings."""

    def __init__(
        self,
        archive: Archive,
        order: Literal["dmy", "mdy"] | None,
        progress: Progress = silent,
    ) -> None:
        self.archive, self._progress = archive, progress
        self._long_files = [name for name in _LONG_FILES if archive.lists(name)]
        self.ledger = Ledger()
        self.notices: list[Notice] = []
        self.absent: dict[str, frozenset[str]] = {}
        self._dates = DateReader(archive, order)
        self._ids = Ids()

    def warn(self, code: str, message: str) -> None:
        """Add a warning. It must hold no count of people, as any may be too small to show."""
        self.notices.append(Notice(code, message))

    def rows(self, name: str, needed: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """Read every row of the file `name`, with blanks and numbers spelt as HUD spells them."""
        return self._read(name, needed, optional)[0]

    def table(
        self, name: str, key: str, needed: Sequence[str], optional: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Read the file `name`, keeping the latest row for each `key` and no deleted rows.

        The rows come sorted by `key`, so that whatever takes the first of several does not depend
        on their order in the file. The index holds their numbers in the file, for errors alone.
        """
        rows, values = self._read(name, (key, *needed), (*optional, "DateUpdated", "DateDeleted"))
        for column in (column for column in values if column.endswith("ID")):
            self._ids.check(name, rows[column], values[column], is_key=column == key)
        has_copies = len(values[key]) < len(rows)
        unusable = {"no id": rows[key] == ""} if "" in values[key] else {}
        if any(values.get("DateDeleted", ())):
            unusable["deleted"] = rows["DateDeleted"] != ""
        rows = self.ledger.drop(name, rows, unusable)
        if has_copies and not rows[key].is_unique:
            is_older = rows.index.to_series().isin(self._older_copies(name, rows, key))
            rows = self.ledger.drop(name, rows, {"an older copy of another row": is_older})
        keys = rows[key].tolist()
        order = sorted(range(len(keys)), key=keys.__getitem__)
        # Shorter keys go first, so that numbers are in their own order.
        return rows.take(sorted(order, key=list(map(len, keys)).__getitem__))

    def days(self, name: str, rows: pd.DataFrame, column: str) -> pd.Series:
        """Parse a column of `rows`, from the file `name`, as dates with NaT for blanks."""
        return self._dates.read(name, rows[column])

    def personal_ids(self, name: str, cells: pd.Series) -> pd.Series:
        """Clean and check the clients' ids in `name`, a table from outside the export."""
        ids = cells.astype(object).fillna("").map(lambda cell: str(cell).strip()).astype(object)
        ids = _respelt(ids, _plain_spellings(set(ids)))
        self._ids.check(name, ids.rename("PersonalID"), set(ids))
        return ids

    def _read(
        self, name: str, needed: Sequence[str], optional: Sequence[str]
    ) -> tuple[pd.DataFrame, dict[str, set[str]]]:
        """The rows, and the distinct values of each column that the file has."""
        sheet = self.archive.read(name, needed, optional)
        self.absent[name] = sheet.absent
        if sheet.has_short_rows:
            self.warn(
                "short-rows",
                f"{name} has rows that stop early. It may have been cut off: export it again.",
            )
        rows, values = sheet.cells, {}
        for column in [column for column in rows if column not in sheet.absent]:
            values[column] = set(rows[column].tolist())
            if plain := _plain_spellings(values[column]):
                rows[column] = _respelt(rows[column], plain)
                values[column] = set(rows[column].tolist())
        if name in self._long_files:
            done = sum(each in self.absent for each in self._long_files)
            show_count(self._progress, done, len(self._long_files))
        return rows, values

    def _older_copies(self, name: str, rows: pd.DataFrame, key: str) -> pd.Index:
        """The rows that give way to another with the same key.

        The last updated wins. A tie goes to the fullest row, and then by the cells themselves.
        """
        copies = rows[rows[key].duplicated(keep=False)]
        clock = pd.to_timedelta(copies["DateUpdated"].map(seconds_into_day), unit="s")
        content = copies.drop(columns="DateUpdated")
        ranked = content.assign(
            updated=self.days(name, copies, "DateUpdated") + clock,
            filled=(content != "").sum(axis=1),
        ).sort_values(["updated", "filled", *content], na_position="first")
        latest = ranked.groupby(key)["updated"].transform("max")
        rivals = ranked[(ranked["updated"] == latest) | latest.isna()].drop_duplicates()
        if rivals[key].duplicated().any():
            self.warn(
                "conflicting-copies",
                f"{name} has rows that share a {key} but differ, and DateUpdated does not say "
                "which is the latest. The fullest is used. If they are different records, export "
                "it again.",
            )
        return ranked.index[ranked[key].duplicated(keep="last")]


def _plain_spellings(distinct: set[str]) -> dict[str, str]:
    """HUD's spelling of each cell that has another: a blank for NULL, 1 for 1.0, 7.5 for 7,5."""
    plain = dict.fromkeys(distinct & _BLANKS, "")
    text = "".join(distinct)
    if any(mark in text for mark in ".,+"):
        numbers = filter(None, map(_NUMBER.fullmatch, distinct))
        plain |= {number[0]: _plain_number(number) for number in numbers}
    return plain


def _plain_number(number: re.Match[str]) -> str:
    if text := number["scientific"]:
        value = float(text.replace(",", "."))
        digits = f"{value:.0f}"
        shows_every_digit = len(number["decimals"] or "") + 1 >= len(digits)
        # R writes 100000 as 1e+05, but only where that is both shorter and exact.
        is_from_r = "e" in text and len(text) < len(digits)
        return digits if value.is_integer() and (shows_every_digit or is_from_r) else text
    return number["whole"] or number["comma"].replace(",", ".")


def _respelt(cells: pd.Series, spellings: dict[str, str]) -> pd.Series:
    return cells.map(lambda cell: spellings.get(cell, cell)).astype(object)
