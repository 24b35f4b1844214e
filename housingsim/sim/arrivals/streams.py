"""The arrivals of people and units. They depend on the seed, and never on policy or engine."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.compiling import compiled, compiled_in_place
from housingsim.findings import DAYS_PER_YEAR
from housingsim.policies.split_cohorts import SplitCohorts
from housingsim.scenarios.loop import inflows, stock_scales
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.timeline import Change
from housingsim.sim.arrivals.schedule import Events, scheduled_events
from housingsim.sim.engines.luck import VISIT_SHIFT, Luck

if TYPE_CHECKING:
    from housingsim.sim.arrivals.replay import Replayed

_EVENTS_PER_WINDOW = 1 << 15
"""Enough to make Python's overhead small, and few enough to stay in the processor's cache."""
_FIRST_SCHEDULED_UNIT = 1 << (VISIT_SHIFT - 1)


class Batch(NamedTuple):
    """The arrivals of people and units before day `end`, in order of time.

    A source is a cohort's position for a person, or the number of cohorts plus a resource's
    position for a unit. An id keys the arrival's random draws.
    """

    times: Floats
    sources: Ints
    ids: Ints
    end: float


class Monthly(NamedTuple):
    """A multiplier on a rate that changes each month. Its `factors` repeat."""

    factors: Floats

    def multiplier(self, days: Floats) -> Floats:
        """The multiplier on each day."""
        return self.factors.take((days * 12 / DAYS_PER_YEAR).astype(np.int64), mode="wrap")

    def ceiling(self, start: float, end: float) -> float:
        """A number that the multiplier does not pass between two days."""
        return float(self.factors.max())


@dataclass(frozen=True)
class Streams:
    """The randomness of one replication."""

    scenario: Scenario
    replayed: Replayed | None
    horizon: float
    seed: int
    replication: int
    parts: SplitCohorts | None = None
    """If given, the same people arrive, and each one's source is the part that they draw."""
    drift: Mapping[str | None, Monthly] = field(default_factory=dict)
    """A further multiplier on the rate of a resource or, under None, on those of all people."""

    @property
    def luck(self) -> Luck:
        """The draws that belong to individual people."""
        return Luck(int(self._generator(0).integers(1 << 63)))

    @property
    def has_scheduled_units(self) -> bool:
        """Whether any units come from a stock, an opening or a replayed date."""
        stocks = any(each.stock for each in self.scenario.resources.values())
        return bool(stocks or self.scenario.openings or (self.replayed and self.replayed.units))

    def windows(self, *, with_ids: bool = True) -> Iterator[Batch]:
        """Every arrival, a window at a time so that a long run needs little memory.

        Ids count the arrivals in order. Scheduled units are counted apart, so that adding some
        changes nobody else's id, and so nobody's luck. Without `with_ids`, they are left empty.
        """
        generator, lots = self._generator(1), self._generator(3)
        fixed_times, fixed_sources = scheduled_events(
            self.scenario, self.replayed, self.horizon, self._generator(2), self._generator(4)
        )
        order = np.argsort(fixed_times, kind="stable")
        fixed_times, fixed_sources = fixed_times[order], fixed_sources[order]
        is_unit = fixed_sources >= len(self.scenario.cohorts)
        start, taken, counted = 0.0, 0, 0
        while start < self.horizon:
            end = self._window_end(start)
            times, sources = self._poisson(generator, start, end)
            due = slice(taken, int(np.searchsorted(fixed_times, end)))
            count = len(times) + int(np.sum(~is_unit[due])) if with_ids else 0
            ids = np.arange(counted, counted + count)
            counted += count
            if due.stop > taken:
                places = np.searchsorted(times, fixed_times[due])
                times = np.insert(times, places, fixed_times[due])
                sources = np.insert(sources, places, fixed_sources[due])
            if due.stop > taken and with_ids:
                among_counted = (places + np.cumsum(~is_unit[due]))[is_unit[due]]
                ids = np.insert(
                    ids, among_counted, _FIRST_SCHEDULED_UNIT + order[due][is_unit[due]]
                )
            yield Batch(times, self._by_part(sources, lots), ids, end)
            start, taken = end, due.stop

    def rates_on(self, days: Floats) -> Floats:
        """Days × sources: the Poisson rates."""
        rates = np.tile(self._rates, (len(days), 1))
        for change, affected in self._changes:
            rates[:, affected] *= change.multiplier(days)[:, None]
        return rates

    def _by_part(self, sources: Ints, lots: np.random.Generator) -> Ints:
        if self.parts is None or not self.parts.any_split:
            return sources
        cohorts = len(self.scenario.cohorts)
        people = sources < cohorts
        renumbered = sources + (len(self.parts.cohort) - cohorts)
        renumbered[people] = self.parts.draw(sources[people], lots.random(int(people.sum())))
        return renumbered

    def _generator(self, stream: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64([self.seed, self.replication, stream]))

    @cached_property
    def _rates(self) -> Floats:
        people = [0 if self.replayed else new for new, _, _ in inflows(self.scenario)]
        others = {*stock_scales(self.scenario), *(self.replayed.units if self.replayed else ())}
        units = [0 if n in others else r.rate or 0 for n, r in self.scenario.resources.items()]
        return np.array(people + units, dtype=float)

    @cached_property
    def _changes(self) -> list[tuple[Change | Monthly, Bools]]:
        """Each multiplier, and the sources that it applies to."""
        scenario, monthly = self.scenario, list(self.drift.items())
        if scenario.loop and scenario.loop.season:
            monthly.append((None, Monthly(np.array(scenario.loop.season))))

        def affected(resource: str | None, people: str | None = None) -> Bools:
            cohorts = (people in (None, n, scenario.queue_of(n)) for n in scenario.cohorts)
            units = (name == resource for name in scenario.resources)
            return np.array([*(each and not resource for each in cohorts), *units])

        return [
            *((change, affected(change.resource, change.people)) for change in scenario.changes),
            *((each, affected(resource)) for resource, each in monthly),
        ]

    def _ceilings(self, start: float, end: float) -> Floats:
        rates = self._rates.copy()
        for change, affected in self._changes:
            rates[affected] *= change.ceiling(start, end)
        return rates

    def _window_end(self, start: float) -> float:
        total = float(self._rates.sum())
        length = min(_EVENTS_PER_WINDOW / total if total else np.inf, self.horizon)
        while self._ceilings(start, start + length).sum() * length > 2 * _EVENTS_PER_WINDOW:
            length /= 2
        return min(start + length, self.horizon)

    def _poisson(self, generator: np.random.Generator, start: float, end: float) -> Events:
        """Arrivals at each source's highest rate in the window, thinned to its true rate."""
        rates = self._ceilings(start, end)
        count = generator.poisson(rates.sum() * (end - start))
        if count == 0:
            return np.empty(0), np.empty(0, np.int64)
        sources, times = _split(generator.bit_generator.random_raw(count + 1), rates)
        _spread(np.log(times, out=times), start, end)
        times, sources = times[:count], sources[:count]
        if not self._changes:
            return times, sources
        true_rates = self._rates[sources]
        for change, affected in self._changes:
            true_rates *= np.where(affected[sources], change.multiplier(times), 1.0)
        kept = generator.random(count) * rates[sources] < true_rates
        return times[kept], sources[kept]


