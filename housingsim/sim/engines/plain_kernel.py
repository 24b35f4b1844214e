"""The compiled engine's fast path, for systems in which only arrivals happen.

The general kernel spends most of its time on branches that no processor can predict: is this a
person or a unit, and whose turn is it? Without frictions, a whole stretch of arrivals can be sorted
into lines first and the units handed out afterwards, with next to no branching.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.compiling import compiled_in_place
from housingsim.episodes.table import EPISODE, NO_UNIT, WAITING, Episodes
from housingsim.sim.arrivals.streams import Streams
from housingsim.sim.engines.limits import check_length
from housingsim.sim.engines.luck import VISIT_SHIFT
from housingsim.sim.engines.order_tables import Order, OrderTables
from housingsim.sim.engines.system import System

_ARRIVAL = np.dtype([("id", np.int64), ("day", np.float64), ("source", np.int64)])
_STRETCH = 1 << 10
_LINE_BITS = 6
_NOBODY = 1 << 60


def suits(system: System, streams: Streams) -> bool:
    """Whether the fast path applies.

    It needs no frictions, ids that rise with time, one strict order for each resource, and fewer
    than 64 sets of cohorts that are ranked alike.
    """
    frictions = (
        system.leaving_rates,
        np.isfinite(system.remove_after_days),
        system.hold_days,
        system.decline_share,
        system.return_share,
        system.unlimited,
    )
    tables = system.tables
    return (
        not streams.has_scheduled_units
        and not any(each.any() for each in frictions)
        and system.loop.is_open
        and streams.scenario.loop is None
        and len(tables.orders) == len(system.unlimited)
        and all(map(tables.is_strict, tables.listed()))
        and len(tables.lines()[0]) < 1 << _LINE_BITS
    )


def run(system: System, streams: Streams) -> Iterator[Episodes]:
    """Simulate one replication, yielding its episodes in batches.

    Cohorts that are ranked alike share a first-in, first-out ring buffer, called a line here. One
    more buffer holds the units.
    """
    examples, line_of = system.tables.lines()
    lines, resources = len(examples), len(system.unlimited)
    ring_of = np.concatenate([line_of, np.full(resources, lines)])
    places = np.array([_places(system.tables, order, examples) for order in system.tables.listed()])
    rings = np.empty((lines + 1, 2 * _STRETCH), _ARRIVAL)
    heads, tails = np.zeros((2, lines + 1), np.int64)
    first_id, log = 0, np.empty(0, EPISODE)
    for times, sources, _, _ in streams.windows(with_ids=False):
        if len(log) < len(times):
            log = np.empty(2 * len(times), EPISODE)
        at = logged = 0
        while True:
            at, logged = _advance(
                ring_of, places, rings, heads, tails, times, sources, first_id, at, log, logged
            )
            if at == len(times):
                break
            check_length(int((tails - heads).sum()))
            rings = _doubled(rings, heads, tails)
        first_id += len(times)
        yield log[:logged]
    for ring, head, tail in zip(rings, heads, tails, strict=True):
        waiting = ring[np.arange(head, tail) % len(ring)]
        log = np.empty(len(waiting), EPISODE)
        log["person"], log["arrived"], log["cohort"] = (waiting[f] for f in ("id", "day", "source"))
        log["unit"], log["ended"], log["resource"] = NO_UNIT, streams.horizon, WAITING
        yield log


def _places(tables: OrderTables, order: Order, examples: Ints) -> Ints:
    """Return each line's sort key under an order, or `_NOBODY` if it is not eligible.

    People are sorted by rank, then id, then line, packed into one integer. The bits for the id are
    left at zero, to be filled in for the person at the front.
    """
    tier, points, _ = tables.standings(order, examples, np.zeros(len(examples)), 0)
    ahead = (tier < tier[:, None]) | (tier == tier[:, None]) & (points > points[:, None])
    places = ahead.sum(axis=1) << (VISIT_SHIFT + _LINE_BITS) | np.arange(len(examples))
    return np.where(tier >= 0, places, _NOBODY).astype(np.int64)


def _doubled(rings: NDArray[np.void], heads: Ints, tails: Ints) -> NDArray[np.void]:
    size = rings.shape[1]
    larger = np.empty((len(rings), 2 * size), _ARRIVAL)
    for line, (head, tail) in enumerate(zip(heads, tails, strict=True)):
        held = np.arange(head, tail)
        larger[line, held % (2 * size)] = rings[line, held % size]
    return larger


@compiled_in_place
def _advance(
    ring_of: Ints,
    places: Ints,
    rings: NDArray[np.void],
    heads: Ints,
    tails: Ints,
    times: Floats,
    sources: Ints,
    first_id: int,
    at: int,
    log: Episodes,
    logged: int,
) -> tuple[int, int]:
    """Run from position `at` until the window ends or a ring might overflow.

    Indexes are unsigned, which spares Numba's check for negative ones.
    """
    unsigned = np.uint64
    resources, lines = places.shape
    cohorts, mask = len(ring_of) - resources, rings.shape[1] - 1
    while at < len(times):
        for line in range(lines):
            if tails[line] - heads[line] + _STRETCH > mask:
                return at, logged
        stop = min(at + _STRETCH, len(times))
        for i in range(at, stop):
            ring = unsigned(ring_of[unsigned(sources[i])])
            arrival = rings[ring, unsigned(tails[ring] & mask)]
            arrival.id, arrival.day, arrival.source = first_id + i, times[i], sources[i]
            tails[ring] += 1
        for line in range(lines):
            rings[line, tails[line] & mask].id = _NOBODY >> _LINE_BITS
        at = stop

        for i in range(tails[lines]):
            unit = rings[lines, i]
            resource, best = unit.source - cohorts, _NOBODY
            for line in range(lines):
                front = rings[line, unsigned(heads[line] & mask)].id
                not_yet_here = (unit.id - front) >> 63 & _NOBODY
                best = min(
                    best, places[unsigned(resource), line] + (front << _LINE_BITS) + not_yet_here
                )
            if best < _NOBODY:
                ring = unsigned(best & (1 << _LINE_BITS) - 1)
                person, episode = rings[ring, unsigned(heads[ring] & mask)], log[unsigned(logged)]
                episode.person, episode.arrived, episode.cohort = (
                    person.id,
                    person.day,
                    person.source,
                )
                episode.unit, episode.ended, episode.resource = unit.id, unit.day, resource
                heads[ring] += 1
                logged += 1
        tails[lines] = 0
    return at, logged
