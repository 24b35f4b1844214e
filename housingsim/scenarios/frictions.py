"""Naming the features of a scenario that only simulation can follow."""

from housingsim.scenarios.leaving import people_leave
from housingsim.scenarios.loop import ClosedLoop
from housingsim.scenarios.model import Scenario

FORMULA_CODES = ("frictions", "order-ignored")
"""The warnings that concern exact figures alone."""


def frictions_in(scenario: Scenario) -> tuple[str, ...]:
    """The frictions that a scenario uses, in words. The exact formulas leave out all of them."""
    cohorts, resources = scenario.cohorts.values(), scenario.resources.values()
    loop = scenario.loop or ClosedLoop()
    stages = loop.resources.values()
    used = {
        "people who leave": people_leave(scenario),
        "today's waiting list": any(cohort.waiting for cohort in cohorts),
        "outcomes that depend on the wait": any(cohort.outcome_by_wait for cohort in cohorts),
        "units held vacant": any(resource.hold_days for resource in resources),
        "declined offers": any(resource.decline_share for resource in resources),
        "people who return": any(each.return_share for each in resources) or bool(loop.comebacks),
        "a fixed stock of units": any(each.stock is not None for each in resources)
        or any(each.turnover for each in stages),
        "searches for a home": any(each.search for each in stages),
        "rates that change": bool(scenario.changes or loop.season),
        "units that open in batches": bool(scenario.openings),
        "replayed arrival dates": scenario.replay is not None,
        "replayed units": bool(scenario.replay and scenario.replay.units),
    }
    return tuple(name for name, is_used in used.items() if is_used)


def is_dated(scenario: Scenario) -> bool:
    """Whether the scenario describes a particular stretch of time, so that its start matters."""
    return bool(
        scenario.changes
        or scenario.openings
        or scenario.replay
        or scenario.loop
        or any(cohort.waiting for cohort in scenario.cohorts.values())
        or any(resource.vacant for resource in scenario.resources.values())
    )
