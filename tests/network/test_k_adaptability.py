"""K-adaptability against enumeration on tiny synthetic networks."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import numpy as np
import pandas as pd
import pytest

from housingsim.network.block_model import block_model
from housingsim.network.covering.k_adaptability import best_plan, k_adaptability
from housingsim.network.covering.options import CoverOptions
from housingsim.network.covering.problem import Problem
from housingsim.network.covering.schemes import repair
from housingsim.network.graph import build_network

SETTINGS = [
    {"failures": 0},
    {"failures": 1},
    {"failures": 2, "monitors": 4},
    {"failures": 1, "include": ["0"], "exclude": ["5"]},
    {"group_failures": {"a": 1}},
    {"failures": 2, "group_failures": {"a": 1, "b": 1}},
]


def tiny(seed, **settings):
    network = block_model({"a": 4, "b": 3}, [[0.6, 0.3], [0.3, 0.6]], directed=True, seed=seed)
    return Problem.of(network, CoverOptions(**{"by": ["community"], "monitors": 3, **settings}))


def drawn(groups, arcs, **settings):
    people = pd.DataFrame({"id": range(len(groups)), "group": list(groups)})
    network = build_network(people, pd.DataFrame(arcs), "directed", synthetic=True)
    return Problem.of(network, CoverOptions(by=["group"], **settings))


def subsets(among, sizes):
    for size in sizes:
        for chosen in combinations(np.flatnonzero(among), size):
            yield np.isin(np.arange(len(among)), chosen)


def outcomes(problem, monitors):
    """Who is covered, after each failure that can happen."""
    return [
        problem.covered(monitors & ~failed)
        for failed in subsets(monitors, range(problem.limits[0] + 1))
        if ((problem.limited & failed).sum(axis=1) <= problem.limits).all()
    ]


def fewest(problem, sets):
    return (np.array(sets, dtype=int) @ problem.audiences.T).min(axis=0)


def every_claim(problem, k):
    """What each plan claims. A scheme is at best all who are covered in the outcomes it serves."""
    for monitors in subsets(problem.allowed, [problem.monitors]):
        if (problem.forced & ~monitors).any():
            continue
        covered = np.array(outcomes(problem, monitors))
        schemes = {tuple(each) for each in covered}
        for each in covered:
            schemes |= {tuple(each & scheme) for scheme in schemes}
        serves = {scheme: (covered >= scheme).all(axis=1) for scheme in schemes}
        for chosen in combinations_with_replacement(schemes, k):
            if np.any([serves[scheme] for scheme in chosen], axis=0).all():
                yield fewest(problem, chosen)


def plan_for(problem, k, floor=None):
    return best_plan(problem, k, floor=floor, solver="highs", seconds=600)


@pytest.mark.parametrize("floor", [None, 0, 0.5])
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(("seed", "settings"), list(enumerate(SETTINGS)))
def test_equals_enumeration_and_claims_no_more_than_the_truth(seed, settings, k, floor):
    problem = tiny(seed, **settings)
    coverable = np.flatnonzero(fewest(problem, outcomes(problem, problem.allowed))[:-1])

    def worth(kept):
        share = min(Fraction(int(kept[g]), int(problem.groups.sizes[g])) for g in coverable)
        return (share // Fraction("0.04") if floor is None else share >= floor), kept[-1]

    best, plan = max(map(worth, every_claim(problem, k))), plan_for(problem, k, floor)
    if floor is not None and not best[0]:
        assert plan is None
        return
    assert worth(plan.claimed) == best
    assert plan.monitors.sum() == problem.monitors
    assert (problem.forced <= plan.monitors).all()
    assert (plan.monitors <= problem.allowed).all()
    assert (plan.claimed <= fewest(problem, outcomes(problem, plan.monitors))).all()


@pytest.mark.parametrize(("k", "claimed"), [(1, 0), (2, 1), (3, 2)])
def test_each_further_scheme_claims_more(k, claimed):
    # Three monitors have a friend each, and one drops out: two friends are always covered.
    problem = drawn("aaaaaa", [(0, 3), (1, 4), (2, 5)], monitors=3, failures=1)
    assert plan_for(problem, k, 0).claimed[-1] == claimed


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(("seed", "settings"), list(enumerate(SETTINGS)))
def test_a_repaired_plan_has_a_scheme_for_every_failure(seed, settings, k):
    problem = tiny(seed, **settings)
    for monitors in subsets(problem.allowed, [problem.monitors]):
        plan, _ = repair(problem, monitors, np.ones((k, 7), dtype=bool), np.inf)
        for covered in outcomes(problem, monitors):
            assert (plan.schemes <= covered).all(axis=1).any()


def test_a_group_that_nobody_can_cover_is_left_out():
    # Person 0 covers most, but only person 1 reaches both a and b. Nobody reaches c.
    problem = drawn("ccaaab", [(0, 2), (0, 3), (0, 4), (1, 2), (1, 5)], monitors=1)
    monitors = k_adaptability(problem, 2, floor=None, solver="highs", seconds=600)
    assert problem.network.ids_of(monitors) == ("1",)


def test_no_time_gives_nothing():
    assert k_adaptability(tiny(0, failures=1), 2, floor=None, solver="highs", seconds=0) is None
