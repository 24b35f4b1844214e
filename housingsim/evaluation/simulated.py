"""Evaluating a policy by simulation, on arrivals that every policy shares."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.evaluation.result import Evaluation
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.queueing.overload import overload
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.blocks import Blocks, Ratio
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import plan_run
from housingsim.sim.runs import tallies_of


class SimulatedEvaluator:
    """Simulates each policy once, on common random numbers, and remembers the result."""

    simulated: ClassVar[bool] = True

    def __init__(self, scenario: Scenario, options: SimulationOptions) -> None:
        self.scenario = scenario
        options = replace(options, warmup=options.warmup or 0, engine=options.engine or "compiled")
        self.plan = plan_run(replace(scenario, policies={}), options)
        self._options = replace(options, replications=self.plan.replications)
        self._evaluated: dict[str, Evaluation] = {}

    def on(self, scenario: Scenario) -> "SimulatedEvaluator":
        """The evaluator of another scenario, with the same seed and number of runs."""
        return SimulatedEvaluator(scenario, self._options)

    def __call__(self, policy: Policy) -> Evaluation:
        """The figures of a policy over the simulated days."""
        key = repr(policy)  # A policy holds dictionaries, so it cannot be hashed.
        if key not in self._evaluated:
            self._evaluated[key] = self._simulate(policy)
        return self._evaluated[key]

    def _simulate(self, policy: Policy) -> Evaluation:
        if policy.offers:
            name = next((n for n, p in self.scenario.policies.items() if p == policy), "policy")
            checked = checked_on_cohorts(replace(self.scenario, policies={name: policy}))
            policy = checked.policies[name]
        plan, arrays = self.plan, ScenarioArrays.of(self.scenario)
        runs = tallies_of(plan, policy, range(plan.replications))
        blocks = Blocks.of(runs, lone=plan.replications == 1)
        everyone = np.ones(len(arrays.cohorts), dtype=bool)
        people, matched = blocks.arrived, blocks.ended[..., :-1]
        shares, share_errors = _ratios(matched, people[..., None])
        waits, wait_errors = _ratios(blocks.waited[..., :-1].sum(axis=2), matched.sum(axis=2))
        return Evaluation(
            overload=overload(self.scenario, policy),
            value=blocks.value(arrays, everyone),
            mean_wait=blocks.mean_wait(everyone),
            unmatched_share=Ratio.of(
                (people - matched.sum(axis=2)).sum(axis=1), people.sum(axis=1)
            ),
            shares=np.nan_to_num(shares),
            waits=waits,
            values=arrays.total_outcomes(np.ones(len(waits)), shares),
            arrival_rates=people.sum(axis=0) / (plan.days * plan.replications),
            share_errors=share_errors,
            wait_errors=wait_errors,
        )


def _ratios(numerators: Floats, denominators: Floats) -> tuple[Floats, Floats]:
    """Ratios of totals over the runs, NaN where nobody counts, and each run's part in the error."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = numerators.sum(axis=0) / denominators.sum(axis=0)
        errors = (numerators - ratios * denominators) / denominators.mean(axis=0)
    return ratios, np.nan_to_num(errors)
