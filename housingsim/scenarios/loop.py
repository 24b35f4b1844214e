"""A scenario's `[loop]`: searches, tenancies and returns. The classes mirror it key for key.

The rest of the scenario sums the same system up as an open list, which is all that the formulas
read. The loop records the rates of that summary, so a simulation can follow an edit to one.
"""

from collections.abc import Collection, Iterable
from dataclasses import field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated

from pydantic import Field
from pydantic.dataclasses import dataclass

from housingsim.errors import InputError, suggest
from housingsim.scenarios.fields import (
    KNOWN_KEYS_ONLY,
    Count,
    LogSpread,
    Name,
    NonNegative,
    Positive,
    Share,
)
from housingsim.scenarios.timeline import Replay

if TYPE_CHECKING:
    from housingsim.scenarios.model import Scenario

STAGE_KEYS = ("search", "failed_search", "stay", "comeback", "after_failure")
MOST_UNITS = 10_000_000

_Hazard = Annotated[NonNegative, Field(le=100)]
_Factor = Annotated[Positive, Field(le=1000)]


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class Hazard:
    """A daily hazard for each of the loop's `steps`, and the standard error of its logarithm."""

    rates: tuple[_Hazard, ...]
    error: LogSpread = 0


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class LoopResource:
    """What follows an offer of one resource, and who holds its units today.

    `search`, `failed_search`, `stay` and `comeback` name hazards: of moving in, of a referral's
    failure, of moving out, and of a return to the list. `failure_share` of referrals fail. Then
    `dropout_share` of those people leave the list, and the rest at the hazard `after_failure`.

    With `turnover` it is a stock, whose units are offered again `turnaround_days` after a move-out.
    That number is the resource's `rate` for as many units as there are here. Plans read
    `stay_days`, the mean time from one move-in to the next.

    `tenants` have been in place for `times_in_place`, and `searching` of those on the list have
    held a unit for `times_searching`. Both are evenly spaced quantiles.
    """

    turnover: Positive | None = None
    stay_days: Annotated[Positive, Field(le=1e6)] | None = None
    turnaround_days: NonNegative = 0
    vacant: Count = 0
    tenants: Count = 0
    times_in_place: tuple[NonNegative, ...] = ()
    searching: Count = 0
    times_searching: tuple[NonNegative, ...] = ()
    failure_share: Annotated[Share, Field(le=0.95)] = 0
    failure_error: Share = 0
    dropout_share: Share = 0
    search: Name | None = None
    failed_search: Name | None = None
    stay: Name | None = None
    comeback: Name | None = None
    after_failure: Name | None = None

    def __post_init__(self) -> None:
        for key, needed in (
            ("turnover", "stay"),
            ("turnaround_days", "turnover"),
            ("vacant", "turnover"),
            ("tenants", "stay"),
            ("searching", "search"),
            ("failed_search", "search"),
            ("failure_share", "search"),
            ("after_failure", "search"),
            ("dropout_share", "after_failure"),
        ):
            if getattr(self, key) and not getattr(self, needed):
                raise InputError(f"{key} needs {needed}. Add that key, or remove {key}.")
        if self.turnover and not self.units:
            raise InputError("a stock needs units. Give tenants or vacant, or remove turnover.")

    @property
    def units(self) -> int:
        """The units that are vacant or held today."""
        return self.vacant + self.tenants + self.searching


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class LoopCohort:
    """One cohort's part in the loop.

    Its `rate` was made up of `new_rate` and `return_rate`. Its people come back as the cohort in
    `returns_as`, or else as their own. `factors` multiply hazards, by name. `holds` is its weight
    among those who hold each resource's units today. `housed_alone` is, for each of the scenario's
    `wait_steps`, the share of its leavers who have found a home.
    """

    new_rate: NonNegative = 0
    return_rate: NonNegative = 0
    returns_as: Name | None = None
    factors: dict[Name, _Factor] = field(default_factory=dict)
    holds: dict[Name, NonNegative] = field(default_factory=dict)
    housed_alone: tuple[Share, ...] = ()


@dataclass(frozen=True, kw_only=True, config=KNOWN_KEYS_ONLY)
class ClosedLoop:
    """What follows an offer or a departure. Any part may be left out.

    `steps` are the days elapsed on which each rate of the `hazards` takes over. `lost_comeback` and
    `housed_comeback` name the hazards of a return, for those who leave without a placement.
    `housed_alone_error` is the standard error of the logarithm of the cohorts' `housed_alone`.

    `returning` is for people who are neither on the list nor tenants today: pairs of a day and the
    number who are expected back by then. `seen_before_share` of new arrivals were on the list
    long ago, so a plan counts them as returns. `season` has a factor on new arrivals for each month
    from day 0, and repeats.
    """

    steps: tuple[NonNegative, ...] = (0.0,)
    lost_comeback: Name | None = None
    housed_comeback: Name | None = None
    returning: tuple[tuple[Positive, Annotated[NonNegative, Field(le=MOST_UNITS)]], ...] = ()
    housed_alone_error: LogSpread = 0
    seen_before_share: Share = 0
    season: tuple[Annotated[NonNegative, Field(le=12)], ...] = ()
    hazards: dict[Name, Hazard] = field(default_factory=dict)
    resources: dict[Name, LoopResource] = field(default_factory=dict)
    cohorts: dict[Name, LoopCohort] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.steps[:1] != (0,) or any(b <= a for a, b in pairwise(self.steps)):
            raise InputError("steps must start at 0 and rise, as in [0, 30, 90].")
        if any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(self.returning)):
            raise InputError(
                "returning has pairs of a day and the number back by then, so its days must rise "
                "and its numbers cannot fall, as in [[30, 12], [365, 80]]."
            )
        for name, hazard in self.hazards.items():
            if len(hazard.rates) != len(self.steps):
                raise InputError(
                    f"hazards.{name} has {len(hazard.rates)} rates, and there are "
                    f"{len(self.steps)} steps. Give one rate for each step."
                )

    @property
    def comebacks(self) -> set[str]:
        """The names of the hazards of returning to the list."""
        after_stays = (each.comeback for each in self.resources.values())
        return {name for name in (self.lost_comeback, self.housed_comeback, *after_stays) if name}


