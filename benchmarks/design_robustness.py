"""Plain and robust designs, learned from few synthetic records and run on fresh ones."""

from dataclasses import replace

import numpy as np

import housingsim as hs
from housingsim.estimate.one_shot.options import YOUTH_OPTIONS

COMMUNITIES, RECORDS, FRESH_YEARS = 30, 4000, 10
DESIGNS = {"plain": {}, "robust": {"rate_range": 0.15, "cautious": True}}


def fresh_scenario(scenario, youth):
    """The scenario with the case mix and the true outcomes of a fresh sample, at the same load."""
    cohort = hs.assign(scenario, youth.records, "fcfs")["cohort"].to_numpy()
    demand = sum(each.rate for each in scenario.cohorts.values())
    truth = youth.truth.groupby(cohort).mean()
    cohorts = {
        name: replace(
            each, rate=demand * np.mean(cohort == name), outcome=truth.loc[name].to_dict()
        )
        if name in truth.index
        else replace(each, rate=0)
        for name, each in scenario.cohorts.items()
    }
    return replace(scenario, cohorts=cohorts)


def main():
    results = {name: [] for name in DESIGNS}
    for seed in range(COMMUNITIES):
        learning = replace(YOUTH_OPTIONS, seed=seed, by=(), cut_scores={})
        learned = hs.learn(hs.synthetic_youth(RECORDS, seed).records, learning).scenario
        policies, promised = {"fcfs": learned.policies["fcfs"]}, {}
        for name, options in DESIGNS.items():
            design = hs.design(learned, hs.DesignOptions(start_from_model=False, **options))
            policies[name], promised[name] = design.policy, design.value - design.fcfs_value
        for year in range(FRESH_YEARS):
            youth = hs.synthetic_youth(RECORDS // 3, 1000 + seed * FRESH_YEARS + year)
            runs = hs.analyze(replace(fresh_scenario(learned, youth), policies=policies)).policies
            for name in DESIGNS:
                ratio = runs[name].mean_wait / runs["fcfs"].mean_wait
                gain = runs[name].value - runs["fcfs"].value
                results[name].append((not runs[name].stable, ratio > 1.25, gain, promised[name]))
    for name, rows in results.items():
        overloaded, late, gain, promised = np.mean(rows, axis=0)
        print(
            f"{name:7} overloaded in {overloaded:.1%} of fresh years, over the wait cap in "
            f"{late:.1%}; true gain {gain:.4f}, predicted {promised:.4f}"
        )


if __name__ == "__main__":
    main()