@compiled_in_place
def _spread(gaps: Floats, start: float, end: float) -> None:
    """Turn the logarithms of n + 1 uniform numbers into n sorted uniform times, and then `end`."""
    total = 0.0
    for i in range(len(gaps)):
        total += gaps[i]
        gaps[i] = total
    scale = (end - start) / total
    for i in range(len(gaps)):
        gaps[i] = start + gaps[i] * scale


@compiled
def _split(words: NDArray[np.uint64], rates: Floats) -> tuple[Ints, Floats]:
    """From half of each random word a source, by Walker's alias method; from half, a uniform."""
    size = len(rates)
    height = rates * (size / rates.sum())
    alias = np.arange(size)
    short = [i for i in range(size) if height[i] < 1]
    tall = [i for i in range(size) if height[i] >= 1]
    while short and tall:
        filled = short.pop()
        alias[filled] = tall[-1]
        height[tall[-1]] -= 1 - height[filled]
        if height[tall[-1]] < 1:
            short.append(tall.pop())
    threshold = (height * 2.0**32).astype(np.uint64)
    choices = np.arange(2 * size) // 2
    for i in range(size):
        choices[2 * i] = alias[i]

    half, low = np.uint64(32), np.uint64(2**32 - 1)
    sources, uniforms = np.empty(len(words), np.int64), np.empty(len(words))
    for i in range(len(words)):
        scaled = (words[i] >> half) * np.uint64(size)
        column = scaled >> half
        # A look-up, since the processor could not predict a branch.
        sources[i] = choices[column + column + np.uint64(scaled & low < threshold[column])]
    for i in range(len(words)):
        uniforms[i] = (np.int64(words[i] & low) + 0.5) * 2.0**-32
    return sources, uniforms
