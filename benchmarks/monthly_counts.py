"""How well forecasts from monthly counts hold, on real lists and on synthetic ones.

    python benchmarks/monthly_counts.py [COUNTS.csv ...]

Each file is forecast from every past month. The synthetic lists are simulated person by person,
with short and long stayers, which is not how the forecast models them.
"""

import sys
from pathlib import Path

import numpy as np

from housingsim.records.table import read_table
from housingsim.twin.monthly.counts import FEWEST_MONTHS, Counts, read_counts
from housingsim.twin.monthly.futures import futures_of, with_placements
from housingsim.twin.monthly.projection import project_list, project_total

SHARES = np.array([0.5, 0.025, 0.975])
MONTHS, WARM_UP, LISTS = 96, 60, 40
TOWNS = {
    "steady": {},
    "tiny (about 8 waiting)": {"arrivals": 2},
    "small (about 35 waiting)": {"arrivals": 10, "drift": 0.03},
    "drifting": {"drift": 0.05},
    "growing 20% a year": {"growth": 0.015, "arrivals": 30},
    "shrinking 15% a year": {"growth": -0.0135, "arrivals": 300},
    "seasonal": {"season": 0.3, "drift": 0.02},
    "sudden shifts": {"shifts": 1 / 36},
}


def synthetic_list(
    seed,
    arrivals=100,
    drift=0,
    growth=0,
    season=0,
    shifts=0,
    order="lottery",
    added=0,
    months=MONTHS,
):
    """A list's counts. With `added`, its last three years have that many more placements each."""
    random, lots = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    time = np.arange(-WARM_UP, months)
    jumps = (random.random(len(time)) < shifts) * random.normal(0, 0.35, len(time))
    level = (random.normal(0, drift, len(time)) + jumps).cumsum()
    trend = arrivals * np.exp(growth * time)
    rates = trend * np.exp(level - level[WARM_UP] + season * np.sin(time * np.pi / 6))
    arrived, units = random.poisson(rates), random.poisson(0.25 * trend)
    units[-36:] += added // 12
    leaves_at, rows = np.empty(0), []
    for month, people, places in zip(time, arrived, units, strict=True):
        stays = random.exponential(np.where(random.random(people) < 0.7, 2, 15))
        leaves_at = np.append(leaves_at, month + random.random(people) + stays)
        left = (leaves_at < month + 1).sum()
        leaves_at = leaves_at[leaves_at >= month + 1]
        line = np.arange(len(leaves_at))
        line = {"oldest": line, "newest": line[::-1], "lottery": lots.permutation(line)}[order]
        chosen = line[:places]
        leaves_at = np.delete(leaves_at, chosen)
        rows.append((people, len(chosen), left, len(leaves_at)))
    return Counts(2000 * 12, *np.array(rows[WARM_UP:], dtype=float).T)


def score(lists, horizon, histories):
    """Coverage, median width and error against no change for the list; coverage for the flows."""
    rows = []
    for counts in lists:
        for seen in (n for n in histories if n + horizon <= len(counts)):
            past = counts.first(seen)
            estimate, low, high = project_list(past, horizon, 0).quantiles(SHARES)[:, -1]
            truth = counts.waiting[seen + horizon - 1]
            row = [low <= truth <= high, (high - low) / max(truth, 1), abs(estimate - truth)]
            row.append(abs(past.waiting[-1] - truth))
            for flow in (counts.placed, counts.left):
                _, low, high = project_total(flow[:seen], horizon, 0).quantiles(SHARES)[:, -1]
                row.append(low <= flow[seen : seen + horizon].sum() <= high)
            rows.append(row)
    if not rows:
        return "too short"
    held, width, error, no_change, placed, left = np.array(rows, dtype=float).T
    return (
        f"held {held.mean():4.0%}  width {np.median(width):4.0%}  "
        f"error {error.sum() / no_change.sum():.2f}  "
        f"placed held {placed.mean():4.0%}  left held {left.mean():4.0%}  ({len(rows)} forecasts)"
    )


def show(name, lists, step):
    print(name)
    long, short = range(24, max(map(len, lists)), step), range(FEWEST_MONTHS, 24, step)
    for label, histories, horizons in (("24+", long, (3, 12, 36)), ("6-23", short, (3, 12))):
        for horizon in horizons:
            print(f"  from {label:4} months, {horizon:2} ahead: {score(lists, horizon, histories)}")


def added_placements(order, added=120):
    """The forecast change in the list after three years, against the same town rerun."""
    rows = []
    for seed in range(LISTS):
        without, more = (synthetic_list(seed, drift=0.02, order=order, added=n) for n in (0, added))
        past = without.first(MONTHS - 36)
        today = futures_of(past, 36, 0)
        change = (with_placements(today, past, added, seed) - today).waiting[:, -1]
        rows.append([more.waiting[-1] - without.waiting[-1], *np.quantile(change, SHARES)])
    truth, estimate, low, high = np.transpose(rows)
    held = np.mean((low <= truth) & (truth <= high))
    print(
        f"  {order:8} held {held:4.0%}  true {truth.mean():.0f}"
        f"  forecast {estimate.mean():.0f} ({low.mean():.0f} to {high.mean():.0f})"
    )


def main():
    for path in map(Path, sys.argv[1:]):
        show(path.name, [read_counts(read_table(path))], step=1)
    for name, town in TOWNS.items():
        show(f"Synthetic, {name}", [synthetic_list(s, **town) for s in range(LISTS)], step=5)
    print("Synthetic, 120 more placements a year, by who is placed first")
    for order in ("lottery", "oldest", "newest"):
        added_placements(order)


if __name__ == "__main__":
    main()
