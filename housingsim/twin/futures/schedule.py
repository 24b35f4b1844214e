"""A plan's changes, set on one twin's days and resources, and applied to each of its futures."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import NOBODY, Episodes
from housingsim.errors import InputError, match_name
from housingsim.sim.engines.loop import NO_KIND, Durations, Loop
from housingsim.sim.engines.luck import next_visit
from housingsim.sim.engines.system import System
from housingsim.twin.calendar import Calendar
from housingsim.twin.fitting.durations import mean_days
from housingsim.twin.futures.arrivals import CHANGE, MOST_LAYERS, Arrivals, Future
from housingsim.twin.futures.measured import Layout
from housingsim.twin.futures.supply import Dated, changed_supply
from housingsim.twin.plan import MOST_ADDED, Plan, PlanChange

HOLD_DAYS = 30.0
"""How long an opening stays vacant for someone eligible, if nobody is waiting for it."""
MOST_EVENTS = 5_000_000
"""Of people and units in one future, and again of those that a plan adds."""
_HIGHEST_FACTOR = 10


class Setting(NamedTuple):
    """What a plan is read against."""

    calendar: Calendar
    layout: Layout
    stay_days: Mapping[str, float]
    """For a resource, the mean days from one move-in to the next in a unit, where that is known."""
    is_return: Bools
    """For each row of people, whether they have been on the list before."""
    stocks: Mapping[str, int] = {}
    """For each resource whose openings come from turnover, its units today."""
    held: Mapping[str, int] = {}
    """For any other whose tenants are followed, the units that they hold today."""
    searched: frozenset[str] = frozenset()
    """The resources whose referrals are followed."""
    given_stays: frozenset[str] = frozenset()
    """The resources whose `stay_days` the user gave. Added units follow those, and not the fit."""


@dataclass(frozen=True)
class Schedule:
    """The changes of one plan, checked against a `Setting`."""

    setting: Setting
    changes: tuple[Dated, ...]
    resources: tuple[str, ...]
    """Those in the records, and then the plan's new programs."""

    @classmethod
    def of(cls, plan: Plan, setting: Setting) -> "Schedule":
        """Raises `InputError`, naming the change and the key."""
        known = setting.layout.resources
        offers, changes, further = dict(zip(known, known, strict=True)), [], len(known)
        for at, change in enumerate(plan.changes):
            try:
                dated = Dated(change, *_period(change, setting.calendar))
                if change.resource is not None:
                    dated = _with_resource(dated, offers, setting)
                _check_searches(dated, setting)
            except InputError as error:
                raise InputError(f"changes[{at}].{error}") from None
            if dated.change.amount > 0 or (dated.is_of_stock and change.tenants == "displaced"):
                dated, further = dated._replace(own_resource=further), further + 1
            changes.append(dated)
        schedule = cls(setting, tuple(changes), tuple(offers))
        schedule._check_size()
        return schedule

    @cached_property
    def recorded_as(self) -> Ints:
        """For each resource of `system`, its position in `resources`."""
        added = (self.resources.index(each.change.resource) for each in self._set_apart)
        return np.array([*range(len(self.setting.layout.resources)), *added], dtype=np.int64)

    @property
    def costs_need_holds(self) -> bool:
        """Whether a cost depends on when units come free, which only a run can tell."""
        return any(
            each.change.cost and (each.closes_as_they_empty or each.change.until_month)
            for each in self.changes
        )

    def system(self, usual: System) -> System:
        """A system with the plan's searches, and a resource for each change that needs its own."""
        if own := self._set_apart:
            offers = np.array([each.offer for each in own])
            is_yearly = [bool(each.change.placements_yearly) for each in own]
            usual = usual.with_resources_like(
                offers,
                hold_days=np.where(is_yearly, usual.hold_days[offers], np.inf),
                stay_days=np.array([(d.stay_days or 0.0) * bool(d.change.units) for d in own]),
            )
        loop = usual.loop
        for dated in own:
            loop = self._with_own_stages(loop, dated)
        if any(_is_of_searches(each.change) for each in self.changes):
            loop = self._with_searches(loop)
        return usual if loop is usual.loop else usual.with_loop(loop)

    def apply(self, future: Future) -> tuple[Future, list[Floats]]:
        """The future under these changes, and the days on which each adds or cuts its units."""
        future, changed_on = replace(future, people=self._people(future)), []
        for at, dated in enumerate(self.changes):
            days = np.empty(0)
            if dated.change.amount:
                rng, stream = np.random.default_rng([future.key, CHANGE, at]), MOST_LAYERS + at
                future, days = changed_supply(future, dated, self.setting.calendar, stream, rng)
            changed_on.append(days)
        return future, changed_on

    def cost(self, changed_on: list[Floats], holds: Episodes) -> float:
        """What the changes cost in one run, given `apply`'s days and the run's holds on units."""
        calendar, costs = self.setting.calendar, list[float]()
        for dated, days in zip(self.changes, self._really_on(changed_on, holds), strict=True):
            costs += _costs(dated, calendar.months_at(days), calendar, holds)
        return sum(costs) if costs or not self.changes else math.nan

    @cached_property
    def _set_apart(self) -> list[Dated]:
        return [each for each in self.changes if each.own_resource is not None]

    def _really_on(self, changed_on: list[Floats], holds: Episodes) -> list[Floats]:
        """The same days, but with those on which a stock's units did close, first due first."""
        really, closed = list(changed_on), holds[holds["person"] == NOBODY]
        for offer in {each.offer for each in self.changes if each.closes_as_they_empty}:
            own = [at for at, d in enumerate(self.changes) if d.closes_as_they_empty]
            own = [at for at in own if self.changes[at].offer == offer]
            owners = np.repeat(own, [len(changed_on[at]) for at in own])
            owners = owners[np.argsort(np.concatenate([changed_on[at] for at in own]))]
            days = np.sort(closed["arrived"][closed["resource"] == offer])[: len(owners)]
            for at in own:
                really[at] = days[owners[: len(days)] == at]
        return really

    def _with_own_stages(self, loop: Loop, dated: Dated) -> Loop:
        """The loop with the day on which a change's own units close, and any stay it states."""
        change, stages, calendar = dated.change, loop.stages.copy(), self.setting.calendar
        own = stages[dated.own_resource]
        last = dated.begins if change.amount < 0 else dated.ends
        if change.units and last < calendar.months and dated.begins < dated.ends:
            own["closes_on"] = calendar.days_at(np.array(last))
            own["displaces"] = change.tenants == "displaced"
            own["rejoining_share"] = change.return_share or 0
        loop = loop._replace(stages=stages)
        if change.amount < 0 or not change.stay_days or own["stay"] == NO_KIND:
            return loop
        steps, rates, _, factors = loop.durations
        usual = rates[own["stay"]] * factors[:, own["stay"]].mean()
        own["stay"], own["stay_factor"] = len(rates), change.stay_days / mean_days(steps, usual)
        alike = np.column_stack([factors, np.ones(len(factors))])
        return loop._replace(durations=Durations.of(steps, np.vstack([rates, usual]), alike))

    def _with_searches(self, loop: Loop) -> Loop:
        """Factors that overlap multiply. They apply to the searches that begin in their months."""
        months = np.unique([0, *(edge for d in self.changes for edge in (d.begins, d.ends))])
        on_days, on_failures = np.ones((2, len(months), len(self.recorded_as)))
        names = np.array(self.resources)[self.recorded_as]
        for change, begins, ends, *_ in self.changes:
            when = (months >= begins) & (months < ends)
            cells = np.ix_(when, (names == change.resource) | (change.resource is None))
            on_days[cells] *= 1 if change.search_factor is None else change.search_factor
            on_failures[cells] *= 1 if change.failure_factor is None else change.failure_factor
        return loop.with_searches(self.setting.calendar.days_at(months), on_days, on_failures)

    def _check_size(self) -> None:
        if self._highest_factor > _HIGHEST_FACTOR:
            raise InputError(
                f"changes: the factors of new_arrivals multiply to {self._highest_factor:g} where "
                f"their months overlap, and the limit is {_HIGHEST_FACTOR}."
            )
        total = sum(
            abs(change.amount) * ((ends - begins) / 12 if change.placements_yearly else 1)
            for change, begins, ends, *_ in self.changes
        )
        if total > MOST_EVENTS:
            raise InputError(
                f"changes: they come to {total:,.0f} units and placements, and the limit is "
                f"{MOST_EVENTS:,}. Lower them, or forecast fewer --years."
            )

    def _factor(self, months: Floats) -> Floats:
        """The factor on new arrivals at some times. Changes that overlap multiply."""
        factors = np.ones(len(months))
        for change, begins, ends, *_ in self.changes:
            if change.new_arrivals is not None:
                factors[(months >= begins) & (months < ends)] *= change.new_arrivals
        return factors

    @cached_property
    def _highest_factor(self) -> float:
        edges = [edge for each in self.changes for edge in (each.begins, each.ends)]
        return float(self._factor(np.array(edges)).max(initial=1))

    def _people(self, future: Future) -> Arrivals:
        """Who comes, once the factors on those who are new to the list are applied."""
        if all(each.change.new_arrivals is None for each in self.changes):
            return future.people

        def factors(people: Arrivals) -> Floats:
            of_the_day = self._factor(self.setting.calendar.months_at(people.times))
            is_return = self.setting.is_return[people.sources] | (people.ids >= next_visit(0))
            return np.where(is_return, 1.0, of_the_day)

        return future.with_inflow(factors, self._highest_factor).people


