"""How often the audit's 95% intervals hold the truth on synthetic hiring, and how long it takes."""

from time import process_time

import pandas as pd
from hiring import OPTIONS, hiring, true_effects
from scipy.stats import binomtest

import housingsim as hs

SAMPLES, PEOPLE, SETTING = 200, 2000, (0.5, 1, 0.2)


def covered(seed):
    """For each interval of one sample's audit, whether it holds the truth."""
    before, after = true_effects(*SETTING)
    found = hs.run_audit(hiring(PEOPLE, *SETTING, seed=seed), OPTIONS)
    checks = {
        "from before the interview": (found.from_step["S"], before),
        "from after the interview": (found.from_step["Y"], after),
        "entering at the interview": (found.entering_at["S"], before - after),
        "from the imputations alone": (found.imputed_parity, before),
    }
    return {
        name: gap.interval[0] <= truth <= gap.interval[1] for name, (gap, truth) in checks.items()
    }


def main():
    table, start = hiring(100_000, *SETTING), process_time()
    hs.run_audit(table, OPTIONS)
    print(f"100,000 rows: {process_time() - start:.1f} s of processor time", flush=True)
    print(f"Coverage over {SAMPLES} samples of {PEOPLE:,}, at α, β, γ = {SETTING}:")
    for name, hits in pd.DataFrame(map(covered, range(SAMPLES))).sum().items():
        low, high = binomtest(hits, SAMPLES).proportion_ci()
        print(f"  {name}: {hits / SAMPLES:.1%} ({low:.1%} to {high:.1%})")


if __name__ == "__main__":
    main()
