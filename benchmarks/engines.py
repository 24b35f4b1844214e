"""Without frictions: the two engines beside a lean SimPy model, Ciw and the random numbers alone;
memory; and cores. With frictions: the time that `simulate` takes as cohorts multiply.

python benchmarks/engines.py [SCENARIO]      Ciw comes with: pip install -e ".[benchmarks]"
"""

import random
import sys
import tracemalloc
from collections import deque
from dataclasses import replace
from importlib.util import find_spec

import simpy
from timing import SHARED, timed

import housingsim as hs
from housingsim.policies.topology import policies_of
from housingsim.sim.plan import plan_run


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
    deque(streams.windows(with_ids=False), maxlen=0)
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


def compare_cohorts(order):
    def seconds(count):
        cohort = hs.Cohort(rate=10 / count, outcome={"home": 0.5}, patience_days=100, waiting=2)
        scenario = hs.Scenario(
            baseline="home",
            resources={"home": hs.Resource(rate=3)},
            cohorts={f"c{n}": cohort for n in range(count)},
            policies={order: hs.Policy(order=order)},
        )
        return timed(lambda: ours(scenario, 1000, "compiled", 10), repeats=2)[0]

    few, more, most = map(seconds, (250, 1000, 4000))
    print(f"{order}: 1,000 cohorts take {more / few:.1f} × 250, and 4,000 take {most / few:.1f} ×")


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
    for order in ("fcfs", "lottery"):
        compare_cohorts(order)


if __name__ == "__main__":
    main()
