"""Showing on standard error how far a command has come."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from housingsim.findings import Progress, ProgressBar


class _TerminalBar(ProgressBar):
    """One line with the stage, its bar and its time. The bar pulses until it has a total."""

    def __init__(self, display: bars.Progress) -> None:
        self._display, self._task = display, display.add_task("Starting", total=None, count="")

    def __call__(self, stage: str) -> None:
        self._display.remove_task(self._task)
        self._task = self._display.add_task(stage, total=None, count="")

    def count(self, done: int, total: int) -> None:
        self._display.update(self._task, completed=done, total=total, count=f"{done:,}/{total:,}")


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """A bar on a terminal, and a plain line for each stage anywhere else."""
    if not sys.stderr.isatty():
        yield lambda stage: print(f"{stage}...", file=sys.stderr, flush=True)
        return
    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TextColumn("{task.fields[count]}"),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        yield _TerminalBar(display)
