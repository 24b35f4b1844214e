"""What a unit is, and what adding some does to a scenario."""

from collections.abc import Mapping
from dataclasses import replace

from housingsim.evaluation.result import Evaluation
from housingsim.findings import DAYS_PER_YEAR
from housingsim.queueing.steady_rates import gross_rates
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.loop import stock_scales
from housingsim.scenarios.model import Resource, Scenario
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.sim.blocks import Ratio


def placements_per_year(resource: Resource) -> float:
    """The people whom one added unit can take in a year."""
    return DAYS_PER_YEAR / resource.stay_days if resource.stay_days else 1.0


def stock_of(scenario: Scenario, name: str) -> int | None:
    """The units of a resource that turn over, as its own stock or a loop's. Otherwise None."""
    if scenario.loop and (scale := stock_scales(scenario).get(name)) is not None:
        return round(scale * scenario.loop.resources[name].units)
    return scenario.resources[name].stock


def holds_load(scenario: Scenario) -> bool:
    """Whether the baseline's rate is an assumption, which must give way to added units."""
    baseline = scenario.resources[scenario.baseline]
    return scenario.assumed_load is not None and baseline.rate is not None


def addable(scenario: Scenario) -> list[str]:
    """The resources of which one more unit means something."""
    fixed = scenario.baseline if holds_load(scenario) or isinstance(scenario, SavedTwin) else None
    return [n for n, each in scenario.resources.items() if not each.unlimited and n != fixed]


def baseline_floor(scenario: Scenario) -> float:
    """The lowest that holding the load takes the baseline's rate.

    It keeps enough to serve, at the assumed load, the people to whom nothing else is open.
    """
    baseline = scenario.baseline
    confined = sum(c.rate for c in scenario.cohorts.values() if set(c.outcome) == {baseline})
    return min(confined / (scenario.assumed_load or 1.0), scenario.resources[baseline].supply)


def with_units(scenario: Scenario, units: Mapping[str, int], *, hold_load: bool) -> Scenario:
    """The scenario with units added. To hold the load, the baseline's rate falls by as much."""
    resources = scenario.resources | {
        name: _grown(scenario.resources[name], count) for name, count in units.items()
    }
    if hold_load:
        added = sum(resources[name].supply - scenario.resources[name].supply for name in units)
        baseline = resources[scenario.baseline]
        rate = max(baseline.supply - added, baseline_floor(scenario))
        resources[scenario.baseline] = replace(baseline, rate=rate)
    return replace(scenario, resources=resources)


def total_supply(scenario: Scenario) -> float:
    """Units a day, of every kind."""
    return sum(resource.supply for resource in scenario.resources.values())


def cost_of(units: Mapping[str, int], costs: Mapping[str, float]) -> float:
    """The yearly cost of some units."""
    return float(sum(count * costs[name] for name, count in units.items()))


def steady_arrays(scenario: Scenario) -> ScenarioArrays:
    """The scenario's arrays, at the rates that its changes and openings lead to."""
    people, units = gross_rates(scenario)
    return replace(ScenarioArrays.of(scenario), arrival_rates=people, supplies=units)


def yearly_gain(scenario: Scenario, after: Evaluation, before: Evaluation, units: int = 1) -> Ratio:
    """The improvement in outcome, summed over a year's people and shared among some units."""
    change = before.value - after.value if scenario.lower_is_better else after.value - before.value
    scale = DAYS_PER_YEAR * float(before.arrival_rates.sum()) / units
    return Ratio(scale * change.estimate, scale * change.errors)


def _grown(resource: Resource, count: int) -> Resource:
    if resource.stock is not None:
        return replace(resource, stock=resource.stock + count)
    return replace(resource, rate=resource.supply + count / DAYS_PER_YEAR)
