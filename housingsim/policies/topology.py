"""Between a policy as users write it and a topology as the numerical code reads it."""

import numpy as np

from housingsim.scenarios.arrays import Topology, pack, unpack
from housingsim.scenarios.groups import queue_members
from housingsim.scenarios.model import Policy, Scenario

LIKELY_TODAY = ("today", "cut-scores", "historical")
"""The names that a policy in force goes by, the likeliest first."""
FCFS = "fcfs"


def fcfs_policy(scenario: Scenario) -> Policy:
    """The policy of one shared list: everyone may get all that is open to them."""
    queues = dict.fromkeys([*scenario.queues, *queue_members(scenario)])
    return Policy(eligible={queue: tuple(scenario.resources) for queue in queues})


def policies_of(scenario: Scenario) -> dict[str, Policy]:
    """A scenario's policies, or one shared list if it states none."""
    return scenario.policies or {FCFS: fcfs_policy(scenario)}


def topology_of(scenario: Scenario, policy: Policy) -> Topology:
    """The set of resources that each cohort is eligible for."""
    resources = tuple(scenario.resources)
    sets = [pack(scenario.eligible(policy, cohort), resources) for cohort in scenario.cohorts]
    return np.array(sets, dtype=np.int64)


def policy_of(scenario: Scenario, topology: Topology) -> Policy:
    """The policy with this topology, written by queue wherever one entry serves the queue."""
    resources = tuple(scenario.resources)
    names = np.array(list(scenario.cohorts), dtype=object)
    open_sets = topology_of(scenario, fcfs_policy(scenario))
    eligible: dict[str, tuple[str, ...]] = {}
    for queue, members in queue_members(scenario).items():
        union = int(np.bitwise_or.reduce(topology[members]))
        if np.array_equal(union & open_sets[members], topology[members]):
            eligible[queue] = unpack(union, resources)
        else:
            for name, bits in zip(names[members], topology[members], strict=True):
                eligible[name] = unpack(int(bits), resources)
    return Policy(eligible=eligible)
