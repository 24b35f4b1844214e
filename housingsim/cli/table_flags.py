"""The flags of every command that reads a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cyclopts import Parameter

if TYPE_CHECKING:
    import pandas as pd


@Parameter(name="*", group="Reading tables")
@dataclass(frozen=True, kw_only=True)
class TableFlags:
    """What a file may leave ambiguous."""

    sheet: str | None = None
    """The sheet of a workbook that has several."""
    encoding: str | None = None
    """The code page, if it is neither Unicode nor Windows-1252."""
    dates: Literal["dmy", "mdy"] | None = None
    """Whether 03/04/2025 has the day or the month first."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where 1,234 could be either."""

    def read(self, path: Path) -> "pd.DataFrame":
        """The table in a file."""
        from housingsim.records.table import read_table

        return read_table(path, **vars(self))
