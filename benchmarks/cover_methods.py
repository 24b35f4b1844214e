"""The default covering method beside K-adaptability, given the same time.

Each cell is the worst group's share and the people covered, by the exact adversary, and the seconds
taken. The last column says whether the default is at least as good: by share, and then by total.
"""

import argparse
from functools import partial

from cover_quality import public_network
from cover_thesis import COMMUNITIES, show, synthetic_network
from timing import timed

import housingsim as hs

METHODS = {"Default": {}} | {f"K = {k}": {"method": "k-adaptability", "k": k} for k in (1, 2, 3)}


def cases():
    lazega = public_network("lazega-friendship")
    yield "lazega-friendship", lazega, "gender", 14, 1
    yield "lazega-friendship", lazega, "gender", 14, 2
    yield "high-school-2013", public_network("high-school-2013"), "class", 44, 1
    yield "synthetic, 95 people", synthetic_network(COMMUNITIES[0]), "community", 31, 3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=6.0, help="seconds for each run")
    seconds = parser.parse_args().time_limit
    hs.cover(hs.example_network(), hs.CoverOptions(monitors=3))  # Compile before any timing.
    header = ["Network", "I", "J", *METHODS, "Default no worse"]
    show(*header)
    show(*["---"] * len(header))
    for name, network, by, monitors, failures in cases():
        settings = {"by": [by], "monitors": monitors, "failures": failures, "time_limit": seconds}
        cells, scores = [], []
        for method in METHODS.values():
            took, found = timed(partial(hs.cover, network, hs.CoverOptions(**settings, **method)))
            cells.append(f"{found.worst_share:.4f}, {found.covered} ({took:.1f} s)")
            scores.append((found.worst_share, found.covered))
        show(name, monitors, failures, *cells, "yes" if scores[0] == max(scores) else "no")


if __name__ == "__main__":
    main()
