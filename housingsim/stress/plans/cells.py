"""How one case of a plan compares with going on as today."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

from housingsim.episodes.measures import MEASURES
from housingsim.errors import InputError
from housingsim.scenarios.model import Policy, Scenario
from housingsim.stress.plans.cases import Case
from housingsim.stress.plans.results import PlanCell
from housingsim.twin.futures.futures import Futures
from housingsim.twin.futures.measured import Measured
from housingsim.twin.plan import Plan
from housingsim.twin.results import Range
from housingsim.twin.saved.evaluator import saved_futures
from housingsim.version import __version__


@dataclass(frozen=True)
class PlanSetup:
    """A saved twin and how to draw its futures, in a form that can travel to another machine."""

    scenario: Scenario
    practice: Policy
    days: float
    runs: int
    seed: int
    version: str = __version__

    @cached_property
    def futures(self) -> Futures:
        """They do not travel: each process draws the same ones from the seed."""
        return saved_futures(self.scenario, self.practice, self.days, self.runs, self.seed)

    def fingerprint(self) -> str:
        """A hash of everything but the case that a cell's figures depend on."""
        return hashlib.sha256(repr(self).encode()).hexdigest()

    def __reduce__(self) -> tuple[Callable[[bytes], "PlanSetup"], tuple[bytes]]:
        return _unpacked, (pickle.dumps([getattr(self, each.name) for each in fields(self)]),)


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> PlanSetup:
    """A process that is sent the same setup with each task keeps the futures that it drew."""
    return PlanSetup(*pickle.loads(packed))


def compute_plan_cell(setup: PlanSetup, case: Case) -> PlanCell:
    """Run a case on the setup's futures."""
    try:
        # A copy shares the draws, and lets go of each case's runs.
        own = replace(setup.futures).run(case.plan)
    except InputError as error:
        raise InputError(f"{case.label}.{error}") from None
    return PlanCell(
        plan=case.name,
        values={key: float(value) for key, value in case.values.items()},
        cost=own.cost,
        figures=everyone(own),
        versus_today=everyone(own - setup.futures.run(Plan())),
    )


def everyone(measured: Measured) -> dict[str, Range]:
    """The figures of the whole list, by name."""
    return {name: getattr(measured, name) for name in MEASURES}
