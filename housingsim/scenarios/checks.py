"""Checking that the parts of a scenario agree with one another."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from housingsim.errors import InputError, suggest
from housingsim.scenarios.loop import check_loop

if TYPE_CHECKING:
    from housingsim.scenarios.model import Policy, Scenario

MAX_RESOURCES = 14
"""The exact formulas visit every set of resources, so each further one doubles their cost."""


def check_scenario(scenario: Scenario) -> None:
    """Raise `InputError` for the first part that names what is missing, or contradicts another."""
    _check_resources(scenario)
    _check_cohorts(scenario)
    _check_wait_steps(scenario)
    _check_timeline(scenario)
    if scenario.loop:
        check_loop(scenario, scenario.loop)
    if scenario.drift:
        _check_resource_names(scenario, "drift.resources", tuple(scenario.drift.resources))
    for name, policy in scenario.policies.items():
        check_policy(scenario, name, policy)


def _check_resources(scenario: Scenario) -> None:
    if scenario.baseline not in scenario.resources:
        raise InputError(
            f"The baseline {scenario.baseline!r} is not a resource. "
            + suggest(scenario.baseline, scenario.resources)
        )
    if len(scenario.resources) > MAX_RESOURCES:
        raise InputError(
            f"There are {len(scenario.resources)} resources, and the limit is {MAX_RESOURCES}: "
            "each one doubles the cost of the exact formulas. Merge similar resources."
        )


def _check_resource_names(scenario: Scenario, where: str, names: tuple[str, ...]) -> None:
    for name in names:
        if name not in scenario.resources:
            raise InputError(
                f"{where}: {name!r} is not a resource. {suggest(name, scenario.resources)}"
            )


def _check_people_names(scenario: Scenario, where: str, names: tuple[str, ...]) -> None:
    known = {*scenario.cohorts, *scenario.queues, *map(scenario.queue_of, scenario.cohorts)}
    for name in names:
        if name not in known:
            raise InputError(
                f"{where}: {name!r} is neither a queue nor a cohort. {suggest(name, sorted(known))}"
            )


def _check_timeline(scenario: Scenario) -> None:
    for change in scenario.changes:
        if change.resource:
            _check_resource_names(scenario, "changes", (change.resource,))
            if scenario.resources[change.resource].rate is None:
                raise InputError(f"changes: {change.resource!r} has no rate to change.")
        elif scenario.replay:
            raise InputError("changes: people arrive on replayed dates, so have no rate to change.")
        elif change.people:
            _check_people_names(scenario, "changes", (change.people,))
    for opening in scenario.openings:
        _check_resource_names(scenario, "openings", (opening.resource,))
        if scenario.resources[opening.resource].unlimited:
            raise InputError(f"openings: {opening.resource!r} is unlimited already.")


def _check_cohorts(scenario: Scenario) -> None:
    for name, queue in scenario.queues.items():
        _check_resource_names(scenario, f"queues.{name}.no_evidence", queue.no_evidence)
    if not any(cohort.rate > 0 for cohort in scenario.cohorts.values()):
        raise InputError("cohorts: nobody arrives. Give at least one cohort a rate above 0.")
    for name, cohort in scenario.cohorts.items():
        _check_resource_names(scenario, f"cohorts.{name}", (*cohort.outcome, *cohort.effect_se))
        _check_resource_names(scenario, f"cohorts.{name}.closed", cohort.closed)
        if scenario.baseline in cohort.closed:
            raise InputError(f"cohorts.{name}.closed: the baseline cannot be closed. Remove it.")
        if not scenario.has_outcomes:
            continue
        if not cohort.outcome:
            raise InputError(
                f"cohorts.{name}.outcome is empty, so no resource is open to it. "
                "Give outcomes for every cohort, or for none."
            )
        if scenario.baseline not in cohort.outcome and cohort.unmatched_outcome is None:
            raise InputError(
                f"cohorts.{name} has no outcome under the baseline {scenario.baseline!r}, which "
                "people who are never matched get. Add it, or give unmatched_outcome."
            )


def _check_wait_steps(scenario: Scenario) -> None:
    steps = scenario.wait_steps
    if steps and (steps[0] != 0 or any(later <= earlier for earlier, later in pairwise(steps))):
        raise InputError("wait_steps must start at 0 and rise, as in [0, 30, 90].")
    for name, cohort in scenario.cohorts.items():
        if cohort.leaving_rates and len(cohort.leaving_rates) != len(steps):
            raise InputError(
                f"cohorts.{name}.leaving_rates has {len(cohort.leaving_rates)} rates, and "
                f"wait_steps has {len(steps)} steps. Give one rate for each step."
            )
        for resource, outcomes in cohort.outcome_by_wait.items():
            where = f"cohorts.{name}.outcome_by_wait.{resource}"
            if resource not in cohort.outcome:
                raise InputError(
                    f"{where}: {resource!r} is not in the cohort's outcome, which lists what is "
                    f"open to it. {suggest(resource, cohort.outcome)}"
                )
            if len(outcomes) != len(steps) or not steps:
                raise InputError(
                    f"{where} has {len(outcomes)} outcomes, and wait_steps has {len(steps)} steps. "
                    "Give one outcome for each step."
                )
            if resource == scenario.baseline and cohort.unmatched_outcome is not None:
                raise InputError(
                    f"{where} and unmatched_outcome both say how people fare when they are never "
                    "matched. Keep one of them."
                )


def _check_split(scenario: Scenario, where: str, policy: Policy, cohort: str) -> None:
    if cohort not in scenario.cohorts:
        raise InputError(
            f"{where}: {cohort!r} is not a cohort. {suggest(cohort, scenario.cohorts)}"
        )
    chances, eligible = policy.split[cohort], scenario.eligible(policy, cohort)
    if set(chances) != set(eligible):
        raise InputError(
            f"{where}.{cohort}: give a chance for each resource that the cohort is eligible for, "
            f"and no other: {', '.join(eligible)}."
        )
    if abs((total := sum(chances.values())) - 1) > 1e-6:
        raise InputError(f"{where}.{cohort}: the chances add up to {total:.7g}. Make that 1.")


def check_policy(scenario: Scenario, name: str, policy: Policy) -> None:
    """Raise `InputError` if a policy names people or resources that the scenario lacks."""
    _check_resource_names(scenario, f"policies.{name}.offers", tuple(policy.offers))
    if policy.order == "gain" and not scenario.has_outcomes:
        raise InputError(f"policies.{name} goes by gain, but no cohort has an outcome.")
    where = f"policies.{name}.eligible"
    _check_people_names(scenario, where, tuple(policy.eligible))
    _check_people_names(scenario, f"policies.{name}.tiers", sum(policy.tiers, ()))
    if policy.order == "score" and all(c.score is None for c in scenario.cohorts.values()):
        raise InputError(f"policies.{name} goes by score, but no cohort has one. Add score = … .")
    for key, offered in policy.eligible.items():
        _check_resource_names(scenario, f"{where}.{key}", offered)
    for cohort in policy.split:
        _check_split(scenario, f"policies.{name}.split", policy, cohort)
    for cohort, details in scenario.cohorts.items():
        if not scenario.eligible(policy, cohort):
            queue = f" (queue {details.queue!r})" if details.queue else ""
            raise InputError(
                f"{where}: {cohort!r}{queue} is eligible for nothing. "
                "List at least one resource that is open to it: "
                f"{', '.join(scenario.open_to(cohort))}."
            )
