"""Recruiting by community, against enumeration and cases worked by hand."""

import json
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.network.influence.clusters import Clusters
from housingsim.network.influence.communities import communities_of
from housingsim.network.influence.welfare import equivalent_share

SIZES = np.array([4, 3, 2])
CLUSTER = np.array([0, 0, 0, 1, 0, 2, 2, 1, 3])


def table(**changes):
    columns = {"community": ["a", "b"], "size": [10, 4], "within": [1, 0], "between": [0, 0]}
    return pd.DataFrame({k: v for k, v in (columns | changes).items() if v is not None})


def plan(communities, **settings):
    options = hs.RecruitOptions(**{"seeds": 3, "probability": 1, "networks": 40} | settings)
    return hs.plan_recruitment(communities, options)


def enumerated(counts):
    people = np.split(np.arange(SIZES.sum()), SIZES.cumsum()[:-1])
    choices = product(*map(combinations, people, counts))
    reached = np.mean([np.isin(CLUSTER, CLUSTER[list(sum(c, ()))]) for c in choices], axis=0)
    return np.array([reached[each].mean() for each in people])


def test_shares_are_the_mean_over_every_choice_of_recruits():
    clusters = Clusters.pooled([Clusters.of(CLUSTER, SIZES)] * 2)
    for counts in np.ndindex(*SIZES + 1):
        assert clusters.shares(np.array(counts)) == pytest.approx(enumerated(counts))


@pytest.mark.parametrize("alpha", [1, 0, -5, -np.inf])
@pytest.mark.parametrize("leaders", [2, 4, 9])
def test_counts_are_the_best_of_all(leaders, alpha):
    welfare = {
        counts: equivalent_share(enumerated(counts), SIZES, alpha)
        for counts in np.ndindex(*SIZES + 1)
        if sum(counts) == leaders
    }
    found = Clusters.of(CLUSTER, SIZES).best_counts(leaders, alpha)
    assert welfare[tuple(found)] == pytest.approx(max(welfare.values()))


def test_a_clique_needs_one_leader_and_strangers_need_the_rest():
    found = plan(table())
    assert found.counts == {"a": 1, "b": 2}
    assert found.groups == pytest.approx({"a": 1, "b": 0.5})
    assert found.groups_range == {"a": (1, 1), "b": (0.5, 0.5)}
    assert found.gap_ci == pytest.approx((0.5, 0.5))
    assert found.baselines["proportional"].counts == {"a": 2, "b": 1}
    assert found.baselines["proportional"].price_of_fairness == pytest.approx(1 / 12)


def test_a_random_leader_of_three_reaches_the_share_worked_by_hand():
    # Word crosses a pair with chance q = 0.8 × 0.5, directly or by way of the third person.
    q = 0.4
    exact = (1 + 2 * (q + (1 - q) * q**2)) / 3
    trio = table(community=["a"], size=[3], within=[0.8], between=[0])
    found = plan(trio, seeds=1, probability=0.5, networks=200)
    low, high = found.groups_ci["a"]
    assert 0.04 < high - low < 0.09
    assert found.groups["a"] == pytest.approx(exact, abs=high - low)
    assert found.groups_range["a"] == pytest.approx((1 / 3, 1))


def test_both_layouts_give_the_same_chances():
    short = table(within=[0.5, 0.2], between=[0.1, 0.3])
    full = table(within=None, between=None, B=[0.2, 0.2], A=[0.5, 0.2])
    for each in (short, full):
        assert communities_of(each).chances == pytest.approx(np.array([[0.5, 0.2], [0.2, 0.2]]))


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"size": [10, 2.5]}, {}, "whole number"),
        ({"community": ["a", "A"]}, {}, "no other row"),
        ({"within": [3, 0]}, {"probability": 0.1}, "0 to 1"),
        ({"within": None, "between": None}, {}, "no mixing rates"),
        ({"within": None, "between": None, "a": [1, 0.1], "b": [0.2, 1]}, {}, "both ways"),
        ({}, {"seeds": 15}, "only 14 people"),
        ({}, {"alpha": 2}, "at most 1"),
        ({}, {"probability": 1.5}, "from 0 to 1"),
    ],
)
def test_bad_input_is_named(changes, settings, message):
    with pytest.raises(hs.InputError, match=message):
        plan(table(**changes), **settings)


def test_the_command_reports_synthetic_networks_and_a_missed_community(tmp_path, capfd):
    table().to_csv(path := tmp_path / "communities.csv", index=False)
    flags = ["--seeds", "1", "--probability", "1", "--alpha", "1", "--networks", "40"]
    assert main(["recruit", str(path), *flags, "--json"]) == 0
    printed = json.loads(capfd.readouterr().out)
    assert printed["counts"] == {"a": 1, "b": 0}
    assert printed["synthetic"]
    assert [each["code"] for each in printed["warnings"]] == ["group-not-reached"]
