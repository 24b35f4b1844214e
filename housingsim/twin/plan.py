"""A plan: a rule, and dated changes to units, placements and inflow, with their costs."""

import re
from dataclasses import fields, replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Strict, Tag, model_validator
from pydantic.dataclasses import dataclass

from housingsim.errors import InputError, match_name, suggest
from housingsim.records.advice import naming_file
from housingsim.records.limits import check_limit
from housingsim.records.text import read_text
from housingsim.scenarios.fields import KNOWN_KEYS_ONLY, TABLE, TEXT, Name, Number
from housingsim.scenarios.file import FORMAT, check_format
from housingsim.scenarios.model import Policy
from housingsim.scenarios.problems import parse_toml, validated
from housingsim.scenarios.rules_file import MOST_RULES_BYTES, policies_from

MOST_ADDED = 1_000_000
MOST_PLANS = MOST_CHANGES = 50
BUILT_IN_RULES = ("today", "fcfs", "highest-score", "cut-scores", "cut-scores-nested", "designed")
_MOST_MONEY = 1e12
_AMOUNTS = ("units", "share", "placements", "placements_yearly")
_ON_SEARCHES = ("search_factor", "failure_factor")


def _plain(found: Any) -> Any:
    """One of NumPy's whole numbers as Python's own, and anything else as it is."""
    return int(found) if isinstance(found, np.integer) else found


def _checked_month(found: Any) -> Any:
    found = _plain(found)
    is_number = type(found) is int and 1 <= found <= 1200
    if is_number or (isinstance(found, str) and re.fullmatch(r"2\d{3}-(0[1-9]|1[0-2])", found)):
        return found
    raise InputError(
        f"found {str(found)[:40]!r}, but it should be a month of the forecast, counted from 1, or "
        'a year and month in quotes, such as "2027-03".'
    )


