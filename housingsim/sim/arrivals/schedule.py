"""The arrivals that are not Poisson: today's list, stocks of units, openings and replayed dates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.scenarios.model import Scenario

if TYPE_CHECKING:
    from housingsim.sim.arrivals.replay import Replayed

Events: TypeAlias = tuple[Floats, Ints]
"""Times, and for each its source: a cohort's position, or after the cohorts a resource's."""

JUST_BEFORE = 1e-9
"""Everyone on today's list must have arrived before day 0, if only by this many days."""


def scheduled_events(
    scenario: Scenario,
    replayed: Replayed | None,
    horizon: float,
    generator: np.random.Generator,
    for_backlog: np.random.Generator,
) -> Events:
    """All of them, not in order of time. People already on the list have negative times."""
    parts = [*_backlog(scenario, for_backlog)]
    for source, times in _units(scenario, horizon, generator):
        parts.append((times, np.full(len(times), source)))
    if replayed:
        rates = np.array([cohort.rate for cohort in scenario.cohorts.values()])
        count, cohorts = len(replayed.days), replayed.cohorts
        if cohorts is None:
            cohorts = generator.choice(len(rates), count, p=rates / rates.sum())
        # A date does not say who came first that day, so the hour is drawn.
        parts.append((replayed.days + generator.random(count), cohorts))
        for at, name in enumerate(scenario.resources, start=len(rates)):
            if (days := replayed.units.get(name)) is not None:
                parts.append((days + generator.random(len(days)), np.full(len(days), at)))
    times = np.concatenate([np.empty(0), *(times for times, _ in parts)])
    sources = np.concatenate([np.empty(0, np.int64), *(sources for _, sources in parts)])
    return times, sources


def _backlog(scenario: Scenario, generator: np.random.Generator) -> Iterator[Events]:
    """When the people on today's list arrived."""
    sharing: dict[tuple[float, ...], list[tuple[int, int]]] = {}
    for source, cohort in enumerate(scenario.cohorts.values()):
        if cohort.times_waited and len(cohort.times_waited) != cohort.waiting:
            sharing.setdefault(tuple(cohort.times_waited), []).append((source, cohort.waiting))
        elif cohort.waiting:
            evenly = _midpoints(cohort.waiting) * max(cohort.waited_days, JUST_BEFORE)
            given = np.sort(cohort.times_waited).clip(min=JUST_BEFORE)
            yield -(given if len(given) else evenly), np.full(cohort.waiting, source)
    for quantiles, cohorts in sharing.items():
        sources, counts = np.array(cohorts).T
        yield _dealt_out(np.sort(quantiles), sources, counts, generator)


def _dealt_out(
    quantiles: Floats, sources: Ints, counts: Ints, generator: np.random.Generator
) -> Events:
    """Spread the people of the cohorts that give the same quantiles over them together.

    Each cohort's people are evenly spaced from a random start. Spread on its own, every cohort with
    one person waiting would have the median, and the list would lose its long and short waits.
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    ranked = np.argsort((within + generator.random(len(counts))[owner]) / counts[owner])
    waited = np.interp(_midpoints(len(owner)), np.linspace(0, 2, len(quantiles)), quantiles)
    return -waited.clip(min=JUST_BEFORE), sources[owner[ranked]]


def _midpoints(count: int) -> Floats:
    """The middles of `count` equal parts of the range from 0 to 2."""
    return (2 * np.arange(count) + 1) / count


def _units(
    scenario: Scenario, horizon: float, generator: np.random.Generator
) -> Iterator[tuple[int, Floats]]:
    source = {name: len(scenario.cohorts) + at for at, name in enumerate(scenario.resources)}
    for name, resource in scenario.resources.items():
        if resource.stock and resource.stay_days:
            # Stays are exponential, so what remains of one under way is as long as a new one.
            first_vacant = generator.exponential(resource.stay_days, resource.stock)
            first_vacant[: resource.vacant] = 0
            yield source[name], first_vacant
    for opening in scenario.openings:
        days = np.arange(opening.day, horizon, opening.every_days or horizon, dtype=float)
        yield source[opening.resource], np.repeat(days, opening.units)
