"""Simulate every policy of a scenario on the same arrivals."""

import numpy as np

from housingsim.findings import Progress, silent
from housingsim.policies.topology import policies_of, topology_of
from housingsim.queueing.analysis import analyze
from housingsim.scenarios.arrays import ScenarioArrays, Topology
from housingsim.scenarios.model import Scenario
from housingsim.sim import simpy_engine
from housingsim.sim.blocks import Blocks
from housingsim.sim.options import SimulationOptions
from housingsim.sim.results import Simulation
from housingsim.sim.streams import arrivals
from housingsim.sim.summary import summarise
from housingsim.sim.tally import PERIODS, Tally, tally


def simulate(
    scenario: Scenario, options: SimulationOptions | None = None, *, progress: Progress = silent
) -> Simulation:
    """Waits, flows and value of each policy, with 95% intervals."""
    options = options or SimulationOptions()
    arrays = ScenarioArrays.of(scenario)
    policies = {}
    for name, policy in policies_of(scenario).items():
        progress(f"Simulating {name}")
        topology = topology_of(scenario, policy)
        tallies = (_replicate(arrays, topology, options, n) for n in range(options.replications))
        blocks = Blocks.of(tallies, options.replications)
        policies[name] = summarise(scenario, blocks, options.days, options.replications)
    return Simulation(
        days=options.days,
        warmup=options.warmup,
        replications=options.replications,
        list_days=tuple(np.linspace(0, options.days, PERIODS + 1).tolist()),
        policies=policies,
        warnings=analyze(scenario).warnings,
        scenario=scenario,
    )


def _replicate(
    arrays: ScenarioArrays, topology: Topology, options: SimulationOptions, replication: int
) -> Tally:
    windows = arrivals(arrays, options.warmup + options.days, options.seed, replication)
    episodes = simpy_engine.run(topology, len(arrays.resources), windows)
    return tally(episodes, len(arrays.cohorts), len(arrays.resources), options.warmup, options.days)
