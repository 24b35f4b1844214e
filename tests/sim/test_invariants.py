import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from housingsim.policies.topology import topology_of
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.sim import simpy_engine
from housingsim.sim.streams import arrivals
from tests.builders import scenario_of

rates = st.floats(0.05, 1)


@given(
    st.lists(st.tuples(rates, st.sets(st.integers(0, 2), min_size=1)), min_size=1, max_size=4),
    st.tuples(rates, rates, rates),
    st.integers(0, 1000),
)
def test_queue_invariants(cohorts, supplies, seed):
    scenario = scenario_of([rate for rate, _ in cohorts], supplies, [s for _, s in cohorts])
    arrays, topology = ScenarioArrays.of(scenario), topology_of(scenario, scenario.policies["p"])
    log, again = (
        np.concatenate(list(simpy_engine.run(topology, 3, arrivals(arrays, 60, seed, 0))))
        for _ in range(2)
    )
    assert log.tolist() == again.tolist()

    (window,) = arrivals(arrays, 60, seed, 0)
    assert sorted(log["person"]) == np.flatnonzero(window.sources < len(cohorts)).tolist()
    for unit in np.flatnonzero(window.sources >= len(cohorts)):
        time, resource = window.times[unit], window.sources[unit] - len(cohorts)
        present = (log["arrived"] < time) & (log["ended"] >= time)
        eligible = topology[log["cohort"]] >> resource & 1 == 1
        longest_waiting = sorted(log["person"][present & eligible])[:1]
        assert log["person"][log["unit"] == unit].tolist() == longest_waiting
