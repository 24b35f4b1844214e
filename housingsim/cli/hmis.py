"""The command that turns an HMIS export into records."""

from dataclasses import replace
from pathlib import Path

from housingsim.cli.import_flags import ImportFlags
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags
from housingsim.errors import InputError
from housingsim.findings import Progress
from housingsim.records.privacy import MIN_COUNT
from housingsim.report.page import Report


def import_export(
    export: Path,
    /,
    *,
    out: Path,
    report: Path | None = None,
    min_count: int = MIN_COUNT,
    json: bool = False,
    importing: ImportFlags = ImportFlags(),
    reading: TableFlags = TableFlags(),
) -> None:
    """Turn an HMIS CSV export into a table, with a row for each stay on the list.

    Example: `housingsim import export.zip --out records.csv --report out/import`

    Parameters
    ----------
    export
        The zip or folder: FY2022, FY2024 or FY2026, plain or hashed.
    out
        The CSV file to write, readable by its owner only.
    report
        A folder for a page on today's waits and the quality of the data. It names nobody.
    min_count
        Hide smaller counts in what is printed, and in the report.
    json
        Print one JSON object and nothing else.
    """
    if out.suffix.casefold() != ".csv":
        raise InputError(f"--out {out} should name a CSV file, such as records.csv.")
    if min_count < 0:
        raise InputError(f"--min-count is {min_count}, but it should be 0 or more.")
    if report and report.exists() and not report.is_dir():
        raise InputError(f"--report {report} is a file. Name a folder.")
    if report and out.resolve() == (report / "waits.csv").resolve():
        raise InputError(f"--report would write over --out {out}. Give the records another name.")
    inputs = importing.files(export)
    commands: list[str | None] = []

    def compute(progress: Progress) -> Report:
        imported = importing.read_export(export, reading, progress)
        # These load a great deal, so an export that is refused never waits for them.
        from housingsim.report.folder import write_file
        from housingsim.report.hmis import import_report, records_csv, rows_table

        found = import_report(imported, min_count, {"scores": importing.scores, **vars(reading)})
        # Whatever else is in the export's folder is the user's too.
        kept = [*inputs, *export.glob("*"), *export.glob("*/*")]
        write_file(out, records_csv(imported), kept, private=True)
        commands.append(found.results["study_command"])
        if report:
            return found
        # With no page to hold it, the fate of the rows is what is printed.
        return replace(found, summary=rows_table(found.results["accounts"], min_count))

    Output(out=report, json=json).deliver(compute, *inputs)
    if not json:  # Printed plainly, as a wrapped command cannot be pasted.
        advice = f" To study the export:\n\n{commands[0]}" if commands[0] else ""
        print(f"\nThe records are in {out}. They describe people, so keep them private.{advice}")
