"""What a long command shows while it works."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.findings import ProgressBar
from housingsim.synthetic.town import EXAMPLE_TOWN, synthetic_town
from housingsim.synthetic.town_export import town_export


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    path = tmp_path_factory.mktemp("progress") / "export.zip"
    path.write_bytes(town_export(synthetic_town(replace(EXAMPLE_TOWN, episodes=800))).to_zip())
    return path


def test_a_terminal_shows_how_much_of_a_stage_is_done():
    pty = pytest.importorskip("pty")
    program = (
        "from housingsim.cli.progress import shown_progress\n"
        "from housingsim.findings import counted\n"
        "with shown_progress() as progress:\n"
        "    progress('Running [futures]')\n"
        "    list(counted(range(1_200), 2_000, progress))\n"
    )
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen([sys.executable, "-c", program], stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # Linux raises this once the other end has closed.
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert re.search(r"Running \[futures\].*1,200/2,000", shown.decode())


def test_a_bar_counts_the_futures_and_a_plain_callback_hears_only_stages(export):
    class Bar(ProgressBar):
        def __call__(self, stage):
            counts[stage] = []

        def count(self, done, total):
            counts[next(reversed(counts))].append((done, total))

    counts, stages = {}, []
    for progress in (Bar(), stages.append):
        listed = hs.waiting_list(hs.import_hmis(export, progress=progress), runs=20, years=0.25)
        hs.forecast(listed, progress=progress)
    assert stages == list(counts)
    assert counts["Running 20 futures under each policy"] == [(n, 20) for n in range(21)]
    assert counts["Reading the export"][-1] == (6, 6)
