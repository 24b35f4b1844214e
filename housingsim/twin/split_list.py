"""A list split in two by lot, with a share of its people and units served by another rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import Episodes
from housingsim.findings import DAYS_PER_YEAR
from housingsim.scenarios.model import Policy
from housingsim.sim.engines.system import System
from housingsim.twin.fit import Twin
from housingsim.twin.futures import recent
from housingsim.twin.running import Arrivals, TwinSimulator, on_their_dates, still_waiting

_SPAN_DAYS = 3 * DAYS_PER_YEAR
_RUN_ON_DAYS = 2 * DAYS_PER_YEAR
"""A run goes on for this long, to see what becomes of those who arrive near its end."""
_PEOPLE_FOLLOWED, _MOST_RUNS = 30_000, 40


@dataclass(frozen=True)
class SplitList:
    """The episodes of newcomers on the list that tries the rule, and on the one run as today."""

    trial: Episodes
    usual: Episodes


def split_list(
    twin: Twin,
    values: pd.DataFrame,
    rule: Policy,
    shares: Sequence[float],
    rng: np.random.Generator,
) -> dict[float, SplitList]:
    """For each share that goes to `rule`, follow three years' newcomers from today's list.

    People are shared out evenly within each score, those already waiting included, and units
    within each resource. Every share meets the same people and units, at today's rates.
    """
    history, horizon = twin.history, _SPAN_DAYS + _RUN_ON_DAYS
    waiting, newcomers = still_waiting(twin), recent(history.listed, history.days)["cohort"]
    simulator = TwinSimulator(twin, values, np.append(waiting["cohort"], newcomers), horizon)
    trial, usual = simulator.system(rule), simulator.system(twin.today())
    scores = pd.factorize(values[history.score])[0] if history.score else np.zeros(len(values), int)

    def at_steady_rate(rate: float, sources: Ints) -> Arrivals:
        count = rng.poisson(rate * horizon)
        return Arrivals(horizon * rng.random(count), rng.choice(sources, count))

    def once() -> list[tuple[Episodes, Episodes]]:
        listed = on_their_dates(waiting["arrived"] - history.days, waiting["cohort"], rng)
        people = Arrivals.joined([listed, at_steady_rate(twin.arrivals.level, newcomers)])
        units = Arrivals.joined(
            at_steady_rate(rate.level, np.array([at]))
            for at, rate in enumerate(twin.units.values())
        )
        key = int(rng.integers(1 << 63))

        def served(system: System, who: Bools, what: Bools) -> Episodes:
            episodes = simulator.run(
                system, simulator.events(_only(people, who), _only(units, what)), key
            )
            return episodes.compress(
                (episodes["arrived"] >= 0) & (episodes["arrived"] < _SPAN_DAYS)
            )

        found = []
        for share in shares:
            who = _drawn(people.times, scores[people.sources], share, rng)
            what = _drawn(units.times, units.sources, share, rng)
            found.append((served(trial, who, what), served(usual, ~who, ~what)))
        return found

    runs = int(np.clip(_PEOPLE_FOLLOWED / max(twin.arrivals.level * _SPAN_DAYS, 1), 1, _MOST_RUNS))
    by_share = zip(*(once() for _ in range(runs)), strict=True)
    return {
        share: SplitList(*map(np.concatenate, zip(*own, strict=True)))
        for share, own in zip(shares, by_share, strict=True)
    }


def _drawn(times: Floats, kinds: Ints, share: float, rng: np.random.Generator) -> Bools:
    """Pick an evenly spaced share of each kind, in order of time, from a random start."""
    turns = np.floor(rng.random() + share * np.arange(len(times) + 1))
    drawn = np.empty(len(times), dtype=bool)
    drawn[np.lexsort((times, kinds))] = np.diff(turns) > 0
    return drawn


def _only(arrivals: Arrivals, kept: Bools) -> Arrivals:
    return Arrivals(arrivals.times[kept], arrivals.sources[kept])
