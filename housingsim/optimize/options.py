"""The choices that steer a design. Importing this module loads no solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isfinite

from housingsim.errors import InputError, suggest

METHODS = ("exact", "heavy-traffic")
SOLVERS = ("highs", "glpk")
FAIRNESS = ("maximin-outcome", "parity-outcome", "maximin-allocation", "parity-allocation")
LIST_FAIRNESS = (*FAIRNESS, "parity-wait", "parity-placement")
"""The notions of fairness on the twin of a list. The last two need no outcomes."""


@dataclass(frozen=True, kw_only=True)
class LinearConstraint:
    """A weighted sum that must lie between two bounds. Keys are (who, resource).

    Who is a queue, a cohort or a group. `flow` weighs people matched a day, and `eligible` the
    number of their queues that are eligible.
    """

    name: str
    flow: Mapping[tuple[str, str], float] = field(default_factory=dict)
    eligible: Mapping[tuple[str, str], float] = field(default_factory=dict)
    at_least: float = -inf
    at_most: float = inf


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """How to design a topology, and what it must satisfy. See docs/reference/commands.md."""

    method: str = "exact"
    solver: str = "highs"
    time_limit: float = 30.0
    start_from_model: bool = True
    tradeoffs: bool = False
    """Also trace the frontiers, and price each kind of fairness."""
    seed: int = 0

    max_wait_ratio: float = 1.25
    max_queue_wait: float | None = None
    max_list: float | None = None
    """On the twin of a list, the most people who may be waiting at the end of the horizon."""

    fairness: str | None = None
    by: Sequence[str] = ()
    jointly: bool = False
    group_aware: bool = False
    by_gain: bool = False
    tolerance: float | None = None
    floor: float | None = None

    always: Sequence[tuple[str, str]] = ()
    """Pairs of who and a resource that they must be eligible for."""
    never: Sequence[tuple[str, str]] = ()
    monotone: bool = False
    max_changes: int | None = None
    today: str | None = None
    constraints: Sequence[LinearConstraint] = ()

    headroom: float = 1.0
    rate_range: float = 0.0
    cautious: bool = False
    allow_no_evidence: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.by, str):
            object.__setattr__(self, "by", (self.by,))
        _check_name("method", self.method, METHODS)
        _check_name("solver", self.solver, SOLVERS)
        if self.fairness is not None:
            _check_name("fairness", self.fairness, LIST_FAIRNESS)
        if not (isfinite(self.time_limit) and self.time_limit > 0):
            raise InputError(
                f"The time limit is {self.time_limit:g}. Give a finite number of seconds above 0."
            )
        if not self.max_wait_ratio > 0:
            raise InputError(
                f"The maximum wait ratio is {self.max_wait_ratio:g}. It is a multiple of the wait "
                "under today's practice or one shared list, so give a number such as 1.25."
            )
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (isfinite(value) and low <= value <= high):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} is {value:g}, but must be from {low:g} to {high:g}.")
        _check_combinations(self)


_RANGES = {
    "max_queue_wait": (1e-6, inf),
    "max_list": (0, inf),
    "tolerance": (0, inf),
    "floor": (-inf, inf),
    "max_changes": (0, inf),
    "headroom": (1, inf),
    "rate_range": (0, 1),
    "seed": (0, inf),
}


def _check_combinations(options: DesignOptions) -> None:
    if options.floor is not None and not (options.fairness or "").startswith("maximin"):
        raise InputError("--floor is the worst group's least figure. Give a maximin --fairness.")
    needs_exact = options.max_queue_wait or options.headroom > 1 or options.rate_range
    if options.method == "heavy-traffic" and needs_exact:
        raise InputError(
            "The heavy-traffic model is at full load, so it knows neither waits nor headroom. "
            "Use --method exact for --max-queue-wait, --headroom and --rate-range."
        )


def _check_name(what: str, found: str, known: Sequence[str]) -> None:
    if found not in known:
        raise InputError(f"There is no {what} {found!r}. {suggest(found, known)}")
