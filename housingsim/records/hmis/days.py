"""An export's dates, whether as HUD writes them or as a spreadsheet has rewritten them.

No message quotes a cell: it could be a date of birth or, in a damaged file, somebody's name.
"""

import datetime
from collections.abc import Iterable

import numpy as np
import pandas as pd

from housingsim.errors import InputError
from housingsim.records.dates import ORDERS, orders_shown, read_date
from housingsim.records.hmis.archive import Archive

_WITNESSES = ("Export.csv", "Project.csv", "Client.csv", "Enrollment.csv", "Exit.csv")
"""The files that every export has, and so can be asked for the order of day and month."""
_DATE_COLUMNS = (
    *("DateCreated", "DateUpdated", "DateDeleted", "ExportDate", "ExportStartDate"),
    *("ExportEndDate", "OperatingStartDate", "OperatingEndDate", "DOB", "EntryDate", "MoveInDate"),
    *("DateToStreetESSH", "ExitDate", "AssessmentDate", "EventDate", "ResultDate", "DateProvided"),
    *("InformationDate", "InventoryStartDate", "InventoryEndDate"),
)


class DateReader:
    """Reads columns of dates. The order of day and month is never guessed.

    Unless `order` gives it, the order is the one shown by a date such as 3/15/2022 in the same
    column or, failing that, in the same file or, failing that, in the rest of the export.
    """

    def __init__(self, archive: Archive, order: str | None) -> None:
        self._archive = archive
        self._order = order
        self._shown: dict[str, set[str]] = {}

    def read(self, name: str, cells: pd.Series) -> pd.Series:
        """Parse a column of the file `name` as dates, with NaT for blanks."""
        codes, distinct = pd.factorize(cells.to_numpy(dtype=object))
        standard = pd.to_datetime([t[:10] for t in distinct], format="%Y-%m-%d", errors="coerce")
        days = standard.to_numpy().astype("datetime64[us]")
        if (is_rewritten := np.isnat(days) & (distinct != "")).any():
            days[is_rewritten] = self._rewritten(name, cells, distinct[is_rewritten].tolist())
        return pd.Series(days[codes], index=cells.index, name=cells.name)

    def _rewritten(self, name: str, cells: pd.Series, texts: list[str]) -> list[datetime.date]:
        def refusal(faulty: Iterable[str], fault: str) -> InputError:
            row = cells.index[cells.isin(list(faulty))].min()
            return InputError(f"{name}, column {cells.name}, row {row}: {fault}")

        readings = {o: {t: day for t in texts if (day := read_date(t, o))} for o in ORDERS}
        dmy, mdy = readings["dmy"], readings["mdy"]
        if unread := set(texts) - dmy.keys() - mdy.keys():
            raise refusal(
                unread, "this is not a date. Write it like 2024-03-31, or leave it blank."
            )
        order = self._order or max(ORDERS, key=lambda each: len(readings[each]))
        if contrary := set(texts) - readings[order].keys():
            raise refusal(
                contrary,
                f"this date has its day and month the other way round from "
                f"{'--dates' if self._order else 'others in the column'}. Export it again.",
            )
        if not self._order and len(dmy) == len(mdy) and dmy != mdy:
            shown = self._shown_in(name) or set().union(*map(self._shown_in, _WITNESSES))
            if len(shown) != 1:
                raise refusal(
                    (text for text in texts if dmy[text] != mdy[text]),
                    "this date could have the day or the month first, and the export's other "
                    "dates do not settle it. Give --dates dmy or --dates mdy.",
                )
            (order,) = shown
        days = readings[order]
        return [_born(t, days[t]) if cells.name == "DOB" else days[t] for t in texts]

    def _shown_in(self, name: str) -> set[str]:
        if name not in self._shown and self._archive.has(name):
            cells = self._archive.read(name, (), _DATE_COLUMNS).cells
            self._shown[name] = orders_shown(t for column in cells for t in cells[column].unique())
        return self._shown.get(name, set())


def _born(text: str, day: datetime.date) -> datetime.date:
    """Move a birth back a century if a year of two digits has put it in the future."""
    has_short_year = str(day.year) not in text and not text.isdigit()
    is_future = day > datetime.date.today()
    return day.replace(year=day.year - 100) if has_short_year and is_future else day
