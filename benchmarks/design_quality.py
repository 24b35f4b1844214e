"""The exact search against the best known designs, and at 200 queues with 8 resources."""

import numpy as np
from timing import SHARED, timed

import housingsim as hs

# Case, options, the figure under FCFS, the best known, and whether that is known to be optimal.
MAXIMIN = {"fairness": "maximin-outcome", "by": ["group"]}
BEST_KNOWN = [
    ("q4", {}, 0.48321, 0.55496, True),
    ("q5", {}, 0.49556, 0.57736, True),
    ("q7", {}, 0.55999, 0.61281, True),
    ("q12", {}, 0.39076, 0.48460, False),
    ("q24", {}, 0.49332, 0.56524, False),
    ("q48", {}, 0.50605, 0.58066, False),
    ("q12r5", {}, 0.52326, 0.61010, False),
    ("q3g2", {}, 0.38881, 0.41576, True),
    ("q6g3", {}, 0.46316, 0.53013, True),
    ("q3g2", MAXIMIN, 0.38646, 0.41408, True),
    ("q3g2", MAXIMIN | {"group_aware": True}, 0.38646, 0.41746, True),
    ("q6g3", MAXIMIN, 0.40190, 0.48953, True),
    ("q6g3", MAXIMIN | {"group_aware": True}, 0.40190, 0.52621, False),
]


def synthetic_scenario(seed, queues, resources, load=0.95):
    """Uneven rates, with effects that vary from queue to queue."""
    generator = np.random.default_rng(seed)
    supplies = np.sort(generator.dirichlet(np.full(resources, 3)))[::-1] * 2
    rates = generator.dirichlet(np.full(queues, 4)) * 2 * load
    effects = generator.uniform(0, 0.5, (queues, resources)) * (np.arange(resources) > 0)
    outcomes = generator.uniform(0.15, 0.5, (queues, 1)) + effects
    names = [f"r{r}" for r in range(resources)]
    return hs.Scenario(
        synthetic=True,
        baseline="r0",
        resources={n: hs.Resource(rate=rate) for n, rate in zip(names, supplies, strict=True)},
        cohorts={
            f"c{c}": hs.Cohort(rate=rate, outcome=dict(zip(names, outcomes[c], strict=True)))
            for c, rate in enumerate(rates)
        },
    )


def timed_design(scenario, **options):
    return timed(lambda: hs.design(scenario, hs.DesignOptions(**options)))


def main():
    hs.design(hs.example("two-bands"))
    for case, options, fcfs, best, optimal in BEST_KNOWN:
        scenario = hs.load_scenario(SHARED / "cases" / f"{case}.toml")
        seconds, design = timed_design(scenario, time_limit=8, **options)
        figure = min(design.groups.values()) if options else design.value
        kind = "aware" if "group_aware" in options else "blind" if options else "value"
        print(
            f"{case:6} {kind:6} {figure:.5f} {(figure - fcfs) / (best - fcfs):8.2%} of the "
            f"{'optimal' if optimal else 'best known'} gain, {design.status}, {seconds:.1f} s"
        )
    for load in (0.95, 0.99):
        seconds, design = timed_design(synthetic_scenario(0, 200, 8, load), time_limit=60)
        share = (design.value - design.fcfs_value) / (design.bound - design.fcfs_value)
        print(f"200 × 8, load {load}: {share:.1%} of the bound's gain, {seconds:.0f} s")


if __name__ == "__main__":
    main()
