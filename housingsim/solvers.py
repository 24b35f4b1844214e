"""One way to solve a linear or mixed-integer Pyomo model, whichever solver does the work."""

import ctypes
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from math import ceil, isfinite
from pathlib import Path
from tempfile import TemporaryDirectory

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from housingsim.errors import InputError, match_name

RELATIVE_GAP = 1e-6
"""A solution this close to the solver's bound counts as optimal."""

_GLPK_MAX_SECONDS = 2_000_000  # glpsol counts milliseconds in a 32-bit integer.
_GLPK_INFEASIBLE = re.compile(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION")
_GLPK_OPTIMAL = re.compile(
    r"INTEGER OPTIMAL SOLUTION FOUND|MIP GAP TOLERANCE REACHED|OPTIMAL (LP )?SOLUTION FOUND"
)
_GLPK_BOUND = re.compile(r"^\+ *\d+: .* [<>]= +(-?\d\.\d+e[+-]\d+)", re.MULTILINE)


class Termination(Enum):
    """The ways in which a solve can end."""

    OPTIMAL = "optimal"
    TIME_LIMIT_WITH_INCUMBENT = "time limit with an incumbent"
    TIME_LIMIT_WITHOUT_INCUMBENT = "time limit without an incumbent"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class SolverResult:
    """How a solve ended. `bound` is what the solver proved that no solution can beat."""

    termination: Termination
    objective: float | None = None
    bound: float | None = None

    @property
    def has_solution(self) -> bool:
        """Whether the model's variables now hold a solution."""
        return self.objective is not None


def solve(model: pyo.ConcreteModel, solver: str, time_limit: float) -> SolverResult:
    """Solve a model with one objective, and load the best solution found into its variables.

    `time_limit` is in seconds, and GLPK rounds it up to a whole one. Raises `InputError` if the
    solver is unknown or missing, and `RuntimeError` if the model is unbounded or the solver fails.
    """
    solvers = {"highs": _solve_with_highs, "glpk": _solve_with_glpk}
    run = solvers[match_name(solver, solvers, "solver")]
    with _stdout_discarded():
        return run(model, max(time_limit, 0.0))


def _solve_with_highs(model: pyo.ConcreteModel, time_limit: float) -> SolverResult:
    for presolve in ("choose", "off"):
        results = Highs().solve(
            model,
            time_limit=time_limit,
            rel_gap=RELATIVE_GAP,
            abs_gap=0.0,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={"output_flag": False, "presolve": presolve},
        )
        ending = results.termination_condition
        # Presolve cannot always tell an infeasible model from an unbounded one.
        if ending != TerminationCondition.infeasibleOrUnbounded:
            break
    if ending == TerminationCondition.provenInfeasible:
        return SolverResult(Termination.INFEASIBLE)
    optimal = ending == TerminationCondition.convergenceCriteriaSatisfied
    if not optimal and ending != TerminationCondition.maxTimeLimit:
        raise RuntimeError(f"HiGHS could not solve the model: {ending.name}.")
    bound = results.objective_bound
    if bound is not None and not isfinite(bound):
        bound = None
    if results.incumbent_objective is None:
        return SolverResult(Termination.TIME_LIMIT_WITHOUT_INCUMBENT, bound=bound)
    results.solution_loader.load_vars()
    return _loaded(model, optimal=optimal, bound=bound)


def _solve_with_glpk(model: pyo.ConcreteModel, time_limit: float) -> SolverResult:
    glpk = pyo.SolverFactory("glpk", executable=_find_glpsol())
    # Pyomo's own `timelimit` kills a late glpsol, and its incumbent with it.
    seconds = ceil(min(time_limit, _GLPK_MAX_SECONDS))
    options = {"tmlim": seconds, "mipgap": RELATIVE_GAP, "pcost": ""}
    with TemporaryDirectory() as folder:
        log_file = Path(folder) / "glpsol.log"
        results = glpk.solve(model, options=options, load_solutions=False, logfile=str(log_file))
        log = log_file.read_text(errors="replace")

    # Pyomo drops the bound, and reports several of these endings alike, so read them in the log.
    if _GLPK_INFEASIBLE.search(log):
        return SolverResult(Termination.INFEASIBLE)
    timed_out = "TIME LIMIT EXCEEDED" in log
    optimal = not timed_out and len(results.solution) > 0 and bool(_GLPK_OPTIMAL.search(log))
    if not (optimal or timed_out):
        raise RuntimeError(f"GLPK could not solve the model. Its log ends:\n{log[-500:]}")
    bounds = _GLPK_BOUND.findall(log)
    bound = float(bounds[-1]) if bounds else None
    if not len(results.solution):
        return SolverResult(Termination.TIME_LIMIT_WITHOUT_INCUMBENT, bound=bound)
    model.solutions.load_from(results)
    return _loaded(model, optimal=optimal, bound=bound)


def _find_glpsol() -> str:
    if path := shutil.which("glpsol"):
        return path
    raise InputError(
        "The solver 'glpk' needs the program glpsol, which is not on the PATH. Install it with "
        "'sudo apt install glpk-utils' on Debian or Ubuntu, 'brew install glpk' on macOS, or "
        "'conda install -c conda-forge glpk' on Windows. Or use the built-in solver, 'highs'."
    )


def _loaded(model: pyo.ConcreteModel, *, optimal: bool, bound: float | None) -> SolverResult:
    objective = float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))))
    if optimal:
        return SolverResult(Termination.OPTIMAL, objective, objective)
    return SolverResult(Termination.TIME_LIMIT_WITH_INCUMBENT, objective, bound)


@contextmanager
def _stdout_discarded() -> Iterator[None]:
    """Send the whole process's standard output nowhere: HiGHS prints from C++ even when silent."""
    _flush_stdout()
    saved = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as sink:
            os.dup2(sink.fileno(), 1)
        yield
    finally:
        _flush_stdout()
        os.dup2(saved, 1)
        os.close(saved)


def _flush_stdout() -> None:
    """Empty C's buffer as well as Python's, or its text would come out after the redirection."""
    sys.stdout.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
