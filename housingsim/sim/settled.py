"""The long run of a policy whose order the exact formulas cannot follow."""

from dataclasses import dataclass, field, replace

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.findings import Notice
from housingsim.queueing.analysis import analyze
from housingsim.scenarios.model import Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import plan_run
from housingsim.sim.simulate import simulate

_PEOPLE_MEASURED = 100_000
_REPLICATIONS = 10
_TWIN = "in order of arrival"


@dataclass(frozen=True)
class Settled:
    """Simulated long-run figures, with 95% intervals for the simulation's own error."""

    value: float
    value_ci: tuple[float, float]
    mean_wait: float
    mean_wait_ci: tuple[float, float]
    p90_wait: float
    twin_p90_wait: float
    """With the same eligibility and arrivals, served in order of arrival."""
    shares: Floats = field(repr=False, compare=False)
    warnings: tuple[Notice, ...] = field(repr=False)


def settle(scenario: Scenario, name: str, seed: int = 0, jobs: int | None = None) -> Settled:
    """Simulate a policy to its steady state, in a scenario without frictions.

    Near full load a simulated mean wait is very noisy. So the policy runs beside its twin that
    serves in order of arrival, and their paired difference is added to the twin's exact figure.
    """
    policy = scenario.policies[name]
    twin = replace(policy, order="fcfs", tiers=())
    pair = replace(scenario, policies={_TWIN: twin, name: policy})
    exact = analyze(pair).policies[_TWIN]
    options = SimulationOptions(
        days=_PEOPLE_MEASURED / exact.rate, replications=_REPLICATIONS, seed=seed, jobs=jobs
    )
    simulation = simulate(pair, options)
    run = simulation.policies[name]
    change = run.versus[_TWIN]

    cohorts = run.cohorts.values()
    matched = np.array([list(c.flow.values()) for c in cohorts]) * simulation.days * _REPLICATIONS
    people = np.maximum([max(c.people.arrived, 1) for c in cohorts], matched.sum(axis=1))
    warnings = []
    if simulation.warmup < plan_run(pair, options).settling_days:
        message = (
            f"The load is so high that {name!r} had not settled after {simulation.warmup:,.0f} "
            "simulated days. Its long-run figures describe a younger system."
        )
        warnings.append(Notice("not-converged", message))
    return Settled(
        value=exact.value + change.value,
        value_ci=_shifted(change.value_ci, exact.value),
        mean_wait=exact.mean_wait + change.mean_wait,
        mean_wait_ci=_shifted(change.mean_wait_ci, exact.mean_wait),
        p90_wait=run.p90_wait,
        twin_p90_wait=simulation.policies[_TWIN].p90_wait,
        shares=matched / people[:, None],
        warnings=tuple(warnings),
    )


def _shifted(interval: tuple[float, float], by: float) -> tuple[float, float]:
    return interval[0] + by, interval[1] + by
