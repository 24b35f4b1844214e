"""How often the 95% interval of a simulated mean wait holds the exact one, at load 0.9."""

import housingsim as hs

RUNS = 200
SCENARIO = hs.Scenario(
    baseline="SO",
    resources={"SO": hs.Resource(rate=6), "RRH": hs.Resource(rate=3), "PSH": hs.Resource(rate=1)},
    cohorts={
        name: hs.Cohort(rate=rate, outcome={"SO": 0.4, "RRH": 0.6, "PSH": 0.7})
        for name, rate in {"low": 3.5, "middle": 3.5, "high": 2}.items()
    },
    policies={
        "chain": hs.Policy(
            eligible={"low": ("SO",), "middle": ("SO", "RRH"), "high": ("RRH", "PSH")}
        )
    },
)
SETTINGS = {
    "defaults": {},
    "10 replications": {"replications": 10},
    "one run of 50,000 days": {"replications": 1, "days": 50_000},
    "precision 0.02": {"replications": 10, "precision": 0.02},
}


def main():
    exact = hs.analyze(SCENARIO).policies["chain"].mean_wait
    for label, setting in SETTINGS.items():
        covered = 0
        for seed in range(RUNS):
            options = hs.SimulationOptions(engine="compiled", seed=seed, **setting)
            low, high = hs.simulate(SCENARIO, options).policies["chain"].mean_wait_ci
            covered += low <= exact <= high
        print(f"{label:24} {covered / RUNS:.1%} of {RUNS} runs")


if __name__ == "__main__":
    main()
