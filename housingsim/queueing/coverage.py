"""Where the exact formulas for flows, waits and outcomes apply."""

from housingsim.findings import Notice
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.model import Scenario


def beyond_formulas(scenario: Scenario) -> tuple[str, ...]:
    """In words, the features of a scenario for which policies must be compared by simulation.

    Beside an unlimited resource the formulas still give a policy's long run, which `analyze`
    reports. But there is no load, and no wait on one shared list, to measure a design against.
    """
    unlimited = any(resource.unlimited for resource in scenario.resources.values())
    return frictions_in(scenario) + ("an unlimited resource",) * unlimited


def formulas_cover(scenario: Scenario) -> bool:
    """Whether the formulas can compare this scenario's first-come-first-served policies."""
    return not beyond_formulas(scenario)


def coverage_notices(scenario: Scenario) -> list[Notice]:
    """Warnings that say why exact figures are left blank."""
    notices = []
    if features := frictions_in(scenario):
        message = (
            f"The long-run formulas leave out what this scenario has: {', '.join(features)}. "
            "Its outcomes and waits are left blank. Run simulate for them."
        )
        notices.append(Notice("frictions", message))
    policies = scenario.policies.items()
    if ranked := [repr(name) for name, each in policies if not each.first_come_first_served]:
        message = (
            "The long-run formulas serve people in order of arrival, and these policies do not: "
            f"{', '.join(ranked)}. Their outcomes and waits are left blank. Run simulate."
        )
        notices.append(Notice("order-ignored", message))
    return notices
