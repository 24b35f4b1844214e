import json
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import housingsim as hs
from housingsim.cli import main
from housingsim.records.columns import as_number
from housingsim.records.privacy import hide_small, hide_small_cells, is_identifying


@pytest.mark.parametrize(
    "name",
    ["Name", "FirstName", "client_name", "Last Name", "SSN", "Social Security #", "Client SSN"],
)
def test_identifying_headings(name):
    assert is_identifying(name)


@pytest.mark.parametrize(
    "name", ["ProjectName", "program name", "last_seen", "class", "SSNDataQuality"]
)
def test_other_headings(name):
    assert not is_identifying(name)


def test_names_and_numbers_reach_neither_the_table_nor_a_message(tmp_path):
    (tmp_path / "t.csv").write_text("Client Name,number,age\nExample,000-12-3456,19\n")
    table = hs.read_table(tmp_path / "t.csv")
    assert list(table) == ["age"]
    with pytest.raises(hs.InputError, match=r"'see \*\*\*-\*\*-\*\*\*\*'"):
        as_number(table.assign(age="see 000-12-3456"), "age")
    (tmp_path / "t.csv").write_text("Example,000-12-3456,19\nSample,000-12-3457,20\n")
    with pytest.raises(hs.InputError, match="first row holds values"):
        hs.read_table(tmp_path / "t.csv")


@given(st.lists(st.integers(0, 40), min_size=1, max_size=6))
def test_no_small_count_is_shown_or_left_to_subtraction(counts):
    shown = hide_small(counts, 11)
    assert all(each in (None, count) for count, each in zip(counts, shown, strict=True))
    assert not set(shown) & set(range(1, 11))
    # One large count is enough to cover any number of small ones.
    small = sum(0 < count < 11 for count in counts)
    assert shown.count(None) <= small + bool(small)
    hidden = [count for count, each in zip(counts, shown, strict=True) if each is None]
    if hidden and sum(counts) >= 11:
        assert len(hidden) > 1
        assert sum(hidden) >= 11


@given(st.lists(st.lists(st.integers(0, 40), min_size=3, max_size=3), min_size=2, max_size=4))
def test_no_small_cell_is_left_alone_in_its_row_or_column(rows):
    counts = np.array(rows)
    hidden = hide_small_cells(counts, 11)
    small = (counts > 0) & (counts < 11)
    assert hidden[small].all()
    assert hidden.any() == small.any()
    for line, marks in (*zip(counts, hidden, strict=True), *zip(counts.T, hidden.T, strict=True)):
        assert marks.sum() != 1 or not line[~marks].any()


def test_a_study_of_real_people_hides_small_counts_and_guards_person_files(tmp_path):
    records = hs.synthetic_youth(1500, seed=2).records
    records["race"] = ["Rare"] * 3 + ["Common"] * 1497
    records.to_csv(tmp_path / "r.csv", index=False)
    flags = (
        "--resource resource --outcome outcome --baseline SO --score score --by race --max-queues 1"
    )
    flags += " --arrivals-per-day 1500 --propensity-model logistic --outcome-model linear"
    assert main(["learn", str(tmp_path / "r.csv"), *flags.split(), "--out", str(tmp_path)]) == 0
    scenario = hs.load_scenario(tmp_path / "scenario.toml")
    assert [cohort.rate for cohort in scenario.cohorts.values()] == [1500]
    assert json.loads((tmp_path / "results.json").read_text())["people"] == 1500

    inputs = [str(tmp_path / name) for name in ("scenario.toml", "r.csv")]
    assert main(["assign", *inputs, "--policy", "fcfs", "--out", str(tmp_path / "out")]) == 0
    assert "Private: " in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "out" / "results.json").read_text())["private"]
    if sys.platform != "win32":
        assert {path.stat().st_mode & 0o777 for path in (tmp_path / "out").iterdir()} == {0o600}
