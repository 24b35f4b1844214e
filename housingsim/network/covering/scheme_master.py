"""The K-adaptability master problem, which holds only the blocks that it has been given.

Two things make it smaller than the thesis's model (1.5), and leave its optimum as it is. A scheme
that is worth less than the objective, or never holds, can be replaced by a copy of another. So
every scheme is made to reach the objective, and only the blocks in which all schemes break (L+)
remain. And such a block's dual has a closed form, with no big M: its people's monitors, taken
together, must outnumber some failure limit.
"""

from itertools import pairwise, permutations

import numpy as np
import pyomo.environ as pyo

from housingsim.arraytypes import Bools, Ints
from housingsim.network.covering.problem import Problem
from housingsim.network.covering.schemes import Block
from housingsim.solvers import solve

LEVELS = 25
"""The thesis tries the fairness levels W = 0, 0.04, ..., 1."""


class SchemeMaster:
    """Chooses monitors and `k` schemes. `sizes` are the groups', or 0 for a group left out."""

    def __init__(self, problem: Problem, k: int, sizes: Ints) -> None:
        self.problem, self.k = problem, k
        self.model = model = pyo.ConcreteModel()
        people = range(len(problem.network))
        model.monitor = pyo.Var(
            people,
            domain=pyo.Binary,
            bounds=lambda _, p: (int(problem.forced[p]), int(problem.allowed[p])),
        )
        model.claims = pyo.Var(range(k), people, domain=pyo.Binary)
        model.kept = pyo.Var(range(len(sizes) + 1), domain=pyo.NonNegativeIntegers)
        model.level = pyo.Var(domain=pyo.Integers, bounds=(0, LEVELS))
        model.exceeds = pyo.VarList(domain=pyo.Binary)
        model.aim = pyo.Objective(expr=model.level, sense=pyo.maximize)
        model.rows = pyo.ConstraintList()
        model.rows.add(sum(model.monitor.values()) == problem.monitors)
        for group, size in enumerate(sizes.tolist()):
            model.rows.add(LEVELS * model.kept[group] >= size * model.level)
        for audience, members in enumerate(problem.audiences):
            for scheme in range(k):
                claims = (model.claims[scheme, p] for p in np.flatnonzero(members).tolist())
                model.rows.add(model.kept[audience] <= sum(claims))
        for person in people:
            guards = self._monitors_among(problem.network.incoming.of_person(person))
            for scheme in range(k):
                model.rows.add(model.claims[scheme, person] <= guards)
            self.add_block((person,) * k)  # With one scheme, these are all the blocks there are.
        self._break_symmetry()

    def add_block(self, block: Block) -> None:
        """Forbid a block's violation, in every order of the schemes."""
        problem, model = self.problem, self.model
        guards = np.unique(np.concatenate([problem.network.incoming.of_person(p) for p in block]))
        exceeded = []
        for row, limit in zip(problem.limited, problem.limits.tolist(), strict=True):
            counted = guards[(row & problem.allowed)[guards]]
            if len(counted) > limit:
                exceeded.append(model.exceeds.add())
                model.rows.add((limit + 1) * exceeded[-1] <= self._monitors_among(counted))
        for order in sorted(set(permutations(block))):
            claims = sum(model.claims[scheme, person] for scheme, person in enumerate(order))
            model.rows.add(claims <= self.k - 1 + sum(exceeded))

    def require(self, needs: Ints, *, for_total: bool, least: int, most: int) -> None:
        """Maximise the total, or else the level, within a range, while each group has its need."""
        model, everyone = self.model, self.model.kept[len(needs)]
        for group, need in enumerate(needs.tolist()):
            model.kept[group].setlb(need)
        model.level.bounds = (0, 0) if for_total else (least, most)
        everyone.bounds = (least, most) if for_total else (0, None)
        model.aim.set_value(everyone if for_total else model.level)

    def propose(self, solver: str, seconds: float) -> tuple[Bools, Bools] | None:
        """Monitors and schemes, or None if there are none or none were found in time."""
        if not solve(self.model, solver, seconds).has_solution:
            return None
        monitors, claims = (
            np.array([each.value > 0.5 for each in variables.values()])
            for variables in (self.model.monitor, self.model.claims)
        )
        return monitors, claims.reshape(self.k, -1)

    def _monitors_among(self, people: Ints) -> pyo.Expression:
        return sum(self.model.monitor[person] for person in people.tolist())

    def _break_symmetry(self) -> None:
        """Put the schemes in lexicographic order, with no powers of two among the coefficients.

        `tied` is held at 1 while two schemes agree, and would have to be 2 if the later one were
        the first to claim someone.
        """
        model = self.model
        model.tied = pyo.VarList(bounds=(0, 1))
        for earlier, later in pairwise(range(self.k)):
            tied_before = 1
            for person in range(len(self.problem.network)):
                tied = model.tied.add()
                lead = model.claims[earlier, person] - model.claims[later, person]
                model.rows.add(tied >= 2 * tied_before - 1 - lead)
                tied_before = tied
