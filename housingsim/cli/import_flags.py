"""The flags of every command that reads an HMIS export."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.table_flags import TableFlags
from housingsim.cli.values import changed, refuse
from housingsim.findings import Progress
from housingsim.records.hmis.options import ImportOptions, Population

if TYPE_CHECKING:
    import pandas as pd


@Parameter(name="*", group="Reading an HMIS export")
@dataclass(frozen=True, kw_only=True)
class ImportFlags:
    """Which people of an HMIS export become records, and how their outcomes are defined."""

    population: Population = ImportOptions.population
    """Heads of household aged 18 to 24, 18 or over, 18 or over with a child, or any at all."""
    min_age: int = ImportOptions.min_age
    """The youngest age at arrival. The default follows --population."""
    max_age: int = ImportOptions.max_age
    """The oldest age at arrival. The default follows --population."""
    since: datetime.date | None = None
    """The first day on which the records hold everyone, if later than an export states."""
    until: datetime.date | None = None
    """The last day on which the records hold everyone, if earlier than an export states."""
    gap_days: int = ImportOptions.gap_days
    """Someone who leaves unhoused and is back within this many days is in the same episode."""
    inactive_days: int = ImportOptions.inactive_days
    """Where contacts are recorded, this many days without one end a stay. With 0, none is ended."""
    follow_up_days: int = ImportOptions.follow_up_days
    """How long a person must stay housed for an outcome of 1."""
    unknown_exit: Literal["unknown", "failure"] = "unknown"
    """The outcome of an exit whose destination was not collected."""
    rate_days: int = ImportOptions.rate_days
    """Measure rates over this many days at the end of the export."""
    min_recipients: int = ImportOptions.min_recipients
    """Leave a resource blank if fewer of its outcomes are known."""
    score_type: str | None = None
    """The AssessmentResultType of the score. By default "total", or the only type there is."""
    max_score: float = ImportOptions.max_score
    """The highest valid score."""
    scores: Path | None = None
    """A separate sheet of scores, joined on the id of the client."""
    score_id: str = ImportOptions.score_id
    """The column of client ids in --scores."""
    score_column: str = ImportOptions.score_column
    """The column of scores in --scores."""
    score_date: str | None = None
    """The column of assessment dates in --scores."""

    def read(
        self, path: Path, reading: TableFlags, progress: Progress
    ) -> "hs.Imported | pd.DataFrame":
        """The export or the table at a path, whichever its contents show it to be."""
        from housingsim.records.hmis.archive import is_export

        if is_export(path):
            return self.read_export(path, reading, progress)
        table = reading.read(path)
        for_exports = [name for name in changed(self) if name not in ("since", "until")]
        refuse(for_exports, f"is for an HMIS export, and {path} is a table")
        return table

    def read_export(self, path: Path, reading: TableFlags, progress: Progress) -> "hs.Imported":
        """The export in a zip or a folder. `reading` says how to read the sheet of scores."""
        fields = {name: value for name, value in vars(self).items() if name != "scores"}
        options = ImportOptions(**fields, dates=reading.dates)
        sheet = reading.read(self.scores) if self.scores else None
        return hs.import_hmis(path, options, scores=sheet, progress=progress)

    def files(self, path: Path) -> list[Path]:
        """The files that hold the records at a path: it, or the tables beside its Export.csv."""
        tables = [f for f in (*path.glob("*"), *path.glob("*/*")) if f.suffix.casefold() == ".csv"]
        folders = {file.parent for file in tables if file.name.casefold() == "export.csv"}
        within = sorted(file for file in tables if file.parent in folders)
        return [path, *within, *([self.scores] if self.scores else [])]
