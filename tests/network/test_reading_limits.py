"""Files that are too large are refused before they are parsed, and damaged ones never crash."""

import bz2
import contextlib
import gzip
import lzma

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import housingsim as hs
from housingsim.network.reading import files, graphml, graphs, grid, pajek, tables
from tests.network.test_reading_forms import EXPORTS, TWO_GRAPHS


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("limits") / "network"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return hs.read_network(path)

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_bytes_are_counted_as_they_are_unpacked(read, monkeypatch, pack):
    monkeypatch.setattr(files, "MOST_BYTES", 1000)
    with pytest.raises(hs.InputError, match=r"bytes.* the limit is 1,000"):
        read(pack(b"1 2\n" * 1000))


@pytest.mark.parametrize(
    ("module", "limit", "text"),
    [
        (grid, "MOST_TIES", "1 2\n" * 99),
        (grid, "MOST_CELLS", "1,2,3,4\n" * 9),
        (tables, "MOST_TIES", "id,friend1,friend2\n" + "1,2,3\n" * 9),
        (pajek, "MOST_PEOPLE", "*Vertices 99\n"),
        (pajek, "MOST_TIES", "*Vertices 2\n*Arcslist\n1" + " 2" * 99),
        (graphml, "MOST_TIES", "<graphml>" + "<edge " * 99),
        (graphs, "MOST_IN_NETWORKX", "graph [" + "node [" * 99),
    ],
)
def test_every_format_has_its_limit(read, monkeypatch, module, limit, text):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(hs.InputError, match="the limit is 10"):
        read(text)


@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_xml_entities_are_never_expanded(read, root):
    with pytest.raises(hs.InputError, match="declares entities"):
        read(f'<!DOCTYPE {root} [<!ENTITY a "b"><!ENTITY c "&a;&a;">]><{root}>&c;</{root}>')


SAMPLES = [TWO_GRAPHS, *(each for each in EXPORTS.values() if isinstance(each, str))]


@settings(max_examples=150)
@given(
    st.sampled_from(SAMPLES),
    st.integers(0, 99),
    st.integers(0, 30),
    st.text('\n\t ,"#*<1a', max_size=4),
)
def test_a_damaged_file_is_read_whole_or_refused(read, text, at, cut, inserted):
    with contextlib.suppress(hs.InputError):
        network = read(text[:at] + inserted + text[at + cut :])
        assert all(network.ids)
        assert len(network.attributes) == len(set(network.ids))