_Month = Annotated[int | str, BeforeValidator(_checked_month)]
_Whole = Annotated[int, Strict(), Field(ge=-MOST_ADDED, le=MOST_ADDED), BeforeValidator(_plain)]
_Money = Annotated[Number, Field(ge=-_MOST_MONEY, le=_MOST_MONEY)]
_Factor = Annotated[Number, Field(ge=0, le=10)]
_Rule = Annotated[
    Annotated[Name, Tag(TEXT)] | Annotated[Policy, Tag(TABLE)],
    Discriminator(lambda found: TABLE if isinstance(found, dict | Policy) else TEXT),
]


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class PlanChange:
    """One thing that a plan changes, from the start of `month` to the end of `until_month`.

    A month is a number, where 1 is the first of the forecast, or is written as "2027-03".

    `units` of `resource` open, or a `share` of today's, and turn over as its others do, or after a
    mean stay of `stay_days`. If negative, they close. Units close as they empty, unless `tenants`
    are "displaced": then they close at once, and `return_share` of the tenants rejoin the list.

    `placements` are made once, like vouchers, and `placements_yearly` every year; either may be
    negative. A resource that is not in the records borrows the eligibility, order, searches and
    returns of the one that it is `like`.

    `new_arrivals` is a factor on the people who are new to the list. `search_factor` is one on the
    days that a referral takes, and `failure_factor` on the share that fail, for `resource` or all.

    `cost` is for each unit a year or each placement, and is saved on those that are cut.
    `yearly_cost` and `one_time_cost` are lump sums.
    """

    month: _Month = 1
    until_month: _Month | None = None
    resource: Name | None = None
    like: Name | None = None
    units: _Whole | None = None
    share: Annotated[Number, Field(ge=-1, le=10)] | None = None
    tenants: Literal["stay", "displaced"] = "stay"
    return_share: Annotated[Number, Field(ge=0, le=1)] | None = None
    stay_days: Annotated[Number, Field(ge=1, le=MOST_ADDED)] | None = None
    placements: _Whole | None = None
    placements_yearly: Annotated[Number, Field(ge=-MOST_ADDED, le=MOST_ADDED)] | None = None
    new_arrivals: _Factor | None = None
    search_factor: _Factor | None = None
    failure_factor: _Factor | None = None
    cost: Annotated[_Money, Field(ge=0)] | None = None
    yearly_cost: _Money | None = None
    one_time_cost: _Money | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_known_keys(cls, given: Any) -> Any:
        keys = given if isinstance(given, dict) else getattr(given, "kwargs", None) or {}
        known = [each.name for each in fields(cls)]
        for key in (str(key) for key in keys if key not in known):
            raise InputError(f"{key}: unknown key. {suggest(key, known)}")
        return given

    def __post_init__(self) -> None:
        amounts, on_searches = self._given(*_AMOUNTS), self._given(*_ON_SEARCHES)
        actions = amounts + self._given("new_arrivals") + on_searches[:1]
        if len(actions) > 1:
            raise InputError(f"{' and '.join(actions)} are separate changes. Give each its own.")
        if amounts:
            if self.resource is None:
                raise InputError(f'{actions[0]} needs a resource, as in resource = "PSH".')
        elif stray := self._given(*(() if on_searches else ("resource",)), "like", "cost"):
            advice = " For a lump sum, write yearly_cost or one_time_cost." * ("cost" in stray)
            raise InputError(f"{stray[0]} needs one of {', '.join(_AMOUNTS)}.{advice}")
        elif not (actions or states_a_cost(self)):
            keys = ", ".join((*_AMOUNTS, "new_arrivals", *_ON_SEARCHES))
            raise InputError(f"It changes nothing. Give one of {keys}.")
        if self.stay_days is not None and not self.is_of_units:
            raise InputError("stay_days needs units or share: a placement does not turn over.")
        self._check_tenants()

    def _check_tenants(self) -> None:
        if self.tenants == "stay":
            if self.return_share is not None:
                raise InputError('return_share needs tenants = "displaced".')
        elif not self.is_of_units or (self.amount > 0 and self.until_month is None):
            raise InputError(
                'tenants = "displaced" needs units that close: units or share below 0, or units '
                "that open with an until_month."
            )
        elif self.return_share is None:
            raise InputError(
                'tenants = "displaced" needs return_share, the share of them who rejoin the list. '
                "No records show it, so try several, such as return_share = 0.5."
            )

    @property
    def amount(self) -> float:
        """The units, share or placements, whichever was given, or else 0."""
        return self.units or self.share or self.placements or self.placements_yearly or 0

    @property
    def is_of_units(self) -> bool:
        """Whether it opens or closes units, which turn over, as placements do not."""
        return bool(self._given("units", "share"))

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Plan:
    """Something that a community could do. The empty plan is to go on as today.

    `rule` is a `Policy`, or the name of one that the twin knows, such as "highest-score". It holds
    from the first day, and a resource that it does not name keeps today's practice.
    """

    title: Name | None = None
    rule: _Rule | None = None
    changes: Annotated[tuple[PlanChange, ...], Field(max_length=MOST_CHANGES)] = ()


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class _PlansFile:
    plans: dict[Name, Plan] = Field(default_factory=dict)
    policies: dict[str, Any] = Field(default_factory=dict)


def states_a_cost(change: PlanChange) -> bool:
    """Whether a change gives any cost, even one of 0."""
    return (change.cost, change.yearly_cost, change.one_time_cost) != (None, None, None)


def load_plans(path: str | PathLike[str]) -> dict[str, Plan]:
    """Read a plans file. Raises `InputError`, naming the file, the plan and the key.

    A plan whose rule is among the file's `[policies]` holds that policy itself. Resources, columns
    and other rules are checked later, against the twin.
    """
    with naming_file(path, has_flags=False):
        document = parse_toml(read_text(Path(path), MOST_RULES_BYTES))
        check_format(document.pop("format", FORMAT))
        found = validated(_PlansFile, document)
        if not found.plans:
            raise InputError("It has no plan. Start one with a line like [plans.NAME].")
        check_limit(len(found.plans), MOST_PLANS, "plans")
        policies = policies_from({"policies": found.policies})
        return {name: _with_policy(name, plan, policies) for name, plan in found.plans.items()}


def _with_policy(name: str, plan: Plan, policies: dict[str, Policy]) -> Plan:
    if not isinstance(plan.rule, str):
        return plan
    try:
        return replace(plan, rule=policies[match_name(plan.rule, policies, "rule")])
    except InputError as error:
        is_mistyped = get_close_matches(plan.rule, policies, cutoff=0.8)
        if is_mistyped and plan.rule.casefold() not in BUILT_IN_RULES:
            raise InputError(f"plans.{name}.rule: {error}") from None
        return plan
