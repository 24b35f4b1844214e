"""The matching system in SimPy."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from housingsim.scenarios.arrays import Topology
from housingsim.sim.episodes import EPISODE, NO_UNIT, WAITING, Episodes
from housingsim.sim.streams import Window


class _Person(NamedTuple):
    id: int
    cohort: int
    arrived: float


def run(topology: Topology, resource_count: int, windows: Iterable[Window]) -> Iterator[Episodes]:
    """Give each unit to the eligible person who has waited longest; lose it if there is none."""
    env = simpy.Environment()
    lines: dict[int, deque[_Person]] = {bits: deque() for bits in topology.tolist()}
    line_of = [lines[bits] for bits in topology.tolist()]
    served = [[lines[bits] for bits in lines if bits >> r & 1] for r in range(resource_count)]
    ids = count()
    log: list[tuple[int, int, float, float, int, int]] = []

    def arrive(window: Window) -> ProcessGenerator:
        for time, source in zip(window.times.tolist(), window.sources.tolist(), strict=True):
            yield env.timeout(max(time - env.now, 0))
            number, resource = next(ids), source - len(line_of)
            if resource < 0:
                line_of[source].append(_Person(number, source, time))
            elif heads := [line[0] for line in served[resource] if line]:
                person = line_of[min(heads).cohort].popleft()
                log.append((person.id, number, person.arrived, time, person.cohort, resource))

    for window in windows:
        env.run(env.process(arrive(window)))
        yield np.array(log, dtype=EPISODE)
        log.clear()
    waiting = [person for line in lines.values() for person in line]
    yield np.array(
        [(p.id, NO_UNIT, p.arrived, window.end, p.cohort, WAITING) for p in waiting], dtype=EPISODE
    )
