"""Exact flows and waits of a stable first-come-first-served topology.

The waiting line is an order-independent queue, so its stationary law has a product form. Reading
the line from its head, the set A of resources that someone so far is eligible for only grows.
With d(A) = m(A) − l(A), and a step from A to A′ = A ∪ S for each eligibility set S ⊄ A:

    F(∅) = 1,  F(A′) = Σ F(A)·λ_S/d(A′)       the weight of reaching A′
    B(A) = 1 + Σ λ_S/d(A′)·B(A′)              the weight of all that can follow A

A unit of resource r goes to the person whose step adds r. docs/methods/queues.md has the rest.
"""

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.queueing.stability import demand_on_sets, supply_of_sets
from housingsim.scenarios.arrays import Topology, as_matrix


def steady_state(
    arrival_rates: Floats, supplies: Floats, topology: Topology
) -> tuple[Floats, Floats]:
    """Each cohort's chance of getting each resource, and its mean wait in days.

    The topology must be stable, with some supply behind every cohort.
    """
    resource_count = len(supplies)
    sets, set_index = np.unique(topology, return_inverse=True)
    rates = np.bincount(set_index, arrival_rates)
    slack = supply_of_sets(supplies) - demand_on_sets(arrival_rates, topology, resource_count)
    every_set = np.arange(len(slack))
    reached = every_set[:, None] | sets
    step_weight = np.where(reached > every_set[:, None], rates / slack[reached], 0.0)

    forward = np.zeros(len(slack))
    forward[0] = 1.0
    for start in every_set:
        np.add.at(forward, reached[start], forward[start] * step_weight[start])
    backward = np.ones(len(slack))
    for start in every_set[::-1]:
        backward[start] += step_weight[start] @ backward[reached[start]]

    # The expected number of people of S who stand behind a head of the line that covers A, for
    # each unit of their arrival rate. Summed over A, this is their wait, by Little's law.
    presence = forward[:, None] * backward[reached] / slack[reached] / backward[0]
    unclaimed = ~as_matrix(every_set, resource_count)
    shares = (presence.T @ unclaimed) * as_matrix(sets, resource_count) * supplies
    return shares[set_index], presence.sum(axis=0)[set_index]
