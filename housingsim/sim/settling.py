"""How long a simulated list takes to forget that it began empty."""

from dataclasses import replace

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.queueing.stability import FULL_LOAD, demand_on_sets, supply_of_sets
from housingsim.scenarios.arrays import ScenarioArrays, Topology
from housingsim.scenarios.frictions import is_dated
from housingsim.scenarios.leaving import patience_of
from housingsim.scenarios.model import Policy, Resource, Scenario
from housingsim.sim.engines.system import System

_RELAXATION_TIMES = 4


def settling_days(scenario: Scenario, arrays: ScenarioArrays, policy: Policy) -> float:
    """The warm-up that a policy's steady state needs, or 0 where the start is part of the question.

    A list that people leave relaxes within their patience. Stays, holds and returns take their own
    time. A resource that nobody can use plays no part.
    """
    split = split_cohorts_of(scenario, policy)
    rates, topology = split.divide(arrays.arrival_rates), _ever_eligible(scenario, policy)
    scenario = _without_supply_of(scenario, unusable_resources(scenario, policy))
    if is_dated(scenario):
        return 0.0
    patience = np.nan_to_num(patience_of(scenario, policy), posinf=0)
    queueing = 0 if all(patience) else _relaxation_days(rates, arrays.supplies, topology)
    sequels = (
        max(each.stay_days or 0, each.return_days or 0, each.hold_days)
        for each in scenario.resources.values()
    )
    return float(_RELAXATION_TIMES * max(queueing, *patience, *sequels))


def unusable_resources(scenario: Scenario, policy: Policy) -> set[str]:
    """The resources that a policy gives to nobody who ever joins the list."""
    present = np.array([bool(each.rate or each.waiting) for each in scenario.cohorts.values()])
    topology = _ever_eligible(scenario, policy)[present[split_cohorts_of(scenario, policy).cohort]]
    usable = int(np.bitwise_or.reduce(topology))
    return {name for at, name in enumerate(scenario.resources) if not usable >> at & 1}


def _ever_eligible(scenario: Scenario, policy: Policy) -> Topology:
    """The resources that each split cohort may get at some time in its wait."""
    if not policy.offers:
        return split_cohorts_of(scenario, policy).topology
    resources = np.arange(len(scenario.resources))
    spans = System.of(scenario, policy).tables.spans[:, resources]
    return np.asarray((spans[..., 0] < spans[..., 1]) @ (1 << resources))


def _without_supply_of(scenario: Scenario, names: set[str]) -> Scenario:
    """The scenario with no units, openings or changes for some resources."""
    if not names or scenario.replay or scenario.loop:
        return scenario
    return replace(
        scenario,
        resources={**scenario.resources, **dict.fromkeys(names, Resource(rate=0))},
        changes=tuple(each for each in scenario.changes if each.resource not in names),
        openings=tuple(each for each in scenario.openings if each.resource not in names),
    )


def _relaxation_days(rates: Floats, supplies: Floats, topology: Topology) -> float:
    """The longest 1/(√supply − √demand)² over the sets of resources that can keep up.

    Overloaded resources never settle, and have no units to spare. So they are set aside first,
    with the people who depend on them alone.
    """
    supply = supply_of_sets(supplies)
    overloaded = int(np.argmax(demand_on_sets(rates, topology, len(supplies)) - supply * FULL_LOAD))
    rest = topology & ~overloaded
    demand = demand_on_sets(rates * (rest != 0), rest, len(supplies))
    slack = (np.sqrt(supply) - np.sqrt(demand))[(demand > 0) & (demand < supply * FULL_LOAD)]
    return float((1 / slack**2).max(initial=0))
