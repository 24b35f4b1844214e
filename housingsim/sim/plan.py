"""Choosing a run's length, warm-up and engine, and refusing one that cannot finish."""

import math
from dataclasses import dataclass, replace

import numpy as np
from joblib import cpu_count

from housingsim.arraytypes import Floats
from housingsim.errors import InputError
from housingsim.policies.split_cohorts import SplitCohorts, split_cohorts_of
from housingsim.policies.topology import policies_of
from housingsim.queueing.long_run import long_run_of_split_cohorts
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.leaving import patience_of
from housingsim.scenarios.loop import inflows, stock_scales
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.arrivals.replay import Replayed, read_replay
from housingsim.sim.arrivals.streams import Streams
from housingsim.sim.engines.limits import MOST_WAITING, check_length, check_work
from housingsim.sim.engines.luck import VISIT_SHIFT
from housingsim.sim.options import SimulationOptions
from housingsim.sim.settling import settling_days, unusable_resources

PLANNING_HORIZON_DAYS = 1826.0

_EVENTS_BY_DEFAULT = 4e6
"""For each policy. Replications are chosen to come near this, from 10 to 100 of them."""
_EVENTS_WORTH_COMPILING = 1e6
_MOST_WARMUP_EVENTS = 1e6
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
    follow_up: float = 0.0
    """Further days in a steady state, to see what becomes of the last people to arrive."""

    def streams(self, replication: int, split: SplitCohorts | None = None) -> Streams:
        """The randomness of a replication, which every policy shares."""
        horizon = self.warmup + self.days + self.follow_up
        return Streams(self.scenario, self.replayed, horizon, self.seed, replication, split)


def plan_run(scenario: Scenario, options: SimulationOptions) -> RunPlan:
    """Fill in the options. Raises `InputError` for a run that would outgrow memory."""
    arrays, replayed = ScenarioArrays.of(scenario), read_replay(scenario)
    policies = policies_of(scenario).values()
    settling = max(settling_days(scenario, arrays, each) for each in policies)
    days = _measured_days(replayed, options)
    warmup = options.warmup
    if warmup is None:
        warmup = settling and float(math.ceil(min(settling, max(days, _longest_warmup(scenario)))))

    follow_up = min(warmup, settling, days)

    streams = Streams(scenario, replayed, warmup + days + follow_up, options.seed, 0)
    steps = (np.arange(_STEPS) + 0.5) * streams.horizon / _STEPS
    rates = streams.rates_on(steps)
    if replayed:
        rates[:, : len(arrays.cohorts)] = arrays.arrival_rates
        for name, rate in replayed.unit_rates(streams.horizon).items():
            rates[:, len(arrays.cohorts) + arrays.resources.index(name)] = rate
    if scenario.loop:
        rates += _looped_rates(scenario)
    events = float(rates.sum(axis=1).mean() * streams.horizon)
    if not events < 2 ** (VISIT_SHIFT - 1):
        raise InputError(f"Each run would have {events:.1e} arrivals. Simulate fewer --days.")
    _check_openings(scenario, streams.horizon)
    for policy in policies:
        check_length(_longest_list(scenario, arrays, policy, rates, streams.horizon))

    replications = options.replications or int(np.clip(_EVENTS_BY_DEFAULT / (events + 1), 10, 100))
    check_work(events * replications, "days or runs")
    large = options.precision or events * replications * len(policies) > _EVENTS_WORTH_COMPILING
    # Under an offer, SimPy may look at everyone waiting for each unit, however short the run.
    has_offers = any(policy.offers for policy in policies)
    engine = options.engine or ("compiled" if large or has_offers else "simpy")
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
        follow_up=follow_up,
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


def _looped_rates(scenario: Scenario) -> Floats:
    """For each source, the returns or the turnover a day that the loop is expected to bring."""
    stocks = stock_scales(scenario)
    units = [each.supply if name in stocks else 0 for name, each in scenario.resources.items()]
    return np.array([*(returns for _, returns, _ in inflows(scenario)), *units])


def _longest_warmup(scenario: Scenario) -> float:
    """The most days of warm-up that are affordable, given the people and usable units a day."""
    policies = policies_of(scenario).values()
    unusable = set.intersection(*(unusable_resources(scenario, each) for each in policies))
    units = sum(each.rate or 0 for name, each in scenario.resources.items() if name not in unusable)
    return _MOST_WARMUP_EVENTS / (units + sum(each.rate for each in scenario.cohorts.values()))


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
    split = split_cohorts_of(scenario, policy)
    run = long_run_of_split_cohorts(replace(arrays, arrival_rates=people, supplies=supplies), split)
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
