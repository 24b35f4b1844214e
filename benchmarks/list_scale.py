"""Time and peak memory of whole commands on a list, on ten times it, and on a county (Linux).

    python benchmarks/list_scale.py [case] [tenfold] [county]

The case is `housing-helps.zip`. The county is synthetic, and serves only to measure size.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from import_scale import COPIES, multiply
from timing import SHARED, timed

from housingsim.synthetic.export import OWN_RENTAL, STREET, Export, as_days, export_files

CASE = SHARED / "cases/lists/housing-helps.zip"
COMMANDS = ("import", "forecast", "study")
COUNTY_EPISODES = 500_000
START, DAYS = pd.Timestamp("2019-01-01"), 2_190
EARLIER_DAYS = 2_000
"""People start to arrive this long before the county's export, so that it opens on a full list."""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def cost_of(command: str, export: Path, folder: Path) -> tuple[Cost, dict]:
    """Run a command as a user would, start-up and report included. Also returns its JSON."""
    out = folder / ("records.csv" if command == "import" else command)
    words = [sys.executable, "-m", "housingsim", command, export, "--out", out, "--json"]
    with (
        tempfile.TemporaryFile("w+") as messages,
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=messages) as child,
    ):
        seconds, printed = timed(child.stdout.read)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            messages.seek(0)
            sys.exit(f"{command} failed on {export}:\n{messages.read()}")
    cost = Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
    return cost, json.loads(printed)


def measure(export: Path, folder: Path, against: dict[str, Cost] | None = None) -> dict[str, Cost]:
    """Print each command's cost, with its ratio to that in `against`, or else to `import`."""
    costs = {}
    for command in COMMANDS:
        costs[command], result = cost_of(command, export, folder)
        own, base = costs[command], against[command] if against else costs["import"]
        print(
            f"  {command:<9}{own.seconds:6.1f} s ({own.seconds / base.seconds:4.1f}×)"
            f"{own.cpu_seconds:7.1f} s of CPU ({own.cpu_seconds / base.cpu_seconds:4.1f}×)"
            f"{own.megabytes:7,.0f} MB ({own.megabytes / base.megabytes:3.1f}×)",
            flush=True,
        )
        if command == "forecast":
            size = f"{result['episodes']:,} episodes, {result['observed']['waiting']:,.0f} waiting"
    print(f"  {size}", flush=True)
    return costs


def county_export(target: Path) -> None:
    """Six years of a list on which leaving races two resources that favour high scores."""
    rng = np.random.default_rng(0)
    count = COUNTY_EPISODES * (DAYS + EARLIER_DAYS) // DAYS
    arrived, score = rng.integers(-EARLIER_DAYS, DAYS, count), rng.binomial(17, 0.4, count)
    patience = np.where(rng.random(count) < 0.3, 20, 480)
    mean_days = [patience, 1_600 * np.exp(-0.1 * (score - 7)), 4_500 * np.exp(-0.3 * (score - 7))]
    races = rng.exponential(mean_days)
    ending, ended = races.argmin(axis=0), arrived + races.min(axis=0).astype(int)
    good = rng.random(count) < 0.7 - 0.03 * score + ending * 0.02 * score
    off_list = START + as_days(ended)
    episodes = pd.DataFrame(
        {
            "id": np.arange(1, count + 1),
            "person": np.arange(1, count + 1),
            "date": START + as_days(arrived),
            "born": START + as_days(arrived - rng.integers(18 * 366, 24 * 365, count)),
            "score": score,
            "race": rng.choice(["Black", "White", "Hispanic", "Asian"], count),
            "gender": rng.choice(["Female", "Male", "Another"], count, p=[0.45, 0.5, 0.05]),
            "months_homeless": rng.geometric(0.1, count),
            "foster_care": rng.binomial(1, 0.3, count),
            "employed": rng.binomial(1, 0.2, count),
            "resource": np.where(ended < DAYS, np.array(["SO", "RRH", "PSH"])[ending], None),
            "off_list": off_list.where(ended < DAYS),
            "moved_out": off_list + as_days(np.where(good, 700, 150)),
            "sheltered": pd.Series(pd.NaT, index=range(count), dtype=off_list.dtype),
            "destination": np.where(good, OWN_RENTAL, STREET),
        }
    )
    files = export_files(episodes[ended >= 0], START, START + as_days(DAYS - 1))
    target.write_bytes(Export(files).to_zip())


if __name__ == "__main__":
    parts = sys.argv[1:] or ["case", "tenfold", "county"]
    with tempfile.TemporaryDirectory() as name:
        folder, larger = Path(name), Path(name, "larger.zip")
        cost_of("study", CASE, folder)  # Compiles, and fills the caches.
        if {"case", "tenfold"}.intersection(parts):
            print(f"{CASE.name}, against import")
            once = measure(CASE, folder)
        if "tenfold" in parts:
            print(f"{COPIES} times the episodes, against once")
            multiply(CASE, larger)
            measure(larger, folder, once)
        if "county" in parts:
            print("A synthetic county, against import")
            # A child's peak starts from its parent's memory, so another process makes the export.
            with ProcessPoolExecutor(1) as other:
                other.submit(county_export, larger).result()
            measure(larger, folder)
