"""Writing a report's files, whole or not at all."""

import tempfile
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from housingsim.errors import InputError
from housingsim.report.page import Report
from housingsim.report.serialise import to_csv, to_json


def write_report(report: Report, folder: str | PathLike[str], inputs: Iterable[Path] = ()) -> Path:
    """Write the page, any brief, the results and the tables, and return the page's path."""
    from housingsim.report.html import render_brief, render_html  # Loads matplotlib, which is slow.

    texts = {"report.html": render_html(report), "results.json": to_json(report)}
    if report.brief:
        texts["brief.html"] = render_brief(report)
    label = {"data": "synthetic"} if report.synthetic else {}
    for name, rows in report.tables.items():
        texts[f"{name}.csv"] = to_csv([{**row, **label} for row in rows])
    write_files(Path(folder), {**texts, **report.attachments}, inputs, private=report.private)
    return Path(folder, "report.html")


def write_files(
    folder: Path,
    texts: Mapping[str, str | bytes],
    inputs: Iterable[Path] = (),
    *,
    private: bool = False,
) -> None:
    """Stage every file, then move them into place. A file among `inputs` is never replaced.

    `private` files are readable by their owner only, as the staging folder is.
    """
    sources = [source for source in inputs if source.exists()]
    for target in (folder / name for name in texts):
        if target.is_dir():
            raise InputError(f"{target} is a folder. Choose another --out.")
        if target.exists() and any(map(target.samefile, sources)):
            raise InputError(f"{target} is an input and would be replaced. Choose another --out.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".staging-") as staging:
            for name, text in texts.items():
                Path(staging, name).write_bytes(text.encode() if isinstance(text, str) else text)
                if private:
                    Path(staging, name).chmod(0o600)
            for name in texts:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
