"""The compiled core of choosing seeds: lazy greedy, and swaps."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.compiling import compiled, compiled_in_place

_BAND_PRICE = 10.0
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
    starts: Ints, members: NDArray[np.uint32], people: int
) -> tuple[Ints, NDArray[np.uint32]]:
    """The sets that each person is in."""
    ends = np.zeros(people + 1, np.int64)
    for person in members:
        ends[person + 1] += 1
    for person in range(people):
        ends[person + 1] += ends[person]
    sets, filled = np.empty(len(members), np.uint32), ends.copy()
    for each in range(len(starts) - 1):
        for at in range(starts[each], starts[each + 1]):
            sets[filled[members[at]]] = each
            filled[members[at]] += 1
    return ends, sets


@compiled_in_place
def open_every_set(samples: Samples, choice: Choice) -> None:
    """Fill in each person's gains, for a choice that has no seeds yet."""
    for each in range(len(samples.kind)):
        _credit(samples, choice, each, 1.0)
    for group in range(len(choice.shares)):
        choice.shares[group] = 0.0


@compiled_in_place
def _credit(samples: Samples, choice: Choice, each: int, sign: float) -> None:
    kind = samples.kind[each]
    for entry in range(samples.worth_starts[kind], samples.worth_starts[kind + 1]):
        group, worth = (
            np.uint64(samples.worth_groups[entry]),
            sign * samples.worth[entry] * samples.times[each],
        )
        choice.shares[group] -= worth
        for at in range(samples.starts[each], samples.starts[each + 1]):
            choice.gains[samples.members[np.uint64(at)], group] += worth


@compiled_in_place
def toggle(samples: Samples, choice: Choice, person: int) -> None:
    """Add a seed, or remove one."""
    adding = not choice.chosen[person]
    choice.chosen[person] = adding
    for at in range(samples.person_starts[person], samples.person_starts[person + 1]):
        each = samples.person_sets[at]
        choice.hits[each] += 1 if adding else -1
        if choice.hits[each] == adding:
            _credit(samples, choice, each, -1.0 if adding else 1.0)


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
    for seed in seeds:
        toggle(samples, choice, seed)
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
        toggle(samples, choice, best)
        swaps += best != seed
    return swaps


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
