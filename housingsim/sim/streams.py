"""The arrivals of people and units. They depend on the seed and never on the policy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from housingsim.scenarios.arrays import Floats, Ints, ScenarioArrays

_EVENTS_PER_WINDOW = 1 << 15


class Window(NamedTuple):
    """The arrivals up to day `end`, in order. A source is a cohort, or after those a resource."""

    times: Floats
    sources: Ints
    end: float


def arrivals(
    arrays: ScenarioArrays, horizon: float, seed: int, replication: int
) -> Iterator[Window]:
    """Poisson arrivals, a window at a time so that a long run needs little memory."""
    generator = np.random.default_rng([seed, replication])
    rates = np.concatenate([arrays.arrival_rates, arrays.supplies])
    start = 0.0
    while start < horizon:
        end = min(start + _EVENTS_PER_WINDOW / rates.sum(), horizon)
        count = generator.poisson(rates.sum() * (end - start))
        times = np.sort(generator.uniform(start, end, count))
        yield Window(times, generator.choice(len(rates), count, p=rates / rates.sum()), end)
        start = end
