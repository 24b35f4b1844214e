"""The choices that steer a design. Importing this module loads no solver."""

from dataclasses import dataclass
from math import isfinite

from housingsim.errors import InputError, suggest

METHODS = ("heavy-traffic",)
SOLVERS = ("highs", "glpk")


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """How to design a topology.

    `time_limit` is in seconds. A design whose mean wait is more than `max_wait_ratio` times that
    of pooled FCFS comes with a warning.
    """

    method: str = "heavy-traffic"
    solver: str = "highs"
    time_limit: float = 30.0
    max_wait_ratio: float = 1.25

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"There is no method {self.method!r}. {suggest(self.method, METHODS)}")
        check_solver_name(self.solver)
        if not (isfinite(self.time_limit) and self.time_limit > 0):
            raise InputError(
                f"The time limit is {self.time_limit:g}. Give a finite number of seconds above 0."
            )
        if not self.max_wait_ratio >= 1:
            raise InputError(
                f"The maximum wait ratio is {self.max_wait_ratio:g}. It is a multiple of the wait "
                "when everyone may get everything, so give 1 or more."
            )


def check_solver_name(solver: str) -> None:
    """Raise `InputError` unless this is a solver that housingsim can drive."""
    if solver not in SOLVERS:
        raise InputError(f"There is no solver {solver!r}. {suggest(solver, SOLVERS)}")
