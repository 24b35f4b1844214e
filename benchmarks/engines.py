"""The two engines beside a lean SimPy model, Ciw and the random numbers alone; memory; cores;
and the cost of each kind of offer, on a short list and on a long one.

python benchmarks/engines.py [SCENARIO]      Ciw comes with: pip install -e ".[benchmarks]"
"""

import random
import sys
import tracemalloc
from collections import deque
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pandas as pd
import simpy
from timing import SHARED, timed

import housingsim as hs
from housingsim.policies.topology import policies_of
from housingsim.scenarios.offers import Offer
from housingsim.sim.engines.system import System
from housingsim.sim.plan import plan_run
from housingsim.sim.runs import run_list

KNOTS = (0, 3, 7, 14, 30, 45, 60, 90, 180, 270, 365, 730)
OFFERS = {
    "longest wait": Offer(),
    "lottery": Offer(ties="lot"),
    "tiers and points": Offer(
        only={"age_now": {"below": 60}},
        tiers=[{"score": {"at_least": 9}, "days_waiting": {"at_least": 45}}],
        points={"score": 1, "days_waiting": 0.02},
    ),
    "like a fitted practice": Offer(
        points={"score": 0.2, "days_waiting": [[day, np.log1p(day) / 2] for day in KNOTS]},
        chance=1,
        lottery_share=0.1,
    ),
}


def lean_simpy(scenario, policy, days):
    """What one would write by hand: a process for each stream, and only the mean wait kept."""
    env, draw = simpy.Environment(), random.Random(0).expovariate
    lines = {scenario.eligible(policy, name): deque() for name in scenario.cohorts}
    totals = {"arrived": 0, "waited": 0.0}

    def people(rate, line):
        while True:
            yield env.timeout(draw(rate))
            line.append(env.now)
            totals["arrived"] += 1

    def units(rate, served):
        while True:
            yield env.timeout(draw(rate))
            first = None
            for line in served:
                if line and (first is None or line[0] < first[0]):
                    first = line
            if first is not None:
                totals["waited"] += env.now - first.popleft()

    for name, cohort in scenario.cohorts.items():
        env.process(people(cohort.rate, lines[scenario.eligible(policy, name)]))
    for name, resource in scenario.resources.items():
        env.process(units(resource.rate, [line for key, line in lines.items() if name in key]))
    env.run(days)
    return totals["arrived"]


def ciw_pooled(scenario, days):
    """One shared list is an M/M/1 queue, the case that Ciw can express."""
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(demand(scenario))],
        service_distributions=[
            ciw.dists.Exponential(sum(r.rate for r in scenario.resources.values()))
        ],
        number_of_servers=[1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(days)
    return len(simulation.get_all_records())


def ours(scenario, days, engine, replications=1, jobs=1):
    options = hs.SimulationOptions(
        days=days, warmup=0, replications=replications, engine=engine, jobs=jobs
    )
    (result,) = hs.simulate(scenario, options).policies.values()
    return result.people.arrived


def draws_alone(scenario, days):
    streams = plan_run(scenario, hs.SimulationOptions(days=days, warmup=0)).streams(0)
    deque(streams.windows(), maxlen=0)
    return days * demand(scenario)


def demand(scenario):
    return sum(cohort.rate for cohort in scenario.cohorts.values())


def compare_speed(scenario, name):
    policy, days = scenario.policies[name], 100_000 / demand(scenario)
    ours(scenario, 10, "compiled")
    contenders = {
        "lean SimPy": lambda: lean_simpy(scenario, policy, days),
        "our SimPy engine": lambda: ours(scenario, days, "simpy"),
        "compiled engine": lambda: ours(scenario, 100 * days, "compiled"),
        "random streams alone": lambda: draws_alone(scenario, 100 * days),
    }
    if name == "fcfs" and find_spec("ciw"):
        contenders["Ciw"] = lambda: ciw_pooled(scenario, days / 5)
    rates = {}
    for label, work in contenders.items():
        seconds, people = timed(work, repeats=5)
        rates[label] = people / seconds
        ratio = rates[label] / rates["lean SimPy"]
        print(f"{name:9} {label:21} {rates[label]:12,.0f} people/s {ratio:7.2f} × lean")


def seconds_an_event(offer, waiting):
    """Three years of a synthetic list that stays near `waiting` people, with two resources."""
    generator, rows = np.random.default_rng(0), 5000
    values = pd.DataFrame(
        {"score": generator.integers(0, 18, rows), "age": generator.integers(18, 70, rows)},
        dtype=float,
    )
    system = System.for_people(
        dict.fromkeys("AB", hs.Resource(rate=1)),
        hs.Policy(offers=dict.fromkeys("AB", offer)),
        values,
        np.array([0, 30, 90, 365]),
        np.outer(generator.uniform(0.5, 1.5, rows), [0.018, 0.009, 0.005, 0.003]),
    )
    arrivals, units = 11 * waiting, 3 * waiting
    times = np.append(
        -generator.exponential(150, waiting), generator.uniform(0, 1095, arrivals + units)
    )
    sources = np.append(
        generator.integers(0, rows, waiting + arrivals), rows + generator.integers(0, 2, units)
    )
    order = np.argsort(times)
    times, sources = times[order], sources[order]
    repeats = max(2, 20_000 // waiting)
    return timed(lambda: run_list(system, times, sources, 1095, 0), repeats)[0] / len(times)


def compare_offers():
    costs = {
        name: [seconds_an_event(offer, waiting) for waiting in (500, 50_000)]
        for name, offer in OFFERS.items()
    }
    for name, (short, long) in costs.items():
        print(
            f"{name:22} {short * 1e9:5.0f} ns an event at 500 waiting, "
            f"{short / costs['longest wait'][0]:.1f} × longest wait; "
            f"{long / short:.1f} × that at 50,000"
        )


def peak_memory(scenario, days):
    tracemalloc.start()
    ours(scenario, days, "compiled")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    scenario = hs.load_scenario(sys.argv[1] if sys.argv[1:] else SHARED / "cases" / "q12.toml")
    scenario = hs.design(replace(scenario, policies=policies_of(scenario))).scenario
    for name, policy in scenario.policies.items():
        alone = replace(scenario, policies={name: policy})
        compare_speed(alone, name)
    short, long = (peak_memory(alone, days) for days in (1e6, 1e7))
    print(f"peak memory: {short / 1e6:.1f} MB, and {long / short:.2f} × that at ten times the days")
    one, two = (timed(lambda n=n: ours(alone, 2e6, "compiled", 8, n), 5)[0] for n in (1, 2))
    print(f"two jobs: {one / two:.2f} × as fast as one")
    compare_offers()


if __name__ == "__main__":
    main()
