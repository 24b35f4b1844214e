"""What else could be had: value against wait, value against the worst group, fairness's price."""

from dataclasses import replace

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.optimize.methods import goal_of
from housingsim.optimize.options import FAIRNESS, DesignOptions
from housingsim.optimize.problem.fairness import all_groups, outcomes_are_shares, pursue
from housingsim.optimize.problem.space import Space
from housingsim.optimize.result import Alternative, Tradeoffs
from housingsim.optimize.search.exact import Search
from housingsim.policies.topology import topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays, Topology

_WAIT_RATIOS = (1.0, 1.05, 1.1, 1.25, 1.5, 2.0, 3.0)
_FLOORS = 4
_SECONDS_EACH = 0.4


def trace_tradeoffs(space: Space, options: DesignOptions, designed: Ints) -> Tradeoffs:
    """Short searches, each from the design, with one of its requirements varied."""
    arrays = ScenarioArrays.of(space.scenario)
    search = Search(space, _SECONDS_EACH, options.seed)
    fcfs_wait = long_run(arrays, arrays.open_sets).mean_wait
    groups = all_groups(space, options).values()
    starts = [designed]

    def figures(topology: Topology) -> Alternative:
        run = long_run(arrays, topology)
        totals = arrays.total_outcomes(arrays.arrival_rates, run.flows)
        levels = [totals[g].sum() / arrays.arrival_rates[g].sum() for g in groups]
        worst = min(levels, key=lambda level: arrays.sign * level, default=np.nan)
        return Alternative(run.value, run.mean_wait, float(worst))

    def best(changed: DesignOptions) -> Alternative | None:
        goal = goal_of(space, changed, fcfs_wait)
        found, _ = pursue(search, space, goal, changed, starts)
        if found.sets is None:
            return None
        starts.append(found.sets)
        return figures(space.topology(found.sets))

    by_wait = [best(replace(options, max_wait_ratio=ratio)) for ratio in _WAIT_RATIOS]
    prices: dict[str, Alternative | None] = {}
    by_worst: list[Alternative | None] = []
    if len(groups) > 1:
        plain = replace(options, fairness=None, floor=None)
        judgeable = options.tolerance is not None or outcomes_are_shares(space)
        for notion in (None, *(n for n in FAIRNESS if judgeable or n != "parity-outcome")):
            prices[notion or "none"] = best(replace(plain, fairness=notion))
        maximin = replace(plain, fairness="maximin-outcome", by_gain=False)
        ends = prices["none"], best(maximin) if options.by_gain else prices["maximin-outcome"]
        if ends[0] and ends[1]:
            floors = np.linspace(ends[0].worst_group, ends[1].worst_group, _FLOORS + 2)[1:-1]
            by_worst = [ends[0], *(best(replace(maximin, floor=f)) for f in floors), ends[1]]
    policies = space.scenario.policies
    return Tradeoffs(
        by_wait=tuple(dict.fromkeys(filter(None, by_wait))),
        by_worst_group=tuple(dict.fromkeys(filter(None, by_worst))),
        fairness=prices,
        policies={
            name: figures(topology_of(space.scenario, policy))
            for name, policy in policies.items()
            if policy.order == "fcfs" and not policy.split
        },
    )
