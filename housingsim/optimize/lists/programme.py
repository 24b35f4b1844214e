"""The long run of a list that people leave, as a linear programme and as a choice of tiers.

Let x(c, k, r) be the people a day of cohort c who are placed in r on reaching the k-th step of
waiting, at w_k days. With τ the effect, S the share who have not left, λ arrivals and μ units:

    maximise    Σ τ(c, k, r) · x(c, k, r)
    each c:     Σ over k, r of x(c, k, r) / S(w_k | c) ≤ λ_c
    each r:     Σ over c, k of x(c, k, r) ≤ μ_r
    waits:      Σ w_k · x ≤ cap · Σ x

Here each variable is the share taken of a *flow*: everyone in some cohorts who reaches one step.
With a flow for every cohort, the programme bounds every rule. With a flow for each kind of person
whom a tier can name, and a binary variable for each, it chooses a few tiers.
"""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.optimize.lists.drafts import Draft, Ranking, Tier, Vocabulary, most_tiers
from housingsim.optimize.lists.goals import Goal, Rates
from housingsim.optimize.lists.problem import ListProblem
from housingsim.solvers import solve

_SIZES = (0.1, 0.4, 0.8, 1.3)
"""Candidate tiers are drawn from each class of size between these shares of a resource's units."""
_BEST_OF_EACH = 2
_LEAST_TAKEN = 0.6
"""A tier is served in order, so most of its people must be placed, or they would wait longer."""
_LONGEST_THRESHOLD_DAYS = 365
_COST_OF_A_MISS = 3.0
_PYOMO = threading.Lock()
"""Searches run in threads, but Pyomo has global state, and a solve redirects standard output."""


@dataclass(frozen=True)
class _Flows:
    """For each flow, its cohorts, its step and its resource."""

    problem: ListProblem
    members: Bools
    step: Ints
    resource: Ints

    def __len__(self) -> int:
        return len(self.step)

    def __getitem__(self, kept: Ints) -> "_Flows":
        return _Flows(self.problem, self.members[kept], self.step[kept], self.resource[kept])

    @property
    def reaching(self) -> Floats:
        """Flows × cohorts: the share of each cohort's arrivals who are in the flow."""
        return np.asarray(self.members * self.problem.staying[:, self.step].T)

    @property
    def adding(self) -> Floats:
        """Flows × cohorts: the worth that placing them would add, for each arrival."""
        return np.asarray(self.reaching * self.problem.effects[:, self.step, self.resource].T)

    def per_arrival(self, by_cohort: Floats) -> Floats:
        """Each flow's mean over all arrivals."""
        rates = self.problem.arrays.arrival_rates
        return np.asarray(by_cohort @ rates / rates.sum())


def best_mean_effect(problem: ListProblem, longest_wait: float) -> float:
    """The greatest long-run worth that any rule could add for each unit, within a mean wait."""
    flows = _flows(problem, np.eye(len(problem.values), dtype=bool), len(problem.steps))
    with _PYOMO:
        model = _model(flows, longest_wait)
        model.worth = pyo.Objective(expr=_worth(model, flows), sense=pyo.maximize)
        found = solve(model, problem.options.solver, problem.options.time_limit)
    units = min(sum(_supply(problem, at) for at in problem.rationed), 1.0)
    return np.nan if found.bound is None else found.bound * problem.stakes / units


def choose_tiers(
    problem: ListProblem, words: Vocabulary, goal: Goal, longest_wait: float, seconds: float
) -> Draft | None:
    """The best few tiers for the long run, most effective first. None if time ran out.

    Limits that are linear count as a cost when missed, since only a simulation can confirm them.
    Units that no tier takes go to a flow of everyone.
    """
    steps = int(np.searchsorted(problem.steps, _LONGEST_THRESHOLD_DAYS, side="right"))
    flows = _flows(problem, np.array(list(words.kinds.values())), steps)
    kind = np.repeat(range(len(words.kinds)), steps * len(problem.rationed))
    kept = np.union1d(list(_promising(flows)), np.flatnonzero(kind == 0)).astype(np.int64)
    flows, kind, kinds = flows[kept], kind[kept], list(words.kinds)

    tiers = np.flatnonzero(kind > 0).tolist()
    with _PYOMO:
        model = _model(flows, longest_wait)
        _add_few_tiers(model, flows, tiers)
        misses = _add_limits(model, flows, goal)
        aim = _worth(model, flows)
        if goal.raised:
            aim = _add_least(model, flows, goal) + aim / 10
        model.worth = pyo.Objective(expr=aim - _COST_OF_A_MISS * misses, sense=pyo.maximize)
        if not solve(model, problem.options.solver, seconds).has_solution:
            return None

    effect = flows.per_arrival(flows.adding) / (flows.per_arrival(flows.reaching) + 1e-300)
    chosen = [f for f in tiers if (model.taken[f].value or 0) > _LEAST_TAKEN / 2]
    chosen.sort(key=lambda flow: -effect[flow])
    return tuple(
        Ranking(
            tuple(
                Tier(kinds[kind[flow]], float(problem.steps[flows.step[flow]]))
                for flow in chosen
                if flows.resource[flow] == resource
            )
        )
        for resource in problem.rationed
    )


