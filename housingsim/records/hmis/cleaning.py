"""The cleaning that every file of an export needs."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.records.columns import as_date
from housingsim.records.dates import with_order
from housingsim.records.hmis.archive import Archive
from housingsim.records.hmis.ledger import Ledger

_DATE_SHAPE = (
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\w{1,3}[-/.]\d{2,4}|\d{5}(\.\d+)?)"
    r"([T ][\d:. APMZ+-]*)?"
)
_TIME = r"[T ](\d\d?):(\d\d)(?::(\d\d))?\S* ?([AP]M)?"


class Cleaner:
    """Reads an export's files, keeping a count of the rows dropped and a list of warnings."""

    def __init__(self, archive: Archive, order: Literal["dmy", "mdy"] | None) -> None:
        self.archive = archive
        self.order = order
        self.ledger = Ledger()
        self.notices: list[Notice] = []
        self.absent: dict[str, frozenset[str]] = {}

    def warn(self, code: str, message: str) -> None:
        """Add a warning. It must hold no count of people, as any may be too small to show."""
        self.notices.append(Notice(code, message))

    def table(
        self, name: str, key: str, needed: Sequence[str], optional: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Read the file `name`, keeping the latest row for each `key` and no deleted rows."""
        sheet = self.archive.read(name, (key, *needed), (*optional, "DateUpdated", "DateDeleted"))
        self.absent[name] = sheet.absent
        if sheet.has_short_rows:
            self.warn("short-rows", f"{name} has rows that stop early. It may have been cut off.")
        rows = sheet.cells
        deleted = ~rows["DateDeleted"].str.upper().isin(("", "NULL", "NA"))
        rows = self.ledger.drop(name, rows, {"no id": rows[key] == "", "deleted": deleted})
        repeated = rows[rows[key].duplicated(keep=False)]
        by_update = self._update_times(name, repeated).sort_values(
            kind="stable", na_position="first"
        )
        older = repeated.loc[by_update.index, key].duplicated(keep="last")
        is_older = older.reindex(rows.index, fill_value=False)
        return self.ledger.drop(name, rows, {"an older copy of another row": is_older})

    def days(self, name: str, rows: pd.DataFrame, column: str) -> pd.Series:
        """Parse a column of `rows` as dates, with NaT for blanks.

        `name` is the file, for errors.
        """
        cells = rows[column].mask(rows[column].str.upper().isin(("NULL", "NA")), "")
        days = pd.to_datetime(cells.str[:10], format="%Y-%m-%d", errors="coerce")
        if (days.notna() | (cells == "")).all():
            return days
        # `as_date` would quote a bad cell in its error, and the cell could be somebody's name.
        odd = cells[(cells != "") & ~cells.str.fullmatch(_DATE_SHAPE)]
        if not odd.empty:
            raise InputError(
                f"{name}, column {column}, row {odd.index[0]}: this is not a date. Write it like "
                "2024-03-31, or leave it blank."
            )
        try:
            cells = with_order(cells, self.order) if self.order else cells
            return as_date(cells.to_frame(column), column)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def _update_times(self, name: str, rows: pd.DataFrame) -> pd.Series:
        clock = rows["DateUpdated"].str.extract(_TIME)
        hours, minutes, seconds = (clock[part].astype(float).fillna(0) for part in range(3))
        hours = hours.where(clock[3].isna(), hours % 12 + 12 * (clock[3] == "PM"))
        elapsed = pd.to_timedelta((hours * 60 + minutes) * 60 + seconds, unit="s")
        return self.days(name, rows, "DateUpdated") + elapsed
