"""Drawing a twin's futures, with real rows as its people and parameters from its posterior."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import Episodes
from housingsim.scenarios.model import Policy, Resource
from housingsim.sim.engines.system import System
from housingsim.twin.calendar import Calendar
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.rates import MONTH, Rate, poisson_times
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.terms import features_of
from housingsim.twin.futures.arrivals import Arrivals, Future
from housingsim.twin.futures.futures import RUNS_PER_BATCH, Batch
from housingsim.twin.futures.measured import Layout
from housingsim.twin.futures.schedule import HOLD_DAYS, Setting
from housingsim.twin.history import ListHistory
from housingsim.twin.rules import Rules, with_practice


class ArrivalProcess(NamedTuple):
    """How a future's people and units come. The people are among `rows` of the history."""

    rows: Ints
    draw: Callable[[np.random.Generator], Future]


def projected(models: Models, days: float, *, drift: bool) -> ArrivalProcess:
    """Today's list, and then recent arrivals again, at today's rates or at rates that `drift`."""
    history = models.history
    waiting, newcomers = history.still_waiting, history.recent(history.listed)["cohort"]
    unlisted = history.recent(history.never_listed)

    def means(rate: Rate, rng: np.random.Generator) -> Floats:
        steady = np.full(int(np.ceil(days / MONTH)), rate.level * MONTH)
        return rate.monthly_means(days, rng) if drift else steady

    def times(rate: Rate, rng: np.random.Generator) -> Floats:
        return poisson_times(means(rate, rng), days, rng)

    def draw(rng: np.random.Generator) -> Future:
        key, inflow_seed = rng.integers(1 << 63, size=2).tolist()
        expected = means(models.arrivals, rng)
        # Who comes is known only from a sample, so the mix is a Bayesian bootstrap of it.
        mix = rng.dirichlet(np.ones(len(newcomers))) if drift else None

        def inflow(layer: int) -> Arrivals:
            own = np.random.default_rng([inflow_seed, layer])
            when = poisson_times(expected, days, own)
            return Arrivals.of_stream(1 + layer, when, own.choice(newcomers, len(when), p=mix))

        listed = _on_their_dates(waiting["arrived"] - history.days, waiting["cohort"], rng)
        units = (
            Arrivals.of_stream(at, times(rate, rng), at)
            for at, rate in enumerate(models.units.values())
        )
        aside = unlisted
        if len(unlisted):
            placed_on = np.floor(times(models.never_listed, rng))
            aside = rng.choice(unlisted, len(placed_on))
            aside["ended"] = placed_on
        people = Arrivals.joined([listed, inflow(0)])
        return Future(people, Arrivals.joined(units), key, inflow, aside)

    return ArrivalProcess(np.append(waiting["cohort"], newcomers), draw)


def replayed(history: ListHistory, first_day: int) -> ArrivalProcess:
    """The people and the units that really came, from a day of the history on."""
    people = history.listed[history.listed["ended"] >= first_day]
    placed = people[people["resource"] >= 0]
    unlisted: Episodes = history.never_listed.copy()
    unlisted["ended"] -= first_day

    def draw(rng: np.random.Generator) -> Future:
        return Future(
            people=_on_their_dates(people["arrived"] - first_day, people["cohort"], rng),
            units=_on_their_dates(placed["ended"] - first_day, placed["resource"], rng),
            key=int(rng.integers(1 << 63)),
            never_listed=unlisted,
        )

    return ArrivalProcess(people["cohort"], draw)


def _on_their_dates(days: Floats, sources: Ints, rng: np.random.Generator) -> Arrivals:
    """Turn whole days into arrivals, each at a random time of its day."""
    return Arrivals.of_stream(0, days + rng.random(len(days)), sources)


class PosteriorSampler:
    """The `Sampler` of a twin that was fitted to records.

    Each future has its own draw of who leaves when, and each batch its own of today's practice.
    """

    def __init__(
        self,
        models: Models,
        rules: Rules,
        process: ArrivalProcess,
        calendar: Calendar,
        seed: tuple[int, ...],
    ) -> None:
        self._models, self._rules, self._process, self._seed = models, rules, process, seed
        self.setting = setting_of(models.history, calendar, rules.options.stay_days)
        self.rows: Ints = np.unique(process.rows)
        self._features = features_of(models.terms, models.history.values.iloc[self.rows])
        self._best_leaving = models.leaving.predict(self._features)

    def batch(self, number: int) -> Batch:
        """Draw some futures. The same number always gives the same ones."""
        models, rng = self._models, np.random.default_rng([*self._seed, number])
        months = int(np.ceil(self.setting.calendar.days / MONTH))
        futures, leaving = [], []
        for own in rng.spawn(RUNS_PER_BATCH):
            futures.append(self._process.draw(own))
            drift, _ = models.leaving_drift.path(months, own)
            leaving.append(models.leaving.predict(self._features, own) * float(drift.mean()))
        practice = models.today(rng)
        return Batch(futures, leaving, practice, self._system(practice, None))

    def systems(self, rule: str | Policy | None) -> Callable[[Batch], System]:
        """Check a plan's rule, and return what gives its system in any batch."""
        if rule is None:
            return lambda batch: batch.today
        policy = self._rules.in_a_plan(rule)
        build = partial(self._system, own=policy)
        if policy.others == "today":
            return lambda batch: build(with_practice(policy, batch.practice))
        fixed = build(policy)
        return lambda batch: fixed

    def _system(self, policy: Policy, own: Policy | None) -> System:
        values = self._rules.values_for([own] if own else [])
        usual = Resource(rate=0.0, hold_days=HOLD_DAYS)
        return System.for_people(
            dict.fromkeys(self.setting.layout.resources, usual),
            policy,
            values.iloc[self.rows].reset_index(drop=True),
            WAIT_STEPS,
            self._best_leaving,
        )


def setting_of(history: ListHistory, calendar: Calendar, stay_days: Mapping[str, float]) -> Setting:
    """What a plan is read against, on a list with this history."""
    layout = Layout(history.resources, history.groups)
    return Setting(calendar, layout, stay_days, history.is_return)
