"""Simulating a twin, with real rows as its people and parameters drawn from its posterior."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.measures import in_whole_days
from housingsim.episodes.table import WAITING, Episodes
from housingsim.findings import Progress, counted
from housingsim.scenarios.model import Policy, Resource
from housingsim.sim.engines.system import System
from housingsim.sim.runs import run_list
from housingsim.threads import in_threads
from housingsim.twin.fit import Twin
from housingsim.twin.fitting.rates import MONTH
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.terms import features_of

HOLD_DAYS = 30.0
"""How long a unit stays vacant for someone eligible, if nobody is waiting for it."""
RUNS_PER_PRACTICE = 4
"""Setting up a draw of today's practice costs more than a run, so a few runs share each."""

Outcome = TypeVar("Outcome")


class Arrivals(NamedTuple):
    """The days on which people or units come, in any order, and the row or resource of each."""

    times: Floats
    sources: Ints

    @classmethod
    def joined(cls, parts: Iterable["Arrivals"]) -> "Arrivals":
        """Concatenate several sets of arrivals."""
        times, sources = zip(cls(np.empty(0), np.empty(0, np.int64)), *parts, strict=True)
        return cls(np.concatenate(times), np.concatenate(sources))


def still_waiting(twin: Twin) -> Episodes:
    """The list as the twin's records end."""
    episodes = twin.history.episodes
    return episodes.compress(episodes["resource"] == WAITING)


def on_their_dates(days: Floats, sources: Ints, rng: np.random.Generator) -> Arrivals:
    """Turn whole days into arrivals, each at a random time of its day."""
    return Arrivals(days + rng.random(len(days)), sources.astype(np.int64))


class TwinSimulator:
    """Runs a twin for `horizon` days, on a fixed set of real people who may appear.

    `rows` are those people's rows in `values`. `stocks` are added units that turn over, by the
    resource that they are units of; in `Arrivals`, they are numbered after the twin's resources.
    """

    def __init__(
        self,
        twin: Twin,
        values: pd.DataFrame,
        rows: Ints,
        horizon: float,
        stocks: Mapping[str, Resource] | None = None,
    ) -> None:
        self.twin, self.horizon, self.rows = twin, horizon, np.unique(rows)
        self._values = values.iloc[self.rows].reset_index(drop=True)
        self._features = features_of(twin.terms, self._values)
        self._best_leaving = twin.leaving.predict(self._features)
        self._position = np.zeros(len(values), dtype=np.int64)
        self._position[self.rows] = np.arange(len(self.rows))
        usual = Resource(rate=0.0, hold_days=HOLD_DAYS)
        names = twin.history.resources
        self._kinds = [*((name, usual) for name in names), *(stocks or {}).items()]
        # LEFT and WAITING are negative, so they index the last two entries and stay unchanged.
        self._recorded_as = np.array([*(names.index(name) for name, _ in self._kinds), -2, -1])

    def system(self, policy: Policy) -> System:
        """Build the engine's input for a policy. Added units follow their resource's offer."""
        resources = {str(at): resource for at, (_, resource) in enumerate(self._kinds)}
        offers = {
            str(at): policy.offers[name]
            for at, (name, _) in enumerate(self._kinds)
            if name in policy.offers
        }
        renumbered = Policy(offers=offers, remove_after_days=policy.remove_after_days)
        return System.for_people(
            resources, renumbered, self._values, WAIT_STEPS, self._best_leaving
        )

    def leaving_rates(self, rng: np.random.Generator) -> Floats:
        """Draw the daily hazards of leaving for one run, as rows × steps of time waited.

        They allow for the error of the fit, and are scaled by the mean of one possible future
        drift.
        """
        drift, _ = self.twin.leaving_drift.path(int(np.ceil(self.horizon / MONTH)), rng)
        return self.twin.leaving.predict(self._features, rng) * float(drift.mean())

    def events(self, people: Arrivals, units: Arrivals) -> Arrivals:
        """People and units in order of time and with the engine's sources, for any policy."""
        times = np.concatenate([people.times, units.times])
        sources = np.concatenate([self._position[people.sources], len(self.rows) + units.sources])
        order = np.argsort(times, kind="stable")
        return Arrivals(times[order], sources[order])

    def run(self, system: System, events: Arrivals, key: int) -> Episodes:
        """One run's episodes as records would hold them: in whole days, by row and resource."""
        episodes = in_whole_days(run_list(system, *events, self.horizon, key))
        episodes["cohort"] = self.rows[episodes["cohort"]]
        episodes["resource"] = self._recorded_as[episodes["resource"]]
        return episodes

    def repeat(
        self,
        runs: int,
        rng: np.random.Generator,
        once: Callable[[System, np.random.Generator], Outcome],
        progress: Progress,
    ) -> list[Outcome]:
        """Call `once` for each run, with a draw of today's practice and a generator of its own."""

        def batch(size: int, own: np.random.Generator) -> list[Outcome]:
            today = self.system(self.twin.today(own))
            return [once(today, each) for each in own.spawn(size)]

        sizes = np.diff([*range(0, runs, RUNS_PER_PRACTICE), runs])
        batches = (partial(batch, *each) for each in zip(sizes, rng.spawn(len(sizes)), strict=True))
        return list(counted(chain.from_iterable(in_threads(batches)), runs, progress))
