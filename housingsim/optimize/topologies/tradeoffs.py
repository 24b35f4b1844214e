"""What else could be had: value against wait, value against the worst group, fairness's price."""

from dataclasses import replace

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.evaluation.evaluator import Evaluator
from housingsim.optimize.options import FAIRNESS, DesignOptions
from housingsim.optimize.result import Alternative, Tradeoffs
from housingsim.optimize.topologies.methods import Chosen, goal_of
from housingsim.optimize.topologies.problem.fairness import (
    all_groups,
    group_values,
    outcomes_are_shares,
    pursue,
)
from housingsim.scenarios.model import Policy

_WAIT_RATIOS = (1.0, 1.05, 1.1, 1.25, 1.5, 2.0, 3.0)
_FLOORS = 4
_SECONDS_EACH = 0.4


def trace_tradeoffs(
    chosen: Chosen, options: DesignOptions, evaluator: Evaluator, policies: dict[str, Policy]
) -> Tradeoffs:
    """Short searches, each from the design, with one of its requirements varied.

    What they find is set beside those of the `policies` that the evaluator covers.
    """
    space, search = chosen.space, replace(chosen.search, seconds=_SECONDS_EACH)
    starts: list[Ints] = [chosen.sets, chosen.reference]

    def figures(policy: Policy) -> Alternative:
        evaluation = evaluator(policy)
        levels = group_values(space, options, evaluation).values()
        worst = min(levels, key=lambda level: space.arrays.sign * level, default=np.nan)
        return Alternative(evaluation.value.estimate, evaluation.mean_wait.estimate, worst)

    def best(changed: DesignOptions) -> Alternative | None:
        goal = goal_of(space, changed, chosen.reference_wait)
        found, _ = pursue(search, space, goal, changed, starts)
        if found.sets is None:
            return None
        starts.append(found.sets)
        return figures(space.policy(found.sets))

    by_wait = [best(replace(options, max_wait_ratio=ratio)) for ratio in _WAIT_RATIOS]
    prices: dict[str, Alternative | None] = {}
    by_worst: list[Alternative | None] = []
    if len(all_groups(space, options)) > 1:
        plain = replace(options, fairness=None, floor=None)
        judgeable = options.tolerance is not None or outcomes_are_shares(space)
        for notion in (None, *(n for n in FAIRNESS if judgeable or n != "parity-outcome")):
            prices[notion or "none"] = best(replace(plain, fairness=notion))
        maximin = replace(plain, fairness="maximin-outcome", by_gain=False)
        ends = prices["none"], best(maximin) if options.by_gain else prices["maximin-outcome"]
        if ends[0] and ends[1]:
            floors = np.linspace(ends[0].worst_group, ends[1].worst_group, _FLOORS + 2)[1:-1]
            by_worst = [ends[0], *(best(replace(maximin, floor=f)) for f in floors), ends[1]]
    return Tradeoffs(
        by_wait=tuple(dict.fromkeys(filter(None, by_wait))),
        by_worst_group=tuple(dict.fromkeys(filter(None, by_worst))),
        fairness=prices,
        policies={
            name: figures(policy)
            for name, policy in policies.items()
            if evaluator.simulated or policy.first_come_first_served
        },
    )
