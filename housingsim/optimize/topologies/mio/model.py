"""The mixed-integer model that chooses a topology by its flows in the limit of full load.

In each pool the demands λ_c and the supplies μ_r sum to 1. The flows of a topology are predicted
by the quadratic programme min Σ f²/(λ_c·μ_r) over its eligible pairs, whose optimality conditions
are embedded here. They are written in the *intensity* x = f/(λ_c·μ_r), which is 1 everywhere under
unrestricted FCFS, so that a tiny class is scaled as well as a large one.

Every index is an integer: c a class, q a queue, r and k resources. A further rule is a further
row on `model.eligible[q, r]`, or on `model.share[c, r]`, the chance that someone in c gets r.
"""

import numpy as np
import pyomo.environ as pyo

from housingsim.arraytypes import Ints
from housingsim.optimize.topologies.pools import PooledSystem, positions, supplied_sets
from housingsim.scenarios.arrays import ScenarioArrays


def build_model(arrays: ScenarioArrays, system: PooledSystem) -> pyo.ConcreteModel:
    """The model of a scenario. FCFS is always a feasible solution."""
    model = pyo.ConcreteModel()
    model.pairs = pyo.Set(
        initialize=[(c, r) for c, each in enumerate(system.classes) for r in each.resources]
    )
    model.intensity = pyo.Var(model.pairs, bounds=lambda _, c, r: (0, _most(system, c, r)))
    model.share = pyo.Expression(
        model.pairs, rule=lambda _, c, r: system.supply[r] * model.intensity[c, r]
    )
    add_eligibility(model, arrays, system)
    add_flow_balance(model, system)
    add_kkt_conditions(model, system)
    add_single_pool(model, system)
    add_objective(model, arrays, system)
    model.excluded = pyo.ConstraintList()
    return model


def add_eligibility(model: pyo.ConcreteModel, arrays: ScenarioArrays, system: PooledSystem) -> None:
    """One choice for each queue and resource, leaving no cohort without a resource.

    That includes a cohort whose rate is 0, since such a person may yet turn up.
    """
    needs = {(each.queue, each.resources) for each in system.classes}
    queues = {queue for queue, _ in needs}
    for queue, bits in zip(
        arrays.queue_index.tolist(), supplied_sets(arrays).tolist(), strict=True
    ):
        usable = positions(bits)
        implied = any(q == queue and set(resources) <= set(usable) for q, resources in needs)
        if queue in queues and usable and not implied:
            needs.add((queue, usable))
    choices = sorted({(q, r) for q, resources in needs for r in resources})
    model.eligible = pyo.Var(choices, domain=pyo.Binary)
    model.has_a_resource = pyo.ConstraintList()
    for q, resources in sorted(needs):
        model.has_a_resource.add(sum(model.eligible[q, r] for r in resources) >= 1)


def add_flow_balance(model: pyo.ConcreteModel, system: PooledSystem) -> None:
    """Every person is matched and every unit is used: Σ_r μ_r·x_cr = 1 and Σ_c λ_c·x_cr = 1."""
    model.people_matched = pyo.ConstraintList()
    for c, each in enumerate(system.classes):
        model.people_matched.add(sum(model.share[c, r] for r in each.resources) == 1)
    model.units_used = pyo.ConstraintList()
    for r in system.supply:
        takers = [(c, each) for c, each in enumerate(system.classes) if r in each.resources]
        model.units_used.add(sum(each.demand * model.intensity[c, r] for c, each in takers) == 1)


def add_kkt_conditions(model: pyo.ConcreteModel, system: PooledSystem) -> None:
    """The flows solve the quadratic programme: x_cr = max(0, γ_r − θ_c) if eligible, else 0.

    With the least γ of a pool at 0, the rest are at most Γ (`_dual_spread`). A class has some
    resource with x ≥ 1, since its x average 1 or more, and for that one θ_c = γ_r − x_cr.
    """
    spreads = [_dual_spread(system, pool.resources) for pool in system.pools]
    spread_at = {r: spreads[p] for p, pool in enumerate(system.pools) for r in pool.resources}
    model.resource_dual = pyo.Var(list(spread_at), bounds=lambda _, r: (0, spread_at[r]))
    model.class_dual = pyo.Var(range(len(system.classes)))
    model.flowing = pyo.Var(model.pairs, domain=pyo.Binary)
    model.kkt = pyo.ConstraintList()
    for c, each in enumerate(system.classes):
        lowest = -max(_most(system, c, r) for r in each.resources)
        highest = spreads[each.pool] - 1
        model.class_dual[c].bounds = (lowest, highest)
        for r in each.resources:
            intensity, flowing = model.intensity[c, r], model.flowing[c, r]
            eligible = model.eligible[each.queue, r]
            pull = model.resource_dual[r] - model.class_dual[c]
            model.kkt.add(flowing <= eligible)
            model.kkt.add(intensity <= _most(system, c, r) * flowing)
            model.kkt.add(intensity <= pull + highest * (1 - flowing))
            model.kkt.add(intensity >= pull - (spread_at[r] - lowest) * (1 - eligible))


