import itertools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import housingsim as hs
from housingsim.network.groups import groups_of
from housingsim.network.influence.choice import Chooser
from housingsim.network.influence.samples import draw_samples
from housingsim.network.influence.spread import Spread
from housingsim.network.influence.welfare import equivalent_share

EDGES = pd.DataFrame(
    [
        (0, 1, 0.6),
        (1, 0, 0.2),
        (1, 2, 0.5),
        (0, 2, 0.3),
        (2, 3, 0.9),
        (3, 0, 0.4),
        (4, 5, 0.5),
        (2, 4, 0.1),
    ],
    columns=["source", "target", "p"],
)
PEOPLE = pd.DataFrame({"id": range(6), "g": list("aaaabb")})
TINY = hs.read_network(EDGES, PEOPLE)


def worlds(model):
    """Every set of live arcs, with its chance."""
    arcs = list(EDGES.itertuples(index=False))
    if model == "threshold":
        into = [[arc for arc in arcs if arc.target == n] for n in range(6)]
        options = [
            [((), 1 - sum(a.p for a in each)), *(((a[:2],), a.p) for a in each)] for each in into
        ]
    else:
        degree = EDGES.target.value_counts()
        chances = [a.p if model == "cascade" else 1 / degree[a.target] for a in arcs]
        options = [[((), 1 - p), ((a[:2],), p)] for a, p in zip(arcs, chances, strict=True)]
    for picks in itertools.product(*options):
        graph = nx.DiGraph(arc for live, _ in picks for arc in live)
        graph.add_nodes_from(range(6))
        yield graph, math.prod(chance for _, chance in picks)


def exact_shares(seeds, model="cascade", steps=None):
    shares = np.zeros(2)
    for graph, chance in worlds(model):
        reached = nx.multi_source_dijkstra_path_length(graph, set(map(int, seeds)), cutoff=steps)
        shares += chance * np.array(
            [sum(n < 4 for n in reached) / 4, sum(n > 3 for n in reached) / 2]
        )
    return shares


def influence(network=TINY, **options):
    return hs.influence(
        network, hs.InfluenceOptions(**{"by": ["g"], "probability": "p", **options})
    )


@pytest.mark.parametrize("steps", [None, 1])
@pytest.mark.parametrize("model", ["cascade", "weighted-cascade", "threshold"])
def test_spreads_agree_with_enumeration(model, steps):
    chance = None if model == "weighted-cascade" else "p"
    found = influence(seeds=1, model=model, steps=steps, probability=chance, given=["1"])
    for each in (found, found.baselines["given"]):
        assert list(each.groups.values()) == pytest.approx(
            exact_shares(each.seeds, model, steps), abs=0.01
        )


@pytest.mark.parametrize("alpha", [1, 0.5, 0, -5, -50, -math.inf])
def test_the_seeds_have_the_most_welfare(alpha):
    def welfare(seeds):
        return equivalent_share(exact_shares(seeds), np.array([4, 2]), alpha)

    best = max(map(welfare, itertools.combinations(range(6), 2)))
    assert welfare(influence(seeds=2, alpha=alpha).seeds) == pytest.approx(best, abs=0.01)


def test_shared_giant_sets_estimate_what_cascades_find():
    network = hs.block_model({"a": 900, "b": 600}, [[0.008, 0.0001], [0.0001, 0.01]])
    options = hs.InfluenceOptions(by=["community"], seeds=60, probability=0.25)
    groups = groups_of(network, options)
    spread = Spread.of(network, groups, options)
    samples, count = draw_samples(spread, 60, 0.04)
    nobody = np.zeros(1500, dtype=bool)
    choice = Chooser(samples, groups, nobody, ~nobody).for_welfare(60, 0)
    assert choice.shares.min() > 0.5
    assert choice.shares == pytest.approx(
        spread.reach(choice.chosen, 2000, 9)[1].mean(axis=0), abs=0.01
    )
    assert len(samples.members) / count < 10 * 1500


