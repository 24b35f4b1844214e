"""The command that turns an HMIS export into records."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags
from housingsim.errors import InputError
from housingsim.findings import Progress
from housingsim.records.hmis.options import ImportOptions
from housingsim.records.privacy import MIN_COUNT
from housingsim.report.page import Report


@Parameter(name="*", group="Cohort, outcome and scores")
@dataclass(frozen=True, kw_only=True)
class ImportFlags:
    """Who has a record, and what it says."""

    min_age: int = ImportOptions.min_age
    """The youngest age at arrival."""
    max_age: int = ImportOptions.max_age
    """The oldest."""
    since: datetime.date | None = None
    """The first day on which the export holds everyone, if later than it states."""
    until: datetime.date | None = None
    """The last such day, if earlier than it states."""
    gap_days: int = ImportOptions.gap_days
    """Someone who leaves unhoused and is back within this many days is in the same episode."""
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
    score_id: str = ImportOptions.score_id
    """The column of client ids in --scores."""
    score_column: str = ImportOptions.score_column
    """Its column of scores."""
    score_date: str | None = None
    """Its column of assessment dates."""


def import_export(
    export: Path,
    /,
    *,
    out: Path,
    scores: Path | None = None,
    min_count: int = MIN_COUNT,
    json: bool = False,
    cohort: ImportFlags = ImportFlags(),
    reading: TableFlags = TableFlags(),
) -> None:
    """Turn an HMIS CSV export into the records that a study takes.

    Example: `housingsim import export.zip --out records.csv`

    Parameters
    ----------
    export
        The zip or folder: FY2022, FY2024 or FY2026, plain or hashed.
    out
        The CSV file to write, readable by its owner only.
    scores
        A separate sheet of scores, joined on the client's id.
    min_count
        Hide smaller counts in what is printed.
    json
        Print one JSON object and nothing else.
    """
    from housingsim.report.files import write_files
    from housingsim.report.hmis import import_report, records_csv

    if out.suffix.casefold() != ".csv":
        raise InputError(f"--out {out} should name a CSV file, such as records.csv.")
    if min_count < 0:
        raise InputError(f"--min-count is {min_count}, but it should be 0 or more.")
    options = ImportOptions(**vars(cohort), dates=reading.dates)
    inputs = [export, *([scores] if scores else [])]
    if export.is_dir():
        inputs += [*export.glob("*"), *export.glob("*/*")]
    commands: list[str] = []

    def compute(progress: Progress) -> Report:
        sheet = reading.read(scores) if scores else None
        imported = hs.import_hmis(export, options, scores=sheet, progress=progress)
        report = import_report(imported, str(out), min_count)
        write_files(out.parent, {out.name: records_csv(imported)}, inputs, private=True)
        commands.append(report.results["study_command"])
        return report

    Output(json=json).deliver(compute, export, *([scores] if scores else []))
    if not json:  # Printed plainly, as a wrapped command cannot be pasted.
        print(f"\nThe records are in {out}. To study them:\n\n{commands[0]}")
