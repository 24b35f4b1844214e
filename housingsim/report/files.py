"""The files that a report is written as."""

import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from housingsim.report.folder import replace_results
from housingsim.report.page import Report
from housingsim.report.serialise import to_csv, to_json
from housingsim.report.workbook import to_xlsx

PAGE = "report.html"


def write_report(report: Report, folder: str | PathLike[str], inputs: Iterable[Path] = ()) -> Path:
    """Write the page, any brief, the results and the tables, and return the page's path.

    They take the place of any earlier report in the folder, and its other files are removed,
    unless they have been edited or are among `inputs`.
    """
    for remark in replace_results(Path(folder), files_of(report), inputs, private=report.private):
        warnings.warn(remark, stacklevel=2)
    return Path(folder, PAGE)


def files_of(report: Report) -> dict[str, bytes]:
    """The contents of each of a report's files, by name."""
    from housingsim.report.html import render_brief, render_html  # Loads matplotlib, which is slow.

    label = {"data": "synthetic"} if report.synthetic else {}
    tables = {name: [{**row, **label} for row in rows] for name, rows in report.tables.items()}
    texts = {PAGE: render_html(report), "results.json": to_json(report)}
    if report.brief:
        texts["brief.html"] = render_brief(report)
    texts |= {f"{name}.csv": to_csv(rows) for name, rows in tables.items()}
    files = {name: text.encode() for name, text in {**texts, **report.attachments}.items()}
    if tables:
        files["results.xlsx"] = to_xlsx(tables)
    return files
