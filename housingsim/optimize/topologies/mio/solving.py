"""Pursuing a goal with the heavy-traffic model. It knows no waits, so it ignores caps on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

import numpy as np
import pyomo.environ as pyo

from housingsim.arraytypes import Ints
from housingsim.optimize.topologies.mio.model import build_model, chosen_sets, exclude_solution
from housingsim.optimize.topologies.pools import PooledSystem, pooled_system
from housingsim.optimize.topologies.problem.goals import Found, Goal, Measure, feature_widths
from housingsim.optimize.topologies.problem.space import Space
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.solvers import Termination, solve

_PREDICTION_SECONDS = 5.0
"""Allowed for predicting the flows of FCFS, which takes a small part of that."""


@dataclass(frozen=True)
class HeavyTraffic:
    """A `Method` that gives the solver `seconds` for each goal."""

    space: Space
    solver: str
    seconds: float

    def __call__(self, goal: Goal, starts: Sequence[Ints] = ()) -> Found:
        """The model's best sets for a goal."""
        system = pooled_system(self.space.arrays)
        model = build_model(self.space.arrays, system)
        return self.best_stable(model, add_goal(model, self.space.arrays, system, goal))

    def best_stable(self, model: pyo.ConcreteModel, objective: list[Any]) -> Found:
        """Solve until the solution is truly stable: a solver meets rows only to a tolerance."""
        arrays, deadline = self.space.arrays, monotonic() + self.seconds
        while True:
            result = solve(model, self.solver, deadline - monotonic())
            finished = result.termination in (Termination.OPTIMAL, Termination.INFEASIBLE)
            if not result.has_solution:
                return Found(None, proved=finished, cut_short=not finished)
            sets = chosen_sets(model, arrays)
            if long_run(arrays, self.space.topology(sets)).stable:
                return Found(sets, min(map(pyo.value, objective)), finished, not finished)
            if monotonic() >= deadline:
                return Found(None, cut_short=True)
            exclude_solution(model)

    def pooled_value(self) -> float:
        """The model's mean outcome for FCFS, which is its only solution with a single queue."""
        arrays = self.space.arrays
        one_queue = replace(arrays, queue_index=np.zeros_like(arrays.queue_index))
        model = build_model(one_queue, pooled_system(one_queue))
        solved = solve(model, self.solver, _PREDICTION_SECONDS).has_solution
        return float(pyo.value(model.mean_outcome)) if solved else np.nan


def add_goal(
    model: pyo.ConcreteModel, arrays: ScenarioArrays, system: PooledSystem, goal: Goal
) -> list[Any]:
    """Add the requirements, and a maximin objective. Returns the objective's figures."""
    model.required = pyo.ConstraintList()
    model.levels = pyo.VarList()
    # Pyomo refuses a row with no variable in it, as a requirement's may be.
    model.zero = pyo.Var(bounds=(0, 0))
    for each in goal.requirements:
        if concerns_waits(arrays, each.measure):
            continue
        unit, lowest = each.measure.unit, model.levels.add()
        for figure in _figures(model, arrays, system, each.measure):
            scaled = figure / unit + model.zero
            if np.isfinite(each.at_least):
                model.required.add(scaled >= each.at_least / unit)
            if np.isfinite(each.at_most):
                model.required.add(scaled <= each.at_most / unit)
            if np.isfinite(each.spread):
                model.required.add((0, scaled - lowest, each.spread / unit))
    figures = _figures(model, arrays, system, goal.objective)
    if len(figures) > 1:
        worst = model.levels.add()
        for figure in figures:
            model.required.add(worst <= figure / goal.objective.unit)
        model.gain.set_value(worst)
    return figures


def concerns_waits(arrays: ScenarioArrays, measure: Measure) -> bool:
    """Whether a measure depends on anyone's wait."""
    shares, waits, _ = feature_widths(arrays)
    return bool(measure.matrix[:, shares : shares + waits].nnz)


def _figures(
    model: pyo.ConcreteModel, arrays: ScenarioArrays, system: PooledSystem, measure: Measure
) -> list[Any]:
    """A measure in the model's variables. A pair that the model lacks is not eligible."""
    resources, (shares, waits, _) = len(arrays.resources), feature_widths(arrays)
    features = {shares + waits + q * resources + r: var for (q, r), var in model.eligible.items()}
    for c, r in model.pairs:
        features |= {k * resources + r: model.share[c, r] for k in system.classes[c].cohorts}
    rows = measure.matrix.tolil()
    return [
        offset
        + sum(w * features[at] for at, w in zip(columns, weights, strict=True) if at in features)
        for columns, weights, offset in zip(
            rows.rows, rows.data, measure.offset.tolist(), strict=True
        )
    ]
