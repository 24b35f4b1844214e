"""A twin's possible futures, drawn once, on which any plan can be run."""

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.measures import in_whole_days, list_sizes
from housingsim.episodes.table import LEFT, WAITING, Episodes, joined, split_log
from housingsim.errors import InputError
from housingsim.findings import Progress, counted, silent
from housingsim.scenarios.model import Policy
from housingsim.sim.engines.system import System
from housingsim.sim.runs import run_list
from housingsim.threads import in_threads
from housingsim.twin.futures.arrivals import Arrivals, Future
from housingsim.twin.futures.measured import Layout, Measured, Runs
from housingsim.twin.futures.schedule import Schedule, Setting
from housingsim.twin.plan import Plan

RUNS_PER_BATCH = 4
"""Setting up a draw of today's practice costs more than a run, so a few futures share each."""
_MOST_BYTES_KEPT = 300_000_000
"""Beyond this, a batch is drawn again from its seed whenever it is needed."""
_FEWEST_KEPT = 10
"""Where fewer batches would fit, none is kept: they would save little time, for much memory."""

Taken = TypeVar("Taken")


class Batch(NamedTuple):
    """Futures that share one draw of today's practice, and of the loop."""

    futures: Sequence[Future]
    leaving: Sequence[Floats]
    """For each future, the daily hazards of leaving, as a system's rows × steps."""
    practice: Policy
    today: System
    """With its draw of the loop, which the system of any other rule shares."""

    @property
    def nbytes(self) -> int:
        """Roughly the memory that it holds."""
        arrivals = (column for f in self.futures for column in (*f.people, *f.units))
        tables = (each for each in self.today.tables if isinstance(each, np.ndarray))
        loop = self.today.loop.durations.factors, self.today.loop.housed_alone
        return sum(each.nbytes for each in (*arrivals, *tables, *self.leaving, *loop))


class Sampler(Protocol):
    """Where futures come from."""

    setting: Setting
    rows: Ints
    """The rows of people that a system's cohorts stand for, in rising order."""

    def batch(self, number: int) -> Batch:
        """Draw `RUNS_PER_BATCH` futures. The same number always gives the same ones."""

    def systems(self, rule: str | Policy | None) -> Callable[[Batch], System]:
        """Check a plan's rule, and return what gives its system in any batch."""


class Run(NamedTuple):
    """One plan in one future."""

    episodes: Episodes
    """As records would hold them: in whole days, by row of people and by `resources`."""
    resources: tuple[str, ...]
    cost: float
    timed: Episodes
    """The episodes of those who were on the list, with the time of day as well."""


class _Draws:
    """A sampler's batches, kept as far as memory allows."""

    def __init__(self, sampler: Sampler) -> None:
        self.sampler, self._room, self._lock = sampler, _MOST_BYTES_KEPT, threading.Lock()
        self._kept: dict[int, Batch] = {}
        self.cohort_of = np.zeros(len(sampler.setting.is_return), dtype=np.int64)
        self.cohort_of[sampler.rows] = np.arange(len(sampler.rows))

    def __getitem__(self, number: int) -> Batch:
        if number in self._kept:
            return self._kept[number]
        batch = self.sampler.batch(number)
        with self._lock:
            if batch.nbytes <= min(self._room, _MOST_BYTES_KEPT / _FEWEST_KEPT):
                self._kept[number], self._room = batch, self._room - batch.nbytes
        return batch


