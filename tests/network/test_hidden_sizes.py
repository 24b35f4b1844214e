"""Nothing that `cover` or `influence` shows lets a hidden group's size be worked out."""

import json

import pandas as pd
import pytest
from matplotlib.figure import Figure

import housingsim as hs
from housingsim.network.groups import GroupOptions, groups_of
from housingsim.report.serialise import to_json


def star(small):
    """Forty people, of whom the last reaches 3 in a small group and 14 in the large one."""
    people = pd.DataFrame({"id": range(40), "g": ["few"] * small + ["many"] * (40 - small)})
    reached = [0, 1, 2, *range(15, 29)]
    return hs.read_network(pd.DataFrame({"from": 39, "to": reached}), people)


def cover(network, **options):
    return hs.cover(network, hs.CoverOptions(by=["g"], monitors=1, include=["39"], **options))


def influence(network, **options):
    settings = {"seeds": 1, "probability": 1, "accuracy": 0.1, "jobs": 1, "curves": True}
    return hs.influence(
        network, hs.InfluenceOptions(by=["g"], include=["39"], **settings, **options)
    )


def shown(result):
    report = hs.report_of(result)
    results = json.loads(to_json(report))
    return results, report.headline, report.answer, report.summary, report.tables


def test_covers_that_differ_only_in_a_hidden_size_look_the_same():
    assert shown(cover(star(6))) == shown(cover(star(7)))
    assert shown(cover(star(6), min_count=0)) != shown(cover(star(7), min_count=0))


def test_influence_shows_only_whole_steps():
    results = json.loads(to_json(hs.report_of(influence(star(7)))))
    figures = [point["gap"] for points in results["curves"].values() for point in points]
    for each in (results, *results["baselines"].values()):
        figures += [
            *each["groups"].values(),
            each["gap"],
            *each["gap_ci"],
            each["equivalent_share"],
        ]
        figures += [end for interval in each["groups_ci"].values() for end in interval]
    assert set(figures) <= {0, 0.2, 0.4, 0.6, 0.8, 1}
    assert results["groups_ci"]["few"] == [0.4, 0.6]


def test_rounded_figures_are_still_guarantees():
    found = cover(star(7))
    results = shown(found)[0]
    assert results["worst_share"] < found.worst_share == 14 / 33 < results["bound"]
    assert "shares-rounded" in [notice["code"] for notice in results["warnings"]]
    with pytest.raises(hs.InfeasibleError, match=r"at least 40\.0%"):
        cover(star(7), floor=0.9)


def test_shares_are_exact_when_no_size_is_hidden():
    assert shown(cover(star(13)))[0]["groups"] == {"few": 3 / 13, "many": 14 / 27}


def test_the_drawing_has_no_marks_to_count():
    axis = cover(star(7)).plot("The network", Figure().add_subplot())
    assert [len(marks.get_offsets()) for marks in axis.collections[1:]] == [40, 1]


def test_each_attribute_is_safe_from_subtraction():
    people = {"id": range(60), "a": ["x"] * 7 + ["y"] * 53, "b": ["u"] * 8 + ["v"] * 52}
    network = hs.read_network(pd.DataFrame([(0, 1)]), pd.DataFrame(people))
    assert set(groups_of(network, GroupOptions(by=["a", "b"])).shown_sizes(11).values()) == {None}
