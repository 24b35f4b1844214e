"""The compiled core of spreading: random worlds, and cascades in them.

A *world* settles which arcs are live. It is never stored: an arc is live when a hash of the world
and of the arc's coin falls in the arc's interval. In a cascade each arc has its own coin. Under
linear thresholds the arcs into a person share one and have disjoint intervals, which is the same
model (Kempe, Kleinberg & Tardos, 2003). Worlds are the same on any number of cores.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Ints
from housingsim.compiling import compiled, compiled_in_place

ARC = np.dtype(
    [("other", np.uint32), ("coin", np.uint32), ("low", np.uint32), ("width", np.uint32)]
)
CERTAIN = 1 << 31
"""The width of an interval that always holds the coin."""

_GOLDEN, _MIX_1, _MIX_2 = (
    np.uint64(each) for each in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


class Arcs(NamedTuple):
    """The arcs out of each person, or into them: `arcs[starts[p] : starts[p + 1]]`."""

    starts: NDArray[np.uint32]
    arcs: NDArray[np.void]


@compiled_in_place
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ word >> np.uint64(30)) * _MIX_1
    word = (word ^ word >> np.uint64(27)) * _MIX_2
    return word ^ word >> np.uint64(31)


@compiled_in_place
def world_of(key: np.uint64, number: int) -> np.uint64:
    """The hash that stands for a numbered world of a stream."""
    return _mix(key + np.uint64(number) * _MIX_1)


@compiled_in_place
def is_live(arc: Any, world: np.uint64) -> np.uint8:
    """1 if an element of an `ARC` array is live in a world, and else 0."""
    coin = _mix(world + np.uint64(arc.coin) * _GOLDEN) >> np.uint64(33)
    return np.uint8(coin - np.uint64(arc.low) < arc.width)


@compiled_in_place
def _walk(
    graph: Arcs,
    world: np.uint64,
    steps: int,
    found: NDArray[np.uint32],
    count: int,
    seen: NDArray[np.uint8],
) -> int:
    """Extend `found[:count]` along live arcs, breadth first, and return its new length."""
    for i in range(count):
        seen[found[i]] = 1
    head, level_end, tail = 0, count, np.uint64(count)
    while head < np.int64(tail) and steps > 0:
        person = found[np.uint64(head)]
        for at in range(graph.starts[person], graph.starts[person + np.uint32(1)]):
            arc = graph.arcs[at]
            # No branch here: whether an arc is live is just what a processor cannot predict.
            fresh = is_live(arc, world) & ~seen[arc.other]
            seen[arc.other] |= fresh
            found[tail] = arc.other
            tail += np.uint64(fresh)
        head += 1
        if head == level_end:
            steps, level_end = steps - 1, int(tail)
    for i in range(int(tail)):
        seen[found[i]] = 0
    return int(tail)


@compiled
def cascades(
    graph: Arcs,
    steps: int,
    seeds: Ints,
    cell: Ints,
    cells: int,
    key: np.uint64,
    first: int,
    count: int,
) -> Ints:
    """Worlds × cells: how many people of each cell the seeds reach."""
    people = len(cell)
    found, seen = np.empty(people + 1, np.uint32), np.zeros(people, np.uint8)
    reached = np.zeros((count, cells), np.int64)
    for i in range(len(seeds)):
        found[i] = seeds[i]
    for run in range(count):
        world = world_of(key, first + run)
        for i in range(_walk(graph, world, steps, found, len(seeds), seen)):
            reached[run, np.uint64(cell[found[i]])] += 1
    return reached
