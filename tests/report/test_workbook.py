import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import housingsim as hs
from housingsim.report.workbook import MOST_CELLS, to_xlsx


def read_back(**tables):
    return openpyxl.load_workbook(io.BytesIO(to_xlsx(tables)))


def test_each_sheet_holds_what_its_csv_does(tmp_path):
    options = hs.SimulationOptions(days=200, replications=3, jobs=1)
    hs.write_report(hs.report_of(hs.simulate(hs.example("two-bands"), options)), tmp_path)
    sheets = pd.read_excel(tmp_path / "results.xlsx", sheet_name=None, engine="openpyxl")
    assert sorted(sheets) == sorted(path.stem for path in tmp_path.glob("*.csv"))
    for name, sheet in sheets.items():
        table = pd.read_csv(tmp_path / f"{name}.csv")
        pd.testing.assert_frame_equal(sheet, table, check_dtype=False, rtol=1e-12)
        assert set(sheet["data"]) == {"synthetic"}


@pytest.mark.parametrize(
    "text",
    ["=1+1", "{=A1}", "-2", "007", "2025-01", "https://example.org", "<r>a & b</r>", " é\n中 "],
)
def test_text_stays_text(text):
    for (cell,) in read_back(table=[{text: text}])["table"]:
        assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_numbers_are_numbers_and_what_is_unknown_is_blank():
    given = [np.int64(3), -0.25, np.True_, np.nan, np.inf, None, "", ("RRH", "PSH"), 10**17 + 1]
    _, row = read_back(table=[dict(zip("abcdefghi", given, strict=True))])["table"].values
    assert row == (3, -0.25, True, None, None, None, None, "RRH; PSH", "100000000000000001")
    assert row[2] is True


def test_the_header_is_frozen_and_filters_every_row_and_columns_fit():
    sheet = read_back(table=[{"a": "x" * 30}, {"b": 1}, {"c": "x" * 300}])["table"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:C4")
    a, b, c = (sheet.column_dimensions[letter].width for letter in "ABC")
    assert 10 < b < 30 < a < c < 60


def test_what_does_not_fit_points_to_the_csv():
    book = read_back(
        long=[{"a": 1}] * (MOST_CELLS + 1),
        wide=[dict.fromkeys(map(str, range(16_385)), 1)],
        wordy=[{"a": "x" * 40_000}],
        empty=[],
    )
    for name in ("long", "wide"):
        ((only_cell,),) = book[name].values
        assert f"{name}.csv" in only_cell
    assert book["wordy"]["A2"].value.endswith("(the rest is in wordy.csv)")
    assert list(book["empty"].values) == []


def test_the_bytes_do_not_depend_on_the_clock():
    data = to_xlsx({"table": [{"a": 1}]})
    assert data == to_xlsx({"table": [{"a": 1}]})
    properties = openpyxl.load_workbook(io.BytesIO(data)).properties
    assert properties.created.year == properties.modified.year == 2000
    assert {each.date_time[0] for each in zipfile.ZipFile(io.BytesIO(data)).infolist()} == {1980}
