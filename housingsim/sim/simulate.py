"""Simulate every policy of a scenario on the same arrivals."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from housingsim.episodes.tally import PERIODS
from housingsim.errors import InputError, match_name
from housingsim.findings import (
    DAYS_PER_YEAR,
    Notice,
    Progress,
    assumed_load_notice,
    counted,
    silent,
)
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.orders import Discipline
from housingsim.policies.topology import policies_of
from housingsim.policies.typical_values import check_typical_values
from housingsim.queueing.overload import overload
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.saved_twin import recognized
from housingsim.sim.blocks import Blocks
from housingsim.sim.convergence import convergence_notices, replications_needed
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import RunPlan, plan_run
from housingsim.sim.results import Simulation
from housingsim.sim.runs import tallies_of
from housingsim.sim.summary import summarise


def simulate(
    scenario: Scenario,
    options: SimulationOptions | None = None,
    *,
    disciplines: Mapping[str, Discipline] | None = None,
    steady_state: bool = True,
    progress: Progress = silent,
) -> Simulation:
    """Waits, flows and value of each policy, with 95% intervals.

    `disciplines` replace the order of the policies that they name; those run in SimPy. Without
    `steady_state`, the run is a planning horizon that starts today, with no warm-up by default.
    """
    options = options or SimulationOptions()
    if not steady_state:
        options = replace(options, warmup=options.warmup or 0)
    scenario = checked_on_cohorts(recognized(scenario))
    approximations = check_typical_values(scenario)
    policies = policies_of(scenario)
    custom = {match_name(name, policies, "policy"): d for name, d in (disciplines or {}).items()}
    if custom and options.engine == "compiled":
        raise InputError("A discipline written in Python needs SimPy. Leave the engine unset.")
    plan = plan_run(scenario, options)

    runs: dict[str, Blocks] = {}
    done, wanted = 0, max(plan.replications, 5 if options.precision else 1)
    while done < wanted:
        for name, policy in policies.items():
            progress(f"Simulating {name}, {wanted:,} times")
            tallies = tallies_of(plan, policy, range(done, wanted), custom.get(name))
            blocks = Blocks.of(counted(tallies, wanted - done, progress), lone=wanted == 1)
            runs[name] = runs[name] + blocks if done else blocks
        done = wanted
        if options.precision:
            wanted = replications_needed(plan, runs, done, options.precision)

    return Simulation(
        days=plan.days,
        warmup=plan.warmup,
        replications=done,
        engine=plan.engine,
        list_days=tuple(np.linspace(0, plan.days, PERIODS + 1).tolist()),
        policies={name: summarise(scenario, name, runs, plan.days, done) for name in runs},
        warnings=(
            *approximations,
            *_scenario_notices(plan),
            *convergence_notices(plan, runs, options.precision, steady_state=steady_state),
        ),
        scenario=scenario,
    )


def _scenario_notices(plan: RunPlan) -> Iterator[Notice]:
    """Warn of each list that grows without end, and of supplies that were only assumed."""
    scenario = plan.scenario
    for name, policy in policies_of(scenario).items():
        if (verdict := overload(scenario, policy)).grows:
            worst = f", for want of {' + '.join(verdict.bottleneck)}" * bool(verdict.bottleneck)
            yearly = verdict.growth * DAYS_PER_YEAR
            pace = f"by {yearly:,.0f} people a year" if yearly >= 1 else "without end"
            queues = ", ".join(dict.fromkeys(map(scenario.queue_of, verdict.growth_by_cohort)))
            message = (
                f"Policy {name!r} cannot keep up{worst}: the waiting list grows {pace}. Queues "
                f"affected: {queues}. Its figures depend on how long the run and its warm-up are."
            )
            yield Notice("overloaded", message)
    if scenario.assumed_load is not None:
        yield assumed_load_notice(scenario.assumed_load)
