"""Upper bounds on coverage, by scenario generation in a Pyomo model.

The model guards only against the drop-outs found so far, so its optimum is at least the true one.
Each of its answers is checked, and that answer's worst drop-outs are added to it.
"""

from fractions import Fraction
from math import floor
from time import monotonic

import numpy as np
import pyomo.environ as pyo

from housingsim.arraytypes import Bools, Ints
from housingsim.network.covering.adversary import Attacked
from housingsim.network.covering.incumbents import Incumbents
from housingsim.solvers import Termination, solve

_SEEDING_SETS = 8


class Master:
    """Chooses monitors against a growing list of (audience, failure) scenarios.

    `model.kept[a]` is at most what audience a keeps in each of its scenarios.
    """

    def __init__(self, incumbents: Incumbents, solver: str) -> None:
        self.incumbents, self.solver = incumbents, solver
        problem, model = incumbents.problem, pyo.ConcreteModel()
        self.model = model
        self.scenarios: set[tuple[int, bytes]] = set()
        self.cover_variables: dict[tuple[int, ...], pyo.Var] = {}
        model.monitor = pyo.Var(
            range(len(problem.network)),
            domain=pyo.Binary,
            bounds=lambda _, p: (int(problem.forced[p]), int(problem.allowed[p])),
        )
        model.budget = pyo.Constraint(expr=sum(model.monitor.values()) == problem.monitors)
        most = incumbents.ceiling.kept.tolist()
        model.kept = pyo.Var(
            range(len(most)), domain=pyo.Integers, bounds=lambda _, a: (0, most[a])
        )
        model.covered, model.rows = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
        model.share = pyo.Var(bounds=(0, 1))
        for group in np.flatnonzero(incumbents.coverable).tolist():
            model.rows.add(model.kept[group] >= int(problem.groups.sizes[group]) * model.share)
        model.aim = pyo.Objective(expr=model.share, sense=pyo.maximize)

    def bound_share(self, deadline: float) -> Fraction:
        """A true bound on the least share. It is the best found, unless time runs out."""
        incumbents = self.incumbents
        bound = incumbents.share(incumbents.ceiling)
        while (share := incumbents.share(incumbents.fairest())) < bound and monotonic() < deadline:
            proved = self._round(incumbents.needs(share, above=True), deadline)
            bound = min(bound, max(share, self._attainable(proved)))
        return max(bound, share)

    def bound_total(self, share: Fraction, deadline: float) -> int:
        """A true bound on the total of sets that reach a share; −1 if there are none."""
        incumbents = self.incumbents
        self.model.aim.set_value(self.model.kept[len(incumbents.ceiling.kept) - 1])
        bound = incumbents.ceiling.total
        while True:
            total = best.total if (best := incumbents.best(share)) else -1
            if total >= bound or monotonic() >= deadline:
                return max(bound, total)
            needs = incumbents.needs(share)
            needs[-1] = total + 1
            bound = min(
                bound, max(total, floor(self._round(needs, deadline, for_total=True) + 1e-6))
            )

    def _round(self, needs: Ints, deadline: float, *, for_total: bool = False) -> float:
        """Solve once for sets that meet the needs, attack the answer, and return the bound."""
        incumbents, model = self.incumbents, self.model
        if (needs > incumbents.ceiling.kept).any():
            return -1
        audiences = [
            a for a, need in enumerate(needs) if need > 0 or (for_total and a == len(needs) - 1)
        ]
        for attacked in (incumbents.ceiling, *incumbents.found[-_SEEDING_SETS:]):
            self._learn_from(attacked, audiences)
        for audience, need in enumerate(needs.tolist()):
            model.kept[audience].setlb(need)
        result = solve(model, self.solver, deadline - monotonic())
        if result.termination is Termination.INFEASIBLE:
            return -1
        if result.has_solution:
            incumbents.add(np.array([each.value > 0.5 for each in model.monitor.values()]))
        return len(incumbents.problem.network) if result.bound is None else result.bound

    def _learn_from(self, attacked: Attacked, audiences: list[int]) -> None:
        for audience in audiences:
            self._add_scenario(audience, attacked.failures[audience])
            self._add_scenario(audience, np.zeros_like(attacked.monitors))

    def _add_scenario(self, audience: int, failed: Bools) -> None:
        if (audience, failed.tobytes()) in self.scenarios:
            return
        self.scenarios.add((audience, failed.tobytes()))
        problem, model = self.incumbents.problem, self.model
        available, terms = problem.allowed & ~failed, []
        for person in np.flatnonzero(problem.audiences[audience]).tolist():
            guards = problem.network.incoming.of_person(person)
            # People with the same guards left share one variable, in every scenario.
            if key := tuple(guards[available[guards]].tolist()):
                if key not in self.cover_variables:
                    covered = self.cover_variables[key] = model.covered.add()
                    model.rows.add(covered <= sum(model.monitor[guard] for guard in key))
                terms.append(self.cover_variables[key])
        model.rows.add(model.kept[audience] <= sum(terms))

    def _attainable(self, bound: float) -> Fraction:
        """The highest share under a bound that some group can have exactly."""
        sizes = self.incumbents.problem.groups.sizes[self.incumbents.coverable].tolist()
        return max(Fraction(floor(bound * size + 1e-4), size) for size in sizes)
