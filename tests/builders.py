"""Small scenarios for tests."""

from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario


def scenario_of(arrival_rates, supplies, eligible, *, cohort=None, resource=None, policy=None):
    """Cohorts c0, c1, … and resources r0, r1, …, under one policy named "p"."""
    names = [f"r{r}" for r in range(len(supplies))]
    return Scenario(
        baseline="r0",
        resources={
            name: Resource(**{"rate": rate, **(resource or {})})
            for name, rate in zip(names, supplies, strict=True)
        },
        cohorts={
            f"c{c}": Cohort(
                rate=rate,
                outcome={name: 0.1 + 0.2 * r + 0.05 * c for r, name in enumerate(names)},
                attributes={"parity": "odd" if c % 2 else "even"},
                score=c,
                **(cohort or {}),
            )
            for c, rate in enumerate(arrival_rates)
        },
        policies={
            "p": Policy(
                eligible={f"c{c}": [names[r] for r in rs] for c, rs in enumerate(eligible)},
                **(policy or {}),
            )
        },
    )
