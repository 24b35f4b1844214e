"""Time and peak memory of `import` on HUD's FY2024 sample, and on ten times it (Linux)."""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from timing import SHARED, timed

SAMPLE = SHARED / "data/hmis/lsa-fy2024.zip"
COPIES = 10
SHARED_IDS = ("ProjectID", "ExportID", "UserID")
PEOPLES_IDS = frozenset(("PersonalID", "EnrollmentID", "AssessmentID"))


def multiply(export: Path, target: Path) -> None:
    """Repeat every person under new ids, in the same projects."""
    with (
        zipfile.ZipFile(export) as source,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as larger,
    ):
        for name in (name for name in source.namelist() if name.endswith(".csv")):
            header, *rows = csv.reader(io.StringIO(source.read(name).decode("utf-8-sig")))
            if PEOPLES_IDS.isdisjoint(header):
                larger.writestr(name, source.read(name))
                continue
            ids = [at for at, c in enumerate(header) if c.endswith("ID") and c not in SHARED_IDS]
            with io.TextIOWrapper(larger.open(name, "w"), "utf-8", newline="") as text:
                writer = csv.writer(text)
                writer.writerow(header)
                for row in filter(None, rows):
                    originals = [row[at] for at in ids]
                    for copy in range(COPIES):
                        for at, original in zip(ids, originals, strict=True):
                            row[at] = f"{original}-{copy}"
                        writer.writerow(row)


def measure(export: Path, out: Path) -> float:
    """Print and return the seconds of the whole command, start-up included."""
    command = [sys.executable, "-m", "housingsim", "import", export, "--out", out, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        seconds, printed = timed(child.stdout.read)
        peak = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
    result = json.loads(printed)
    print(
        f"{result['counts']['enrollments']:>8,} enrollments {result['records']:>7,} records "
        f"{seconds:5.1f} s {peak:5.0f} MB"
    )
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        larger, out = Path(folder, "larger.zip"), Path(folder, "records.csv")
        once = measure(SAMPLE, out)
        multiply(SAMPLE, larger)
        print(f"{COPIES} times the data takes {measure(larger, out) / once:.1f} times as long.")
