import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import housingsim as hs
from housingsim.network.covering.adversary import Adversary
from housingsim.network.covering.problem import Problem
from tests.optimize.cases import SOLVERS


def graph_of(edges, groups):
    graph = nx.DiGraph()
    graph.add_nodes_from((str(person), {"g": group}) for person, group in enumerate(groups))
    graph.add_edges_from((str(a), str(b)) for a, b in edges if a != b)
    return graph


def worst_cases(graph, monitors, options):
    """By brute force: the count kept of each group, and of everyone."""
    group = nx.get_node_attributes(graph, "g")
    unnamed = 0 if options.failures is None else len(graph)
    most = len(graph) if options.failures is None else options.failures
    kept = {}
    for size in range(min(most, len(monitors)) + 1):
        for failed in itertools.combinations(monitors, size):
            groups = [group[each] for each in failed]
            if all(groups.count(g) <= options.group_failures.get(g, unnamed) for g in groups):
                covered = {n for each in set(monitors) - set(failed) for n in graph[each]}
                for g in {*group.values(), None}:
                    count = sum(g in (None, group[n]) for n in covered)
                    kept[g] = min(kept.get(g, count), count)
    return kept


LIMITS = [
    {"failures": 0},
    {"failures": 1},
    {"failures": 2},
    {"group_failures": {"a": 1}},
    {"group_failures": {"a": 1, "b": 1}},
    {"failures": 2, "group_failures": {"b": 1}},
]


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from(LIMITS), st.integers(2, 4), st.booleans())
def test_the_answer_is_that_of_enumeration(seed, limits, monitors, restricted):
    groups = "aaaaabbb"
    graph = graph_of(np.argwhere(np.random.default_rng(seed).random((8, 8)) < 0.45), groups)
    rules = {"include": ["0"], "exclude": ["7"]} if restricted else {}
    options = hs.CoverOptions(by=["g"], monitors=monitors, time_limit=20, **limits, **rules)
    allowed = [each for each in graph if each not in options.exclude]
    coverable = [g for g in "ab" if worst_cases(graph, allowed, options)[g]]

    def standing(chosen):
        kept = worst_cases(graph, chosen, options)
        return min((Fraction(kept[g], groups.count(g)) for g in coverable), default=0), kept[None]

    sets = (s for s in itertools.combinations(allowed, monitors) if set(options.include) <= set(s))
    found = hs.cover(hs.read_network(graph), options)
    assert standing(found.monitors) == max(map(standing, sets))
    assert (found.status, found.bound) == ("optimal", found.worst_share)
    kept = worst_cases(graph, found.monitors, options)
    assert (found.covered, found.groups) == (kept[None], {"a": kept["a"] / 5, "b": kept["b"] / 3})
    assert (
        len({n for m in set(found.monitors) - set(found.failures) for n in graph[m]}) == kept[None]
    )


@pytest.mark.parametrize("limits", [{"failures": 5}, {"group_failures": {"north": 3, "south": 2}}])
def test_branch_and_bound_agrees_with_the_integer_programme(limits):
    problem = Problem.of(
        hs.example_network(), hs.CoverOptions(by=["community"], monitors=30, **limits)
    )
    adversary = Adversary(problem)
    for monitors in np.random.default_rng(0).random((5, 110)) < 0.3:
        for audience, kept in zip(problem.audiences, adversary(monitors).kept, strict=True):
            failed = adversary.worst_by_programme(audience)
            assert np.sum(problem.covered(monitors & ~failed) & audience) == kept


STAR = hs.read_network(graph_of([(0, 1), (0, 2), (0, 3), (4, 5), (5, 1)], "aaaaabc"))


def cover(network=STAR, **options):
    return hs.cover(network, hs.CoverOptions(by=["g"], **options))


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_group_that_nobody_can_cover_is_named_and_the_rest_are_served(solver):
    found = cover(monitors=2, solver=solver)
    assert (found.monitors, found.worst_share) == (("0", "4"), 0)
    assert "anyone in: c" in found.warnings[0].message


def test_too_many_monitors_or_failures_get_an_answer():
    assert "too-few-people" in codes(cover(monitors=99))
    assert "all-may-fail" in codes(cover(monitors=2, failures=5))


def test_a_floor_is_met_or_refused_and_a_given_set_is_scored():
    found = cover(monitors=1, floor=0, given=["4"])
    assert (found.monitors, found.baselines["given"].groups["b"]) == (("0",), 1)
    with pytest.raises(hs.InfeasibleError, match="No set of monitors keeps 50"):
        cover(monitors=1, floor=0.5)


def test_a_time_limit_gives_a_true_bound_and_a_report(tmp_path):
    options = hs.CoverOptions(by=["community"], monitors=25, failures=2, time_limit=1)
    found = hs.cover(hs.example_network(), options)
    assert (found.status, "time-limit" in codes(found)) == ("feasible", True)
    assert (
        max(each.worst_share for each in found.baselines.values())
        < found.worst_share
        <= found.bound
    )
    assert "Synthetic" in hs.write_report(hs.report_of(found), tmp_path).read_text("utf-8")