def _with_resource(dated: Dated, offers: dict[str, str], setting: Setting) -> Dated:
    """The change with its resource spelled as the records do, its units counted, and its stay.

    `offers` has the resource whose offer each follows, and gains any new program.
    """
    change, known = dated.change, setting.layout.resources
    name = change.resource or ""
    try:
        name = match_name(name, offers, "resource")
    except InputError as error:
        if change.like is None:
            raise InputError(
                f"resource: {error} For a new program, name the resource that it is like, as in "
                f'like = "{known[0]}".'
            ) from None
    if change.like is not None:
        try:
            like = match_name(change.like, known, "resource")
        except InputError as error:
            raise InputError(f"like: {error}") from None
        if offers.setdefault(name, like) != like:
            raise InputError(f"like: {name} already has its own people and order. Leave it out.")
    if change.amount < 0 and name not in known:
        raise InputError(f"resource: {name} is not in the records, so it has nothing to cut.")
    like, change = offers[name], replace(change, resource=name)
    held = {**setting.held, **setting.stocks}.get(name)
    if change.share is not None:
        if held is None:
            raise InputError(
                f"share: the records do not show how many units of {name} these people hold, or "
                "they are too few to show. Give the number, as in units = -60, or the placements, "
                "as in placements_yearly = -20."
            )
        change = replace(change, share=None, units=round(change.share * held))
    stay = change.stay_days or setting.stay_days.get(like)
    if change.units and stay is None:
        raise InputError(
            f"stay_days: this key is required, since the records do not show how long people "
            f"stay in {name}. Give the mean stay, as in stay_days = 730."
        )
    stay = stay and min(float(stay), MOST_ADDED)
    if change.units and like in setting.given_stays:
        change = replace(change, stay_days=stay)
    is_of_stock = name in setting.stocks
    return dated._replace(
        change=change, offer=known.index(like), stay_days=stay, is_of_stock=is_of_stock, held=held
    )


