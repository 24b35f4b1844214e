"""At 24 queues: the search alone, beside HiGHS on the model as the thesis writes it."""

import numpy as np
import pyomo.environ as pyo
from timing import SHARED, timed

import housingsim as hs
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.solvers import solve

DELTA = 1e-3


def thesis_model(arrays):
    """Problem 3.2 with its misprints mended, a δ that a solver can see, and scaled KKT rows."""
    demand = arrays.arrival_rates / arrays.arrival_rates.sum()
    supply = arrays.supplies / arrays.supplies.sum()
    queues, resources = range(len(demand)), range(len(supply))
    big = (len(demand) + len(supply) + 1) * max(1 / demand.min(), 1 / supply.min()) / 2
    m = pyo.ConcreteModel()
    m.f, m.nu = (pyo.Var(queues, resources, domain=pyo.NonNegativeReals) for _ in range(2))
    m.m, m.z = (pyo.Var(queues, resources, domain=pyo.Binary) for _ in range(2))
    m.theta, m.gamma = pyo.Var(queues), pyo.Var(resources)
    m.g = pyo.Var(queues, queues, resources, domain=pyo.NonNegativeReals)
    m.rows = pyo.ConstraintList()
    for r in resources:
        m.rows.add(sum(m.f[:, r]) == supply[r])
    for q in queues:
        m.rows.add(sum(m.f[q, :]) == demand[q])
        for r in resources:
            most = min(demand[q], supply[r])
            gap = m.f[q, r] / (demand[q] * supply[r]) - m.theta[q] - m.gamma[r] - m.nu[q, r]
            m.rows.add(gap <= big * (1 - m.m[q, r]))
            m.rows.add(gap >= -big * (1 - m.m[q, r]))
            m.rows.add(m.f[q, r] <= most * m.m[q, r])
            m.rows.add(m.f[q, r] <= most * m.z[q, r])
            m.rows.add(m.nu[q, r] <= big * (1 - m.z[q, r]))
            m.rows.add(sum(m.g[q, :, r]) == supply[r])
            for k in queues:
                m.rows.add(m.g[k, q, r] <= (most + DELTA) * m.m[q, r])
        for k in queues:
            m.rows.add(
                sum(m.g[k, q, :]) == demand[q] + (DELTA if q == k else -DELTA / (len(demand) - 1))
            )
    m.value = pyo.Objective(expr=sum(arrays.outcomes[p] * m.f[p] for p in m.f), sense=pyo.maximize)
    return m


def main():
    scenario = hs.load_scenario(SHARED / "cases" / "q24.toml")
    arrays = ScenarioArrays.of(scenario)
    model = thesis_model(arrays)
    solver_seconds, solved = timed(lambda: solve(model, "highs", 600))
    eligible = np.array([round(v.value) for v in model.m.values()]).reshape(arrays.outcomes.shape)
    target = long_run(arrays, eligible @ (1 << np.arange(eligible.shape[1])))
    print(
        f"HiGHS: {solver_seconds:.1f} s, {solved.termination.value}, "
        f"objective {solved.objective:.5f}, true value {target.value:.5f}, "
        f"wait {target.mean_wait:.2f}"
    )
    hs.design(hs.example("two-bands"))
    ratio = target.mean_wait / long_run(arrays, arrays.open_sets).mean_wait
    for limit in (0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4):
        options = hs.DesignOptions(start_from_model=False, max_wait_ratio=ratio, time_limit=limit)
        seconds, design = timed(lambda options=options: hs.design(scenario, options))
        if design.value >= target.value - 1e-9:
            break
    print(
        f"search: {seconds:.2f} s, value {design.value:.5f}, wait {design.mean_wait:.2f}, "
        f"{solver_seconds / seconds:.0f} × as fast"
    )


if __name__ == "__main__":
    main()
