"""One small network, exported in many ways, always reads as the same people and ties."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli import main
from tests.network.test_reading import arcs

TIES = [(4, 1), (4, 2), (4, 3), (1, 2)]
ARCS = {(str(a), str(b)) for a, b in TIES}
BOTH_WAYS = ARCS | {(b, a) for a, b in ARCS}
GRAPH = nx.DiGraph(TIES)
FRAME = pd.DataFrame(TIES)
MATRIX = nx.to_pandas_adjacency(GRAPH, nodelist=[1, 2, 3, 4])


def rows(pattern):
    return "".join(pattern.format(a=a, b=b, n=n) + "\n" for n, (a, b) in enumerate(TIES, start=1))


def codes(network):
    return [notice.code for notice in network.warnings]


@pytest.fixture
def read(tmp_path):
    def read(content, nodes=None, **options):
        path = tmp_path / "network"
        if callable(content):
            content(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return hs.read_network(path, nodes, **options)

    return read


def as_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("ties.csv", rows("{a},{b}"))


def as_konect_archive(path):
    with tarfile.open(path, "w:bz2") as archive:
        for name, text in {"x/README.x": "About", "x/out.x": "% asym\n" + rows("{a} {b}")}.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))


EXPORTS = {
    "R write.csv": '"","V1","V2"\n' + rows('"{n}",{a},{b}'),
    "R write.csv2": '"";"X1";"X2";"weight"\n' + rows('"{n}";{a};{b};0,5'),
    "R write.table": '"V1" "V2"\n' + rows('"{n}" {a} {b}'),
    "R write.table, named": '"from"\t"to"\n' + rows('"{n}"\t{a}\t{b}'),
    "pandas": FRAME.to_csv,
    "pandas, saved twice": lambda path: pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(
        path, index=False
    ),
    "pandas, floats": nx.to_pandas_edgelist(GRAPH).astype({"target": float}).to_csv,
    "pandas, Parquet": nx.to_pandas_edgelist(GRAPH).to_parquet,
    "pandas, matrix": MATRIX.to_csv,
    "pandas, matrix in another order": MATRIX[[3, 1, 4, 2]].to_csv,
    "pandas, matrix with no index": lambda path: MATRIX.to_csv(path, index=False),
    "R, matrix": lambda path: MATRIX.add_prefix("X").to_csv(path),
    "matrix of crosses": "who,1,2,3,4\n1,-,x,,\n2,,-,,\n3,,,-,\n4,x,X,x,-\n",
    "NumPy, matrix": lambda path: np.savetxt(path, MATRIX),
    "NumPy, edges": lambda path: np.savetxt(path, TIES),
    "NetworkX, edge list": lambda path: nx.write_edgelist(GRAPH, path),
    "NetworkX, commas": lambda path: nx.write_edgelist(GRAPH, path, delimiter=","),
    "NetworkX, adjacency list": lambda path: nx.write_adjlist(GRAPH, path),
    "NetworkX, GraphML": lambda path: nx.write_graphml(GRAPH, path),
    "NetworkX, GML": lambda path: nx.write_gml(GRAPH, path),
    "NetworkX, GEXF": lambda path: nx.write_gexf(GRAPH, path),
    "NetworkX, Pajek": lambda path: nx.write_pajek(GRAPH, path),
    "Gephi": "Source,Target,Type,Id,Label,Weight\n" + rows("{a},{b},Directed,{n},,1"),
    "SNAP": "# Directed graph (each unordered pair of nodes is saved once): x.txt\n"
    "# Nodes: 4, Edges: 4\n# FromNodeId\tToNodeId\n" + rows("{a}\t{b}"),
    "commented headings": "#target,source\n" + rows("{b},{a}"),
    "KONECT": "% asym positive\n% 4 4 4\n" + rows("{a} {b}\t{n}\t1200{n}"),
    "KONECT's archive": as_konect_archive,
    "a remark like headings": "# from May to June\n" + rows("{a} {b} 1 7"),
    "aligned, with remarks": rows("  {a}    {b}  # tie {n}"),
    "other headings": "wer,wen\n" + rows("{a},{b}"),
    "numbered ties": "tie_id,alter_id,ego_id\n" + rows("{n},{b},{a}"),
    "joined files": ("a_id,b_id\n" + rows("{a},{b}")) * 2,
    "title and total": "Spring survey\n\nfrom,to\n" + rows("{a},{b}") + "Total,4\n",
    "nominations": "id,age,Friend 1,Friend 2,Friend 3\n4,19,1,2.0,3\n1,20,2,NA,\n3,22,none,,\n",
    "nominations, id last": "friend1,friend2,friend3,id\n1,2,3,4\n2,#REF!,,1\n",
    "ids beside names": "student_id,friend_id,friend_name,close\n" + rows("{a},{b},Some One,yes"),
    "pasted with a fence": "```csv\n" + rows("{a},{b}") + "```\n",
    "nominations, ragged": "ego,alter1,alter2,alter3\n4,1,2,3\n1,2\n",
    "nominations, one heading": "student,friend,friend,friend\n4,1,2,3\n1,,2,\n",
    "Pajek, lists": "% note\n*Vertices 4\n*Arcslist\n4 1 2 3\n1 2\n",
    "Pajek, matrix": "*Vertices 4\n*Matrix\n0 1 0 0\n0 0 0 0\n0 0 0 0\n1 1 1 0\n",
    "gzip": gzip.compress(rows("{a} {b}").encode()),
    "bzip2": bz2.compress(rows("{a} {b}").encode()),
    "xz": lzma.compress(rows("{a} {b}").encode()),
    "zip": as_zip,
    "UTF-16": rows("{a}\t{b}").encode("utf-16"),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_network(read, name):
    network = read(EXPORTS[name])
    assert (arcs(network), sorted(network.ids)) == (ARCS, ["1", "2", "3", "4"])
    assert network.describe().startswith("Read 4 people and 4 directed ties from ")


@pytest.mark.parametrize("frame", [FRAME, FRAME.astype(float), MATRIX])
def test_data_frames(frame):
    assert arcs(hs.read_network(frame)) == ARCS


@pytest.mark.parametrize(
    "content",
    [
        "Source,Target,Type\n" + rows("{a},{b},Undirected"),
        "% sym unweighted\n" + rows("{a} {b}"),
        "# Undirected graph: x.txt\n" + rows("{a}\t{b}"),
        lambda path: nx.write_pajek(nx.Graph(TIES), path),
    ],
)
def test_a_file_may_say_that_its_ties_go_both_ways(read, content):
    network = read(content)
    assert (arcs(network), network.ties, network.direction) == (BOTH_WAYS, 4, "undirected")


def graphml(body):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{body}</graphml>'


@pytest.mark.parametrize(
    "content",
    [
        "Source,Target,Type\n1,2,Directed\n2,3,Undirected\n",
        "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n",
        graphml(
            '<graph edgedefault="directed"><edge source="1" target="2"/>'
            '<edge source="2" target="3" directed="false"/></graph>'
        ),
    ],
)
def test_directions_may_be_mixed(read, content):
    network = read(content)
    assert (arcs(network), network.direction) == ({("1", "2"), ("2", "3"), ("3", "2")}, "mixed")


@pytest.mark.parametrize("first", ["person,friend\n", "Node A,Node B\n", "V1,V2\n", "0,1\n", ""])
def test_headings_above_words_are_not_people(read, first):
    assert read(first + "ash,elm\nelm,oak\n").ids == ("ash", "elm", "oak")


@pytest.mark.parametrize("text", ["p1,p2\np3,p4\n", "a,b\nc,d\n", "#1,#2\n#3,#4\n", "0 1\n2 3\n"])
def test_a_first_tie_like_the_rest_is_not_a_heading(read, text):
    assert len(read(text)) == 4


@pytest.mark.parametrize("blank", ["", "NA", "nan", "#N/A", "NULL", "None", "-", "."])
def test_a_missing_value_is_not_a_person(read, blank):
    network = read(f"from,to\n1,2\n3,{blank}\n")
    assert (network.ids, network.ties, codes(network)) == (("1", "2", "3"), 1, ["missing-ends"])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("from,to\n1,2\n2,99\n", "maybe-missing"),
        ("0,1\n5,6\n", "maybe-header"),
        ("from,to,weight\n1,2,0\n", "zero-weights"),
        (",a,b,c\na,0,1,1\nb,0,0,1\nc,0,0,0\n", "maybe-undirected"),
    ],
)
def test_a_likely_reading_comes_with_a_warning_of_the_other(read, text, code):
    assert codes(read(text)) == [code]


def test_the_node_table_settles_who_is_a_person(read):
    nodes = pd.DataFrame({"student_id": [2.0, "NA", 100000]})
    assert arcs(read("from,to\n2,NA\n1e+05,2.0\n", nodes)) == {("2", "NA"), ("100000", "2")}


TWO_GRAPHS = graphml(
    '<graph id="May" edgedefault="directed"><edge source="1" target="2"/></graph>'
    '<graph id="June" edgedefault="directed"><edge source="1" target="3"/></graph>'
)


@pytest.mark.parametrize(
    ("text", "flag", "answer", "expected"),
    [
        ("ash,elm\noak,yew\n", "--header or --no-header", {"header": True}, "oak>yew"),
        ("ash,elm\noak,yew\n", "--header or --no-header", {"header": False}, "ash>elm oak>yew"),
        ("k,p1,p2\n1,7,8\n", "--source and --target", {"source": "p1", "target": "p2"}, "7>8"),
        ("id,q1,q2\n1,7,8\n", "--source", {"source": "id", "target": ["q1", "q2"]}, "1>7 1>8"),
        ("1,7,8\n2,7,9\n3,8,9\n", "--source", {"source": "2", "target": "3"}, "7>8 7>9 8>9"),
        ("a b c\nb c\n", "--form nominations", {"form": "nominations"}, "a>b a>c b>c"),
        ("0 2 0\n3 0 0\n0 5 0\n", "--form matrix", {"form": "matrix"}, "1>2 2>1 3>2"),
        ("id,friend1,friend2\n1,2,99\n", "--missing=99", {"missing": ["99"]}, "1>2"),
        ("id,friend1,friend2\n1,2,0\n", "--missing=none", {"missing": ["none"]}, "1>2 1>0"),
        ("from,to\n1,2\n2,-9\n", "--missing=-9", {"missing": ["-9"]}, "1>2"),
        (TWO_GRAPHS, "--graph", {"graph": "june"}, "1>3"),
        (TWO_GRAPHS, "--graph all", {"graph": "all"}, "1>2 1>3"),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, text, flag, answer, expected):
    with pytest.raises(hs.InputError, match=flag):
        read(text)
    assert arcs(read(text, **answer)) == {tuple(arc.split(">")) for arc in expected.split()}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("% bip unweighted\n1 1\n", "two-mode"),
        ("*Vertices 3 1\n*Edges\n1 2\n", "two-mode"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not a vertex"),
        ("from,to\n1.23457E+11,5\n", "rounded the id"),
        ("from,to\na,b\nsecond wave\nb,c\n", "row 3 holds only"),
        ("from,to,p\na,b,1\nb,c,0,5\n", "row 3 has more cells"),
        ("who,p\na,0.5\nb,0.25\n", "unlikely ids"),
        ("id,gender,friend\n1,f,2\n", "'friend' may hold people"),
        ("id,friends\na,b;c\nb,a\n", "several people"),
        ("Source,Target,Type\na,b,Undirected\nb,c,Undirectd\n", "row 3 has the Type"),
        (",a,b\na,0,-9\nb,1,0\n", "--missing"),
        ("%%MatrixMarket matrix coordinate\n3 3 1\n1 2 1\n", "Matrix Market is not read"),
        ("digraph G {\n a -> b\n}\n", "Graphviz is not read"),
        (json.dumps({"nodes": [1, 2], "links": []}), "JSON is not read"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "damaged"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(read, text, cause):
    with pytest.raises(hs.InputError, match=cause):
        read(text)


def test_a_survey_sheet_gives_attributes_and_networkx_gives_weights(read):
    assert read(EXPORTS["nominations"]).attributes["age"].tolist() == ["19", "20", "", "22"]
    graph = nx.DiGraph([(1, 2, {"p": np.float64(0.25), "kind": "kin, close"})])
    weighted = read(lambda path: nx.write_edgelist(graph, path))
    assert weighted.arc_attributes["p"].tolist() == ["0.25"]


def test_network_canvas_numbers_people_for_each_respondent(read):
    start = "edgeID,from,to,networkCanvasEgoUUID"
    assert read(f"{start}\n1,1,2,x\n1,1,2,y\n").ids == ("x:1", "x:2", "y:1", "y:2")
    nodes = pd.DataFrame({"nodeID": [1, 2, 1, 2], "networkCanvasUUID": list("pqrs")})
    text = f"{start},networkCanvasSourceUUID,networkCanvasTargetUUID\n1,1,2,x,p,q\n1,1,2,y,r,s\n"
    assert arcs(read(text, nodes)) == {("p", "q"), ("r", "s")}
    node = '<node id="{}"><data key="networkCanvasUUID">{}</data></node>'
    graphs = (
        f'<graph>{node.format(1, a)}{node.format(2, b)}<edge source="1" target="2"/></graph>'
        for a, b in ("pq", "rs")
    )
    assert arcs(read(graphml("".join(graphs)))) == set(map(tuple, ("pq", "qp", "rs", "sr")))


def test_graphml_defaults_unknown_types_and_nested_graphs(read):
    network = read(
        graphml(
            '<key id="a" for="node" attr.name="site"><default>east</default></key>'
            '<key id="b" for="node" attr.name="xy" attr.type="vector_double"/>'
            '<key id="c" for="edge" attr.name="p" attr.type="double"><default>0.5</default></key>'
            '<graph edgedefault="directed"><node id="1"><data key="b">0, 1</data></node>'
            '<node id="box"><graph><node id="2"><data key="a">west</data></node></graph></node>'
            '<edge source="1" target="2"/></graph>'
        )
    )
    assert (network.ids, network.attributes["site"].tolist()) == (("1", "2"), ["east", "west"])
    assert network.arc_attributes["p"].tolist() == ["0.5"]


@pytest.mark.parametrize(("write", "ids"), [(nx.write_gml, "01"), (nx.write_pajek, "12")])
@pytest.mark.parametrize("names", [("Given Family", "Other Family"), ("Given", "Other")])
def test_names_in_labels_are_not_ids_unless_asked_for(read, write, ids, names):
    def save(path):
        write(nx.DiGraph([names]), path)

    assert read(save).ids == tuple(ids)
    assert read(save, id_column="label").ids == names
    assert arcs(read(save, pd.DataFrame({"id": names}))) == {names}


@pytest.mark.parametrize("pair", [("ab", "AB"), ("é", "e\u0301"), ("a-1", "a_1"), ("07", "7")])
def test_near_twins_among_ids_are_kept_apart_with_a_warning(read, pair):
    network = read("from,to\n{},x\n{},x\n".format(*pair))
    assert (len(network), codes(network)) == (3, ["similar-ids"])


@pytest.mark.parametrize(
    "command", ["cover --monitors 1", "influence --seeds 1 --probability 1 --accuracy 0.1 --jobs 1"]
)
def test_what_was_understood_is_printed_and_saved(tmp_path, capsys, command):
    (tmp_path / "e.csv").write_text("k,p1,p2\n" + rows("{n},{a},{b}"))
    (tmp_path / "n.csv").write_text("id,site\n1,St. Anne\n2,St Anne\n3,East\n4,East\n")
    name, *flags = command.split()
    files = [str(tmp_path / "e.csv"), "--nodes", str(tmp_path / "n.csv"), "--out", str(tmp_path)]
    main([name, *files, *flags, "--by", "site", "--source", "p1", "--target", "p2"])
    said = "Read 4 people and 4 directed ties from an edge list"
    assert f"{said}, from 'p1' to 'p2'." in capsys.readouterr().out
    assert said in (tmp_path / "report.html").read_text("utf-8")
    results = json.loads((tmp_path / "results.json").read_text())
    assert (results["network"]["people"], results["network"]["columns"]) == (4, ["p1", "p2"])
    assert "similar-groups" in [notice["code"] for notice in results["warnings"]]
