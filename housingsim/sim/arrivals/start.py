"""The state of a scenario's loop on day 0: tenants, searchers, vacant units and people away."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.policies.split_cohorts import SplitCohorts
from housingsim.scenarios.loop import LoopResource, inflows, stock_scales
from housingsim.scenarios.model import Scenario
from housingsim.sim.arrivals.schedule import JUST_BEFORE
from housingsim.sim.arrivals.streams import Batch
from housingsim.sim.engines.loop import HOLDER, NO_KIND
from housingsim.sim.engines.luck import VISIT_SHIFT
from housingsim.sim.engines.scenario_loop import loop_of

_POOL_SHIFT = 24
_FIRST_ID, _END_OF_IDS = (511 << 30) + (1 << _POOL_SHIFT), 512 << 30
"""No stream of arrivals reaches these ids, and they come before those of a plan's own units."""
_TENANTS, _SEARCHERS, _VACANT, _AWAY = range(4)
_RETURN = 1 << VISIT_SHIFT
_PURPOSE = 7


class Start(NamedTuple):
    """One run's further arrivals, in order of time and as in a `Batch`, and its `holders`."""

    times: Floats
    sources: Ints
    ids: Ints
    holders: NDArray[np.void]

    def merged_into(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The batches of a run, each with the arrivals here that are due in it."""
        taken = 0
        for *columns, end in batches:
            due = slice(taken, taken := int(np.searchsorted(self.times, end)))
            places = np.searchsorted(columns[0], self.times[due])
            pairs = zip(columns, self[:3], strict=True)
            times, sources, ids = (np.insert(each, places, own[due]) for each, own in pairs)
            yield Batch(times, sources, ids, end)


_Arrivals = tuple[Floats, Ints, Ints]


class StartingState:
    """Draws the start of each run, for a scenario's cohorts as a policy splits them.

    A stock that is scaled keeps its people. Further units first come free when the same share of
    its tenants would have left, and the units that it loses are not offered again. The draws for
    its nth tenant are the same at every scale, so that runs stay paired.
    """

    def __init__(self, scenario: Scenario, parts: SplitCohorts) -> None:
        assert scenario.loop
        self._scenario, self._stated, self._parts = scenario, scenario.loop, parts
        self._loop, self._scales = loop_of(scenario, parts), stock_scales(scenario)
        self.rows = len(parts.cohort)
        returns = np.array(inflows(scenario))[:, 1]
        self._returns = parts.divide(returns)
        as_stated = sum(each.return_rate for each in self._stated.cohorts.values())
        self._on_returning = returns.sum() / (as_stated or 1)
        self._resources = {
            at: (name, self._stated.resources[name], self._weights(name))
            for at, name in enumerate(scenario.resources)
            if name in self._stated.resources
        }

    def draw(self, key: int, times: Floats, sources: Ints, ids: Ints) -> Start:
        """A run's start, given its key and arrivals that include everyone on today's list."""
        listed = times < 0
        waited, rows, people = -times[listed], sources[listed], ids[listed]
        is_free = np.ones(len(people), dtype=bool)
        arrivals, holders = [self._away(key)], [np.empty(0, HOLDER)]
        for at, (name, own, weights) in self._resources.items():
            scale = self._scales.get(name, 1.0)
            tenants, *others = self._tenants(key, at, own, weights, scale)
            holders.append(_holders(tenants[2], tenants[2], at, np.nan))

            # Weighted sampling without replacement, by an exponential race.
            rng = _generator(key, at, _SEARCHERS)
            odds = (weights / np.bincount(rows, minlength=len(weights)).clip(1))[rows] * is_free
            able = np.flatnonzero(odds)
            race = (rng.exponential(size=len(odds))[able] / odds[able]).argsort()
            chosen = able[race[: round(own.searching * min(scale, 1))]]
            is_free[chosen] = False
            elapsed = np.minimum(
                _days(own.times_searching, rng.random(len(chosen))), waited[chosen]
            )
            holders.append(
                _holders(people[chosen], _ids(at, _SEARCHERS, len(chosen)), at, -elapsed)
            )

            at_hand = round((own.vacant + own.searching) * scale) - len(chosen)
            ready = _generator(key, at, _VACANT).random(at_hand * (name in self._scales))
            vacant = self._units(at, own.turnaround_days * ready, _ids(at, _VACANT, len(ready)))
            arrivals += [tenants, *others, vacant]
        days, sources, ids = map(np.concatenate, zip(*arrivals, strict=True))
        order = np.argsort(days, kind="stable")[: np.count_nonzero(days < np.inf)]
        return Start(days[order], sources[order], ids[order], np.concatenate(holders))

    def _weights(self, resource: str) -> Floats:
        """Each row's share of a resource's holders: as stated, or else by the rates of arrival."""
        scenario, stated = self._scenario, self._stated.cohorts
        weights = [stated[n].holds.get(resource, 0) if n in stated else 0 for n in scenario.cohorts]
        if not any(weights):
            cohorts = scenario.cohorts.items()
            weights = [each.rate * (resource in scenario.open_to(n)) for n, each in cohorts]
        return self._parts.divide(np.array(weights, dtype=float) + (not any(weights)))

    def _tenants(
        self, key: int, at: int, own: LoopResource, weights: Floats, scale: float
    ) -> Iterator[_Arrivals]:
        """Those who hold a unit of the stock, and then what comes of scaling it."""
        units = round(own.tenants * scale)
        kept, count = sorted((units, own.tenants))
        draws = _generator(key, at, _TENANTS).random((count, 4))
        rows, elapsed = _drawn(weights, draws[:, 0]), _days(own.times_in_place, draws[:, 1])
        ids, stages = _ids(at, _TENANTS, count), self._loop.listed()[at]
        yield -elapsed[:kept], rows[:kept], ids[:kept]

        rows, elapsed, draws, ids = rows[kept:], elapsed[kept:], 1 - draws[kept:], ids[kept:]
        moves_out = self._remaining(stages.stay, rows, elapsed, draws[:, 2])
        if units > own.tenants:
            yield self._units(at, moves_out + own.turnaround_days, ids)
        elif stages.comeback != NO_KIND:
            away = self._remaining(stages.comeback, rows, np.zeros(len(rows)), draws[:, 3])
            yield moves_out + away, self._loop.returns_as[rows], ids + _RETURN

    def _away(self, key: int) -> _Arrivals:
        """The returns of people who left the list, or a unit, before day 0."""
        days, totals = np.array([(0, 0), *self._stated.returning], dtype=float).T
        rng = _generator(key, 0, _AWAY)
        draws = rng.random((rng.poisson(totals[-1] * self._on_returning), 2))
        rows, ids = _drawn(self._returns, draws[:, 1]), _ids(0, _AWAY, len(draws))
        return np.interp(draws[:, 0] * totals[-1], totals, days), rows, ids + _RETURN

    def _units(self, resource: int, days: Floats, ids: Ints) -> _Arrivals:
        return days, np.full(len(days), self.rows + resource), ids

    def _remaining(self, kind: int, rows: Ints, elapsed: Floats, uniforms: Floats) -> Floats:
        each = zip(rows.tolist(), elapsed.tolist(), uniforms.tolist(), strict=True)
        return np.array([self._loop.durations.remaining(kind, *own) for own in each], dtype=float)


def started(
    scenario: Scenario, parts: SplitCohorts, key: int, batches: Iterator[Batch]
) -> tuple[Iterator[Batch], NDArray[np.void]]:
    """A run's batches with the start of the scenario's loop among them, and its holders."""
    first = next(batches)
    start = StartingState(scenario, parts).draw(key, *first[:3])
    return start.merged_into(chain([first], batches)), start.holders


def is_of_start(ids: Ints) -> Bools:
    """Which of some people or units came from a `Start`."""
    return (ids % _RETURN >= _FIRST_ID) & (ids % _RETURN < _END_OF_IDS)


def _generator(key: int, resource: int, pool: int) -> np.random.Generator:
    return np.random.default_rng([key, _PURPOSE, resource, pool])


def _ids(resource: int, pool: int, count: int) -> Ints:
    return _FIRST_ID + ((4 * resource + pool) << _POOL_SHIFT) + np.arange(count)


def _drawn(weights: Floats, uniforms: Floats) -> Ints:
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals[:-1], uniforms * totals[-1], side="right"))


def _days(quantiles: tuple[float, ...], uniforms: Floats) -> Floats:
    """Draws from the distribution whose equal parts have these middles."""
    given = np.sort(quantiles or (0.0,))
    middles = (np.arange(len(given)) + 0.5) / len(given)
    return np.asarray(np.interp(uniforms, middles, given)).clip(min=JUST_BEFORE)


def _holders(
    people: Ints, units: Ints, resource: int, referred: Floats | float
) -> NDArray[np.void]:
    holders = np.empty(len(people), HOLDER)
    holders["person"], holders["unit"] = people, units
    holders["resource"], holders["referred"] = resource, referred
    return holders
