"""The world that policies act in. These classes mirror the scenario file key for key."""

from dataclasses import field

from pydantic.dataclasses import dataclass

from housingsim.errors import InputError, suggest
from housingsim.scenarios.fields import KNOWN_KEYS_ONLY, Flag, Name, NonNegative, Number, Positive
from housingsim.scenarios.rules import Column, Rule

MAX_RESOURCES = 14
"""The exact formulas visit every set of resources, so each further one doubles their cost."""


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Resource:
    """A kind of help, whose units arrive at `rate` a day.

    `requires` names the column that must be true for a new person to be offered it.
    """

    rate: NonNegative
    requires: Name | None = None


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Queue:
    """People to whom a design gives one set of resources, and the rule that selects them."""

    rule: Rule = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Cohort:
    """People who are alike for every policy, arriving at `rate` a day.

    `outcome` is the expected outcome under each resource open to them, and `effect_se` the
    standard error of its difference from the baseline's. `rule` selects them within their queue.
    """

    rate: NonNegative
    outcome: dict[Name, Number]
    effect_se: dict[Name, NonNegative] = field(default_factory=dict)
    unmatched_outcome: Number | None = None
    queue: Name | None = None
    attributes: dict[Name, str] = field(default_factory=dict)
    score: Number | None = None
    rule: Rule = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Policy:
    """Who may get what. Keys of `eligible` are queues or cohorts; a cohort's own entry wins."""

    eligible: dict[Name, tuple[Name, ...]]


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Scenario:
    """Resources, the cohorts that need them, and the policies to compare.

    `assumed_load` is set when the baseline's rate was chosen to reach that load rather than
    observed, in which case the level of every wait is an assumption.
    """

    name: str = "Scenario"
    baseline: Name
    lower_is_better: Flag = False
    synthetic: Flag = False
    assumed_load: Positive | None = None
    score_column: Name | None = None
    resources: dict[Name, Resource]
    columns: dict[Name, Column] = field(default_factory=dict)
    queues: dict[Name, Queue] = field(default_factory=dict)
    cohorts: dict[Name, Cohort]
    policies: dict[Name, Policy] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_resources(self)
        _check_cohorts(self)
        for name, policy in self.policies.items():
            _check_policy(self, name, policy)

    def queue_of(self, cohort: str) -> str:
        """The name of a cohort's queue, which is its own name unless it states another."""
        return self.cohorts[cohort].queue or cohort

    def eligible(self, policy: Policy, cohort: str) -> tuple[str, ...]:
        """The resources that a policy offers a cohort and that are open to it."""
        offered = policy.eligible.get(cohort, policy.eligible.get(self.queue_of(cohort), ()))
        is_open = self.cohorts[cohort].outcome
        return tuple(name for name in self.resources if name in offered and name in is_open)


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


def _check_cohorts(scenario: Scenario) -> None:
    if not any(cohort.rate > 0 for cohort in scenario.cohorts.values()):
        raise InputError("cohorts: nobody arrives. Give at least one cohort a rate above 0.")
    for name, cohort in scenario.cohorts.items():
        _check_resource_names(scenario, f"cohorts.{name}", (*cohort.outcome, *cohort.effect_se))
        if not cohort.outcome:
            raise InputError(f"cohorts.{name}.outcome is empty, so no resource is open to it.")
        if scenario.baseline not in cohort.outcome and cohort.unmatched_outcome is None:
            raise InputError(
                f"cohorts.{name} has no outcome under the baseline {scenario.baseline!r}, which "
                "people who are never matched get. Add it, or give unmatched_outcome."
            )


def _check_policy(scenario: Scenario, name: str, policy: Policy) -> None:
    where = f"policies.{name}.eligible"
    known = {*scenario.cohorts, *scenario.queues, *map(scenario.queue_of, scenario.cohorts)}
    for key, offered in policy.eligible.items():
        if key not in known:
            raise InputError(
                f"{where}: {key!r} is neither a queue nor a cohort. {suggest(key, sorted(known))}"
            )
        _check_resource_names(scenario, f"{where}.{key}", offered)
    for cohort, details in scenario.cohorts.items():
        if not scenario.eligible(policy, cohort):
            queue = f" (queue {details.queue!r})" if details.queue else ""
            raise InputError(
                f"{where}: {cohort!r}{queue} is eligible for nothing. "
                f"List at least one resource that is open to it: {', '.join(details.outcome)}."
            )
