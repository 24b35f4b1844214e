"""Running replications: on either engine, with a user's discipline, on several cores."""

import copy
import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import EPISODE, Episodes
from housingsim.episodes.tally import Tally, add_episodes
from housingsim.errors import InputError
from housingsim.policies.orders import Discipline, Person
from housingsim.policies.split_cohorts import SplitCohorts, split_cohorts_of
from housingsim.queueing.overload import overload
from housingsim.scenarios.by_wait import outcome_steps
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.arrivals.streams import Batch
from housingsim.sim.engines import compiled_engine, plain_kernel, simpy_engine
from housingsim.sim.engines.feed import NO_HOLDERS, Feed
from housingsim.sim.engines.luck import ID_MASK, VISIT_SHIFT, Luck
from housingsim.sim.engines.simpy_engine import Chooser, Entry
from housingsim.sim.engines.system import System
from housingsim.sim.plan import RunPlan

_ENGINES: dict[str, Callable[[System, Feed], Iterator[Episodes]]] = {
    "simpy": simpy_engine.run,
    "compiled": compiled_engine.run,
}


def run_list(
    system: System,
    times: Floats,
    sources: Ints,
    ids: Ints,
    horizon: float,
    key: int,
    engine: str = "compiled",
    *,
    holders: NDArray[np.void] = NO_HOLDERS,
    logs_units: bool = False,
) -> Episodes:
    """All the episodes of one run on given events, in no particular order.

    `times` are sorted. Negative ones are people already waiting, and those from `horizon` on are
    ignored. A source is a cohort, or the number of cohorts plus the position of a resource. Each
    unit of a stock is given once, when it first falls vacant, and then turns over by itself.
    `Feed` describes the last two arguments, and the sources that close units.

    Each person, and each unit, has an id whose lowest 40 bits are their own. The higher bits count
    their earlier visits. The id and `key`, a number from 0 to 2**63 - 1, settle their random draws,
    so runs that share people or units are paired.
    """
    # The compiled kernel does not check its indexes.
    if not len(times) == len(sources) == len(ids) or not (times[1:] >= times[:-1]).all():
        raise ValueError("The times must be in order, with a source and an id for each.")
    resources = len(system.unlimited)
    if ((sources < 0) | (sources >= system.cohorts + 2 * resources)).any():
        raise ValueError("A source is neither a cohort nor a resource.")
    if ((holders["resource"] < 0) | (holders["resource"] >= resources)).any():
        raise ValueError("Someone holds a unit of no known resource.")
    due, horizon = slice(np.searchsorted(times, horizon)), float(horizon)
    events = times[due].astype(float), sources[due].astype(np.int64), ids[due].astype(np.int64)
    feed = Feed([Batch(*events, horizon)], Luck(int(key)), horizon, holders, logs_units)
    # Joining bytes is much faster than joining records.
    batches = [batch.view(np.uint8).copy() for batch in _ENGINES[engine](system, feed)]
    return np.concatenate(batches).view(EPISODE)


def episodes_of(
    plan: RunPlan,
    system: System,
    split: SplitCohorts,
    replication: int,
    discipline: Discipline | None = None,
) -> Iterator[Episodes]:
    """One replication's episodes, in batches that are valid until the next is asked for."""
    for episodes in episodes_by_part(plan, system, split, replication, discipline):
        if split.any_split:
            merged = episodes.copy()
            merged["cohort"] = split.cohort[episodes["cohort"]]
            yield merged
        else:
            yield episodes


def episodes_by_part(
    plan: RunPlan,
    system: System,
    split: SplitCohorts,
    replication: int,
    discipline: Discipline | None = None,
    *,
    logs_units: bool = False,
) -> Iterator[Episodes]:
    """The episodes as an engine gives them, with a split cohort in place of each cohort."""
    streams = plan.streams(replication, split)
    feed = Feed.of_streams(streams)._replace(logs_units=logs_units)
    if discipline:
        return simpy_engine.run(system, feed, _chooser(plan.scenario, split, discipline))
    if plan.engine == "compiled" and not logs_units and plain_kernel.suits(system, streams):
        return plain_kernel.run(system, streams)
    return _ENGINES[plan.engine](system, feed)


def tallies_of(
    plan: RunPlan, policy: Policy, replications: range, discipline: Discipline | None = None
) -> Iterator[Tally]:
    """The totals of each replication, in order."""
    system, split = System.of(plan.scenario, policy), split_cohorts_of(plan.scenario, policy)
    # Following an overloaded list for longer would hide the people whom it has no units for.
    follow_up = (
        plan.follow_up if plan.follow_up and not overload(plan.scenario, policy).grows else 0
    )
    # The compiled engine releases the GIL, so threads will do. SimPy needs processes.
    threaded = plan.engine == "compiled" and discipline is None
    stop = threading.Event() if threaded else None
    parallel = Parallel(
        min(plan.jobs, len(replications)),
        backend="threading" if threaded else "loky",
        return_as="generator",
    )
    try:
        yield from parallel(
            delayed(_tally)(plan, system, split, n, discipline, follow_up, stop)
            for n in replications
        )
    finally:
        if stop:
            stop.set()  # Ctrl-C reaches only the main thread.


def empty_tally(plan: RunPlan, follow_up: float = 0.0) -> Tally:
    """The tally to which one replication's episodes are added."""
    loop = plan.scenario.loop
    return Tally.empty(
        len(plan.scenario.cohorts),
        len(plan.scenario.resources),
        plan.warmup,
        plan.days,
        # In a loop, as in the records that it stands for, each return has an outcome of its own.
        first_return=ID_MASK if loop and loop.comebacks else 1 << VISIT_SHIFT,
        follow_up=follow_up,
        wait_steps=outcome_steps(plan.scenario),
    )


def _tally(
    plan: RunPlan,
    system: System,
    split: SplitCohorts,
    replication: int,
    discipline: Discipline | None,
    follow_up: float,
    stop: threading.Event | None,
) -> Tally:
    tally = empty_tally(plan, follow_up)
    for episodes in episodes_of(plan, system, split, replication, discipline):
        if stop and stop.is_set():
            break
        add_episodes(tally, episodes)
    return tally


def _chooser(scenario: Scenario, split: SplitCohorts, discipline: Discipline) -> Chooser:
    """A discipline in the engine's terms. It is copied, so no run remembers another."""
    discipline = copy.deepcopy(discipline)
    resources, cohorts = list(scenario.resources), list(scenario.cohorts.items())

    def person(entry: Entry) -> Person:
        name, cohort = cohorts[split.cohort[entry.kind]]
        return Person(entry.id, name, entry.since, cohort.score, cohort.attributes)

    def choose(resource: int, entries: Sequence[Entry], now: float) -> Entry | None:
        waiting = tuple(map(person, entries))
        chosen = discipline(resources[resource], waiting, now)
        if chosen is None:
            return None
        if chosen not in waiting:
            raise InputError(
                f"On day {now:.2f} the discipline gave {resources[resource]} to {chosen!r}, who is "
                "not among the eligible people waiting. Return one of those, or None."
            )
        return entries[waiting.index(chosen)]

    return choose
