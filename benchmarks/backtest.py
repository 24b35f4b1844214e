"""How well the twin reproduces, and forecasts, synthetic towns that it had no part in making.

Each history is back-tested on its last year, and its forecasts are set beside reruns of the true
town. The same kinds of town are taken in turn at every size.
"""

import argparse
import math
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from housingsim.errors import InputError
from housingsim.synthetic.town import Town, synthetic_town
from housingsim.twin.forecast import forecast
from housingsim.twin.options import ForecastOptions
from housingsim.twin.results import TODAY

KINDS = {
    "loose": Town(),
    "highest score": Town(practice="highest-score"),
    "fcfs": Town(practice="fcfs"),
    "newest first": Town(practice="newest-first"),
    "cut scores": Town(practice="cut-scores"),
    "lottery": Town(practice="lottery"),
    "biased": Town(bias=0.35),
    "growing": Town(growth=0.1),
    "drifting": Town(drift=0.1),
    "changed practice": Town(practice="fcfs", later_practice="loose", change_year=3),
}
FIGURES = ("placed", "left", "waiting", "mean_wait", "median_wait_of_placed")
BACKTEST_TOLERANCES = {"mean_wait": 0.15, "waiting": 0.08}
FORECAST_TOLERANCES = {"mean_wait": 0.15, "waiting": 0.10}
RULES = {TODAY: None, "fcfs": "fcfs"}
"""Each of the forecast's policies, and the rule under which the true town is rerun for it."""
YEARS = 3
RERUNS = 6


def compared(part, figure, fitted, truth, draws):
    """A row of results. `draws` are the single outcomes that the fitted range should hold."""
    gap = fitted.estimate - truth
    held = [fitted.low <= draw <= fitted.high for draw in draws if not math.isnan(draw)]
    return {
        "part": part,
        "figure": figure,
        "gap": gap,
        "error": gap / truth if truth else (gap and gap * math.inf),
        "covered": np.mean(held) if held else math.nan,
    }


def backtest_rows(backtest):
    """Every check but the totals placed, which a replay of the real units gets right for free."""
    groups = [figures for by in backtest.groups.values() for figures in by.values()]
    parts = [
        ("overall", backtest.figures),
        *(("by resource", vars(figures)) for figures in backtest.resources.values()),
        *(("by group", vars(figures)) for figures in groups),
    ]
    return [
        compared(part, figure, check, check.observed, [check.observed])
        for part, checks in parts
        for figure, check in checks.items()
        if figure in FIGURES and (figure != "placed" or part == "by group")
    ]


def forecast_rows(history, policies):
    """Errors against the mean of the true town's reruns, and coverage of each single rerun."""
    rows = []
    for policy, rule in RULES.items():
        futures = [history.future(rule, YEARS, seed=seed) for seed in range(RERUNS)]
        for figure in FIGURES:
            draws = [getattr(future, figure) for future in futures]
            fitted = getattr(policies[policy], figure)
            rows.append(compared(policy, figure, fitted, np.mean(draws), draws))
    return rows


def trial(size, number, runs):
    """One history's verdicts, and a row for each of its figures."""
    kind = list(KINDS)[number % len(KINDS)]
    history = synthetic_town(replace(KINDS[kind], episodes=size), seed=size + number)
    options = ForecastOptions(
        resource="resource",
        baseline="SO",
        date="date",
        days_on_list="days_on_list",
        score="score",
        by=("race", "gender"),
        adjust_for=("age", "foster_care", "employed", "months_homeless"),
        person="person",
        since=history.start,
        until=history.end,
        years=YEARS,
        runs=runs,
        seed=number,
        synthetic=True,
    )
    about = {"size": size, "kind": kind}
    try:
        result = forecast(history.records, options)
    except InputError as error:
        print(f"Refused: {kind} town of {size:,} episodes, history {number}: {error}")
        return about | {"refused": True}, []
    passed_over = {odds.group for odds in result.practice.groups if odds.passed_over}
    verdicts = {
        "refused": False,
        "not back-tested": result.backtest.holds is None,
        "back-test holds": result.backtest.holds is True,
        "any group passed over": bool(passed_over),
        "Black youth passed over": "Black" in passed_over,
    }
    rows = backtest_rows(result.backtest) + forecast_rows(history, result.policies)
    return about | verdicts, [about | row for row in rows]


def accuracy(rows, tolerances, by):
    """The share of histories within each tolerance, and the median error. A blank is a miss."""
    columns = {}
    for figure, tolerance in tolerances.items():
        own = rows[rows["figure"] == figure]
        keys = [own[name] for name in by]
        within = own["error"].abs() <= tolerance
        columns[f"{figure} within {tolerance:.0%}"] = within.groupby(keys).mean()
        if figure == "mean_wait":  # Serving the newest first makes it a small part of one day.
            columns["or within a day"] = (within | (own["gap"].abs() <= 1)).groupby(keys).mean()
        columns[f"{figure} median error"] = own["error"].groupby(keys).median()
    return pd.DataFrame(columns)


def coverage(rows, by, across):
    return rows.pivot_table("covered", index=by, columns=across, aggfunc="mean")


def show(title, table):
    print(f"\n{title}\n{table.to_string(float_format='{:.0%}'.format)}")


def report(histories, rows):
    tested, ahead = rows[~rows["part"].isin(RULES)], rows[rows["part"].isin(RULES)]
    overall = tested[tested["part"] == "overall"]
    for by in (["size"], ["size", "kind"]):
        show("Back-test: accuracy", accuracy(overall, BACKTEST_TOLERANCES, by))
        show("Back-test: 95% ranges that hold the observed figure", coverage(tested, by, "part"))
    show("Back-test: the same for each overall figure", coverage(overall, "size", "figure"))

    biased = [KINDS[kind].bias > 0 for kind in histories["kind"]]
    towns = pd.Series(np.where(biased, "biased", "fair"), name="town")
    verdicts = histories.drop(columns=["size", "kind"]).astype(float)
    shares = verdicts.groupby([histories["size"], towns])
    show("Share of histories", shares.mean().assign(histories=shares.size()))

    for by in (["part", "size"], ["part", "size", "kind"]):
        show(f"{YEARS}-year forecasts: accuracy", accuracy(ahead, FORECAST_TOLERANCES, by))
        show("Forecasts: 95% ranges that hold a true future", coverage(ahead, by, "figure"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=40, help="histories of each size")
    parser.add_argument("--sizes", type=int, nargs="+", default=[300, 2_000, 10_000, 20_000])
    parser.add_argument("--runs", type=int, default=200, help="simulated runs in each forecast")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    given = parser.parse_args()
    trials = Parallel(given.jobs)(
        delayed(trial)(size, number, given.runs)
        for size in given.sizes
        for number in range(given.histories)
    )
    rows = pd.DataFrame([row for _, own in trials for row in own])
    if rows.empty:
        parser.exit(1, "No history could be forecast.\n")
    print(f"Synthetic towns: {given.histories} histories of each size")
    report(pd.DataFrame([verdicts for verdicts, _ in trials]), rows)


if __name__ == "__main__":
    main()
