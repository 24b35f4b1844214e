"""Time and peak memory of `learn` on synthetic records with 50 covariates.

    python benchmarks/learn_scale.py [100000 300000 1000000] [--queue-columns 10]

Each size runs in a fresh process. The time is that of one call, with any library that it imports
on first use; the memory is the whole process's peak, records included. Ratios are to the first
size. The covariates are the synthetic youth's, padded with numbers, flags and categories that are
unrelated to the outcome. Rules may use `--queue-columns` of them; the rest are adjusted for.
"""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from time import process_time

import numpy as np
import pandas as pd
from design_gain import youth
from timing import timed
from validation import print_header, print_row

from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.options import LearnOptions

COLUMNS = 50


def wide_records(people: int, queue_columns: int) -> tuple[pd.DataFrame, LearnOptions]:
    made, rng = youth(people, 0), np.random.default_rng(1)
    options = made.options
    draws = (
        lambda: rng.normal(size=people),
        lambda: rng.poisson(3, people),
        lambda: rng.binomial(1, 0.3, people),
        lambda: pd.Categorical.from_codes(rng.integers(5, size=people), list("ABCDE")),
    )
    given = (*options.queue_by, *options.adjust_for)
    extra = {f"x{k}": draws[k % 4]() for k in range(COLUMNS - len(given) - len(options.by))}
    names = (*given, *extra)
    options = replace(options, queue_by=names[:queue_columns], adjust_for=names[queue_columns:])
    return made.records.assign(**extra), options


def measure(people: int, queue_columns: int) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak gigabytes."""
    records, options = wide_records(people, queue_columns)
    start = process_time()
    seconds, _ = timed(lambda: learn(records, options))
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return seconds, process_time() - start, peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", type=int, nargs="*", default=[100_000])
    parser.add_argument("--queue-columns", type=int, default=10)
    arguments = parser.parse_args()
    print_header("Rows", "Seconds", "CPU seconds", "Peak GB", "Rows ×", "Time ×", "Memory ×")
    first = None
    for rows in arguments.rows:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            seconds, cpu, peak = pool.submit(measure, rows, arguments.queue_columns).result()
        figures = np.array([rows, seconds, peak])
        first = figures if first is None else first
        ratios = (f"{ratio:.1f}" for ratio in figures / first)
        print_row(f"{rows:,}", f"{seconds:.1f}", f"{cpu:.1f}", f"{peak:.2f}", *ratios)


if __name__ == "__main__":
    main()
