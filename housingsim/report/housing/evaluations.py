"""Simulated evaluations of policies, as tables for a spreadsheet."""

from housingsim.evaluation.result import Evaluation
from housingsim.report.page import Rows
from housingsim.scenarios.model import Scenario


def evaluation_tables(scenario: Scenario, evaluations: dict[str, Evaluation]) -> dict[str, Rows]:
    """The tables `policies` and `cohorts`."""
    by_policy = [{"policy": name, **_row(each)} for name, each in evaluations.items()]
    by_cohort = [
        {"policy": name, "cohort": cohort, "value": each.values[at], "mean_wait": each.waits[at]}
        | {
            f"share_{r}": share
            for r, share in zip(scenario.resources, each.shares[at], strict=True)
        }
        for name, each in evaluations.items()
        for at, cohort in enumerate(scenario.cohorts)
    ]
    return {"policies": by_policy, "cohorts": by_cohort}


def _row(evaluation: Evaluation) -> dict[str, float]:
    row: dict[str, float] = {"stable": not evaluation.overload.grows}
    for name in ("value", "mean_wait", "unmatched_share"):
        figure = getattr(evaluation, name)
        low, high = figure.interval()
        row |= {name: figure.estimate, f"{name}_low": low, f"{name}_high": high}
    return row
