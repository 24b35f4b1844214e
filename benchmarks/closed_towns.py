"""How near the twin comes to reruns of closed towns, under today's practice and six plans.

    python benchmarks/closed_towns.py CACHE [TOWN ...] [--detail] [--truths-only]

A TOWN is the number that seeds one of `housingsim.synthetic.closed`, or `city` for the reference
case `closed-city.zip`. All are synthetic. Towns 0 to 3 are for developing the twin. The default is
the city and towns 100 to 111, which are held out for reporting.

Each town's export is fitted as a real one would be, and run for three years. The truth is the mean
of many reruns of the town from its true state; the city's is from the reference cases' README.
Exports and truths are kept in the folder CACHE, so empty it after changing the towns.
"""

import argparse
import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from timing import SHARED

import housingsim as hs
from housingsim.synthetic.closed.export import closed_export
from housingsim.synthetic.closed.settings import Changes, ClosedTown
from housingsim.synthetic.closed.town import closed_town

CITY, HELD_OUT, YEARS, RUNS = "city", range(100, 112), 3, 100
FIGURES = ("placed", "waiting", "mean_wait", "days_waited")
CITY_TODAY = {"placed": 1349, "waiting": 1525, "mean_wait": 259, "days_waited": 1_642_000}
CITY_PSH = 383
CITY_CHANGES = {
    "build": (291, -61, -9, -67_000),
    "close": (-291, 76, 9, 40_000),
    "prevent": (2, -184, 1, -137_000),
    "faster": (129, -72, -31, -68_000),
    "highest-score": (-1, -24, -104, -27_000),
    "fcfs": (3, -20, 158, -13_000),
}
CITY_ERRORS = {"placed": 3, "waiting": 7, "days_waited": 3400}


class Target(NamedTuple):
    """A figure of a plan, or its change from today, and the relative error that is allowed."""

    label: str
    plan: str
    figure: str
    is_change: bool
    within: float


TARGETS = (
    Target("Placed, today", "today", "placed", False, 0.15),
    Target("Waiting, today", "today", "waiting", False, 0.15),
    Target("Mean wait, today", "today", "mean_wait", False, 0.15),
    Target("PSH placements, today", "today", "psh", False, 0.2),
    *(Target(f"Mean wait, `{p}`", p, "mean_wait", False, 0.2) for p in ("highest-score", "fcfs")),
    *(
        Target(f"Change in placements, `{p}`", p, "placed", True, 0.2)
        for p in ("build", "close", "faster")
    ),
    *(
        Target(f"Change in days waited, `{p}`", p, "days_waited", True, 0.35)
        for p in ("build", "close", "faster", "prevent")
    ),
)


def town_of(number: int) -> ClosedTown:
    """A town of about 1.5 to 8 arrivals a day. Those with even numbers have a recent building."""
    rng = np.random.default_rng([number, 7])
    # Steps of the golden ratio spread any run of numbers evenly over the sizes.
    new_daily = 0.9 * 5 ** (number * 0.618034 % 1)
    psh_units = round(new_daily * rng.uniform(100, 200))
    return ClosedTown(
        new_daily=round(new_daily, 2),
        season=round(rng.uniform(0, 0.35), 2),
        frailty=round(rng.uniform(0.4, 1.4), 2),
        patience_days=round(rng.uniform(70, 150)),
        return_odds=round(rng.uniform(0.45, 1.1), 2),
        rrh_units=round(new_daily * rng.uniform(80, 170)),
        psh_units=psh_units,
        building_units=round(psh_units * rng.uniform(0.15, 0.3)) * (1 - number % 2),
        building_months=int(rng.integers(5, 15)),
        search_days=round(rng.uniform(45, 120)),
        failure_share=round(rng.uniform(0.25, 0.55), 2),
        looseness=round(0.15 * 10 ** rng.random(), 2),
    )


def files_of(number: int) -> dict[str, bool]:
    """A third of the exports lack Event.csv, and a quarter Inventory.csv."""
    return {"events": number % 3 != 1, "inventory": number % 4 != 3}


def plans_of(built: int, closed: int) -> dict[str, tuple[hs.Plan, str, Changes]]:
    """Each plan as the twin takes it, and as the town does."""

    def change(**keys: object) -> hs.Plan:
        return hs.Plan(changes=[keys])

    return {
        "today": (hs.Plan(), "today", Changes()),
        "build": (change(resource="PSH", units=built), "today", Changes(units={"PSH": built})),
        "close": (
            change(resource="RRH", units=-closed, month=13),
            "today",
            Changes(units={"RRH": -closed}, month=13),
        ),
        "prevent": (change(new_arrivals=0.85), "today", Changes(new_arrivals=0.85)),
        "faster": (change(search_factor=0.5), "today", Changes(search_factor=0.5)),
        **{rule: (hs.Plan(rule=rule), rule, Changes()) for rule in ("highest-score", "fcfs")},
    }


def rerun(number: int, export: Path) -> dict:
    """Write a town's export. Return each plan's true figures, and its changes' standard errors."""
    town = town_of(number)
    history = closed_town(town, number)
    export.write_bytes(closed_export(history, **files_of(number)).to_zip())
    # The same shares of the stock as the city's plans build and close.
    units = [round(0.3 * (town.psh_units + town.building_units)), round(0.4 * town.rrh_units)]
    seeds = range(round(130 / town.new_daily))  # A small town needs more, for the same precision.
    names, runs = (*FIGURES, "psh"), {}
    for plan, (_, rule, changes) in plans_of(*units).items():
        futures = (history.future(rule, YEARS, changes, seed) for seed in seeds)
        runs[plan] = np.array(
            [[*(getattr(f, name) for name in FIGURES), f.placed_in["PSH"]] for f in futures]
        )
    errors = {
        p: (own - runs["today"]).std(0, ddof=1) / len(seeds) ** 0.5 for p, own in runs.items()
    }
    return {
        "units": units,
        "means": {p: dict(zip(names, own.mean(axis=0), strict=True)) for p, own in runs.items()},
        "errors": {p: dict(zip(names, own, strict=True)) for p, own in errors.items()},
    }


