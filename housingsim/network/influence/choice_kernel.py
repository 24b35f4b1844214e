"""The compiled core of choosing seeds: lazy greedy, and swaps."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.compiling import compiled, compiled_in_place

_BAND_PRICE = 10.0
_BATCH = 256
_COPIES_PER_SET = 16
"""About this many gains can be copied in the time that it takes to credit one set."""
_NOTHING = 1e-13
"""Gains are updated by subtraction, so one smaller than this is a rounding error."""


class Samples(NamedTuple):
    """Sampled reverse-reachable sets: a seed in a set reaches the person it was drawn for.

    The arrays list each set's members, each person's sets, and the share of each group that is
    reached (`worth`) when a set holds a seed.
    """

    starts: Ints
    members: NDArray[np.uint32]
    person_starts: Ints
    person_sets: NDArray[np.uint32]
    kind: Ints
    times: NDArray[np.float32]
    worth_starts: Ints
    worth_groups: Ints
    worth: Floats


class Choice(NamedTuple):
    """A set of seeds, and what it reaches on the samples.

    `hits` counts the seeds in each sampled set, `shares` is the share of each group reached, and
    `gains` (people × groups) is what each person would add to those shares.
    """

    chosen: Bools
    hits: NDArray[np.int32]
    shares: Floats
    gains: Floats


class Aim(NamedTuple):
    """The objective that seeds are chosen for.

    It is the welfare at `alpha` of the groups' shares plus `offset`. If `alpha` is NaN, it is the
    total reached, less a penalty for each share outside `lowest` to `highest`.
    """

    alpha: float
    weights: Floats
    offset: Floats
    lowest: Floats
    highest: Floats


@compiled
def index_members(
    starts: Ints, members: NDArray[np.uint32], people: int, sets: NDArray[np.uint32]
) -> Ints:
    """Fill `sets` with the sets that each person is in, and return where each person's start."""
    ends = np.zeros(people + 1, np.int64)
    for person in members:
        ends[person + np.uint32(1)] += 1
    for person in range(people):
        ends[person + 1] += ends[person]
    filled = ends.copy()
    for each in range(len(starts) - 1):
        for at in range(starts[each], starts[each + 1]):
            member = members[np.uint64(at)]
            sets[np.uint64(filled[member])] = each
            filled[member] += 1
    return ends


@compiled
def open_every_set(samples: Samples, choice: Choice) -> None:
    """Fill in each person's gains, for a choice that has no seeds yet."""
    _credit(samples, choice, np.arange(len(samples.kind), dtype=np.uint32), 1.0)
    for group in range(len(choice.shares)):
        choice.shares[group] = 0.0


@compiled
def _credit(samples: Samples, choice: Choice, sets: NDArray[np.uint32], sign: float) -> None:
    """Move the worth of some sets from the shares to their members' gains, or back if `sign` is −1.

    The sets lie far apart in memory. Looking up a batch before using any lets the processor wait
    for them all at once.
    """
    looked_up, times = np.empty((_BATCH, 4), np.uint64), np.empty(_BATCH)
    for batch in range(0, len(sets), _BATCH):
        count = min(_BATCH, len(sets) - batch)
        for i in range(count):
            each = sets[batch + i]
            start, end = samples.starts[each], samples.starts[each + np.uint32(1)]
            looked_up[i, 0], looked_up[i, 1] = samples.members[np.uint64(start)], start + 1
            looked_up[i, 2], looked_up[i, 3] = end, samples.kind[each]
            times[i] = sign * samples.times[each]
        for i in range(count):
            kind = np.int64(looked_up[i, 3])
            for entry in range(samples.worth_starts[kind], samples.worth_starts[kind + 1]):
                group = np.uint64(samples.worth_groups[entry])
                worth = samples.worth[entry] * times[i]
                choice.shares[group] -= worth
                choice.gains[looked_up[i, 0], group] += worth
                for at in range(looked_up[i, 1], looked_up[i, 2]):
                    choice.gains[samples.members[at], group] += worth


@compiled
def toggle(samples: Samples, choice: Choice, person: int) -> None:
    """Add a seed, or remove one."""
    changed = _toggle_hits(samples, choice, person)
    _credit(samples, choice, changed, -1.0 if choice.chosen[person] else 1.0)


@compiled
def _toggle_hits(samples: Samples, choice: Choice, person: int) -> NDArray[np.uint32]:
    """Toggle a seed, but not the shares or gains. Returns the sets that hold no other seed."""
    adding = choice.chosen[person] = not choice.chosen[person]
    sets = samples.person_sets[samples.person_starts[person] : samples.person_starts[person + 1]]
    changed, count = np.empty(len(sets), np.uint32), 0
    for each in sets:
        choice.hits[each] += 1 if adding else -1
        changed[np.uint64(count)] = each
        count += choice.hits[each] == adding
    return changed[:count]