@dataclass(frozen=True)
class Futures:
    """Draws of what may happen to a list. `Twin.futures` makes them.

    Every plan meets the same people and units, with the same random draws for each, apart from what
    the plan itself changes. So differences between plans are paired, and a plan's figures do not
    depend on which others are run.
    """

    runs: int
    _draws: _Draws = field(repr=False)
    _layout: Layout = field(repr=False)
    _measured: dict[str, Measured] = field(default_factory=dict, init=False, repr=False)

    def run(self, plan: Plan) -> Measured:
        """What a plan does. The answer is kept, so asking again costs nothing."""
        return self.run_all([plan])[0]

    def run_all(self, plans: Iterable[Plan], *, progress: Progress = silent) -> list[Measured]:
        """The same for several plans, in one pass over the futures."""
        keyed = [(repr((plan.rule, plan.changes)), plan) for plan in plans]
        fresh = {key: plan for key, plan in keyed if key not in self._measured}
        calendar = self._draws.sampler.setting.calendar
        month_ends = np.array(list(calendar.month_ends.values()))
        layouts: dict[tuple[str, ...], Layout] = {self._layout.resources: self._layout}

        def measure(run: Run) -> tuple[Layout, Floats, Ints, float]:
            layout = layouts.setdefault(
                run.resources, replace(self._layout, resources=run.resources)
            )
            figures = layout.measure(run.episodes, 0, calendar.days)
            return layout, figures, list_sizes(run.episodes, month_ends), run.cost

        for key, own in zip(
            fresh, simulate(self, [*fresh.values()], measure, progress), strict=True
        ):
            (layout, *_), *columns = zip(*own, strict=True)
            arrays = (np.array(each, dtype=float) for each in columns)
            runs = Runs(self._draws, layout, tuple(calendar.month_ends), *arrays)
            self._measured[key] = Measured.of(runs)
        return [self._measured[key] for key, _ in keyed]

    def first(self, runs: int) -> "Futures":
        """The first so many futures of the same draws. A few give a quicker, rougher answer."""
        if runs < 1:
            raise InputError(f"{runs} futures are too few. Ask for 1 or more.")
        return self if runs == self.runs else replace(self, runs=runs)


def futures_of(sampler: Sampler, runs: int) -> Futures:
    """So many of a sampler's futures. None is drawn until a plan is run."""
    return Futures(runs, _Draws(sampler), sampler.setting.layout)


def grouped_by(futures: Futures, groups: pd.DataFrame) -> Futures:
    """The same futures, measured by other groups: columns of categories, for each row of people."""
    return replace(futures, _layout=replace(futures._layout, groups=groups))


def simulate(
    futures: Futures,
    plans: Sequence[Plan],
    take: Callable[[Run], Taken],
    progress: Progress = silent,
    edit: Callable[[Future], Future] = lambda future: future,
) -> list[list[Taken]]:
    """What `take` makes of each run, by plan and then by future. It is called on several threads.

    Each future goes through `edit` before any plan is applied to it.
    """
    draws, sampler = futures._draws, futures._draws.sampler
    schedules = [Schedule.of(plan, sampler.setting) for plan in plans]
    systems = [sampler.systems(plan.rule) for plan in plans]

    def in_batch(number: int, size: int) -> list[tuple[Taken, ...]]:
        batch = draws[number]
        drawn = list(zip(map(edit, batch.futures[:size]), batch.leaving, strict=False))
        by_plan = []
        for schedule, system_in in zip(schedules, systems, strict=True):
            system = schedule.system(system_in(batch))
            by_plan.append(
                [take(_run(draws, schedule, system.with_leaving(own), f)) for f, own in drawn]
            )
        return list(zip(*by_plan, strict=True))

    if not plans:
        return []
    starts = enumerate(range(0, futures.runs, RUNS_PER_BATCH))
    batches = (partial(in_batch, number, futures.runs - start) for number, start in starts)
    by_future = counted(chain.from_iterable(in_threads(batches)), futures.runs, progress)
    return [list(own) for own in zip(*by_future, strict=True)]


def _run(draws: _Draws, schedule: Schedule, system: System, future: Future) -> Run:
    future, changed_on = schedule.apply(future)
    people = future.people._replace(sources=draws.cohort_of[future.people.sources])
    units = future.units._replace(sources=system.cohorts + future.units.sources)
    first_closing = system.cohorts + len(system.unlimited)
    closings = future.closings._replace(sources=first_closing + future.closings.sources)
    events = Arrivals.joined([people, closings, units])
    events = events.only(np.argsort(events.times, kind="stable"))
    days, logs_units = schedule.setting.calendar.days, schedule.costs_need_holds
    episodes = run_list(
        system, *events, days, future.key, holders=future.holders, logs_units=logs_units
    )
    episodes, holds = split_log(episodes) if logs_units else (episodes, episodes[:0])
    cost = schedule.cost(changed_on, holds)
    episodes["cohort"] = draws.sampler.rows[episodes["cohort"]]
    # LEFT and WAITING are negative, so they index the last two entries and stay unchanged.
    episodes["resource"] = np.append(schedule.recorded_as, [WAITING, LEFT])[episodes["resource"]]
    dated = in_whole_days(episodes)
    everyone = joined([dated, future.never_listed]) if len(future.never_listed) else dated
    return Run(everyone, schedule.resources, cost, episodes)
