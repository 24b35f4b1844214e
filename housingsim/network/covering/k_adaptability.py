"""The thesis's method: choose K covering schemes with the monitors, so that one always holds.

Every scheme must give each group its share, so the model is conservative: the monitors' true worst
case is at least what their schemes claim. It is solved by adding violated blocks to a master.
"""

from fractions import Fraction
from math import ceil
from time import monotonic

import numpy as np

from housingsim.arraytypes import Bools, Ints
from housingsim.network.covering.adversary import Adversary
from housingsim.network.covering.problem import Problem
from housingsim.network.covering.scheme_master import LEVELS, SchemeMaster
from housingsim.network.covering.schemes import SchemeSet, repair

_TIME_FOR_LEVEL = 0.6
_TIME_FOR_MASTER = 0.9
"""The share of the time left that a solve may take. The rest is for checking its answer."""


def k_adaptability(
    problem: Problem, k: int, *, floor: float | None, solver: str, seconds: float
) -> Bools | None:
    """The monitors of `best_plan`, or None if it finds none."""
    plan = best_plan(problem, k, floor=floor, solver=solver, seconds=seconds)
    return plan.monitors if plan else None


def best_plan(
    problem: Problem, k: int, *, floor: float | None, solver: str, seconds: float
) -> SchemeSet | None:
    """Find monitors and up to `k` schemes that reach `floor` and claim the most people.

    If `floor` is None, the highest multiple of 0.04 that can be reached is used. Groups that nobody
    can cover are exempt from it. When time runs out, the best answer so far is returned. None does
    not prove that no monitors reach the floor, as the model is conservative.
    """
    start, search = monotonic(), _SchemeSearch(problem, k, solver)
    if floor is None:
        search.climb(search.needs(Fraction(0)), start + _TIME_FOR_LEVEL * seconds, for_total=False)
        share = Fraction(
            max((search.level(plan.claimed) for plan in search.plans), default=0), LEVELS
        )
    else:
        share = Fraction(floor).limit_denominator(10**6)
    needs = search.needs(share)
    search.climb(needs, start + seconds, for_total=True)
    return max(search.meeting(needs), key=lambda plan: int(plan.claimed[-1]), default=None)


class _SchemeSearch:
    """The answers found so far, and one master problem for each number of schemes."""

    def __init__(self, problem: Problem, k: int, solver: str) -> None:
        self.problem, self.solver = problem, solver
        self.k = k if problem.limits[0] else 1  # With no failures, one scheme is exact.
        self.ceiling = Adversary(problem)(problem.allowed).kept
        self.sizes = problem.groups.sizes * (self.ceiling[:-1] > 0)
        self.masters: dict[int, SchemeMaster] = {}
        self.plans: list[SchemeSet] = []

    def needs(self, share: Fraction) -> Ints:
        """The people of each group that a scheme must claim to reach a share."""
        return np.array([ceil(share * size) for size in self.sizes.tolist()], dtype=np.int64)

    def level(self, kept: Ints) -> int:
        """The highest fairness level that these counts reach."""
        counted = self.sizes > 0
        return int((LEVELS * kept[:-1][counted] // self.sizes[counted]).min(initial=LEVELS))

    def meeting(self, needs: Ints) -> list[SchemeSet]:
        """The plans that give each group its need."""
        return [plan for plan in self.plans if (plan.claimed[:-1] >= needs).all()]

    def climb(self, needs: Ints, deadline: float, *, for_total: bool) -> None:
        """Raise the total, or else the level, with one scheme and then with each further one.

        A plan with fewer schemes is also one with more, and is far quicker to find.
        """
        for k in range(1, self.k + 1):
            now = monotonic()
            until = deadline if k == self.k else now + (deadline - now) / 2
            self._decompose(k, needs, until, for_total=for_total)

    def _decompose(self, k: int, needs: Ints, deadline: float, *, for_total: bool) -> None:
        """Ask the master for a better plan, and add the blocks it violates, until it has none."""

        def worth(kept: Ints) -> int:
            return int(kept[-1]) if for_total else self.level(kept)

        while monotonic() < deadline:
            least = 1 + max((worth(plan.claimed) for plan in self.meeting(needs)), default=-1)
            if least > worth(self.ceiling):
                return
            if k not in self.masters:
                self.masters[k] = SchemeMaster(self.problem, k, self.sizes)
            master = self.masters[k]
            # With blocks missing, the master claims too much. Ask only for the next step up.
            most = worth(self.ceiling) if k == 1 else least
            master.require(needs, for_total=for_total, least=least, most=most)
            proposal = master.propose(self.solver, _TIME_FOR_MASTER * (deadline - monotonic()))
            if proposal is None:
                return
            plan, blocks = repair(self.problem, *proposal, deadline)
            if plan:
                self.plans.append(plan)
            if k == 1:  # Its master is complete, so there is nothing to add.
                return
            for block in blocks:
                master.add_block(block)
