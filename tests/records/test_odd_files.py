"""Rows that are no records, advice that must work, and small files that stand for huge ones."""

import gzip
import struct

import pandas as pd
import pytest
from input_limits import columnar, ods, text

import housingsim as hs
from housingsim.records import limits
from housingsim.records.columns import as_number
from housingsim.scenarios.rules_file import parse_rules
from housingsim.twin.monthly.counts import check_size, read_counts

RECORDS = "RRH,3,2024-01-05,Yes\nSO,12,2024-02-01,No\nRRH,7,2024-02-09,No\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.mark.parametrize(
    ("under", "is_record"),
    [
        (",days,,", False),
        (",-,-,-", False),
        ("(programme),(0-17),YYYY-MM-DD,Y/N", False),
        ("text,points,date,1=yes", False),
        ("What they got,How long they waited,When they came,Still housed", False),
        ('Q1,Q2,Q3,Q4\n"{""ImportId"":""a""}",b,c,d', False),
        ("PSH,ten,,", True),
        ("PSH,(12),,", True),
        ("PSH,days,2024-03-01,", True),
        ("RRH,days,,", True),
        ("PSH,unknown,n/a,Data not collected", True),
    ],
)
def test_a_row_of_units_is_no_record(path, under, is_record):
    path.write_text(f"got,wait,came,housed\n{under}\n{RECORDS}")
    assert hs.read_table(path)["wait"].tolist()[is_record:] == ["3", "12", "7"]


@pytest.mark.parametrize("cell", ["(5", "7)", "-5)", "($5"])
def test_a_lone_bracket_makes_no_number(cell):
    with pytest.raises(hs.InputError, match=r"row 1: found .* should be a number"):
        as_number(pd.DataFrame({"x": ["(5)", cell]}), "x")


@pytest.mark.parametrize("load", [hs.load_scenario, hs.load_rules])
def test_a_toml_file_is_not_advised_a_flag_for_tables(path, load):
    path.write_bytes('format = 1\nname = "Приют"\n'.encode("cp1251"))
    with pytest.raises(hs.InputError, match=r"Save it as UTF-8\.$"):
        load(path)


def test_a_replayed_table_is_not_advised_a_flag(tmp_path, path):
    (tmp_path / "came.csv").write_text("date,x\n03/04/2025,1\n")
    path.write_text(
        'format = 1\nbaseline = "SO"\nresources.SO.rate = 1\ncohorts.a.rate = 1\n'
        'replay.table = "came.csv"\n'
    )
    with pytest.raises(hs.InputError, match=r"came.csv: Column.*Write the year first\.$"):
        hs.simulate(hs.load_scenario(path))


def test_monthly_counts_are_not_advised_a_blank():
    counts = {"month": ["2024-01"], "arrived": "<11", "placed": 1, "left": 1, "waiting": 1}
    with pytest.raises(hs.InputError, match=r"'<11'.*Correct it\.$"):
        read_counts(pd.DataFrame(counts))


def test_a_compressed_table_is_told_to_be_unpacked(path):
    path.write_bytes(gzip.compress(RECORDS.encode()))
    with pytest.raises(hs.InputError, match="Unpack it"):
        hs.read_table(path)


def test_an_opendocument_sheet_is_read_unless_it_repeats_past_the_limit(path):
    ods(path, 3, 2)
    assert hs.read_table(path, header=False).to_numpy().tolist() == [["1", "1"]] * 3
    ods(path, 1_000_000, 16_000)
    with pytest.raises(hs.InputError, match="cells in a sheet"):
        hs.read_table(path)


def test_a_damaged_xls_file_is_refused(path):
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<I", 2**31) * 200)
    with pytest.raises(hs.InputError, match="nor a workbook"):
        hs.read_table(path)


@pytest.mark.parametrize("write", [text, columnar])
def test_cells_are_counted_before_any_row_is_read(path, write, monkeypatch):
    write(path, 10, 100)
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    assert hs.read_table(path).shape == (100, 10)
    monkeypatch.setattr(limits, "MOST_CELLS", 999)
    monkeypatch.delattr("housingsim.records.layout._collected")
    with pytest.raises(hs.InputError, match="1,000 cells"):
        hs.read_table(path)


OFFER = "[policies.p.offers.PSH]\n"


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("".join(f"[policies.p{n}]\n" for n in range(51)), "51 policies"),
        (OFFER + "tiers = [" + "{ a = true }," * 101 + "]", "101 entries in .*PSH.tiers"),
        (OFFER + f"points.age = {[[n, n] for n in range(201)]}", "201 pairs in .*points.age"),
        (OFFER + "tiers = " + "[" * 30 + "]" * 30, "nested too deeply"),
        (OFFER + "tiers = " + "[" * 3000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
        (OFFER + "chance = " + "9" * 5000, "hundreds of digits"),
        (OFFER + "chance = 0x" + "f" * 5000, "hundreds of digits"),
        (OFFER + "ties = \u201clot\u201d", "curly quotes"),
        (OFFER + "ties =\u00a0'lot'", "no-break spaces"),
        ('"<list>" = 1', "reserved"),
        (OFFER + 'bonuses = [{ "<table>" = 1 }]', "reserved"),
    ],
    ids=lambda value: value[-20:],
)
def test_rules_that_are_refused(rules, cause):
    with pytest.raises(hs.InputError, match=cause):
        parse_rules(rules)


@pytest.mark.parametrize(
    ("check", "size"),
    [(hs.load_rules, 1_000_001), (check_size, 5_000_001), (hs.load_scenario, 50_000_001)],
)
def test_a_large_file_is_refused_by_its_size(path, check, size):
    with path.open("wb") as file:
        file.truncate(size)
    with pytest.raises(hs.InputError, match=f"limit is {size - 1:,}"):
        check(path)


@pytest.mark.parametrize(
    "options",
    [{"days": 1e12}, {"warmup": 1e12}, {"replications": 10**6}, {"days": 1e9, "replications": 99}],
)
def test_a_horizon_has_limits(path, options):
    path.write_text('format = 1\nbaseline = "SO"\nresources.SO.rate = 2\ncohorts.a.rate = 1\n')
    with pytest.raises(hs.InputError, match="the limit is"):
        hs.simulate(hs.load_scenario(path), hs.SimulationOptions(**options))
