"""The thesis's Table 1.2, redone on public networks and on synthetic block models.

Gains are the worst group's, in points. As in the thesis, the price of fairness is against the best
total found with no fairness when J = 0, and otherwise against resilient greedy, so may be negative.
The price against the best total that the run found is beside it. Averages are over the networks.
"""

import argparse
from dataclasses import replace

import numpy as np
from cover_quality import public_network

import housingsim as hs
from housingsim.errors import InputError
from housingsim.network.block_model import block_model
from housingsim.network.covering.price_formulas import block_model_price

PUBLIC = {"lazega-friendship": "gender", "high-school-2013": "class"}
# The thesis's five network sizes, in communities that are large enough for the formula.
COMMUNITIES = [
    (47, 16, 16, 16),
    (61, 16, 24, 16),
    (65, 16, 21, 16),
    (26, 61, 36, 26, 16),
    (29, 58, 40, 36, 19),
]
TIES_WITHIN = 4
DIVISORS, FAILURES = (3, 5, 7), range(6)
COLUMNS = ["Gain over greedy", "Gain over degree", "Price %", "Price against best found %"]


def synthetic_network(sizes):
    """Ties have chance 4 / n within a community, and 1 / (n log² n) for the larger n between."""
    counts = np.array(sizes)
    larger = np.maximum.outer(counts, counts)
    chances = 1 / (larger * np.log(larger) ** 2)
    np.fill_diagonal(chances, TIES_WITHIN / counts)
    return block_model({f"community {at}": size for at, size in enumerate(sizes)}, chances)


def cases():
    for name, by in PUBLIC.items():
        yield name, public_network(name), by, None
    for sizes in COMMUNITIES:
        yield f"synthetic, {sum(sizes)} people", synthetic_network(sizes), "community", sizes


def measure(network, options):
    """The figures under `COLUMNS`, and whether every search behind them ended in a proof."""
    found = hs.cover(network, options)
    greedy, degree = found.baselines["resilient greedy"], found.baselines["degree"]
    reference, proved = greedy.covered, found.status == "optimal"
    if not options.failures:
        unfair = hs.cover(network, replace(options, floor=0))
        reference = max(unfair.covered, found.covered)
        proved = proved and unfair.status == "optimal"
    figures = [
        found.worst_share - greedy.worst_share,
        found.worst_share - degree.worst_share,
        1 - found.covered / reference if reference else np.nan,
        found.price_of_fairness,
    ]
    return 100 * np.array(figures), proved


def formula_price(sizes, options):
    if sizes is None:
        return ""
    try:
        return f"{100 * block_model_price(sizes, options.monitors, options.failures):.1f}"
    except InputError:
        return "too few monitors"


def show(*cells):
    shown = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(shown)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=4.0, help="seconds for each run")
    seconds = parser.parse_args().time_limit
    header = ["Network", "I", "J", *COLUMNS, "Formula's price %", "Proved"]
    show(*header)
    show(*["---"] * len(header))
    measured = {}
    for name, network, by, sizes in cases():
        for divisor in DIVISORS:
            for failures in FAILURES:
                options = hs.CoverOptions(
                    by=[by], monitors=len(network) // divisor, failures=failures, time_limit=seconds
                )
                figures, proved = measure(network, options)
                kind = "public" if sizes is None else "synthetic"
                measured.setdefault((kind, divisor, failures), []).append(figures)
                formula = formula_price(sizes, options)
                show(name, f"N/{divisor}", failures, *figures, formula, "yes" if proved else "no")
    for (kind, divisor, failures), rows in measured.items():
        show(f"Average, {kind}", f"N/{divisor}", failures, *np.mean(rows, axis=0), "", "")


if __name__ == "__main__":
    main()