def _flows(problem: ListProblem, people: Bools, steps: int) -> _Flows:
    """A flow for each row of `people`, each of the first `steps`, and each rationed resource."""
    row, step, resource = np.array(
        list(product(range(len(people)), range(steps), problem.rationed))
    ).T
    return _Flows(problem, people[row] & problem.allowed.T[resource], step, resource)


def _supply(problem: ListProblem, resource: int) -> float:
    return float(problem.arrays.supplies[resource] / problem.arrays.arrival_rates.sum())


def _promising(flows: _Flows) -> Iterator[int]:
    """The most effective few flows of each resource, step and class of size."""
    size, worth = flows.per_arrival(flows.reaching), flows.per_arrival(flows.adding)
    supply = np.array([_supply(flows.problem, at) for at in flows.resource]) + 1e-300
    size_class = np.searchsorted(_SIZES, size / supply)
    taken: dict[tuple[int, int, int], int] = {}
    for flow in np.argsort(-worth / (size + 1e-300), kind="stable").tolist():
        key = (flows.resource[flow], flows.step[flow], size_class[flow])
        taken[key] = taken.get(key, 0) + 1
        if 0 < size_class[flow] < len(_SIZES) and taken[key] <= _BEST_OF_EACH:
            yield flow


def _total(model: pyo.ConcreteModel, coefficients: Floats) -> Any:
    used = np.flatnonzero(np.abs(coefficients) > 1e-9).tolist() or [0]
    return pyo.quicksum(float(coefficients[flow]) * model.taken[flow] for flow in used)


def _worth(model: pyo.ConcreteModel, flows: _Flows) -> Any:
    return _total(model, flows.per_arrival(flows.adding) / flows.problem.stakes)


def _model(flows: _Flows, longest_wait: float) -> pyo.ConcreteModel:
    """The constraints on arrivals, units and waits."""
    problem, size = flows.problem, flows.per_arrival(flows.reaching)
    model = pyo.ConcreteModel()
    model.taken = pyo.Var(range(len(flows)), bounds=(0, 1))
    model.arrivals = pyo.ConstraintList()
    for members in np.unique(flows.members.T, axis=0):
        model.arrivals.add(_total(model, members * 1.0) <= 1)
    model.units = pyo.ConstraintList()
    for at in problem.rationed:
        model.units.add(_total(model, size * (flows.resource == at)) <= _supply(problem, at))
    if np.isfinite(longest_wait):
        excess = size * (problem.steps[flows.step] / longest_wait - 1)
        model.waits = pyo.Constraint(expr=_total(model, excess) <= 0)
    return model


def _add_few_tiers(model: pyo.ConcreteModel, flows: _Flows, tiers: list[int]) -> None:
    model.is_tier = pyo.Var(tiers, domain=pyo.Binary)
    model.few_tiers = pyo.ConstraintList()
    for flow in tiers:
        model.few_tiers.add(model.taken[flow] <= model.is_tier[flow])
        model.few_tiers.add(model.taken[flow] >= _LEAST_TAKEN * model.is_tier[flow])
    for at in flows.problem.rationed:
        if own := [model.is_tier[flow] for flow in tiers if flows.resource[flow] == at]:
            model.few_tiers.add(pyo.quicksum(own) <= most_tiers(flows.problem))


def _figures(model: pyo.ConcreteModel, flows: _Flows, rates: Rates) -> Iterable[Any]:
    if rates.resources is None:
        by_cohort = flows.adding
    else:
        by_cohort = flows.reaching * rates.resources[flows.resource, None]
    starts = (rates.weights * rates.start).sum(axis=1).tolist()
    rows = zip(starts, rates.weights @ by_cohort.T, strict=True)
    return [start + _total(model, row) for start, row in rows]


def _add_limits(model: pyo.ConcreteModel, flows: _Flows, goal: Goal) -> Any:
    """Add the linear limits. Returns the sum of their misses, each in its own unit."""
    model.miss = pyo.Var(range(len(goal.limits)), domain=pyo.NonNegativeReals)
    model.lowest = pyo.Var(range(len(goal.limits)))
    model.limits = pyo.ConstraintList()
    for at, limit in enumerate(goal.limits):
        if isinstance(limit.figures, Rates):
            most = limit.at_most + limit.unit * model.miss[at]
            for figure in _figures(model, flows, limit.figures):
                model.limits.add(figure <= most + (model.lowest[at] if limit.spread else 0))
                if limit.spread:
                    model.limits.add(figure >= model.lowest[at])
    return pyo.quicksum(model.miss.values())


def _add_least(model: pyo.ConcreteModel, flows: _Flows, goal: Goal) -> Any:
    """Add a variable for the least of the figures that a maximin goal raises."""
    model.least, model.raised = pyo.Var(), pyo.ConstraintList()
    for rates in goal.raised:
        for figure in _figures(model, flows, rates):
            model.raised.add(model.least <= figure)
    return model.least / goal.unit