def stock_scales(scenario: "Scenario") -> dict[str, float]:
    """Each stock of the loop, and the factor on its units that gives the resource's `rate`.

    A resource whose openings are set by date, in `changes`, does not turn over.
    """
    if scenario.loop is None:
        return {}
    changed = {change.resource for change in scenario.changes}
    return {
        name: scenario.resources[name].supply / each.turnover
        for name, each in scenario.loop.resources.items()
        if each.turnover and name not in changed
    }


def inflows(scenario: "Scenario") -> list[tuple[float, float, float]]:
    """For each cohort: its new arrivals a day, its returns a day, and the factor in those returns.

    A `rate` that has been edited scales both parts.
    """
    parts, found = scenario.loop.cohorts if scenario.loop else {}, []
    for name, cohort in scenario.cohorts.items():
        own = parts.get(name)
        if own and (total := own.new_rate + own.return_rate):
            factor = cohort.rate / total
            found.append((own.new_rate * factor, own.return_rate * factor, factor))
        else:
            found.append((cohort.rate, 0.0, 1.0))
    return found


def beside_replay(loop: ClosedLoop, replay: Replay) -> ClosedLoop:
    """A loop without what replayed tables hold already: returns, and any turnover."""
    resources = {name: replace(each, comeback=None) for name, each in loop.resources.items()}
    if replay.units:
        resources = {
            name: replace(each, turnover=None, turnaround_days=0, vacant=0)
            for name, each in resources.items()
        }
    return replace(
        loop, lost_comeback=None, housed_comeback=None, returning=(), resources=resources
    )


def check_loop(scenario: "Scenario", loop: ClosedLoop) -> None:
    """Raise `InputError` if the loop names what the scenario lacks, or contradicts it."""
    for key in ("lost_comeback", "housed_comeback"):
        _check_names(f"loop.{key}", [getattr(loop, key)], loop.hazards, "in loop.hazards")
    _check_names("loop.resources", loop.resources, scenario.resources, "a resource")
    _check_names("loop.cohorts", loop.cohorts, scenario.cohorts, "a cohort")
    for name in loop.resources:
        _check_resource(scenario, loop, name)
    steps = len(scenario.wait_steps) or 1
    for name, cohort in loop.cohorts.items():
        where = f"loop.cohorts.{name}"
        _check_names(f"{where}.returns_as", [cohort.returns_as], scenario.cohorts, "a cohort")
        _check_names(f"{where}.factors", cohort.factors, loop.hazards, "in loop.hazards")
        _check_names(f"{where}.holds", cohort.holds, loop.resources, "in loop.resources")
        if cohort.housed_alone and len(cohort.housed_alone) != steps:
            raise InputError(
                f"{where}.housed_alone has {len(cohort.housed_alone)} shares, and wait_steps has "
                f"{steps} steps. Give one share for each step."
            )
        only_returns = cohort.return_rate and not cohort.new_rate
        if only_returns and any(change.people == name for change in scenario.changes):
            raise InputError(
                f"changes: they act on people who are new to the list, and all of {name!r} are "
                "returning to it. Edit that cohort's rate instead."
            )
    if loop.returning and not any(each.return_rate for each in loop.cohorts.values()):
        raise InputError("loop.returning needs a return_rate in loop.cohorts, to say who they are.")
    if (searching := sum(each.searching for each in loop.resources.values())) > (
        waiting := sum(each.waiting for each in scenario.cohorts.values())
    ):
        raise InputError(
            f"loop.resources: {searching:,} people are searching, but the cohorts have only "
            f"{waiting:,} waiting. Those who search are still on the list, so count them there too."
        )
    for name, scale in stock_scales(scenario).items():
        if scale * loop.resources[name].units > MOST_UNITS:
            raise InputError(
                f"resources.{name}.rate is {scale:,.0f} times its turnover in the loop, which "
                f"would take more than {MOST_UNITS:,} units. Lower it."
            )


def _check_resource(scenario: "Scenario", loop: ClosedLoop, name: str) -> None:
    own, resource, where = loop.resources[name], scenario.resources[name], f"loop.resources.{name}"
    for key in STAGE_KEYS:
        _check_names(f"{where}.{key}", [getattr(own, key)], loop.hazards, "in loop.hazards")
    if resource.rate is None:
        raise InputError(
            f"{where}: resources.{name} is unlimited or has a stock of its own. Give it a rate, "
            "or take it out of the loop."
        )
    if own.comeback and resource.return_share:
        raise InputError(
            f"{where}.comeback and resources.{name}.return_share both say who returns. Keep one."
        )


def _check_names(
    where: str, names: Iterable[str | None], known: Collection[str], what: str
) -> None:
    for name in names:
        if name is not None and name not in known:
            raise InputError(f"{where}: {name!r} is not {what}. {suggest(name, known)}".rstrip())
