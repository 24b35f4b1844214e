"""All that is needed to compute a cell, in a form that can travel to another machine."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from housingsim import __version__
from housingsim.errors import InputError, match_name
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.topology import policies_of
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.model import Scenario
from housingsim.sim.arrivals.replay import Replayed
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import RunPlan, plan_run
from housingsim.sim.simulate import simulate
from housingsim.stress.options import StressOptions
from housingsim.stress.results import Simulated
from housingsim.stress.shocks import Shock, shocked_replay, shocked_scenario

_FURTHER_UNMATCHED = 0.05


@dataclass(frozen=True)
class Bench:
    """A scenario with the policies under test. It names no file: a replayed table is read in."""

    scenario: Scenario
    simulated: Simulated | None = None
    replayed: Replayed | None = None
    version: str = __version__

    def plan(self, shock: Shock) -> RunPlan:
        """The simulation of a shock. Raises `InputError` if it would outgrow memory."""
        assert self.simulated, "an exact sweep has no plan"
        options = SimulationOptions(
            days=self.simulated.days,
            warmup=self.simulated.warmup,
            replications=self.simulated.replications,
            seed=self.simulated.seed,
            engine="compiled",
            jobs=1,
        )
        plan = plan_run(shocked_scenario(self.scenario, shock), options)
        if self.replayed is None:
            return plan
        return replace(plan, replayed=shocked_replay(self.scenario, self.replayed, shock))

    def fingerprint(self) -> str:
        """A hash of everything but the shock that a cell's figures depend on."""
        digest = hashlib.sha256(repr((self.version, self.scenario, self.simulated)).encode())
        if replayed := self.replayed:
            for column in (replayed.days, replayed.cohorts):
                digest.update(b"-" if column is None else column.tobytes())
            for name, days in replayed.units.items():
                digest.update(name.encode() + days.tobytes())
        return digest.hexdigest()


def bench_of(scenario: Scenario, options: StressOptions) -> Bench:
    """One method serves all policies, since long-run and simulated figures do not compare."""
    known = policies_of(scenario)
    chosen = {match_name(name, known, "policy") for name in options.policies or known}
    scenario = replace(scenario, policies={n: p for n, p in known.items() if n in chosen})
    scenario = checked_on_cohorts(scenario)
    in_order = all(policy.first_come_first_served for policy in scenario.policies.values())
    if in_order and not frictions_in(scenario) and not options.simulate:
        return Bench(scenario)

    plan = plan_run(scenario, SimulationOptions(days=options.days, warmup=options.warmup))
    simulated = Simulated(
        float(plan.days),
        float(plan.warmup),
        options.replications,
        options.seed,
        options.max_unmatched or _usual_unmatched(scenario, plan, options) + _FURTHER_UNMATCHED,
    )
    if plan.replayed is None:
        return Bench(scenario, simulated)
    horizon = plan.warmup + plan.days
    replayed = plan.replayed.before(horizon)
    return Bench(_at_replayed_rates(scenario, replayed, horizon), simulated, replayed)


def _usual_unmatched(scenario: Scenario, plan: RunPlan, options: StressOptions) -> float:
    """The least share that any policy leaves unmatched with no shock, to the nearest point.

    Where housing is scarce a large share is the norm, and a fixed limit would fail every policy.
    """
    runs = SimulationOptions(
        days=plan.days, warmup=plan.warmup, replications=options.replications, seed=options.seed
    )
    people = (each.people for each in simulate(scenario, runs).policies.values())
    return round(max(min(1 - each.matched / max(each.arrived, 1) for each in people), 0), 2)


def check_version(bench: Bench) -> None:
    """Refuse to compute a cell with other code than its sweep was started with."""
    if bench.version != __version__:
        raise InputError(
            f"A worker has housingsim {__version__}, and the sweep was started with "
            f"{bench.version}. Install the same version on every machine."
        )


def _at_replayed_rates(scenario: Scenario, replayed: Replayed, horizon: float) -> Scenario:
    """Loads and shifts of the mix must rest on who really arrives, not on the stated rates."""
    if replayed.cohorts is None:
        stated = np.array([cohort.rate for cohort in scenario.cohorts.values()])
        counts = len(replayed.days) * stated / stated.sum()
    else:
        counts = np.bincount(replayed.cohorts, minlength=len(scenario.cohorts))
    cohorts = {
        name: replace(cohort, rate=float(count / horizon))
        for (name, cohort), count in zip(scenario.cohorts.items(), counts, strict=True)
    }
    resources = scenario.resources | {
        name: replace(scenario.resources[name], rate=rate)
        for name, rate in replayed.unit_rates(horizon).items()
    }
    return replace(scenario, cohorts=cohorts, resources=resources, replay=None)
