import pyomo.environ as pyo
import pytest

from housingsim.optimize.options import DesignOptions
from housingsim.optimize.topologies.mio.model import build_model, chosen_sets
from housingsim.optimize.topologies.mio.solving import HeavyTraffic
from housingsim.optimize.topologies.pools import pooled_system
from housingsim.optimize.topologies.problem.space import Space
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.solvers import Termination, solve
from tests.optimize.cases import SOLVERS, enumerated_optimum, random_scenario, scenario_of

SHAPES = {
    "plain": {"queues": 4},
    "restricted": {"queues": 3, "cohorts_each": 2},
    "lower is better": {"queues": 3, "cohorts_each": 3, "lower_is_better": True},
    "lopsided": {"queues": 3, "cohorts_each": 2, "skew": 4},
    "four resources": {"queues": 2, "resources": 4, "cohorts_each": 2, "skew": 2},
}


def model_of(scenario):
    arrays = ScenarioArrays.of(scenario)
    return build_model(arrays, pooled_system(arrays)), arrays


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_enumeration(seed, shape, solver):
    scenario = random_scenario(seed, **SHAPES[shape])
    model, _ = model_of(scenario)
    assert solve(model, solver, 60).termination is Termination.OPTIMAL
    assert pyo.value(model.mean_outcome) == pytest.approx(enumerated_optimum(scenario), abs=2e-6)


def two_specialists():
    """Each cohort does best on its own resource, and has exactly that resource's share."""
    cohorts = {"a": (0.45, {"A": 1.0, "B": 0.0}), "b": (0.45, {"A": 0.0, "B": 0.9})}
    return scenario_of({"A": 0.5, "B": 0.5}, cohorts)


def test_the_single_pool_rows_forbid_separate_lines():
    model, arrays = model_of(two_specialists())
    solve(model, "highs", 60)
    assert chosen_sets(model, arrays).tolist() == [0b11, 0b11]
    model.single_pool.deactivate()
    solve(model, "highs", 60)
    assert pyo.value(model.mean_outcome) == pytest.approx(0.95)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unstable_solution_is_cut_off(solver):
    scenario = random_scenario(0, queues=2, resources=2)
    model, arrays = model_of(scenario)
    # Without these rows, and paid to deny eligibility, the model proposes overloaded topologies.
    for rows in (model.single_pool, model.units_used, model.kkt):
        rows.deactivate()
    model.gain.set_value(
        -sum(model.eligible.values()) - sum(model.eligible[:, 0]) + 1e-3 * model.mean_outcome
    )
    method = HeavyTraffic(Space.of(scenario, DesignOptions()), solver, seconds=30)
    found = method.best_stable(model, [model.mean_outcome])
    assert found.proved
    assert len(model.excluded) > 0
    assert long_run(arrays, found.sets).stable
