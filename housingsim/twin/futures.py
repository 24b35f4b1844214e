"""Simulating a list's possible futures under every policy, with and without added units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import list_sizes
from housingsim.episodes.table import Episodes, joined
from housingsim.findings import DAYS_PER_YEAR, Progress
from housingsim.scenarios.model import Policy, Resource
from housingsim.sim.engines.system import System
from housingsim.twin.breakdown import Layout
from housingsim.twin.fit import Twin
from housingsim.twin.running import Arrivals, TwinSimulator, on_their_dates, still_waiting

_RECENT_DAYS = 730
_FEWEST_RECENT, _MOST_RECENT = 300, 20_000


@dataclass(frozen=True)
class AddedUnits:
    """By resource: stocks that open on the first day, and further placements every year."""

    stocks: Mapping[str, Resource] = field(default_factory=dict)
    yearly: Mapping[str, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.stocks or self.yearly)


class Runs(NamedTuple):
    """One policy's figures in each simulated future."""

    figures: Floats
    """Runs × the rows of a `Layout` × measures."""
    waiting: Floats
    """Runs × months."""


def recent(episodes: Episodes, days: int) -> Episodes:
    """Return the episodes that began in the last two years of a history `days` long.

    Future arrivals are drawn from these. The period is stretched or cut to give from 300 to 20,000.
    """
    began = np.fmin(episodes["arrived"], episodes["ended"])
    count = np.clip(np.sum(began >= days - _RECENT_DAYS), _FEWEST_RECENT, _MOST_RECENT)
    return episodes[np.argsort(began, kind="stable")[-count:]]


def run_futures(
    twin: Twin,
    values: pd.DataFrame,
    rules: Mapping[str, Policy],
    supplies: Sequence[AddedUnits],
    layout: Layout,
    month_ends: Floats,
    runs: int,
    rng: np.random.Generator,
    progress: Progress,
) -> list[list[Runs]]:
    """Simulate `runs` futures, and return their figures indexed by supply and then by policy.

    Each of `supplies` is added to today's, and at most one has stocks. The policies are today's
    practice and then each of `rules`. All meet the same arrivals, and so do the first futures of
    any call with an equal `rng`. `values` holds the columns that the twin and the rules read, and
    `month_ends` are days from now.
    """
    history, horizon = twin.history, float(month_ends[-1])
    waiting, newcomers = still_waiting(twin), recent(history.listed, history.days)["cohort"]
    stocks = next((added.stocks for added in supplies if added.stocks), {})
    rows = np.append(waiting["cohort"], newcomers)
    simulator = TwinSimulator(twin, values, rows, horizon, stocks)
    systems = [simulator.system(policy) for policy in rules.values()]
    unlisted = recent(history.never_listed, history.days)

    def once(today: System, rng: np.random.Generator) -> list[list[tuple[Floats, Floats]]]:
        leaving, key = simulator.leaving_rates(rng), int(rng.integers(1 << 63))
        times = twin.arrivals.times(horizon, rng)
        mix = rng.dirichlet(np.ones(len(newcomers)))  # Who comes is known only from a sample.
        people = Arrivals.joined(
            [
                on_their_dates(waiting["arrived"] - history.days, waiting["cohort"], rng),
                Arrivals(times, rng.choice(newcomers, len(times), p=mix)),
            ]
        )
        units, aside = _units(twin, horizon, rng), _never_listed(twin, unlisted, horizon, rng)
        offered = [Arrivals.joined([units, _added_units(twin, s, horizon, rng)]) for s in supplies]

        def figures(system: System, events: Arrivals) -> tuple[Floats, Floats]:
            episodes = simulator.run(system, events, key)
            waiting = list_sizes(episodes, month_ends).astype(float)
            everyone = joined([episodes, aside]) if len(aside) else episodes
            return layout.measure(everyone, 0, horizon), waiting

        drawn = [system.with_leaving(leaving) for system in (today, *systems)]
        by_supply = (simulator.events(people, supply) for supply in offered)
        return [[figures(system, events) for system in drawn] for events in by_supply]

    by_run = simulator.repeat(runs, rng, once, progress)
    return [
        [Runs(*map(np.array, zip(*policy, strict=True))) for policy in zip(*supply, strict=True)]
        for supply in zip(*by_run, strict=True)
    ]


def _of_resource(times: Floats, resource: int) -> Arrivals:
    return Arrivals(times, np.full(len(times), resource))


def _units(twin: Twin, horizon: float, rng: np.random.Generator) -> Arrivals:
    rates = enumerate(twin.units.values())
    return Arrivals.joined(_of_resource(rate.times(horizon, rng), at) for at, rate in rates)


def _added_units(
    twin: Twin, added: AddedUnits, horizon: float, rng: np.random.Generator
) -> Arrivals:
    resources, parts = twin.history.resources, []
    for at, stock in enumerate(added.stocks.values(), start=len(resources)):
        parts.append(_of_resource(np.zeros(stock.vacant), at))
    for name, placements in added.yearly.items():
        if placements:  # They are bought, so their number is known: they come evenly spaced.
            gap = DAYS_PER_YEAR / placements
            times = np.arange(gap * rng.random(), horizon, gap)
            parts.append(_of_resource(times, resources.index(name)))
    return Arrivals.joined(parts)


def _never_listed(twin: Twin, past: Episodes, horizon: float, rng: np.random.Generator) -> Episodes:
    """Future placements of people who are never seen waiting, which no policy affects."""
    if not len(past):
        return past
    days = np.floor(twin.never_listed.times(horizon, rng))
    episodes = rng.choice(past, len(days))
    episodes["ended"] = days
    return episodes