def case_of(name: str, cache: Path) -> tuple[Path, dict]:
    """A town's export and its truth."""
    if name == CITY:
        means = {
            plan: {f: CITY_TODAY[f] + change for f, change in zip(FIGURES, own, strict=True)}
            for plan, own in CITY_CHANGES.items()
        }
        return SHARED / "cases/lists/closed-city.zip", {
            "units": [200, 150],
            "means": means | {"today": CITY_TODAY | {"psh": CITY_PSH}},
            "errors": dict.fromkeys(means, CITY_ERRORS),
        }
    export, truth = cache / f"town-{name}.zip", cache / f"town-{name}.json"
    if not truth.exists():
        cache.mkdir(parents=True, exist_ok=True)
        truth.write_text(json.dumps(rerun(int(name), export)))
    return export, json.loads(truth.read_text())


class Comparison(NamedTuple):
    """The twin's estimate and range beside the truth, and the truth's own standard error."""

    estimate: float
    low: float
    high: float
    true: float
    true_error: float

    @property
    def error(self) -> float:
        """As a share of the truth. It is negative if the twin's figure is too near 0."""
        return self.estimate / self.true - 1 if self.true else math.nan

    @property
    def holds(self) -> bool:
        return self.low <= self.true <= self.high


def compare(export: Path, truth: dict) -> dict[tuple[str, str, bool], Comparison]:
    """By plan, by figure, and by whether it is the change from today."""
    futures = hs.fit_twin(export, population="adults").futures(years=YEARS, runs=RUNS)
    plans, means = plans_of(*truth["units"]), truth["means"]
    runs = dict(zip(plans, futures.run_all(plan for plan, *_ in plans.values()), strict=True))

    def beside(found: object, true: float, true_error: float = math.nan) -> Comparison:
        return Comparison(found.estimate, found.low, found.high, true, true_error)

    psh = runs["today"].resources["PSH"].placed
    compared = {("today", "psh", False): beside(psh, means["today"]["psh"])}
    for plan, run in runs.items():
        change = run - runs["today"]
        for figure in FIGURES:
            compared[plan, figure, False] = beside(getattr(run, figure), means[plan][figure])
            if plan != "today":
                true = means[plan][figure] - means["today"][figure]
                error = truth["errors"][plan].get(figure, math.nan)
                compared[plan, figure, True] = beside(getattr(change, figure), true, error)
    return compared


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def print_detail(name: str, compared: dict) -> None:
    print(f"### {name}\n")
    if name != CITY:
        print(town_of(int(name)), files_of(int(name)), end="\n\n")
    aimed_at = {target[1:4] for target in TARGETS}
    rows = [
        [
            plan,
            f"change in {figure}" if is_change else figure,
            f"{c.true:,.0f}" + ("" if math.isnan(c.true_error) else f" ± {c.true_error:,.0f}"),
            f"{c.estimate:,.0f} ({c.low:,.0f} to {c.high:,.0f})",
            f"{c.error:+.0%}" if (plan, figure, is_change) in aimed_at else "",
            "" if c.holds else "missed",
        ]
        for (plan, figure, is_change), c in compared.items()
        if is_change or plan == "today" or (plan, figure, is_change) in aimed_at
    ]
    print_table(["Plan", "Figure", "Truth", "Twin", "Error", "Range"], rows)


def print_targets(compared: dict[str, dict]) -> None:
    """The city counts among the towns, and has a column of its own as well."""
    rows = []
    for target in TARGETS:
        errors = {name: own[target[1:4]].error for name, own in compared.items()}
        sizes = np.abs([*errors.values()])
        rows.append(
            [
                target.label,
                f"{target.within:.0%}",
                f"{(sizes <= target.within).sum()} of {len(sizes)}",
                f"{np.median(sizes):.0%}",
                f"{max(errors.values(), key=abs):+.0%}",
                *([f"{errors[CITY]:+.0%}"] if CITY in errors else []),
            ]
        )
    headings = ["Figure", "Target", "Towns within it", "Median error", "Worst"]
    print_table(headings + ["The city"] * (CITY in compared), rows)


def print_ranges(compared: dict[str, dict]) -> None:
    held = np.array(
        [
            [[own[plan, figure, True].holds for own in compared.values()] for figure in FIGURES]
            for plan in CITY_CHANGES
        ]
    )
    rows = [
        [f"`{plan}`", *map(str, own.sum(axis=1))]
        for plan, own in zip(CITY_CHANGES, held, strict=True)
    ]
    print(f"Ranges for differences held the truth {held.mean():.0%} of the time (target: 90%).\n")
    headings = ["Placed", "Waiting", "Mean wait", "Days waited"]
    print_table([f"Towns, of {len(compared)}", *headings], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cache", type=Path)
    parser.add_argument("towns", nargs="*", default=[CITY, *map(str, HELD_OUT)])
    parser.add_argument("--detail", action="store_true", help="print each town's figures")
    parser.add_argument("--truths-only", action="store_true", help="fill the cache, fit no twin")
    given = parser.parse_args()
    cases = {name: case_of(name, given.cache) for name in given.towns}
    if given.truths_only:
        return
    compared = {}
    for name, case in cases.items():
        compared[name] = compare(*case)
        if given.detail:
            print_detail(name, compared[name])
    print_targets(compared)
    print_ranges(compared)


if __name__ == "__main__":
    main()
