"""Where a command's result goes: the terminal, standard output as JSON, or a folder."""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cyclopts import Parameter
from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from housingsim.cli.progress import shown_progress
from housingsim.cli.provenance import describe_run
from housingsim.errors import InfeasibleError, InputError
from housingsim.findings import Progress
from housingsim.report.cautions import cautions_of
from housingsim.report.page import PRIVATE

if TYPE_CHECKING:
    from housingsim.report.page import Report, Table

_WIDTH_OFF_A_TERMINAL = 120


@Parameter(name="*", group="Output")
@dataclass(frozen=True, kw_only=True)
class Output:
    """Flags that every command has."""

    out: Path | None = None
    """A folder for report.html, results.xlsx, results.json and CSVs. They replace any earlier
    run's files."""
    json: bool = False
    """Print one JSON object and nothing else."""

    def deliver(self, compute: Callable[[Progress], Report], *inputs: Path) -> None:
        """Call `compute` while showing progress, then print its report and write it to `--out`.

        `inputs` are the files that were read. Their hashes are recorded, and they are never
        overwritten or removed.
        """
        from housingsim.report.files import PAGE, files_of
        from housingsim.report.folder import replace_results
        from housingsim.report.serialise import to_json

        if self.out and self.out.exists() and not self.out.is_dir():
            raise InputError(f"--out {self.out} is a file. Name a folder.")
        remarks = []
        try:
            with _stdout_to_stderr(), shown_progress() as progress:
                report = compute(progress)
                report = replace(report, results={**report.results, "run": describe_run(inputs)})
                if self.out:
                    progress("Writing the report")
                    files = files_of(report)
                    remarks = replace_results(self.out, files, inputs, private=report.private)
        except InfeasibleError as error:
            if self.json:
                notice = {"code": "infeasible", "message": str(error)}
                print(json.dumps({"status": "infeasible", "warnings": [notice]}, indent=2))
            raise
        _print_cautions(report)
        for remark in remarks:
            print(remark, file=sys.stderr)
        if self.json:
            sys.stdout.write(to_json(report))
        else:
            _print_report(report, self.out / PAGE if self.out else None)


def _print_cautions(report: Report) -> None:
    main, lesser = cautions_of(report)
    for caution in main:
        codes = ", ".join(dict.fromkeys(each.code for each in caution.notices))
        print(f"Warning ({codes}): {caution.text}", file=sys.stderr)
    if lesser:
        print("Lesser notes are in report.html, and in the warnings of --json.", file=sys.stderr)


def _print_report(report: Report, page: Path | None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A Windows pipe may lack some characters.
    width = None if sys.stdout.isatty() else _WIDTH_OFF_A_TERMINAL
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    console.print()
    if report.synthetic:
        console.print("Synthetic data: no real people or community.", style="italic")
    if report.counted:
        console.print(f"{report.title}. {report.counted}")
    console.print(report.headline, style="bold")
    console.print(_rich_table(report.summary))
    console.print(report.summary.caption, style="dim")
    for paragraph in report.answer:
        console.print("\n" + paragraph)
    if page:
        console.print(f"\nFull report: {page}", soft_wrap=True)
    if page and report.brief:
        console.print(f"One page for a board: {page.with_name('brief.html')}", soft_wrap=True)
    if page and report.private:
        console.print(PRIVATE, style="italic")


def _rich_table(table: Table) -> RichTable:
    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, name in enumerate(table.header):
        is_text = position < table.text_columns
        shown.add_column(name, justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        shown.add_row(*row)
    return shown


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Keep stray lines from libraries, compiled ones included, out of standard output."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
