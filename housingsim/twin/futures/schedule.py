"""A plan's changes, set on one twin's days and resources, and applied to each of its futures.

The twin knows a rate of openings for each resource, and not the units behind it. So what a plan
adds is a resource of its own that shares another's offer, and what it cuts cancels openings.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.errors import InputError, match_name
from housingsim.sim.engines.system import System
from housingsim.twin.calendar import Calendar
from housingsim.twin.futures.arrivals import CHANGE, MOST_LAYERS, Arrivals, Future
from housingsim.twin.futures.measured import Layout
from housingsim.twin.plan import MOST_ADDED, Plan, PlanChange

HOLD_DAYS = 30.0
"""How long an opening stays vacant for someone eligible, if nobody is waiting for it."""
MOST_EVENTS = 5_000_000
"""Of people and units in one future, and again of those that a plan adds."""
_HIGHEST_FACTOR = 10
_STAY_VARIATION = (0.25, 1.25)
"""The twin knows a stay's mean alone, so each future draws its coefficient of variation from here.

Time-limited programs are at the low end, and HUD's sample exports reach the high end.
"""


class Setting(NamedTuple):
    """What a plan is read against."""

    calendar: Calendar
    layout: Layout
    stay_days: Mapping[str, float]
    """For a resource, the mean stay in its units, where that is known."""
    is_return: Bools
    """For each row of people, whether they have been on the list before."""


class _Dated(NamedTuple):
    """A change that lasts from `begins` to `ends`, in months since the forecast's start."""

    change: PlanChange
    begins: float
    ends: float
    offer: int
    """The position of the resource in the records whose offer it follows, or -1."""


@dataclass(frozen=True)
class Schedule:
    """The changes of one plan, checked against a `Setting`."""

    setting: Setting
    changes: tuple[_Dated, ...]
    resources: tuple[str, ...]
    """Those in the records, and then the plan's new programs."""

    @classmethod
    def of(cls, plan: Plan, setting: Setting) -> "Schedule":
        """Raises `InputError`, naming the change and the key."""
        known = setting.layout.resources
        offers, changes = dict(zip(known, known, strict=True)), []
        for at, change in enumerate(plan.changes):
            try:
                if change.resource is not None:
                    change = _with_resource(change, offers, setting)
                offer = known.index(offers[change.resource]) if change.resource else -1
                changes.append(_Dated(change, *_period(change, setting.calendar), offer))
            except InputError as error:
                raise InputError(f"changes[{at}].{error}") from None
        schedule = cls(setting, tuple(changes), tuple(offers))
        schedule._check_size()
        return schedule

    @property
    def recorded_as(self) -> Ints:
        """For each resource of `system`, its position in `resources`."""
        added = (self.resources.index(each.change.resource) for each in self._additions)
        return np.array([*range(len(self.setting.layout.resources)), *added], dtype=np.int64)

    def system(self, usual: System) -> System:
        """A system with a further resource for each change that adds something."""
        if not (additions := [each.change for each in self._additions]):
            return usual
        offers = np.array([each.offer for each in self._additions])
        is_yearly = [bool(each.placements_yearly) for each in additions]
        return usual.with_resources_like(
            offers,
            hold_days=np.where(is_yearly, usual.hold_days[offers], np.inf),
            stay_days=np.array([each.stay_days or 0.0 for each in additions]),
        )

    def apply(self, future: Future) -> tuple[Future, float]:
        """The future under these changes, and what they cost in it."""
        calendar, units = self.setting.calendar, future.units
        costs: list[float] = []
        added: list[Arrivals] = []
        for at, dated in enumerate(self.changes):
            change, rng = dated.change, np.random.default_rng([future.key, CHANGE, at])
            months = _due(dated, calendar, rng)
            if change.amount > 0:
                source = len(self.setting.layout.resources) + len(added)
                stream = MOST_LAYERS + at
                added.append(Arrivals.of_stream(stream, calendar.days_at(months), source))
            elif change.amount < 0:
                units, days = _cut(units, dated, calendar.days_at(months), calendar, rng)
                months = calendar.months_at(days)
            costs += _costs(dated, months, calendar)
        changed = replace(
            future, people=self._people(future), units=Arrivals.joined([units, *added])
        )
        return changed, sum(costs) if costs or not self.changes else math.nan

    @property
    def _additions(self) -> list[_Dated]:
        return [each for each in self.changes if each.change.amount > 0]

    def _check_size(self) -> None:
        if self._highest_factor > _HIGHEST_FACTOR:
            raise InputError(
                f"changes: the factors of new_arrivals multiply to {self._highest_factor:g} where "
                f"their months overlap, and the limit is {_HIGHEST_FACTOR}."
            )
        total = sum(
            abs(change.amount) * ((ends - begins) / 12 if change.placements_yearly else 1)
            for change, begins, ends, _ in self.changes
        )
        if total > MOST_EVENTS:
            raise InputError(
                f"changes: they come to {total:,.0f} units and placements, and the limit is "
                f"{MOST_EVENTS:,}. Lower them, or forecast fewer --years."
            )

    def _factor(self, months: Floats) -> Floats:
        """The factor on new arrivals at some times. Changes that overlap multiply."""
        factors = np.ones(len(months))
        for change, begins, ends, _ in self.changes:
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
            return np.where(self.setting.is_return[people.sources], 1.0, of_the_day)

        return future.with_inflow(factors, self._highest_factor).people


