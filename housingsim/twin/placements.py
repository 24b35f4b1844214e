"""Whom each policy would place, and after how long a wait, among the people yet to arrive."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Ints
from housingsim.findings import DAYS_PER_YEAR, Progress, silent
from housingsim.scenarios.model import Policy
from housingsim.sim.engines.system import System
from housingsim.twin.fit import Twin
from housingsim.twin.fitting.stepwise import STEP_ENDS
from housingsim.twin.futures import recent
from housingsim.twin.running import Arrivals, TwinSimulator, on_their_dates, still_waiting

_RUN_ON_DAYS = 2 * DAYS_PER_YEAR
"""A run goes on for this long, to see what becomes of those who arrive near its end."""
_PEOPLE_FOLLOWED = 150_000
_FEWEST_RUNS, _MOST_RUNS = 8, 100


@dataclass(frozen=True)
class Placements:
    """An entry for each placement in several simulated futures."""

    run: Ints
    resource: Ints
    person: Ints
    """A position in the `newcomers` of the futures."""
    step: Ints
    """The step of time waited in which the placement came."""


@dataclass(frozen=True)
class Futures:
    """The placements of today's practice and of other policies, on the same arrivals and units."""

    newcomers: Ints
    """The rows of the history from which arrivals were drawn."""
    runs: int
    arrivals: float
    """The people who arrive in the span of one run, on average."""
    today: Placements
    policies: list[Placements]


def place_newcomers(
    twin: Twin,
    values: pd.DataFrame,
    policies: Sequence[Policy],
    years: float,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Futures:
    """Follow those who arrive in the next `years`, from today's list and at today's rates.

    `values` holds the columns that the twin and the policies read. Each run draws leaving and
    today's practice from their posteriors, so the spread between runs includes the fit's error.
    """
    history, span = twin.history, years * DAYS_PER_YEAR
    horizon = span + _RUN_ON_DAYS
    waiting = still_waiting(twin)
    newcomers = np.sort(recent(history.listed, history.days)["cohort"])
    simulator = TwinSimulator(twin, values, np.append(waiting["cohort"], newcomers), horizon)
    systems = [simulator.system(policy) for policy in policies]

    def at_steady_rate(rate: float, sources: Ints, rng: np.random.Generator) -> Arrivals:
        count = rng.poisson(rate * horizon)
        return Arrivals(horizon * rng.random(count), rng.choice(sources, count))

    def once(today: System, rng: np.random.Generator) -> list[Ints]:
        leaving, key = simulator.leaving_rates(rng), int(rng.integers(1 << 63))
        listed = on_their_dates(waiting["arrived"] - history.days, waiting["cohort"], rng)
        people = Arrivals.joined([listed, at_steady_rate(twin.arrivals.level, newcomers, rng)])
        units = Arrivals.joined(
            at_steady_rate(rate.level, np.array([at]), rng)
            for at, rate in enumerate(twin.units.values())
        )
        found, events = [], simulator.events(people, units)
        for system in (today, *systems):
            episodes = simulator.run(system.with_leaving(leaving), events, key)
            arrived = episodes["arrived"]
            is_placed = episodes["resource"] >= 0
            placed = episodes.compress(is_placed & (arrived >= 0) & (arrived < span))
            person = np.searchsorted(newcomers, placed["cohort"])
            step = np.searchsorted(STEP_ENDS, placed["ended"] - placed["arrived"])
            found.append(np.array([placed["resource"], person, step]))
        return found

    runs = int(np.clip(_PEOPLE_FOLLOWED / (twin.arrivals.level * span), _FEWEST_RUNS, _MOST_RUNS))
    today, *others = (
        Placements(np.repeat(range(runs), [each.shape[1] for each in own]), *np.hstack(own))
        for own in zip(*simulator.repeat(runs, rng, once, progress), strict=True)
    )
    return Futures(newcomers, runs, twin.arrivals.level * span, today, others)
