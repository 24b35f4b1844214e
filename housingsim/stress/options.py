"""Which shocks to try, how to judge them, and where to run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from housingsim.errors import InputError
from housingsim.scenarios.model import Policy
from housingsim.sim.options import SimulationOptions

MOST_CELLS = 100_000
PLAN_RUNS = 100
"""The usual replications in a sweep of plans, whose ranges are of single futures."""


@dataclass(frozen=True, kw_only=True)
class StressOptions:
    """With no levels and no `samples`, the standard battery. Where it runs never changes a result.

    The levels in `demand`, `supply`, `mix` and `effects` are crossed into a grid. With `samples`,
    each kind is instead drawn uniformly between its lowest and highest level.
    """

    demand: tuple[float, ...] = ()
    """Factors on arrivals of people. On a twin with a loop, returns follow from the new ones."""
    supply: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """Factors on a resource's rate, stock and openings."""
    mix: tuple[float, ...] = ()
    """Shares of the lower-need arrivals that come as higher-need people instead."""
    effects: tuple[float, ...] = ()
    """Shares of the way from each effect to the unfavourable edge of its 95% interval."""
    samples: int | None = None
    policies: tuple[str, ...] = ()
    """By default, all of the scenario's."""
    rules: Mapping[str, Policy] = field(default_factory=dict)
    """Further policies to test, by name. One with the name of a policy replaces it."""
    simulate: bool = False
    """Simulate even where the exact formulas apply."""
    max_unmatched: float | None = None
    """In a simulation, a policy that leaves a larger share of people unmatched is broken."""
    max_list: float | None = None
    """On a twin, so is one whose list ends with more people than this."""
    max_wait: float | None = None
    """On a twin, so is one under which those placed wait more days than this on average."""
    days: float | None = None
    warmup: float = 0.0
    replications: int = 10
    seed: int = 0
    jobs: int | None = None
    scheduler: str | None = None
    """The address of a Dask scheduler to run on, in place of the local cores."""

    def __post_init__(self) -> None:
        _check_levels("A demand factor", self.demand, 0.01, 100)
        for name, factors in self.supply.items():
            if not factors:
                raise InputError(f"The supply of {name!r} has no factor. Give one, such as 0.5.")
            _check_levels(f"A supply factor of {name!r}", factors, 0, 100)
        _check_levels("A shift of the case mix", self.mix, 0, 1)
        _check_levels("A shift of the effects", self.effects, 0, 1)
        if self.samples is not None:
            _check_levels("The number of samples", [self.samples], 1, MOST_CELLS)
        if self.max_unmatched is not None and not 0 < self.max_unmatched < 1:
            raise InputError(
                f"The limit on unmatched people is a share, such as 0.05, not {self.max_unmatched}."
            )
        for flag, limit in (("--max-list", self.max_list), ("--max-wait", self.max_wait)):
            if limit is not None and not 0 < limit < math.inf:
                raise InputError(f"{flag} is {limit:g}. Give a finite number above 0.")
        if self.replications < 2:
            raise InputError(f"Intervals need 2 replications or more, not {self.replications}.")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("The scheduler's address is empty. Give it as tcp://HOST:PORT.")
        if self.scheduler and self.jobs:
            raise InputError("--jobs counts local cores, which --scheduler replaces. Give one.")
        SimulationOptions(days=self.days, warmup=self.warmup, seed=self.seed, jobs=self.jobs)


def _check_levels(what: str, levels: Iterable[float], low: float, high: float) -> None:
    for level in levels:
        if not low <= level <= high:
            raise InputError(f"{what} must be from {low:,g} to {high:,g}, not {level:g}.")
