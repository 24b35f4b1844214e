"""What plans cost to run, and how near one comes to reruns of an open reference town.

    python benchmarks/plans.py [speed] [release] [truth]

`speed` times one more plan, on futures that are drawn already, against a whole `forecast`.
`release` times `forecast` and `study` against commit 0731f67, in turns, and keeps the least.
`truth` sets a plan beside the true figures in the reference cases' README. The town is synthetic.
For closed towns, see `closed_towns.py`.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import SHARED, timed

import housingsim as hs

ROOT, CASES, RELEASE = Path(__file__).parents[1], SHARED / "cases/lists", "0731f67"
TOWN = CASES / "housing-helps.zip"
KINDS = {
    "open units": hs.Plan(changes=[{"resource": "PSH", "units": 60, "month": 7}]),
    "close units": hs.Plan(changes=[{"resource": "RRH", "units": -60, "month": 13}]),
    "yearly placements": hs.Plan(changes=[{"resource": "RRH", "placements_yearly": 80}]),
    "less inflow": hs.Plan(changes=[{"new_arrivals": 0.9}]),
    "more inflow": hs.Plan(changes=[{"new_arrivals": 1.2}]),
    "a rule for every resource": hs.Plan(rule="highest-score"),
    "a rule for one": hs.Plan(rule=hs.Policy(offers={"PSH": hs.Offer(points={"score": 1})})),
}
TRUE_CHANGES = {"placed": 154, "waiting": -35, "mean_wait": -3}
"""With 50 more PSH placements a year."""


def seconds_of(command: str, source: Path) -> float:
    """A command as a user would run it, with the package in `source`."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-P", "-m", "housingsim", command, TOWN, "--out", folder]
        environment = os.environ | {"PYTHONPATH": str(source)}
        return timed(
            lambda: subprocess.run(words, env=environment, check=True, capture_output=True)
        )[0]


def speed() -> None:
    whole = min(seconds_of("forecast", ROOT) for _ in range(2))
    twin = hs.fit_twin(TOWN)
    seconds = {name: [] for name in KINDS}
    for _ in range(3):
        futures = twin.futures()
        futures.run(hs.Plan())
        for name, plan in KINDS.items():
            seconds[name].append(timed(lambda: futures.run(plan))[0])  # noqa: B023
    print(f"forecast: {whole:.1f} s")
    for name, each in seconds.items():
        print(f"  {name}: {min(each):.2f} s, {min(each) / whole:.3f} of a forecast")


def release() -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "housingsim"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for command in ("forecast", "study"):
            # The first turn also compiles the engines.
            turns = [[seconds_of(command, each) for each in (Path(folder), ROOT)] for _ in range(5)]
            before, now = map(min, zip(*turns, strict=True))
            print(f"{command}: {now:.1f} s, {now / before:.2f} times {RELEASE}'s {before:.1f} s")


def truth() -> None:
    futures = hs.fit_twin(TOWN).futures()
    plan = hs.Plan(changes=[{"resource": "PSH", "placements_yearly": 50}])
    change = futures.run(plan) - futures.run(hs.Plan())
    for figure, true in TRUE_CHANGES.items():
        found = getattr(change, figure)
        ends = f"{found.low:+,.0f} to {found.high:+,.0f}"
        print(f"{figure}: {found.estimate:+,.0f} ({ends}); truly {true}")


if __name__ == "__main__":
    for part in (speed, release, truth):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
