"""The arrivals that are not Poisson: today's list, stocks of units, openings and replayed dates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.scenarios.model import Cohort, Scenario

if TYPE_CHECKING:
    from housingsim.sim.arrivals.replay import Replayed

Events: TypeAlias = tuple[Floats, Ints]
"""Times, and for each its source: a cohort's position, or after the cohorts a resource's."""

_JUST_BEFORE = 1e-9
"""Everyone on today's list must have arrived before day 0, if only by this many days."""


def scheduled_events(
    scenario: Scenario, replayed: Replayed | None, horizon: float, generator: np.random.Generator
) -> Events:
    """All of them, in order. People already on the list have negative times."""
    parts = [
        (times, np.full(len(times), source))
        for source, times in (*_backlog(scenario), *_units(scenario, horizon, generator))
    ]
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
    order = np.argsort(times, kind="stable")
    return times[order], sources[order]


def _backlog(scenario: Scenario) -> Iterator[tuple[int, Floats]]:
    for source, cohort in enumerate(scenario.cohorts.values()):
        if cohort.waiting:
            yield source, -_times_waited(cohort)


def _times_waited(cohort: Cohort) -> Floats:
    """How long each of a cohort's people on today's list has waited."""
    spread = (2 * np.arange(cohort.waiting) + 1) / cohort.waiting
    if not cohort.times_waited:
        return spread * max(cohort.waited_days, _JUST_BEFORE)
    times: Floats = np.sort(cohort.times_waited)
    if len(times) != cohort.waiting:
        times = np.interp(spread, np.linspace(0, 2, len(times)), times)
    return times.clip(min=_JUST_BEFORE)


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
