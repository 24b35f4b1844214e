import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest

from housingsim.errors import InputError
from housingsim.solvers import SolverResult, Termination, solve
from tests.optimize.cases import SOLVERS


def knapsack(domain=pyo.Binary):
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(3), domain=domain)
    model.weight = pyo.Expression(expr=4 * model.take[0] + 2 * model.take[1] + 2 * model.take[2])
    model.fits = pyo.Constraint(expr=model.weight <= 5)
    model.worth = pyo.Objective(
        expr=100 + 7 * model.take[0] + 5 * model.take[1] + 3 * model.take[2], sense=pyo.maximize
    )
    return model


def market_split(*, exact):
    """Cornuéjols and Dawande's problem, which defeats branch and bound at this size."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60)).tolist()
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(60), domain=pyo.Binary)
    model.short = pyo.Var(range(7), bounds=(0, 0 if exact else None))
    model.split = pyo.ConstraintList()
    for i, row in enumerate(weights):
        taken = sum(weight * model.take[j] for j, weight in enumerate(row))
        model.split.add(taken + model.short[i] == sum(row) // 2)
    model.miss = pyo.Objective(expr=10 + sum(model.short.values()))
    return model


@pytest.mark.parametrize("solver", SOLVERS)
class TestEachEnding:
    @pytest.mark.parametrize(
        ("domain", "worth", "taken"),
        [(pyo.Binary, 108, [0, 1, 1]), (pyo.UnitInterval, 110.25, [0.75, 1, 0])],
    )
    def test_optimal(self, solver, domain, worth, taken):
        model = knapsack(domain)
        result = solve(model, solver, 30)
        assert result.termination is Termination.OPTIMAL
        assert (result.objective, result.bound) == pytest.approx((worth, worth))
        assert [each.value for each in model.take.values()] == pytest.approx(taken)

    @pytest.mark.parametrize(
        ("domain", "weight"), [(pyo.Binary, 3), (pyo.Binary, 6), (pyo.UnitInterval, 6)]
    )
    def test_infeasible(self, solver, domain, weight):
        model = knapsack(domain)
        model.impossible = pyo.Constraint(expr=model.weight == weight)
        assert solve(model, solver, 30) == SolverResult(Termination.INFEASIBLE)

    def test_time_limit_with_an_incumbent(self, solver):
        model = market_split(exact=False)
        result = solve(model, solver, 1)
        assert result.termination is Termination.TIME_LIMIT_WITH_INCUMBENT
        assert result.bound == pytest.approx(10)
        assert result.objective > result.bound
        assert all(pyo.value(row.body) == pytest.approx(row.ub) for row in model.split.values())

    def test_time_limit_without_an_incumbent(self, solver):
        model = market_split(exact=True)
        result = solve(model, solver, 0.2)
        assert result.termination is Termination.TIME_LIMIT_WITHOUT_INCUMBENT
        assert not result.has_solution
        assert model.take[0].value is None

    @pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
    def test_an_unbounded_model_is_a_bug_not_an_ending(self, solver, domain):
        with pytest.raises(RuntimeError, match="could not solve"):
            solve(knapsack(domain), solver, 30)


def test_a_missing_glpsol_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"glpk-utils.*Debian.*macOS.*Windows"):
        solve(knapsack(), "glpk", 30)


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="Did you mean 'highs'"):
        solve(knapsack(), "high", 30)


@pytest.mark.skipif(sys.platform == "win32", reason="prints through the POSIX C library")
def test_what_c_prints_during_a_solve_never_reaches_stdout():
    script = """
import ctypes
from housingsim.solvers import _stdout_discarded
print("before")
with _stdout_discarded():
    ctypes.CDLL(None).puts(b"buffered in C")
print("after")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout == "before\nafter\n"
