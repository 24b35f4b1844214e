"""The pieces of a sweep, each of which can be computed anywhere and in any order."""

import hashlib
from typing import TypeAlias

from housingsim.stress.breaking import Axis, find_breaking_point
from housingsim.stress.cells import compute_cell
from housingsim.stress.plans.cases import Case
from housingsim.stress.plans.cells import PlanSetup, compute_plan_cell
from housingsim.stress.plans.results import PlanCell
from housingsim.stress.results import BreakingPoint, Cell
from housingsim.stress.setup import SweepSetup, check_version
from housingsim.stress.shocks import Shock
from housingsim.threads import using_cores

Setup: TypeAlias = SweepSetup | PlanSetup
Task: TypeAlias = Shock | Axis | Case
Answer: TypeAlias = Cell | BreakingPoint | PlanCell
Finished: TypeAlias = tuple[str, Answer]
"""A task's key, and its answer."""


def key_of(fingerprint: str, task: Task) -> str:
    """A name that two tasks share only if their answers are the same."""
    return hashlib.sha256(f"{fingerprint} {task!r}".encode()).hexdigest()[:32]


def perform(setup: Setup, key: str, task: Task) -> Finished:
    """Do one task."""
    check_version(setup.version)
    with using_cores(1):  # The tasks are what is shared among the cores.
        if isinstance(task, Case):
            assert isinstance(setup, PlanSetup)
            return key, compute_plan_cell(setup, task)
        assert isinstance(setup, SweepSetup)
        if isinstance(task, Shock):
            return key, compute_cell(setup, task)
        return key, find_breaking_point(setup, task)
