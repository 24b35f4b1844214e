"""The compiled core of spreading: cascades forward, and reverse-reachable sets backward.

A *world* settles which arcs are live. It is never stored: an arc is live when a hash of the world
and of the arc's coin falls in the arc's interval. In a cascade each arc has its own coin. Under
linear thresholds the arcs into a person share one and have disjoint intervals, which is the same
model (Kempe, Kleinberg & Tardos, 2003). Worlds are the same on any number of cores.
"""

from typing import NamedTuple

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
_PIVOT_TRIES = 4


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
def _walk(
    graph: Arcs,
    world: np.uint64,
    steps: int,
    found: NDArray[np.uint32],
    count: int,
    seen: NDArray[np.uint8],
    limit: int,
) -> int:
    """Extend `found[:count]` along live arcs, breadth first, stopping soon after `limit` people."""
    for i in range(count):
        seen[found[i]] = 1
    head, level_end, tail = 0, count, np.uint64(count)
    while head < np.int64(tail) < limit and steps > 0:
        person = found[np.uint64(head)]
        for at in range(graph.starts[person], graph.starts[person + np.uint32(1)]):
            arc = graph.arcs[at]
            coin = _mix(world + np.uint64(arc.coin) * _GOLDEN) >> np.uint64(33)
            # No branch here: whether an arc is live is just what a processor cannot predict.
            fresh = np.uint8(coin - np.uint64(arc.low) < arc.width) & ~seen[arc.other]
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
        world = _mix(key + np.uint64(first + run) * _MIX_1)
        for i in range(_walk(graph, world, steps, found, len(seeds), seen, people + 1)):
            reached[run, np.uint64(cell[found[i]])] += 1
    return reached


@compiled
def reverse_sets(
    forward: Arcs,
    backward: Arcs,
    steps: int,
    large: int,
    cell: Ints,
    cells: int,
    key: np.uint64,
    first: int,
    count: int,
    most: int,
) -> tuple[NDArray[np.uint32], Ints, Ints, Ints, Ints, int]:
    """For each person in each world, the set of those whose word would reach them.

    Where cascades are large, most sets are nearly the same giant one. So everyone downstream of a
    pivot with a `large` set shares that set, stored once. Returns the members; for each set, its
    end and its root's cell, or −1 for a shared set; the shared sets' people by cell; how often
    each person's set was themselves alone; and the worlds done before `most` members were stored.
    """
    people = len(cell)
    found, other = np.empty(people + 1, np.uint32), np.empty(people + 1, np.uint32)
    seen, alone = np.zeros(people, np.uint8), np.zeros(people, np.int64)
    shared_in = np.full(people, -1, np.int64)
    members, filled = np.empty(4 * people, np.uint32), 0
    ends, roots, shared = [0][:0], [0][:0], [0][:0]
    run = 0
    while run < count and filled <= most:
        world = _mix(key + np.uint64(first + run) * _MIX_1)
        for root in range(people):
            if shared_in[root] == run:
                continue
            found[0] = root
            size, kind = _walk(backward, world, steps, found, 1, seen, large), cell[root]
            if size == 1:
                alone[root] += 1
                continue
            if size >= large:
                size, downstream = _pivot(forward, backward, world, large, found, size, other, seen)
                if downstream:
                    kind, tally = -1, np.zeros(cells, np.int64)
                    for person in other[:downstream]:
                        if person >= root and shared_in[person] != run:
                            shared_in[person] = run
                            tally[cell[person]] += 1
                    shared.extend([int(n) for n in tally])
            if filled + size > len(members):
                members = np.concatenate((members, members))
            for i in range(size):
                members[filled + i] = found[i]
            filled += size
            ends.append(filled)
            roots.append(kind)
        run += 1
    return members[:filled].copy(), np.array(ends), np.array(roots), np.array(shared), alone, run


@compiled_in_place
def _pivot(
    forward: Arcs,
    backward: Arcs,
    world: np.uint64,
    large: int,
    found: NDArray[np.uint32],
    size: int,
    other: NDArray[np.uint32],
    seen: NDArray[np.uint8],
) -> tuple[int, int]:
    """Look among a large set's members for someone who reaches many and is reached by many.

    Leaves the pivot's set in `found` and whom it reaches in `other`, and returns both sizes. If
    there is none, it leaves the root's whole set, and the second size is 0.
    """
    root, everyone = found[0], len(seen) + 1
    for attempt in range(1, _PIVOT_TRIES + 1):
        pivot = other[0] = found[size * attempt // (2 * _PIVOT_TRIES)]
        if _walk(backward, world, everyone, other, 1, seen, large) >= large:
            downstream = _walk(forward, world, everyone, other, 1, seen, everyone)
            if downstream >= large:
                found[0] = pivot
                return _walk(backward, world, everyone, found, 1, seen, everyone), downstream
    found[0] = root
    return _walk(backward, world, everyone, found, 1, seen, everyone), 0