def add_single_pool(model: pyo.ConcreteModel, system: PooledSystem) -> None:
    """No part of a pool is saturated by the people confined to it: l(A) ≤ (1 − δ)·m(A).

    Every proper part A leaves out some resource k. By Hall's theorem, all the parts without k
    pass exactly when everyone can be routed with k unlimited and the rest cut by the share δ.
    """
    routes = [
        (k, c, r) for c, r in model.pairs for k in system.pools[system.classes[c].pool].resources
    ]
    model.routed = pyo.Var(routes, bounds=(0, 1))
    model.single_pool = pyo.ConstraintList()
    for p, pool in enumerate(system.pools):
        members = [(c, each) for c, each in enumerate(system.classes) if each.pool == p]
        for k in pool.resources:
            for c, each in members:
                model.single_pool.add(sum(model.routed[k, c, r] for r in each.resources) == 1)
                for r in each.resources:
                    model.single_pool.add(model.routed[k, c, r] <= model.eligible[each.queue, r])
            for r in (r for r in pool.resources if r != k):
                used = sum(e.demand * model.routed[k, c, r] for c, e in members if r in e.resources)
                model.single_pool.add(used / system.supply[r] <= 1 - pool.margin)


def add_objective(model: pyo.ConcreteModel, arrays: ScenarioArrays, system: PooledSystem) -> None:
    """Make `model.mean_outcome` as good as it can be.

    The solver sees each class's gain over its worst resource, scaled to at most 1 in all, so that
    its tolerances mean the same whatever the outcome's units and level.
    """
    weights = arrays.arrival_rates / arrays.arrival_rates.sum()
    outcome: dict[tuple[int, int], float] = {}
    gain: dict[tuple[int, int], float] = {}
    most_gain = 0.0
    for c, each in enumerate(system.classes):
        totals = (weights[each.cohorts] @ arrays.outcomes[each.cohorts])[list(each.resources)]
        gains = arrays.sign * totals - (arrays.sign * totals).min()
        most_gain += float(gains.max())
        for i, r in enumerate(each.resources):
            outcome[c, r], gain[c, r] = float(totals[i]), float(gains[i])
    model.mean_outcome = pyo.Expression(expr=sum(outcome[p] * model.share[p] for p in model.pairs))
    model.gain = pyo.Objective(
        expr=sum(gain[p] / (most_gain or 1.0) * model.share[p] for p in model.pairs),
        sense=pyo.maximize,
    )


def chosen_sets(model: pyo.ConcreteModel, arrays: ScenarioArrays) -> Ints:
    """Each queue's set of resources in the solution that the model holds.

    A cohort that the model had no choice to make for keeps all that is open to it.
    """
    sets = np.zeros(len(arrays.queues), dtype=np.int64)
    for (q, r), eligible in model.eligible.items():
        sets[q] |= round(eligible.value) << r
    left_out = sets[arrays.queue_index] & arrays.open_sets == 0
    np.bitwise_or.at(sets, arrays.queue_index[left_out], arrays.open_sets[left_out])
    return sets


def exclude_solution(model: pyo.ConcreteModel) -> None:
    """Cut off the topology that the model holds, and no other."""
    changes = (1 - each if round(each.value) else each for each in model.eligible.values())
    model.excluded.add(sum(changes) >= 1)


def _most(system: PooledSystem, c: int, r: int) -> float:
    """The highest intensity that a pair can have, from f ≤ min(λ_c, μ_r)."""
    return 1 / max(system.classes[c].demand, system.supply[r])


def _dual_spread(system: PooledSystem, resources: tuple[int, ...]) -> float:
    """Γ: a bound on the difference between any two γ of a single pool.

    Let A be the resources with the lowest γ so far. A is not saturated, so a class c that uses
    some r in A is eligible for an s outside it, and γ_s − γ_r ≤ x_cs. Add s, and all below it, to
    A and repeat: the top is reached in at most one step for each resource but the first.
    """
    steps = [
        max(_most(system, c, s) for c, each in enumerate(system.classes) if s in each.resources)
        for s in resources
    ]
    return max(sum(steps) - min(steps), 1.0)
