"""Evaluating a policy by simulation, on arrivals that every policy shares."""

from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.episodes.table import WAITING
from housingsim.evaluation.result import Evaluation
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.queueing.overload import overload
from housingsim.scenarios.by_wait import outcomes_by_ending
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.others import within_control
from housingsim.sim.arrivals.replay import Replayed
from housingsim.sim.blocks import Blocks
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import plan_run
from housingsim.sim.runs import tallies_of


class SimulatedEvaluator:
    """Simulates each policy once, on common random numbers, and remembers the result.

    `replayed` gives arrivals that have been read already, in place of any that the scenario names.
    """

    simulated: ClassVar[bool] = True

    def __init__(
        self, scenario: Scenario, options: SimulationOptions, replayed: Replayed | None = None
    ) -> None:
        self.scenario = scenario
        options = replace(options, warmup=options.warmup or 0, engine=options.engine or "compiled")
        plan = plan_run(replace(scenario, policies={}), options)
        self.plan = replace(plan, replayed=replayed or plan.replayed)
        self._options = replace(options, replications=self.plan.replications)
        self._evaluated: dict[str, Evaluation] = {}

    def on(self, scenario: Scenario) -> Self:
        """The evaluator of another scenario, with the same seed and number of runs.

        People and units are drawn as one stream, so another rate of either brings other people.
        A difference between the two scenarios is then noisier, which its interval shows.
        """
        return type(self)(scenario, self._options)

    def __call__(self, policy: Policy) -> Evaluation:
        """The figures of a policy over the simulated days."""
        key = repr(policy)  # A policy holds dictionaries, so it cannot be hashed.
        if key not in self._evaluated:
            self._evaluated[key] = self._simulate(self._checked(policy))
        return self._evaluated[key]

    def _checked(self, policy: Policy) -> Policy:
        policy = within_control(self.scenario, policy)
        if policy.offers:
            name = next((n for n, p in self.scenario.policies.items() if p == policy), "policy")
            checked = checked_on_cohorts(replace(self.scenario, policies={name: policy}))
            policy = checked.policies[name]
        return policy

    def _simulate(self, policy: Policy) -> Evaluation:
        runs = tallies_of(self.plan, policy, range(self.plan.replications))
        return self._evaluation(policy, Blocks.of(runs, lone=self.plan.replications == 1))

    def _evaluation(self, policy: Policy, blocks: Blocks) -> Evaluation:
        plan, outcomes = self.plan, outcomes_by_ending(self.scenario)
        people, waited = blocks.arrived, blocks.waited.sum(axis=2)
        return Evaluation(
            overload=overload(self.scenario, policy),
            value=blocks.value(outcomes),
            mean_wait=blocks.mean_wait(),
            unmatched_share=blocks.unmatched_share(self.scenario),
            shares=blocks.cohort_shares(),
            waits=blocks.cohort_waits(),
            values=blocks.cohort_values(outcomes),
            arrival_rates=people.sum(axis=0) / (plan.days * plan.replications),
            share_errors=_errors(blocks.endings[..., :WAITING], people[..., None]),
            wait_errors=_errors(waited, blocks.ended[..., :-1].sum(axis=2)),
        )


def _errors(numerators: Floats, denominators: Floats) -> Floats:
    """Each run's part in the error of ratios of totals over the runs, as in `Ratio`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = numerators.sum(axis=0) / denominators.sum(axis=0)
        errors: Floats = (numerators - ratios * denominators) / denominators.mean(axis=0)
    return np.nan_to_num(errors)
