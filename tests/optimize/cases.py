"""Seeded scenarios, and a brute-force solution that shares no code with the model."""

import itertools
import shutil

import numpy as np
import pytest
from scipy.optimize import nnls

from housingsim.scenarios.model import Cohort, Resource, Scenario

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol (GLPK) is not installed")
SOLVERS = ["highs", pytest.param("glpk", marks=needs_glpk)]


def scenario_of(supplies, cohorts, **settings):
    """A scenario from {resource: rate} and {cohort: (rate, outcomes[, queue])}."""
    return Scenario(
        baseline=next(iter(supplies)),
        resources={name: Resource(rate=float(rate)) for name, rate in supplies.items()},
        cohorts={
            name: Cohort(rate=float(rate), outcome=outcome, queue=queue[0] if queue else None)
            for name, (rate, outcome, *queue) in cohorts.items()
        },
        **settings,
    )


def random_scenario(seed, *, queues, resources=3, cohorts_each=1, load=0.95, skew=1.0, **settings):
    """Every second cohort of a queue may not get the last resource, which is kept scarce."""
    rng = np.random.default_rng(seed)
    rates = rng.dirichlet(np.full(queues * cohorts_each, 1 / skew)).reshape(queues, -1) + 1e-6
    supplies = rng.dirichlet(np.full(resources, 2 / skew)) + 1e-3
    supplies[-1] = min(supplies[-1], supplies[:-1].sum() * rates[:, ::2].sum() / 2)
    supplies *= rates.sum() / load / supplies.sum()
    names = [f"r{r}" for r in range(resources)]
    cohorts = {}
    for q in range(queues):
        typical = rng.uniform(0.2, 0.8, resources)
        for i in range(cohorts_each):
            outcomes = (typical + rng.normal(0, 0.03, resources)).tolist()[: resources - i % 2]
            cohorts[f"q{q}c{i}"] = (rates[q, i], dict(zip(names, outcomes, strict=False)), f"q{q}")
    return scenario_of(dict(zip(names, supplies, strict=True)), cohorts, **settings)


def predicted_flows(demand, supply, eligible):
    """min Σ f²/(λμ) under flow balance, as least squares with the balance rows weighted heavily."""
    people, units = np.nonzero(eligible)
    scale = np.sqrt(demand[people] * supply[units])
    balance = scale * np.vstack(
        [
            (people == np.arange(len(demand))[:, None]) / demand[:, None],
            (units == np.arange(len(supply))[:, None]) / supply[:, None],
        ]
    )
    heavy = 1e6
    target = np.concatenate([np.full(len(balance), heavy), np.zeros(len(scale))])
    solution, _ = nnls(np.vstack([heavy * balance, np.eye(len(scale))]), target, maxiter=10_000)
    flows = np.zeros(eligible.shape)
    flows[people, units] = solution * scale
    return flows


def enumerated_optimum(scenario, margin=1e-3):
    """The best predicted mean outcome over every single-pool choice of a set for each queue."""
    cohorts = scenario.cohorts.values()
    demand = np.array([cohort.rate for cohort in cohorts])
    supply = np.array([resource.rate for resource in scenario.resources.values()])
    demand, supply = demand / demand.sum(), supply / supply.sum()
    outcomes = np.array([[c.outcome.get(r, np.nan) for r in scenario.resources] for c in cohorts])
    queues, queue_of = np.unique(
        [scenario.queue_of(c) for c in scenario.cohorts], return_inverse=True
    )
    sets = np.array(list(itertools.product([False, True], repeat=len(supply)))[1:])
    parts = sets[:-1]
    values = []
    for choice in itertools.product(sets, repeat=len(queues)):
        eligible = np.array(choice)[queue_of] & ~np.isnan(outcomes)
        confined = ~(eligible & ~parts[:, None]).any(axis=2)
        pooled = (confined @ demand <= (1 - margin) * (parts @ supply)).all()
        if pooled and eligible.any(axis=1).all():
            values.append(np.nansum(predicted_flows(demand, supply, eligible) * outcomes))
    return min(values) if scenario.lower_is_better else max(values)