def _with_resource(change: PlanChange, offers: dict[str, str], setting: Setting) -> PlanChange:
    """The change with its resource spelled as the records do, and with any stay that it needs.

    `offers` has the resource whose offer each follows, and gains any new program.
    """
    known, name = setting.layout.resources, change.resource or ""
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
    stay = change.stay_days
    if change.units and stay is None:
        stays = {each.casefold(): days for each, days in setting.stay_days.items()}
        if (stay := stays.get(offers[name].casefold())) is None:
            raise InputError(
                f"stay_days: this key is required, since the records do not show how long people "
                f"stay in {name}. Give the mean stay, as in stay_days = 730."
            )
    return replace(change, resource=name, stay_days=stay and min(float(stay), MOST_ADDED))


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


def _due(dated: _Dated, calendar: Calendar, rng: np.random.Generator) -> Floats:
    """When each unit or placement of a change is to be added or cut, in months.

    Their number is decided and not left to chance, so any that are spread out are evenly spaced.
    """
    change, begins, ends, _ = dated
    count = abs(change.amount)
    if not count or begins >= ends:
        return np.empty(0)
    if change.placements_yearly:
        gap = 12 / count
    elif change.until_month is not None:
        gap = (calendar.bounds(change.until_month)[1] - begins) / count
    else:
        return np.full(int(count), begins, dtype=float)
    return np.arange(begins + gap * rng.random(), ends, gap)


def _cut(
    units: Arrivals, dated: _Dated, due: Floats, calendar: Calendar, rng: np.random.Generator
) -> tuple[Arrivals, Floats]:
    """Cancel the next opening after each day that is `due`, as far as there are openings.

    A unit that closes so would have turned over again, and each time that cancels one more.
    Returns the other units, and the days on which the cuts were made.
    """
    last_day, stay = calendar.days_at(np.array(dated.ends)), dated.change.stay_days
    own = np.flatnonzero((units.sources == dated.offer) & (units.times < last_day))
    own = own[np.argsort(units.times[own])]
    kept = np.ones(len(units.times), dtype=bool)
    shape = rng.uniform(*_STAY_VARIATION) ** -2
    made: list[float] = []
    turnovers: list[float] = []
    for position, day in zip(own.tolist(), units.times[own].tolist(), strict=True):
        if turnovers and turnovers[0] <= day:
            vacated = heapq.heappop(turnovers)
        elif len(made) < len(due) and due[len(made)] <= day:
            made.append(vacated := day)
        else:
            continue
        kept[position] = False
        if stay:
            heapq.heappush(turnovers, vacated + rng.gamma(shape, stay / shape))
    return units.only(kept), np.array(made)


def _costs(dated: _Dated, months: Floats, calendar: Calendar) -> Iterator[float]:
    """Each cost that a change states, given when its units or placements were added or cut."""
    change, begins, ends, _ = dated
    if change.cost is not None:
        quantity = (calendar.months - months).sum() / 12 if change.units else len(months)
        yield math.copysign(change.cost * quantity, change.amount)
    if change.yearly_cost is not None:
        yield change.yearly_cost * (ends - begins) / 12
    if change.one_time_cost is not None:
        yield change.one_time_cost * (begins < ends)
