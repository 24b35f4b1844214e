"""How one change to units or placements edits a future.

What a plan adds is a resource of its own, offered just as another is. In a stock, a cut closes
real units. Any other resource is known only as a rate of openings, so a cut cancels some of those.
"""

import heapq
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.sim.engines.luck import next_visit
from housingsim.twin.calendar import Calendar
from housingsim.twin.futures.arrivals import FIRST_OF_A_PLAN, Arrivals, Future
from housingsim.twin.plan import PlanChange

_STAY_VARIATION = (0.25, 1.25)
"""Where a cut knows a stay's mean alone, each future draws its coefficient of variation from here.

Time-limited programs are at the low end, and HUD's sample exports reach the high end.
"""


class Dated(NamedTuple):
    """A change that lasts from `begins` to `ends`, in months since the forecast's start."""

    change: PlanChange
    begins: float
    ends: float
    offer: int = -1
    """The position of the resource in the records whose offer it follows."""
    stay_days: float | None = None
    """The mean stay in its units, where that is known."""
    is_of_stock: bool = False
    held: int | None = None
    """The resource's units today, where those are known."""
    own_resource: int | None = None
    """The position in the plan's system of the units that it adds, or that it closes at once."""

    @property
    def closes_as_they_empty(self) -> bool:
        """Whether the days of its cuts are known only after a run."""
        return self.is_of_stock and self.change.amount < 0 and self.own_resource is None


def changed_supply(
    future: Future, dated: Dated, calendar: Calendar, stream: int, rng: np.random.Generator
) -> tuple[Future, Floats]:
    """The future with a change, and the day on which each of its units is added or is to be cut."""
    change, days = dated.change, calendar.days_at(_due(dated, calendar, rng))
    if change.amount > 0:
        return _with_units(future, Arrivals.of_stream(stream, days, dated.own_resource or 0)), days
    if change.tenants == "displaced":
        days = days[: dated.held]
    freed = days
    if dated.is_of_stock and not change.units:
        freed = _at_the_pace_of_turnover(days, dated, calendar)
        days = days[: len(freed)]
    if dated.own_resource is not None:
        future, days = _set_apart(future, dated, days, rng)
    elif dated.is_of_stock:
        closings = Arrivals.of_stream(stream, days, dated.offer)
        future = replace(future, closings=Arrivals.joined([future.closings, closings]))
    else:
        units, days = _cancel_openings(future.units, dated, days, calendar, rng)
        future = _with_displaced(replace(future, units=units), change, days, stream, rng)
    if change.units:
        reopened = np.full(len(days), calendar.days_at(np.array(dated.ends)))
    elif dated.is_of_stock:  # A unit whose placement is withheld sits out one stay.
        shape = rng.uniform(*_STAY_VARIATION) ** -2
        reopened = freed + rng.gamma(shape, (dated.stay_days or 0) / shape, len(days))
    else:
        return future, days
    return _with_units(future, Arrivals.of_stream(stream, reopened, dated.offer)), days


def _with_units(future: Future, units: Arrivals) -> Future:
    return replace(future, units=Arrivals.joined([future.units, units]))


def _due(dated: Dated, calendar: Calendar, rng: np.random.Generator) -> Floats:
    """When each unit or placement of a change is to be added or cut, in months.

    Their number is decided and not left to chance, so any that are spread out are evenly spaced.
    """
    change, begins, ends, *_ = dated
    count = abs(change.amount)
    if not count or begins >= ends:
        return np.empty(0)
    if change.placements_yearly:
        gap = 12 / count
    elif change.placements and change.until_month is not None:
        gap = (calendar.bounds(change.until_month)[1] - begins) / count
    else:
        return np.full(int(count), begins, dtype=float)
    return np.arange(begins + gap * rng.random(), ends, gap)


def _at_the_pace_of_turnover(due: Floats, dated: Dated, calendar: Calendar) -> Floats:
    """The days on which a stock would have made the placements to withhold, as far as it would."""
    paced = np.arange(len(due)) * (dated.stay_days or 0) / (dated.held or 1)
    days = paced + np.maximum.accumulate(due - paced)
    return np.asarray(days[days < calendar.days_at(np.array(dated.ends))])


def _set_apart(
    future: Future, dated: Dated, days: Floats, rng: np.random.Generator
) -> tuple[Future, Floats]:
    """Move some of a stock's units, at random, to the resource that is to close at once."""
    resources = np.append(future.holders["resource"], future.units.sources)
    is_todays = np.append(np.ones(len(future.holders), bool), future.units.ids < FIRST_OF_A_PLAN)
    chosen = rng.permutation(np.flatnonzero((resources == dated.offer) & is_todays))[: len(days)]
    resources[chosen], holders = dated.own_resource, future.holders.copy()
    holders["resource"], of_units = np.split(resources, [len(holders)])
    units = future.units._replace(sources=of_units)
    return replace(future, holders=holders, units=units), days[: len(chosen)]


def _cancel_openings(
    units: Arrivals, dated: Dated, due: Floats, calendar: Calendar, rng: np.random.Generator
) -> tuple[Arrivals, Floats]:
    """Cancel the next opening after each day that is `due`, as far as there are openings.

    A unit that closes so would have turned over again, and each time that cancels one more. One
    that closes at once cancels its first when its tenant would have left. Returns the other units,
    and the days on which the cuts were made.
    """
    last_day = calendar.days_at(np.array(dated.ends))
    stay = dated.stay_days if dated.change.units else None
    own = np.flatnonzero((units.sources == dated.offer) & (units.times < last_day))
    own = own[np.argsort(units.times[own])]
    kept = np.ones(len(units.times), dtype=bool)
    shape = rng.uniform(*_STAY_VARIATION) ** -2
    made: list[float] = []
    turnovers: list[float] = []
    if stay and dated.change.tenants == "displaced":  # A stay under way is length-biased.
        remaining = rng.random(len(due)) * rng.gamma(shape + 1, stay / shape, len(due))
        made, turnovers = due.tolist(), sorted(due + remaining)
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


def _with_displaced(
    future: Future, change: PlanChange, days: Floats, stream: int, rng: np.random.Generator
) -> Future:
    """Where tenants are not known one by one, those who rejoin are like anyone else on the list."""
    if not change.return_share or not len(future.people.sources):
        return future
    uniform, rows = rng.random(len(days)), rng.choice(future.people.sources, len(days))
    back = Arrivals.of_stream(stream, days + uniform, rows).only(uniform < change.return_share)
    back = back._replace(ids=back.ids + next_visit(0))
    return replace(future, people=Arrivals.joined([future.people, back]))
