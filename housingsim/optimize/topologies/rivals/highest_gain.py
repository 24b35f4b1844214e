"""The policy that gives each unit to whoever is predicted to gain most from it."""

from dataclasses import replace

import numpy as np

from housingsim.policies.topology import fcfs_policy, policy_of
from housingsim.queueing.overload import overload
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix
from housingsim.scenarios.model import Policy, Scenario


def highest_gain_policy(scenario: Scenario) -> Policy:
    """One shared list, served in order of gain.

    An unlimited resource is taken on arrival, so it is withheld from whoever a limited one would
    serve better. While that makes the list grow without end, the cohort that gains least from
    waiting gets the unlimited resource after all.
    """
    unlimited = np.array([each.unlimited for each in scenario.resources.values()])
    if not unlimited.any():
        return replace(fcfs_policy(scenario), order="gain")
    arrays, bits = ScenarioArrays.of(scenario), 1 << np.arange(len(unlimited))
    is_open = as_matrix(arrays.open_sets, len(unlimited))
    merit = np.where(is_open, arrays.sign * arrays.outcomes, -np.inf)
    at_once = np.where(unlimited, merit, -np.inf)
    best_at_once = at_once.max(axis=1, keepdims=True)
    fallback = (is_open & unlimited & (at_once == best_at_once)) @ bits
    worth_waiting_for = (merit > best_at_once) @ bits
    topology = np.where(worth_waiting_for > 0, worth_waiting_for, fallback)

    least_gain_first = np.argsort(merit.max(axis=1) - best_at_once[:, 0], kind="stable")
    while True:
        policy = replace(policy_of(scenario, topology), order="gain")
        growing = overload(scenario, policy).growth_by_cohort
        movable = (fallback > 0) & (topology != fallback) & np.isin(arrays.cohorts, list(growing))
        if not movable.any():
            return policy
        cohort = least_gain_first[movable[least_gain_first]][0]
        topology[cohort] = fallback[cohort]
