"""Load: people per unit of any kind, and the baseline rate that produces it."""

from dataclasses import replace

from housingsim.scenarios.model import Scenario


def at_load(scenario: Scenario, load: float) -> Scenario | None:
    """The scenario with the baseline's rate set to reach a load, or None if no rate does."""
    demand = sum(cohort.rate for cohort in scenario.cohorts.values())
    others = sum(r.supply for name, r in scenario.resources.items() if name != scenario.baseline)
    rate = demand / load - others
    if rate <= 0 or scenario.resources[scenario.baseline].rate is None:
        return None
    baseline = replace(scenario.resources[scenario.baseline], rate=rate)
    resources = scenario.resources | {scenario.baseline: baseline}
    return replace(scenario, resources=resources, assumed_load=load)
