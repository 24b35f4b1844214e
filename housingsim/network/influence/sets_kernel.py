"""The compiled core of sampling: every person's reverse-reachable set, a world at a time.

The sets of one world overlap, so its live arcs are listed once and then walked from each person.
Indexes are unsigned, which spares Numba's check for negative ones.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Ints
from housingsim.compiling import compiled, compiled_in_place
from housingsim.network.influence.spread_kernel import Arcs, is_live, world_of

People: TypeAlias = NDArray[np.uint32]

_PIVOT_TRIES = 4
_ONE, _USUAL_ARCS = np.uint64(1), np.uint64(4)


class Live(NamedTuple):
    """One world's live arcs in one direction, and room to walk them.

    Person p's arcs lead to `others[starts[p] : starts[p + 1]]`. `seen` holds the number of the last
    walk that found each person, and `walks[0]` that of the latest walk.
    """

    starts: NDArray[np.uint32]
    others: People
    queue: People
    seen: Ints
    walks: Ints


@compiled
def _room_for(graph: Arcs) -> Live:
    room, people = len(graph.arcs) + int(_USUAL_ARCS) + 1, len(graph.starts) - 1
    return Live(
        np.zeros(people + 1, np.uint32),
        np.zeros(room, np.uint32),
        np.zeros(room, np.uint32),
        np.zeros(people, np.int64),
        np.zeros(1, np.int64),
    )


@compiled_in_place
def _list_live_arcs(graph: Arcs, world: np.uint64, live: Live) -> None:
    live_before, count = live.queue, np.uint64(0)
    for at in range(len(graph.arcs)):
        arc = graph.arcs[at]
        live_before[at], live.others[count] = count, arc.other
        count += np.uint64(is_live(arc, world))
    live_before[len(graph.arcs)] = count
    for person in range(len(graph.starts)):
        live.starts[person] = live_before[graph.starts[person]]


@compiled_in_place
def _walk(live: Live, root: int, steps: int, limit: int, found: People, start: int) -> int:
    """Write up to `limit` people within `steps` of a root to `found[start:]`, and count them.

    Mispredicted branches would take most of the time. So each person is written down and a fixed
    number of their arcs queued, needed or not, and only the counts depend on what was found.
    """
    live.walks[0] += 1
    walk, live.queue[0] = live.walks[0], root
    head, tail, level_end, size = np.uint64(0), _ONE, _ONE, 0
    while head < tail and size < limit and steps >= 0:
        person = found[np.uint64(start + size)] = live.queue[head]
        fresh, live.seen[person] = np.uint64(live.seen[person] != walk), walk
        first = np.uint64(live.starts[person])
        arcs = (live.starts[person + _ONE] - first) * fresh
        for i in range(_USUAL_ARCS):
            live.queue[tail + i] = live.others[first + i]
        for i in range(_USUAL_ARCS, arcs):
            live.queue[tail + i] = live.others[first + i]
        head, tail, size = head + _ONE, tail + arcs, size + int(np.int64(fresh))
        steps -= head == level_end
        level_end = tail if head == level_end else level_end
    return size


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
    expected: int,
    most: int,
) -> tuple[People, NDArray[np.int32], NDArray[np.int32], Ints, Ints, int]:
    """For each person in each world, the set of those whose word would reach them.

    Where cascades are large, most sets are nearly the same giant one. So everyone downstream of a
    pivot with a `large` set shares that set, stored once. Returns the members, for which room is
    first made as `expected`; for each set, its size and its root's cell, or −1 for a shared set;
    the shared sets' people by cell; how often each person's set was themselves alone; and the
    worlds done before `most` members were stored.
    """
    people = len(cell)
    ahead, behind, other = _room_for(forward), _room_for(backward), np.empty(people + 1, np.uint32)
    alone, shared_in = np.zeros(people, np.int64), np.full(people, -1, np.int64)
    members, filled = np.empty(expected + people + 1, np.uint32), 0
    sizes, kinds = np.empty(count * people, np.int32), np.empty(count * people, np.int32)
    shared, sets, run = [0][:0], 0, 0
    while run < count and filled <= most:
        world, is_ahead_listed = world_of(key, first + run), False
        _list_live_arcs(backward, world, behind)
        for root in range(people):
            if shared_in[root] == run:
                continue
            size, kind = _walk(behind, root, steps, large, members, filled), cell[root]
            if size == 1:
                alone[root] += 1
                continue
            if size == large:
                if not is_ahead_listed:
                    _list_live_arcs(forward, world, ahead)
                    is_ahead_listed = True
                size, downstream = _pivot(ahead, behind, large, members, filled, other)
                if downstream:
                    kind, tally = -1, np.zeros(cells, np.int64)
                    for person in other[:downstream]:
                        if person >= root and shared_in[person] != run:
                            shared_in[person] = run
                            tally[cell[person]] += 1
                    shared.extend([int(n) for n in tally])
            sizes[sets], kinds[sets] = size, kind
            sets, filled = sets + 1, filled + size
            if filled + people >= len(members):
                members = np.concatenate((members, members))
        run += 1
    return members[:filled], sizes[:sets].copy(), kinds[:sets].copy(), np.array(shared), alone, run


@compiled_in_place
def _pivot(
    ahead: Live, behind: Live, large: int, found: People, start: int, other: People
) -> tuple[int, int]:
    """Look among a large set's members for someone who reaches many and is reached by many.

    The set's first `large` members are in `found[start:]`. Leaves the pivot's set there and whom it
    reaches in `other`, and returns both sizes. If there is no pivot, it leaves the root's whole
    set, and the second size is 0.
    """
    everyone = len(other)
    for attempt in range(1, _PIVOT_TRIES + 1):
        pivot = int(found[start + large * attempt // (2 * _PIVOT_TRIES)])
        if _walk(behind, pivot, everyone, large, other, 0) == large:
            downstream = _walk(ahead, pivot, everyone, everyone, other, 0)
            if downstream >= large:
                return _walk(behind, pivot, everyone, everyone, found, start), downstream
    return _walk(behind, int(found[start]), everyone, everyone, found, start), 0
