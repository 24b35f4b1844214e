"""The world that policies act in. These classes mirror the scenario file key for key."""

import datetime
from collections.abc import Mapping
from dataclasses import field
from os import PathLike
from typing import Any, Literal

from pydantic.dataclasses import dataclass

from housingsim.errors import InputError
from housingsim.result import notebook_views
from housingsim.scenarios.checks import check_scenario
from housingsim.scenarios.drift import Drift
from housingsim.scenarios.fields import (
    KNOWN_KEYS_ONLY,
    Count,
    Flag,
    Name,
    NonNegative,
    Number,
    Positive,
    Share,
    Value,
)
from housingsim.scenarios.loop import ClosedLoop, beside_replay
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.rules import Column, Rule
from housingsim.scenarios.timeline import Change, Opening, Replay


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Resource:
    """A kind of help. Its units arrive at `rate` a day, turn over in a `stock`, or are `unlimited`.

    `requires` names the column that must be true for a new person to be offered it. The list does
    not decide who gets one that is `uncontrolled`, so every policy keeps today's offer for it.
    """

    rate: NonNegative | None = None
    stock: Count | None = None
    stay_days: Positive | None = None
    vacant: Count = 0
    unlimited: Flag = False
    requires: Name | None = None
    uncontrolled: Flag = False
    hold_days: NonNegative = 0
    decline_share: Share = 0
    return_share: Share = 0
    return_days: Positive | None = None

    def __post_init__(self) -> None:
        if (self.rate is not None) + (self.stock is not None) + self.unlimited != 1:
            raise InputError("give exactly one of rate, stock and unlimited = true.")
        if (self.stock is None) != (self.stay_days is None):
            raise InputError("stock and stay_days, the mean length of a stay, go together.")
        if self.vacant > (self.stock or 0):
            raise InputError("vacant counts units of the stock, so it cannot be more than stock.")
        if self.hold_days and self.rate is None:
            raise InputError("hold_days goes with rate. Other units are never lost.")
        if self.unlimited and self.decline_share:
            raise InputError("an unlimited resource cannot be declined: another offer is at hand.")
        if self.return_share and self.return_days is None:
            raise InputError("return_share needs return_days, the mean time until a return.")

    @property
    def supply(self) -> float:
        """Units a day. For a stock, that is its turnover when full."""
        if self.stock is not None and self.stay_days:
            return self.stock / self.stay_days
        return float("inf") if self.rate is None else self.rate


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Queue:
    """People to whom a design gives one set of resources, and the rule that selects them.

    `no_evidence` lists the resources of which the records say next to nothing for them.
    """

    rule: Rule = field(default_factory=dict)
    no_evidence: tuple[Name, ...] = ()


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Cohort:
    """People who are alike for every policy, arriving at `rate` a day.

    `outcome` is the expected outcome under each resource open to them, and `effect_se` the
    standard error of its difference from the baseline's. `rule` selects them within their queue,
    and `values` are their columns as a policy's offers read them. No policy can give them a
    resource that is `closed`.

    They leave after a mean of `patience_days`, or at `leaving_rates`: a daily hazard for each of
    the scenario's `wait_steps`. `waiting` of them are on the list today, for a mean of
    `waited_days` or for `times_waited`: a time for each, or else evenly spaced quantiles.

    `outcome_by_wait` prevails over `outcome`. It has an outcome for each of the scenario's
    `wait_steps`: that of people placed after such a wait or, for the baseline, who leave after it.
    """

    rate: NonNegative
    outcome: dict[Name, Number] = field(default_factory=dict)
    outcome_by_wait: dict[Name, tuple[Number, ...]] = field(default_factory=dict)
    effect_se: dict[Name, NonNegative] = field(default_factory=dict)
    unmatched_outcome: Number | None = None
    closed: tuple[Name, ...] = ()
    queue: Name | None = None
    attributes: dict[Name, str] = field(default_factory=dict)
    score: Number | None = None
    values: dict[Name, Value] = field(default_factory=dict)
    patience_days: Positive | None = None
    leaving_rates: tuple[NonNegative, ...] = ()
    waiting: Count = 0
    waited_days: NonNegative = 0
    times_waited: tuple[NonNegative, ...] = ()
    rule: Rule = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.patience_days and self.leaving_rates:
            raise InputError(
                "patience_days and leaving_rates both say when people leave. Keep one."
            )
        if self.waited_days and self.times_waited:
            raise InputError(
                "waited_days and times_waited both say how long they waited. Keep one."
            )
        if self.times_waited and not self.waiting:
            raise InputError("times_waited needs waiting, the number of people on the list today.")


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Policy:
    """Who may get what, and who goes first.

    Keys of `eligible` and names in `tiers` are queues or cohorts; a cohort's own entry wins.
    Each person of a cohort in `split` is eligible for one resource, drawn with the given chances.
    With no `eligible`, everyone may get all that is open to them.

    A resource in `offers` goes by the rules there, and any other by `order`. On a twin, `others`
    can say instead that the rest keep today's practice, which is the default in a plan. Anyone
    still waiting after `remove_after_days` is taken off the list.
    """

    order: Literal["fcfs", "score", "tiers", "gain", "lottery"] = "fcfs"
    tiers: tuple[tuple[Name, ...], ...] = ()
    eligible: dict[Name, tuple[Name, ...]] = field(default_factory=dict)
    split: dict[Name, dict[Name, Positive]] = field(default_factory=dict)
    offers: dict[Name, Offer] = field(default_factory=dict)
    remove_after_days: Positive | None = None
    others: Literal["today", "fcfs"] | None = None

    def __post_init__(self) -> None:
        if (self.order == "tiers") != bool(self.tiers):
            raise InputError('order = "tiers" and a list of tiers go together.')

    @property
    def first_come_first_served(self) -> bool:
        """Whether each unit goes to the longest wait that `eligible` allows, as in the formulas."""
        has_rules = any(offer != Offer() for offer in self.offers.values())
        return self.order == "fcfs" and not has_rules and self.remove_after_days is None


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Scenario:
    """Resources, the cohorts that need them, and the policies to compare.

    `assumed_load` is set when the baseline's rate was chosen to reach that load rather than
    observed, in which case the level of every wait is an assumption. `wait_steps` are the days
    waited, from 0 up, on which each entry of a cohort's tables by time waited takes over.
    `list_date` is the date of today's list: a simulation starts as that day ends.

    A saved twin's cohorts give their people's typical `values`. Its `distributions` give, for each
    column, pairs of a value and the share of all arrivals who have it.

    With a `loop`, a simulation follows searches, tenancies and returns, and the rates of cohorts
    and resources sum those up. `drift` is for the futures on which plans are run.

    A policy that says `others = "today"` is held with today's offers copied in.
    """

    name: str = "Scenario"
    baseline: Name
    lower_is_better: Flag = False
    synthetic: Flag = False
    assumed_load: Positive | None = None
    score_column: Name | None = None
    list_date: datetime.date | None = None
    wait_steps: tuple[NonNegative, ...] = ()
    resources: dict[Name, Resource]
    columns: dict[Name, Column] = field(default_factory=dict)
    queues: dict[Name, Queue] = field(default_factory=dict)
    cohorts: dict[Name, Cohort]
    distributions: dict[Name, tuple[tuple[Value, Share], ...]] = field(default_factory=dict)
    policies: dict[Name, Policy] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    openings: tuple[Opening, ...] = ()
    replay: Replay | None = None
    loop: ClosedLoop | None = None
    drift: Drift | None = None

    def __post_init__(self) -> None:
        from housingsim.scenarios.others import written_out  # It imports this module.

        object.__setattr__(self, "policies", written_out(self, self.policies))
        if self.loop and self.replay:
            object.__setattr__(self, "loop", beside_replay(self.loop, self.replay))
        check_scenario(self)

    def with_units(
        self, resource: str, units: int = 0, *, yearly: float = 0, stay_days: float | None = None
    ) -> "Scenario":
        """A copy with `yearly` more placements a year in a resource, or more `units` of it.

        Units turn over. Those of a stock keep its length of stay, and any others need `stay_days`.
        In a scenario that starts on a given day, such as a twin, they are all vacant on that day.
        A stock in a `loop` grows by as much as gives the `yearly` placements.
        """
        from housingsim.scenarios import editing  # It imports this module.

        return editing.with_units(self, resource, units, yearly, stay_days)

    def with_rules(
        self, rules: Mapping[str, Policy | Mapping[str, Any]] | str | PathLike[str]
    ) -> "Scenario":
        """A copy with more policies, each of which replaces any that has its name.

        `rules` is the path of a rules file, or maps names to policies. A policy may be a `Policy`,
        or a dictionary with the file's keys: `{"offers": {"PSH": {"points": {"age": 1}}}}`.
        """
        from housingsim.scenarios import editing

        return editing.with_rules(self, rules)

    def _repr_html_(self) -> str:
        return notebook_views().scenario_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython shows as text, in place of a repr with every cohort."""
        printer.text(notebook_views().scenario_text(self))

    def queue_of(self, cohort: str) -> str:
        """The name of a cohort's queue, which is its own name unless it states another."""
        return self.cohorts[cohort].queue or cohort

    @property
    def has_outcomes(self) -> bool:
        """Whether the cohorts state outcomes. Without them, only waits and flows can be known."""
        return any(cohort.outcome for cohort in self.cohorts.values())

    def require_outcomes(self, purpose: str) -> None:
        """Raise `InputError` if the cohorts state no outcomes, which the `purpose` needs."""
        if not self.has_outcomes:
            raise InputError(
                f"{purpose} needs each cohort's outcome, and this scenario has none. Use one that "
                "learn wrote, or compare waits under your own rules with simulate or forecast."
            )

    def open_to(self, cohort: str) -> tuple[str, ...]:
        """The resources that a cohort may ever get: all but the closed, if it has no outcome."""
        own = self.cohorts[cohort]
        return tuple(name for name in own.outcome or self.resources if name not in own.closed)

    def offered(self, policy: Policy, cohort: str) -> tuple[str, ...]:
        """The resources that a policy lists for a cohort: all of them, where it has no list."""
        if not policy.eligible:
            return tuple(self.resources)
        return policy.eligible.get(cohort, policy.eligible.get(self.queue_of(cohort), ()))

    def eligible(self, policy: Policy, cohort: str) -> tuple[str, ...]:
        """The resources that a policy offers a cohort and that are open to it."""
        offered, is_open = self.offered(policy, cohort), self.open_to(cohort)
        return tuple(name for name in self.resources if name in offered and name in is_open)