def _is_of_searches(change: PlanChange) -> bool:
    return (change.search_factor, change.failure_factor) != (None, None)


def _check_searches(dated: Dated, setting: Setting) -> None:
    change, known = dated.change, setting.layout.resources
    affected = [known[dated.offer]] if change.resource else known
    if _is_of_searches(change) and setting.searched.isdisjoint(affected):
        key = "failure_factor" if change.search_factor is None else "search_factor"
        raise InputError(
            f"{key}: the records show too few referrals to {' or '.join(affected)} to say how long "
            "a search takes. That needs an HMIS export with Event.csv, or with entries to housing "
            "projects before their move-in dates."
        )


def _period(change: PlanChange, calendar: Calendar) -> tuple[float, float]:
    def bounds(key: str) -> tuple[float, float]:
        try:
            return calendar.bounds(getattr(change, key))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    begins = bounds("month")[0]
    ends = math.inf if change.until_month is None else bounds("until_month")[1]
    if ends <= begins:
        raise InputError(f"until_month: {change.until_month} comes before month {change.month}.")
    return min(begins, calendar.months), min(ends, calendar.months)


def _costs(dated: Dated, months: Floats, calendar: Calendar, holds: Episodes) -> Iterator[float]:
    """Each cost that a change states, given when its units or placements were added or cut."""
    change, begins, ends, *_ = dated
    if change.cost is not None:
        quantity: float = len(months)
        if change.units:  # An added unit that is to close is paid for until its last tenant leaves.
            until = calendar.months_at(holds["ended"][holds["resource"] == dated.own_resource])
            overstays = (until.clip(ends, calendar.months) - ends).sum() * (change.amount > 0)
            quantity = ((ends - months).clip(min=0).sum() + overstays) / 12
        yield math.copysign(change.cost * quantity, change.amount)
    if change.yearly_cost is not None:
        yield change.yearly_cost * (ends - begins) / 12
    if change.one_time_cost is not None:
        yield change.one_time_cost * (begins < ends)
