"""Running replications: on either engine, with a user's discipline, on several cores."""

import copy
import threading
from collections.abc import Iterator, Sequence

from joblib import Parallel, delayed

from housingsim.errors import InputError
from housingsim.policies.orders import Discipline, Person
from housingsim.policies.parts import Parts, parts_of
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim import compiled_engine, simpy_engine
from housingsim.sim.episodes import Episodes
from housingsim.sim.plan import Plan
from housingsim.sim.simpy_engine import Chooser, Entry
from housingsim.sim.system import System
from housingsim.sim.tally import Tally, add_episodes


def episodes_of(
    plan: Plan, system: System, parts: Parts, replication: int, discipline: Discipline | None = None
) -> Iterator[Episodes]:
    """One replication's episodes, in batches that are valid until the next is asked for."""
    for episodes in episodes_by_part(plan, system, parts, replication, discipline):
        if parts.any_split:
            merged = episodes.copy()
            merged["cohort"] = parts.cohort[episodes["cohort"]]
            yield merged
        else:
            yield episodes


def episodes_by_part(
    plan: Plan, system: System, parts: Parts, replication: int, discipline: Discipline | None = None
) -> Iterator[Episodes]:
    """The episodes as an engine gives them, with each person's part in place of their cohort."""
    streams = plan.streams(replication, parts)
    if discipline:
        return simpy_engine.run(system, streams, _chooser(plan.scenario, parts, discipline))
    if plan.engine == "simpy":
        return simpy_engine.run(system, streams)
    return compiled_engine.run(system, streams)


def tallies_of(
    plan: Plan, policy: Policy, replications: range, discipline: Discipline | None = None
) -> Iterator[Tally]:
    """The totals of each replication, in order."""
    system, parts = System.of(plan.scenario, policy), parts_of(plan.scenario, policy)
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
            delayed(_tally)(plan, system, parts, n, discipline, stop) for n in replications
        )
    finally:
        if stop:
            stop.set()  # Ctrl-C reaches only the main thread.


def _tally(
    plan: Plan,
    system: System,
    parts: Parts,
    replication: int,
    discipline: Discipline | None,
    stop: threading.Event | None,
) -> Tally:
    tally = Tally.empty(len(plan.scenario.cohorts), len(system.unlimited), plan.warmup, plan.days)
    for episodes in episodes_of(plan, system, parts, replication, discipline):
        if stop and stop.is_set():
            break
        add_episodes(tally, episodes)
    return tally


def _chooser(scenario: Scenario, parts: Parts, discipline: Discipline) -> Chooser:
    """A discipline in the engine's terms. It is copied, so no run remembers another."""
    discipline = copy.deepcopy(discipline)
    resources, cohorts = list(scenario.resources), list(scenario.cohorts.items())

    def person(entry: Entry) -> Person:
        name, cohort = cohorts[parts.cohort[entry.kind]]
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
