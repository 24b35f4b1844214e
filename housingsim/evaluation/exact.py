"""Evaluating a policy by the formulas for its long run."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from housingsim.evaluation.result import Evaluation, exactly
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.queueing.coverage import formulas_cover
from housingsim.queueing.long_run import long_run_of_split_cohorts
from housingsim.queueing.overload import overload
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Policy, Scenario


@dataclass(frozen=True)
class ExactEvaluator:
    """Gives the steady state of first-come-first-served policies, or their limit in overload."""

    scenario: Scenario
    simulated: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not formulas_cover(self.scenario):
            raise ValueError("The formulas do not cover this scenario. Pass simulate=True.")

    def on(self, scenario: Scenario) -> "ExactEvaluator":
        """The evaluator of another scenario, which the formulas must cover too."""
        return ExactEvaluator(scenario)

    def __call__(self, policy: Policy) -> Evaluation:
        """The long-run figures of a policy."""
        if not policy.first_come_first_served:
            raise ValueError("The formulas do not cover this policy. Name it to evaluator_for.")
        arrays = ScenarioArrays.of(self.scenario)
        run = long_run_of_split_cohorts(arrays, split_cohorts_of(self.scenario, policy))
        unmatched = np.where(np.isinf(run.waits), np.maximum(1 - run.shares.sum(axis=1), 0), 0)
        return Evaluation(
            overload=overload(self.scenario, policy),
            value=exactly(run.value),
            mean_wait=exactly(run.mean_wait),
            unmatched_share=exactly(np.average(unmatched, weights=arrays.arrival_rates)),
            shares=run.shares,
            waits=run.waits,
            values=arrays.total_outcomes(np.ones(len(run.waits)), run.shares),
            arrival_rates=arrays.arrival_rates,
            share_errors=np.empty((0, *run.shares.shape)),
            wait_errors=np.empty((0, *run.waits.shape)),
        )
