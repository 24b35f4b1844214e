"""The cleaning that every file of an export needs."""

import re
from collections.abc import Sequence
from typing import Literal

import pandas as pd

from housingsim.findings import Notice
from housingsim.records.dates import seconds_into_day
from housingsim.records.hmis.archive import Archive
from housingsim.records.hmis.days import DateReader
from housingsim.records.hmis.ids import Ids
from housingsim.records.hmis.ledger import Ledger

_RESPELT = re.compile(
    r"^(?:(?P<blank>NULL|[Nn]ull|#?N/A|n/a|NA|na|NaN|nan|NaT|None|\\N|-)"
    r"|(?P<whole>-?\d{1,15})(?:\.0+|,00?)"
    r"|(?P<comma>-?\d{1,15},(?:\d\d?|\d{4,}))"
    r"|(?P<round>\d(?:\.\d+)?e\+(?:0\d|10)))$",
    re.MULTILINE,
)
"""How other programs write a blank, a whole number, a decimal, and a round number."""


class Cleaner:
    """Reads an export's files, keeping a count of the rows dropped and a list of warnings."""

    def __init__(self, archive: Archive, order: Literal["dmy", "mdy"] | None) -> None:
        self.archive = archive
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
        sheet = self.archive.read(name, needed, optional)
        self.absent[name] = sheet.absent
        if sheet.has_short_rows:
            self.warn("short-rows", f"{name} has rows that stop early. It may have been cut off.")
        present = (column for column in sheet.cells if column not in sheet.absent)
        return sheet.cells.assign(**{column: _plain(sheet.cells[column]) for column in present})

    def table(
        self, name: str, key: str, needed: Sequence[str], optional: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Read the file `name`, keeping the latest row for each `key` and no deleted rows.

        The rows come sorted by `key`, so that whatever takes the first of several does not depend
        on their order in the file. The index holds their numbers in the file, for errors alone.
        """
        rows = self.rows(name, (key, *needed), (*optional, "DateUpdated", "DateDeleted"))
        for column in rows.columns[rows.columns.str.endswith("ID")]:
            self._ids.check(name, rows[column], is_key=column == key)
        unusable = {"no id": rows[key] == "", "deleted": rows["DateDeleted"] != ""}
        rows = self.ledger.drop(name, rows, unusable)
        is_older = rows.index.to_series().isin(self._older_copies(name, rows, key))
        rows = self.ledger.drop(name, rows, {"an older copy of another row": is_older})
        keys = rows[key].tolist()
        return rows.iloc[sorted(range(len(keys)), key=keys.__getitem__)]

    def days(self, name: str, rows: pd.DataFrame, column: str) -> pd.Series:
        """Parse a column of `rows`, from the file `name`, as dates with NaT for blanks."""
        return self._dates.read(name, rows[column])

    def personal_ids(self, name: str, cells: pd.Series) -> pd.Series:
        """Clean and check the clients' ids in `name`, a table from outside the export."""
        ids = _plain(cells.astype(object).fillna("").map(str).astype(object).str.strip())
        self._ids.check(name, ids.rename("PersonalID"))
        return ids

    def _older_copies(self, name: str, rows: pd.DataFrame, key: str) -> pd.Index:
        """The rows that give way to another with the same key.

        The last updated wins. A tie goes to the fullest row, and then by the cells themselves.
        """
        copies = rows[rows[key].duplicated(keep=False)]
        if copies.empty:
            return copies.index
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


def _plain(cells: pd.Series) -> pd.Series:
    """The cells with NULL as a blank, 1.0 as 1, and 7,5 as 7.5."""
    found = _RESPELT.finditer("\n".join(cells.unique().tolist()))
    plain = {match[0]: _respelt(match) for match in found}
    return cells.mask(cells.isin(plain), cells.map(plain).astype(object)) if plain else cells


def _respelt(match: re.Match[str]) -> str:
    if match["round"]:
        # R writes 100000 as 1e+05, but only where that is both shorter and exact.
        digits = f"{float(match[0]):.0f}"
        return digits if len(match[0]) < len(digits) else match[0]
    return match["whole"] or (match["comma"] or "").replace(",", ".")