@compiled_in_place
def merit(choice: Choice, aim: Aim, person: int) -> float:
    """How much adding a person as a seed would improve the objective.

    For α below 1 this is the logarithm of the improvement, which avoids overflow at very low α.
    """
    top, total = -np.inf, 0.0
    for group in range(len(aim.weights)):
        gain, share = choice.gains[person, group], max(choice.shares[group], 0.0)
        if gain < _NOTHING or aim.weights[group] == 0:
            continue
        if aim.alpha == 1:
            total += aim.weights[group] * gain
        elif math.isnan(aim.alpha):
            outside = _outside(aim, group, share + gain) - _outside(aim, group, share)
            total += aim.weights[group] * gain - _BAND_PRICE * outside
        else:
            share += aim.offset[group]
            growth = math.log1p(gain / share)
            rise = math.expm1(aim.alpha * growth) / aim.alpha if aim.alpha else growth
            term = math.log(aim.weights[group] * rise) + aim.alpha * math.log(share)
            total = (
                total + math.exp(term - top) if term <= top else total * math.exp(top - term) + 1
            )
            top = max(top, term)
    return total if aim.alpha == 1 or math.isnan(aim.alpha) else top + math.log(total)


@compiled_in_place
def _outside(aim: Aim, group: int, share: float) -> float:
    return float(max(aim.lowest[group] - share, share - aim.highest[group], 0.0))


@compiled
def add_greedily(samples: Samples, choice: Choice, aim: Aim, candidates: Ints, count: int) -> None:
    """Add the best candidate as a seed, `count` times.

    Merits only fall as seeds are added, so most need not be computed again (lazy greedy).
    """
    heap = [(-merit(choice, aim, person), person) for person in candidates]
    heapq.heapify(heap)
    while count > 0 and len(heap):
        person = heapq.heappop(heap)[1]
        now = -merit(choice, aim, person)
        if len(heap) and now > heap[0][0]:
            heapq.heappush(heap, (now, person))
        else:
            toggle(samples, choice, person)
            count -= 1


@compiled
def swap_each(samples: Samples, choice: Choice, aim: Aim, seeds: Ints, candidates: Ints) -> int:
    """Replace each seed by the best candidate, where that is better. Returns how many were.

    Every aim is concave, so its tangent bounds a merit from above, and rules out most candidates
    for the cost of a dot product.
    """
    swaps, slopes = 0, np.empty(len(aim.weights))
    shares, gains = np.empty_like(choice.shares), np.empty_like(choice.gains)
    for seed in seeds:
        # Most seeds stay, and where gains are few, a copy is the quickest way to put them back.
        freed = _toggle_hits(samples, choice, seed)
        copied = gains.size < _COPIES_PER_SET * len(freed)
        if copied:
            _copy_into(shares, choice.shares)
            _copy_into(gains, choice.gains)
        _credit(samples, choice, freed, 1.0)
        scale = _find_slopes(choice, aim, slopes)
        best, record = seed, merit(choice, aim, seed) + 1e-9
        to_beat = record if math.isnan(scale) else math.exp(record - scale)
        for person in candidates:
            bound = 0.0
            for group in range(len(slopes)):
                bound += slopes[group] * choice.gains[person, group]
            if bound >= to_beat and not choice.chosen[person]:
                value = merit(choice, aim, person)
                if value > record:
                    best, record = person, value
                    to_beat = record if math.isnan(scale) else math.exp(record - scale)
        if copied and best == seed:
            _toggle_hits(samples, choice, seed)
            _copy_into(choice.shares, shares)
            _copy_into(choice.gains, gains)
        else:
            toggle(samples, choice, best)
        swaps += best != seed
    return swaps


@compiled_in_place
def _copy_into(target: Floats, source: Floats) -> None:
    """A plain loop, since Numba takes seconds to compile an assignment to a slice."""
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@compiled_in_place
def _find_slopes(choice: Choice, aim: Aim, slopes: Floats) -> float:
    """Fill `slopes` with the objective's gradient in the groups' shares, up to a common factor.

    Returns the logarithm of that factor, or NaN if merits are not logarithms.
    """
    scale = -np.inf
    for group in range(len(slopes)):
        share, weight = max(choice.shares[group], 0.0), aim.weights[group]
        if aim.alpha == 1 or math.isnan(aim.alpha):
            side = int(share < aim.lowest[group]) - int(share > aim.highest[group])
            slopes[group] = weight + _BAND_PRICE * side
        else:
            slopes[group] = math.log(weight) + (aim.alpha - 1) * math.log(share + aim.offset[group])
            scale = max(scale, slopes[group])
    if aim.alpha == 1 or math.isnan(aim.alpha):
        return np.nan
    for group in range(len(slopes)):
        slopes[group] = math.exp(slopes[group] - scale)
    return scale
