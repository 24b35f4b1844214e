"""`cover` against plain scenario generation, and against the baselines at 1,005 people."""

from timing import SHARED, timed

import housingsim as hs

# Network, attribute, monitors, failures, and the share and bound of plain scenario generation.
REFERENCE = [
    ("lazega-friendship", "gender", 14, 0, 0.9434, 0.9434),
    ("lazega-friendship", "gender", 14, 1, 0.9245, 0.9245),
    ("lazega-friendship", "gender", 14, 2, 0.7778, 0.8889),
    ("high-school-2013", "class", 44, 0, 0.9048, 0.9048),
    ("high-school-2013", "class", 44, 1, 0.6667, 0.6667),
    ("high-school-2013", "class", 44, 3, 0.3333, 0.3333),
]


def public_network(name):
    folder = SHARED / "data" / "networks" / name
    return hs.read_network(folder / "edges.csv", folder / "nodes.csv")


def show(name, reference, **settings):
    seconds, found = timed(lambda: hs.cover(public_network(name), hs.CoverOptions(**settings)))
    others = " | ".join(f"{b.worst_share:.4f}, {b.covered}" for b in found.baselines.values())
    print(
        f"| {name} | {settings['failures']} | {reference} | {found.worst_share:.4f} "
        f"({found.bound:.4f}) | {found.covered} ({found.covered_bound}) | "
        f"{others} | {seconds:.0f} |"
    )


def main():
    hs.cover(hs.example_network(), hs.CoverOptions(monitors=3))
    print(
        "| Network | J | Reference | Share (bound) | Covered (bound) | Greedy | Degree | Seconds |"
    )
    for name, by, monitors, failures, share, bound in REFERENCE:
        reference = f"{share:.4f} ({bound:.4f})"
        show(name, reference, by=[by], monitors=monitors, failures=failures, time_limit=14)
    show("email-eu-core", "", by=["department"], monitors=100, failures=2, time_limit=50)


if __name__ == "__main__":
    main()