@pytest.mark.parametrize("steps", [None, 0, 2])
@pytest.mark.parametrize("chance", [0.15, 0.7])
def test_shares_and_gains_after_swaps_are_those_of_cascades_in_the_same_worlds(chance, steps):
    network = hs.block_model({"a": 35, "b": 25}, [[0.2, 0.02], [0.02, 0.15]])
    options = hs.InfluenceOptions(by=["community"], seeds=4, probability=chance, steps=steps)
    groups, nobody = groups_of(network, options), np.zeros(60, dtype=bool)
    spread = Spread.of(network, groups, options)
    samples, count = draw_samples(spread, 4, 0.1)
    choice = Chooser(samples, groups, nobody, ~nobody).for_welfare(4, -2)
    for person, gains in zip(np.eye(60, dtype=bool), choice.gains, strict=True):
        _, reached = spread.reach(choice.chosen | person, count, 0)
        assert choice.shares + gains == pytest.approx(reached.mean(axis=0))


def test_jobs_do_not_change_the_answer():
    one, two = (influence(seeds=2, jobs=jobs) for jobs in (1, 2))
    assert (one.seeds, one.groups) == (two.seeds, two.groups)


def test_a_group_out_of_reach_is_named_and_the_rest_are_served():
    people = pd.concat([PEOPLE, pd.DataFrame({"id": [6], "g": ["c"]})])
    found = influence(
        hs.read_network(EDGES, people), seeds=2, alpha=-50, exclude=["6"], include=["1"]
    )
    assert (found.seeds, found.warnings[0].code) == (("1", "4"), "unreachable-group")


def test_a_gap_is_met_at_the_least_price_or_refused(tmp_path):
    settings = {"by": ["community"], "seeds": 8, "probability": 0.1}
    found = influence(hs.example_network(), **settings, max_gap=0.05, curves=True)
    assert found.gap <= 0.05 < found.baselines["utilitarian"].gap
    assert 0 < found.price_of_fairness <= found.baselines["maximin"].price_of_fairness
    assert hs.write_report(hs.report_of(found), tmp_path).exists()
    with pytest.raises(hs.InfeasibleError, match="No α"):
        influence(hs.example_network(), **settings, max_gap=0.0001)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"probability": 1.2}, "from 0 to 1"),
        ({"alpha": 1.5}, "at most 1"),
        ({"seeds": 7}, "only 6 people"),
        ({"model": "threshold", "probability": 0.9}, "sum to 1.8"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(hs.InputError, match=cause):
        influence(**{"seeds": 1, **options})


shares = st.lists(st.floats(0.1, 0.8), min_size=3, max_size=3).map(np.array)
alphas = st.sampled_from([0.9, 0.5, 0, -1, -5])
SIZES = np.array([5, 5, 20])


@given(shares, alphas, st.integers(0, 2))
def test_welfare_is_monotone(u, alpha, group):
    assert equivalent_share(u + 0.1 * np.eye(3)[group], SIZES, alpha) > equivalent_share(
        u, SIZES, alpha
    )


@given(shares, alphas, st.permutations(range(3)), st.floats(0.1, 1))
def test_welfare_ignores_names_and_scale(u, alpha, order, scale):
    renamed = equivalent_share(scale * u[order], SIZES[order], alpha)
    assert renamed == pytest.approx(scale * equivalent_share(u, SIZES, alpha))


@given(shares, shares, alphas)
def test_welfare_is_independent_of_the_unconcerned(u, v, alpha):
    def lead(third):
        return np.subtract(
            *(equivalent_share(np.r_[each[:2], third], SIZES, alpha) for each in (u, v))
        )

    assume(abs(lead(u[2])) > 1e-6)
    assert lead(u[2]) * lead(v[2]) > 0


@given(shares, alphas)
def test_a_transfer_to_the_worse_off_raises_welfare_and_narrows_the_gap(u, alpha):
    assume(np.ptp(u) > 0.05)
    moved = (np.eye(3)[u.argmin()] - np.eye(3)[u.argmax()]) * np.ptp(u) / SIZES
    assert equivalent_share(u + moved, SIZES, alpha) > equivalent_share(u, SIZES, alpha)
    assert np.ptp(u + moved) <= np.ptp(u)
