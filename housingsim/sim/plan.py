"""Settling a run's length, warm-up and engine, and refusing one that cannot finish."""

import math
from dataclasses import dataclass, replace

import numpy as np
from joblib import cpu_count

from housingsim.arraytypes import Floats
from housingsim.errors import InputError
from housingsim.policies.split_cohorts import SplitCohorts, split_cohorts_of
from housingsim.policies.topology import policies_of
from housingsim.queueing.long_run import long_run_of_split_cohorts
from housingsim.queueing.stability import FULL_LOAD, demand_on_sets, supply_of_sets
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.frictions import is_dated
from housingsim.scenarios.leaving import patience_of
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.arrivals.replay import Replayed, read_replay
from housingsim.sim.arrivals.streams import Streams
from housingsim.sim.engines.limits import MOST_WAITING, check_length
from housingsim.sim.engines.luck import VISIT_SHIFT
from housingsim.sim.options import SimulationOptions

PLANNING_HORIZON_DAYS = 1826.0

_EVENTS_BY_DEFAULT = 4e6
"""For each policy. Replications are chosen to come near this, from 10 to 100 of them."""
_EVENTS_WORTH_COMPILING = 1e6
_MOST_WARMUP_EVENTS = 1e6
_RELAXATION_TIMES = 4
_STEPS = 400


@dataclass(frozen=True)
class RunPlan:
    """A run with every choice made. `settling_days` is the warm-up that a steady state needs."""

    scenario: Scenario
    replayed: Replayed | None
    days: float
    warmup: float
    settling_days: float
    events: float
    """Roughly how many arrivals one replication has."""
    replications: int
    engine: str
    jobs: int
    seed: int

    def streams(self, replication: int, parts: SplitCohorts | None = None) -> Streams:
        """The randomness of a replication, which every policy shares."""
        horizon = self.warmup + self.days
        return Streams(self.scenario, self.replayed, horizon, self.seed, replication, parts)


def plan_run(scenario: Scenario, options: SimulationOptions) -> RunPlan:
    """Fill in the options. Raises `InputError` for a run that would outgrow memory."""
    arrays, replayed = ScenarioArrays.of(scenario), read_replay(scenario)
    policies = policies_of(scenario).values()
    daily_events = arrays.arrival_rates.sum() + sum(
        r.rate or 0 for r in scenario.resources.values()
    )

    settling = max(_settling_days(scenario, arrays, each) for each in policies)
    days = _measured_days(replayed, options)
    warmup = options.warmup
    if warmup is None:
        warmup = float(math.ceil(min(settling, max(days, _MOST_WARMUP_EVENTS / daily_events))))

    streams = Streams(scenario, replayed, warmup + days, options.seed, 0)
    steps = (np.arange(_STEPS) + 0.5) * streams.horizon / _STEPS
    rates = streams.rates_on(steps)
    if replayed:
        rates[:, : len(arrays.cohorts)] = arrays.arrival_rates
        for name, rate in replayed.unit_rates(streams.horizon).items():
            rates[:, len(arrays.cohorts) + arrays.resources.index(name)] = rate
    events = float(rates.sum(axis=1).mean() * streams.horizon)
    if not events < 2 ** (VISIT_SHIFT - 1):
        raise InputError(f"Each run would have {events:.1e} arrivals. Simulate fewer --days.")
    _check_openings(scenario, streams.horizon)
    for policy in policies:
        check_length(_longest_list(scenario, arrays, policy, rates, streams.horizon))

    replications = options.replications or int(np.clip(_EVENTS_BY_DEFAULT / (events + 1), 10, 100))
    large = options.precision or events * replications * len(policies) > _EVENTS_WORTH_COMPILING
    engine = options.engine or ("compiled" if large else "simpy")
    return RunPlan(
        scenario=scenario,
        replayed=replayed,
        days=days,
        warmup=warmup,
        settling_days=settling,
        events=events,
        replications=replications,
        engine=engine,
        jobs=options.jobs or (cpu_count() if large else 1),
        seed=options.seed,
    )


def _measured_days(replayed: Replayed | None, options: SimulationOptions) -> float:
    if replayed is None:
        return options.days or PLANNING_HORIZON_DAYS
    remaining = replayed.span - (options.warmup or 0)
    if not 0 < (options.days or remaining) <= remaining:
        raise InputError(
            f"The replayed table covers {replayed.span:,.0f} days, and nobody would arrive after "
            "them. Shorten --days or --warmup, or leave them out."
        )
    return options.days or remaining


def _settling_days(scenario: Scenario, arrays: ScenarioArrays, policy: Policy) -> float:
    """The time to forget an empty start, which is 0 where the start is part of the question.

    A queue with arrivals l and supply m relaxes in 1/(√m − √l)² days; one that people leave, in
    their patience at most. An overloaded one that nobody leaves never settles, and is passed over.
    """
    if is_dated(scenario):
        return 0.0
    parts = split_cohorts_of(scenario, policy)
    demand = demand_on_sets(
        parts.divide(arrays.arrival_rates), parts.topology, len(arrays.resources)
    )
    supply = supply_of_sets(arrays.supplies)
    stable = (demand > 0) & (demand < supply * FULL_LOAD)
    queueing = (1 / (np.sqrt(supply[stable]) - np.sqrt(demand[stable])) ** 2).max(initial=0)
    patience = np.nan_to_num(patience_of(scenario, policy), posinf=0)
    memories = [
        0 if all(patience) else queueing,
        *patience,
        *(
            max(r.stay_days or 0, r.return_days or 0, r.hold_days)
            for r in scenario.resources.values()
        ),
    ]
    return float(_RELAXATION_TIMES * max(memories))


def _longest_list(
    scenario: Scenario, arrays: ScenarioArrays, policy: Policy, rates: Floats, horizon: float
) -> float:
    """A fluid estimate at the run's mean rates. The engines watch for what it misses."""
    people, units = np.split(rates.mean(axis=0), [len(arrays.cohorts)])
    backlog = sum(cohort.waiting for cohort in scenario.cohorts.values())
    if not people.any():
        return backlog
    supplies = np.where(
        [r.rate is None for r in scenario.resources.values()], arrays.supplies, units
    )
    for opening in scenario.openings:
        if opening.every_days:
            supplies[arrays.resources.index(opening.resource)] += opening.units / opening.every_days
    parts = split_cohorts_of(scenario, policy)
    run = long_run_of_split_cohorts(replace(arrays, arrival_rates=people, supplies=supplies), parts)
    growth = np.where(np.isinf(run.waits), people - run.flows.sum(axis=1), 0)
    staying = np.minimum(patience_of(scenario, policy), horizon)
    return float(growth @ staying + backlog)


def _check_openings(scenario: Scenario, horizon: float) -> None:
    units = sum(
        max(each.units, 1) * (1 + horizon / (each.every_days or math.inf))
        for each in scenario.openings
    )
    if units > MOST_WAITING:
        raise InputError(
            f"About {units:,.0f} units would open in batches, and memory allows {MOST_WAITING:,}. "
            "Simulate fewer --days, or give them as a rate."
        )
