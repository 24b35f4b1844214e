import networkx as nx
import numpy as np
import pytest

import housingsim as hs
from housingsim.network.groups import GroupOptions, groups_of

NODES = "ID,team,year\n007,a|b,1\nroom #2,A,1\n3,b,2\nalone,,2\n"
ARCS = {("007", "room #2"), ("3", "007")}


def arcs(network):
    return {
        (network.ids[a], network.ids[b])
        for a, b in zip(network.sources, network.targets, strict=True)
    }


@pytest.fixture
def read(tmp_path):
    def read(edges, nodes=NODES, **options):
        (tmp_path / "edges.csv").write_text(edges)
        (tmp_path / "nodes.csv").write_text(nodes or "")
        return hs.read_network(tmp_path / "edges.csv", nodes and tmp_path / "nodes.csv", **options)

    return read


@pytest.mark.parametrize(
    "edges",
    [
        "source,target\n007,room #2\n3,007\n",
        "007,room #2\n3,007\n",
        "Target;Source\nroom #2;007\n007;3\n",
        "who,named\n007,room #2\n3,007\n",
    ],
)
def test_an_edge_list_with_or_without_a_header(read, edges):
    network = read(edges)
    assert (arcs(network), len(network)) == (ARCS, 4)


def test_ends_parted_by_spaces_need_no_node_table(read):
    assert arcs(read("# a comment\n1 2\n2 3\n", None)) == {("1", "2"), ("2", "3")}


def test_directions(read):
    flipped = {(b, a) for a, b in ARCS}
    assert arcs(read("007,room #2\n3,007\n", direction="reversed")) == flipped
    assert arcs(read("007,room #2\n3,007\n", direction="undirected")) == flipped | ARCS


def test_repeats_and_loops_are_reported_and_ignored(read):
    network = read("007,room #2\n3,007\n3,3\n3,007\n")
    assert arcs(network) == ARCS
    assert [notice.code for notice in network.warnings] == ["self-loops", "repeated-edges"]


def test_an_edge_to_a_stranger_names_its_row(read):
    with pytest.raises(hs.InputError, match="Row 3 of the edges names '7'"):
        read("source,target\n007,3\n3,7\n")


@pytest.mark.parametrize(
    ("suffix", "write"), [("graphml", nx.write_graphml), ("gml", nx.write_gml)]
)
def test_graph_files(tmp_path, suffix, write):
    graph = nx.DiGraph(sorted(ARCS))
    graph.add_node("alone", team="c")
    write(graph, tmp_path / f"g.{suffix}")
    network = hs.read_network(tmp_path / f"g.{suffix}")
    assert arcs(network) == ARCS
    assert groups_of(network, GroupOptions(by=["team"])).names == ("Unknown", "c")


@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({"by": ["team"], "separator": "|"}, {"A": 2, "Unknown": 1, "b": 2}),
        ({"by": ["team"], "separator": "|", "merge_below": 2}, {"A": 2, "Other": 1, "b": 2}),
        (
            {"by": ["team", "year"], "separator": "|", "jointly": True},
            {"A, 1": 2, "Unknown, 2": 1, "b, 1": 1, "b, 2": 1},
        ),
        (
            {"by": ["year", "team"], "merge_below": 2},
            {"year: 1": 2, "year: 2": 2, "team: Other": 4},
        ),
    ],
)
def test_groups(read, options, sizes):
    assert groups_of(read("007,3\n"), GroupOptions(**options)).shown_sizes(0) == sizes


def test_a_block_model_has_the_densities_asked_for():
    network = hs.block_model({"a": 300, "b": 200}, [[0.1, 0.02], [0.02, 0.2]])
    counts = np.histogram2d(network.sources, network.targets, [0, 300, 500])[0]
    assert counts / np.outer([300, 200], [300, 200]) == pytest.approx(
        np.array([[0.1, 0.02], [0.02, 0.2]]), rel=0.06
    )
