"""Where a policy keeps today's practice: for its `others`, and for uncontrolled resources."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from housingsim.errors import InputError
from housingsim.findings import Notice
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.offers import Offer

_TODAY = "today"


def written_out(scenario: Scenario, policies: Mapping[str, Policy]) -> dict[str, Policy]:
    """The policies, with today's practice copied into each that says `others = "today"`.

    Today's practice is the policy of that name among them, or else the scenario's. Every policy
    also gets its offers for the resources that are `uncontrolled`.
    """
    today = policies.get(_TODAY, scenario.policies.get(_TODAY))
    return {
        name: _within_control(
            scenario,
            _with_todays(scenario, name, policy, today) if policy.others == _TODAY else policy,
            today,
        )
        for name, policy in policies.items()
    }


def within_control(scenario: Scenario, policy: Policy) -> Policy:
    """A policy with the scenario's own offers of today for the resources that are uncontrolled."""
    return _within_control(scenario, policy, scenario.policies.get(_TODAY))


def unnamed_resource_notices(scenario: Scenario, rules: Mapping[str, Policy]) -> Iterator[Notice]:
    """Warn of each rule that, without saying so, ends today's practice for some resource.

    Also warn of each offer that has no effect, because its resource is uncontrolled.
    """
    today = scenario.policies.get(_TODAY, Policy())
    fixed = {n.casefold(): offer for n, offer in _fixed_offers(scenario, today).items()}
    for name, policy in rules.items():
        for resource, offer in policy.offers.items():
            if name != _TODAY and offer != fixed.get(resource.casefold(), offer):
                message = (
                    f"The policy {name!r} has a rule for {resource}, which the list does not hand "
                    "out, so those units still go as they do today. If the list does control them, "
                    f"remove uncontrolled from resources.{resource}."
                )
                yield Notice("uncontrolled-resource", message)
        if policy.others or policy.order != "fcfs" or policy == Policy() or name == _TODAY:
            continue
        named = {resource.casefold() for resource in policy.offers} | fixed.keys()
        if unnamed := [each for each in today.offers if each.casefold() not in named]:
            message = (
                f"The policy {name!r} has no rule for {', '.join(unnamed)}, so those units go "
                "first come, first served, and not as they do today. To keep today's practice for "
                f'them, add others = "today" under [policies.{name}].'
            )
            yield Notice("unnamed-resources", message)


def _fixed_offers(scenario: Scenario, today: Policy) -> dict[str, Offer]:
    uncontrolled = (name for name, each in scenario.resources.items() if each.uncontrolled)
    return {name: today.offers.get(name, Offer()) for name in uncontrolled}


def _within_control(scenario: Scenario, policy: Policy, today: Policy | None) -> Policy:
    if today is None or policy is today or not (fixed := _fixed_offers(scenario, today)):
        return policy
    return replace(policy, offers=policy.offers | fixed)


def _with_todays(scenario: Scenario, name: str, policy: Policy, today: Policy | None) -> Policy:
    where = f'policies.{name}.others is "today"'
    if name == _TODAY:
        raise InputError(f"{where}, which is the policy itself. Remove others.")
    if today is None:
        raise InputError(
            f"{where}, but the scenario has no policy named 'today'. Add one, use a scenario that "
            "forecast or study saved from a waiting list, or give each resource its own offer."
        )
    if policy.order != "fcfs" or policy.eligible or policy.split:
        raise InputError(
            f"{where}, but order, eligible and split also say how the other resources go. "
            "Remove those, or others."
        )
    if today.split:
        raise InputError(f"{where}, but today's split cannot be kept for some resources alone.")
    eligible = {
        cohort: tuple(dict.fromkeys((*policy.offers, *scenario.offered(today, cohort))))
        for cohort in (scenario.cohorts if today.eligible else ())
    }
    return replace(
        policy,
        order=today.order,
        tiers=today.tiers,
        eligible=eligible,
        offers=today.offers | policy.offers,
        others=None,
    )
