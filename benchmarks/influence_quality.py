"""Welfare against plain greedy's figures on the public networks, and time at scale."""

import resource
import sys

import numpy as np
from cover_quality import public_network
from timing import timed

import housingsim as hs

# Network, attribute, seeds, probability, α, and plain greedy's equal share with the same welfare.
REFERENCE = [
    ("antelope-valley-0", "ethnicity", 25, 0.1, 1, 0.1116),
    ("antelope-valley-0", "ethnicity", 25, 0.1, 0, 0.1104),
    ("antelope-valley-0", "ethnicity", 25, 0.1, -5, 0.1086),
    ("high-school-2013", "class", 10, 0.25, 1, 0.5125),
    ("high-school-2013", "class", 10, 0.25, -5, 0.4334),
]


def town(people=5940):
    """A synthetic town of 16 uneven communities, with about six ties a person."""
    shares = np.linspace(1, 4, 16)
    sizes = np.diff(np.round(shares.cumsum() / shares.sum() * people), prepend=0).astype(int)
    chances = np.full((16, 16), 1.6 / people) + np.diag(np.linspace(3, 5.4, 16) / sizes)
    return hs.block_model({f"c{n}": size for n, size in enumerate(sizes)}, chances)


def run(network, **settings):
    return timed(lambda: hs.influence(network, hs.InfluenceOptions(**settings)))


def main():
    run(hs.example_network(), seeds=2, probability=0.1)
    for name, by, seeds, probability, alpha, reference in REFERENCE:
        seconds, found = run(
            public_network(name), by=[by], seeds=seeds, probability=probability, alpha=alpha
        )
        print(
            f"| {name} | {alpha} | {reference} | {found.equivalent_share:.4f} | "
            f"{found.spread:.1f} | {found.gap:.3f} | {seconds:.1f} |"
        )
    for people, share, alpha in ((5940, 0.02, 0), (5940, 0.1, -5), (100_000, 0.02, -2)):
        settings = {"by": ["community"], "probability": 0.25, "alpha": alpha}
        seconds, found = run(town(people), seeds=int(people * share), **settings)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1e9 if sys.platform == "darwin" else 1e6
        )
        print(
            f"| {people:,} | {share:.0%} | {alpha} | {found.spread:,.0f} | "
            f"{found.accuracy:.3f} | {seconds:.0f} | {peak:.1f} |"
        )


if __name__ == "__main__":
    main()
