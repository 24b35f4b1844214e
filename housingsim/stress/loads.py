"""Whether units can keep up with people on average, which no order of service can change."""

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.queueing.stability import find_bottleneck
from housingsim.scenarios.arrays import ScenarioArrays, Topology, unpack
from housingsim.scenarios.model import Scenario
from housingsim.sim.plan import RunPlan

_STEPS = 2000


def tightest(
    scenario: Scenario, arrival_rates: Floats, supplies: Floats, topology: Topology
) -> tuple[tuple[str, ...], float]:
    """The bottleneck and its load: none and 0 if everyone may get something unlimited."""
    bits, load = find_bottleneck(arrival_rates, supplies, topology)
    names = unpack(bits, tuple(scenario.resources))
    if load == 0 or any(scenario.resources[name].unlimited for name in names):
        return (), 0.0
    return names, load


def mean_rates(plan: RunPlan) -> tuple[Floats, Floats]:
    """People and lasting placements a day, averaged over a simulation.

    A unit whose tenant returns to the list has cleared nobody from it, so is not counted.
    """
    scenario, horizon = plan.scenario, plan.warmup + plan.days
    arrays = ScenarioArrays.of(scenario)
    rates = plan.streams(0).rates_on((np.arange(_STEPS) + 0.5) * horizon / _STEPS).mean(axis=0)
    people, units = np.split(rates, [len(arrays.cohorts)])
    replayed = plan.replayed.unit_rates(horizon) if plan.replayed else {}
    for at, (name, resource) in enumerate(scenario.resources.items()):
        units[at] = replayed.get(name, units[at])
        if resource.unlimited:
            units[at] = arrays.supplies[at]
            continue
        if resource.stock is not None:
            units[at] = resource.supply + resource.vacant / horizon
        units[at] += _placements_from_openings(scenario, name, horizon) / horizon
        units[at] *= 1 - resource.return_share
    return (arrays.arrival_rates if plan.replayed else people), units


def _placements_from_openings(scenario: Scenario, name: str, horizon: float) -> float:
    """Each new unit is filled once, and again at each turnover if it joins a stock."""
    stay_days = scenario.resources[name].stay_days or np.inf
    total = 0.0
    for opening in scenario.openings:
        if opening.resource == name:
            days = np.arange(opening.day, horizon, opening.every_days or horizon)
            total += opening.units * float((1 + (horizon - days) / stay_days).sum())
    return total
