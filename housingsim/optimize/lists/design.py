"""A rule that offers each resource first to the queues that gain most from it."""

from dataclasses import dataclass

import numpy as np

from housingsim.optimize.options import DesignOptions
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import Offer


@dataclass(frozen=True)
class RuleDesign:
    """A designed rule."""

    policy: Policy


def design_rule(scenario: Scenario, options: DesignOptions) -> RuleDesign:
    """Rank the queues of a twin by each resource's mean effect on their people."""
    sign = -1 if scenario.lower_is_better else 1

    def effect(resource: str, queue: str) -> float:
        own = [c for c in scenario.cohorts.values() if c.queue == queue and resource in c.outcome]
        effects = [c.outcome[resource] - c.outcome[scenario.baseline] for c in own]
        return sign * float(np.average(effects, weights=[c.rate for c in own])) if own else -np.inf

    offers = {}
    for name in scenario.resources:
        if name != scenario.baseline:
            ranked = sorted(scenario.queues, key=lambda queue: -effect(name, queue))
            offers[name] = Offer(tiers=tuple(scenario.queues[queue].rule for queue in ranked[:-1]))
    return RuleDesign(Policy(offers=offers))
