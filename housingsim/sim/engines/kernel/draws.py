"""The random draws of `Luck`, compiled."""

import math

import numpy as np

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines import luck as chance
from housingsim.sim.engines.kernel.state import State
from housingsim.sim.engines.system import System

_MIX = tuple(np.uint64(constant) for constant in chance.MIX)


@compiled_in_place
def uniform_of(state: State, purpose: int, person: int, unit: int) -> float:
    """Return the same random number as `Luck.uniform`, computed with 64-bit integers."""
    return uniform_from(word_of(state, person, unit), purpose)


@compiled_in_place
def word_of(state: State, person: int, unit: int) -> np.uint64:
    """The part of `uniform_of` that all purposes share."""
    return _mixed(_mixed(np.uint64(state.counters[0].key), person), unit)


@compiled_in_place
def uniform_from(word: np.uint64, purpose: int) -> float:
    """Finish `uniform_of` from the result of `word_of`."""
    return (float(np.int64(_mixed(word, purpose) >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled_in_place
def duration_of(state: State, purpose: int, person: int, mean: float) -> float:
    """Return the same exponential time as `Luck.duration`."""
    return -mean * math.log(uniform_of(state, purpose, person, 0))


@compiled_in_place
def accepts(system: System, state: State, person: int, unit: int, resource: int) -> bool:
    """Whether a person would take a unit."""
    share = system.decline_share[resource]
    return bool(share == 0 or uniform_of(state, chance.DECLINE, person, unit) >= share)


@compiled_in_place
def leaving_day(system: System, state: State, person: int, cohort: int, since: float) -> float:
    """The day on which a person leaves if not placed. It mirrors `Luck.patience`."""
    steps, now, one = system.wait_steps, max(since, 0.0), np.uint64(1)
    budget = duration_of(state, chance.PATIENCE, person, 1.0)
    waited = reached = now - since
    last = np.uint64(len(steps) - 1)
    for step in range(last):
        end, rate = steps[np.uint64(step) + one], system.leaving_rates[np.uint64(cohort), step]
        if end > reached:
            if budget < rate * (end - reached):
                return float(now + (reached - waited + budget / rate))
            budget, reached = budget - rate * (end - reached), end
    rate = system.leaving_rates[np.uint64(cohort), last]
    return float(now + (reached - waited + budget / rate)) if rate > 0 else np.inf


@compiled_in_place
def _mixed(word: np.uint64, part: int) -> np.uint64:
    word += (np.uint64(part) + np.uint64(1)) * _MIX[0]
    word = (word ^ word >> np.uint64(30)) * _MIX[1]
    word = (word ^ word >> np.uint64(27)) * _MIX[2]
    return word ^ word >> np.uint64(31)
