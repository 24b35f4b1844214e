"""Effects learned from public data sets, beside their reference figures.

    python benchmarks/public_data.py [--folder FOLDER]

Every run uses the default seed, and may build queues from any covariate. ± is one standard error.

- Pennsylvania Reemployment Bonus Demonstration: Bilias (2000). References are differences in means.
- National Supported Work (NSW), and its CPS controls: LaLonde (1986); Dehejia & Wahba (1999).
- NHEFS: Hernán & Robins (2020). The reference is by inverse propensity weighting.
- IHDP, real covariates with simulated outcomes: Hill (2011); Louizos et al. (2017), replication 1.
"""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from timing import SHARED
from validation import print_header, print_row, warns_of_overlap

from housingsim.estimate.one_shot.learn import learn
from housingsim.estimate.one_shot.learned import Learned
from housingsim.estimate.one_shot.options import LearnOptions
from housingsim.findings import Estimate
from housingsim.scenarios.arrays import ScenarioArrays


@dataclass(frozen=True)
class DataSet:
    """A file in which every column is a covariate but the treatment, the outcome and the truth."""

    file: str
    treatment: str
    outcome: str
    references: dict[str, Estimate] = field(default_factory=dict)
    truth: tuple[str, ...] = ()

    def learn(self, folder: Path) -> Learned:
        records = pd.read_csv(folder / self.file).drop(columns=list(self.truth))
        options = LearnOptions(
            resource=self.treatment,
            outcome=self.outcome,
            baseline="0",
            queue_by=tuple(records.columns.drop([self.treatment, self.outcome])),
            arrivals_per_day=1,
        )
        return learn(records, options)


PENNSYLVANIA_ARMS = {
    "1": Estimate(-0.0275, 0.0387),
    "2": Estimate(-0.0788, 0.0325),
    "3": Estimate(-0.0672, 0.0354),
    "4": Estimate(-0.0855, 0.0359),
    "5": Estimate(-0.0335, 0.0356),
    "6": Estimate(-0.0715, 0.0392),
}
WITH_REFERENCES = {
    "Pennsylvania": DataSet("penn_bonus.csv", "arm", "log_duration", PENNSYLVANIA_ARMS),
    "NSW": DataSet("lalonde_nsw.csv", "treated", "earnings_1978", {"1": Estimate(1794, 671)}),
    "NHEFS": DataSet("nhefs.csv", "quit_smoking", "weight_change_kg", {"1": Estimate(3.44, 0.53)}),
}
CPS = DataSet("lalonde_cps.csv", "treated", "earnings_1978")
IHDP = DataSet("ihdp.csv", "treated", "outcome", truth=("mu0", "mu1", "counterfactual_outcome"))


def distance(found: Estimate, reference: Estimate) -> float:
    """In the reference's standard errors, so that a vague estimate earns no allowance."""
    return abs(found.estimate - reference.estimate) / reference.se


def ihdp_errors(folder: Path) -> dict[str, float]:
    """The root mean squared error of the effect that each infant is given, three ways."""
    learned, table = IHDP.learn(folder), pd.read_csv(folder / IHDP.file)
    truth = (table["mu1"] - table["mu0"]).to_numpy()[learned.sample.rows]
    queue = ScenarioArrays.of(learned.scenario).queue_index[learned.sample.cohort]
    by_queue = np.array([each.effects["1"].estimate for each in learned.queues.values()])
    by_cohort = np.array(
        [c.outcome["1"] - c.outcome["0"] for c in learned.scenario.cohorts.values()]
    )
    effects = {
        "queue effects": by_queue[queue],
        "shrunk effects": by_cohort[learned.sample.cohort],
        "one constant effect": learned.effects["1"].estimate,
    }
    return {name: float(np.sqrt(np.mean((each - truth) ** 2))) for name, each in effects.items()}


def _shown(figure: Estimate) -> str:
    digits = max(0, 2 - int(np.floor(np.log10(figure.se)))) if figure.se > 0 else 0
    return f"{figure.estimate:,.{digits}f} ± {figure.se:,.{digits}f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, default=SHARED / "data" / "causal")
    folder = parser.parse_args().folder
    print_header("Data", "Arm", "Learned", "Reference", "Standard errors apart", "`poor-overlap`")
    for name, data in (WITH_REFERENCES | {"CPS": CPS}).items():
        learned = data.learn(folder)
        for arm, found in learned.effects.items():
            known = data.references.get(arm)
            versus = (_shown(known), f"{distance(found, known):.2f}") if known else ("none", "")
            print_row(
                name, arm, _shown(found), *versus, "yes" if warns_of_overlap(learned) else "no"
            )
    print()
    print_header("IHDP", "Root mean squared error")
    for name, error in ihdp_errors(folder).items():
        print_row(name, f"{error:.3f}")


if __name__ == "__main__":
    main()
