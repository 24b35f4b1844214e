"""Choosing how the policies of a scenario are evaluated."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

from housingsim.evaluation.exact import ExactEvaluator
from housingsim.evaluation.simulated import SimulatedEvaluator
from housingsim.queueing.coverage import formulas_cover
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.options import SimulationOptions

Evaluator: TypeAlias = ExactEvaluator | SimulatedEvaluator
"""Called with a policy, it returns an `Evaluation`. `simulated` says which kind it is, and
`on(scenario)` applies the same method, seed and number of runs to other supplies or shocks.
"""


def evaluator_for(
    scenario: Scenario,
    policies: Iterable[Policy] = (),
    *,
    seed: int = 0,
    options: SimulationOptions | None = None,
    simulate: bool = False,
) -> Evaluator:
    """The exact evaluator if the formulas cover the scenario and `policies`, or else a simulator.

    Name every policy that will be compared, so that all are judged by one method. `simulate`
    rules the formulas out. A simulation starts today and lasts for the planning horizon, unless
    `options` give a warm-up or days. A `seed` other than 0 replaces theirs.
    """
    in_order = all(policy.first_come_first_served for policy in policies)
    if in_order and formulas_cover(scenario) and not simulate:
        return ExactEvaluator(scenario)
    options = options or SimulationOptions()
    return SimulatedEvaluator(scenario, replace(options, seed=seed or options.seed))
