import numpy as np
import pandas as pd
import pytest

from housingsim.errors import InputError
from housingsim.records.columns import as_category, as_date, as_flag, as_number, kind_of
from housingsim.records.table import read_table


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "records.csv"
        path.write_bytes(text.encode(encoding))
        return read_table(path)

    return save


@pytest.mark.parametrize("delimiter", [",", "\t", ";", "|"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_reads_the_same_however_it_was_saved(saved, delimiter, encoding):
    text = '""~ Got ~"a, b; c"\r\n1~NA~Zoë \r\n\r\n2~ None~\r\n~~\r\n'.replace("~", delimiter)
    assert saved(text, encoding).to_dict("list") == {
        "column 1": ["1", "2"],
        "Got": ["NA", "None"],
        "a, b; c": ["Zoë", ""],
    }


def test_decimal_commas_go_with_semicolons(saved):
    assert as_number(saved("id;risk\n1;0,25\n"), "risk").tolist() == [0.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        ("a,b\n", "no rows"),
        ("a,a\n1,2\n", "2 columns are named 'a'"),
        ("a,b\n1,2\n1,2,3\n", "row 3 has 3 cells"),
        ('a,b\n"1,2\n3,4\n', "row 2 has 1 cells"),
        ("PK\0\0", "not a text table"),
    ],
)
def test_a_broken_file_is_named_with_its_fault(saved, text, cause):
    with pytest.raises(InputError, match=f"records.csv.*{cause}"):
        saved(text)


@pytest.mark.parametrize("reader", [as_number, as_flag, as_date])
def test_a_bad_cell_is_named_by_column_line_and_value(saved, reader):
    with pytest.raises(InputError, match="Column 'Age', row 4: found 'ten'"):
        reader(saved("id,Age\n1,\n\n2,ten\n"), "age")


def test_text_and_typed_columns_read_alike(saved):
    text = saved("n,f,c,d\n1.5,Yes,1,3/14/2016 9:30\nNA,,,\n2,no,2.0,1/2/2017\n")
    typed = pd.DataFrame(
        {
            "n": pd.array([1.5, None, 2], dtype="Float64"),
            "f": pd.array([True, None, False], dtype="boolean"),
            "c": [1.0, np.nan, 2.0],
            "d": pd.to_datetime(["2016-03-14 09:30", None, "2017-01-02 00:00"], utc=True),
        }
    )
    for table in (text, typed):
        np.testing.assert_equal(as_number(table, "N").to_numpy(), [1.5, np.nan, 2])
        np.testing.assert_equal(as_flag(table, "F").to_numpy(), [1, np.nan, 0])
        assert as_category(table, "C").dropna().tolist() == ["1", "2"]
        assert as_date(table, "D").dropna().astype(str).tolist() == ["2016-03-14", "2017-01-02"]


def test_categories_keep_their_commonest_spelling():
    table = pd.DataFrame({"got": ["rrh", "RRH", "RRH ", "None", "NA"]})
    assert as_category(table, "got").tolist() == ["RRH", "RRH", "RRH", "None", "NA"]


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        (["1", "0", "NA"], "flag"),
        (["3", "4", ""], "integer"),
        (["3", "4.5"], "number"),
        (["1", "2", "3+"], "category"),
        ([*map(str, range(20)), "2o"], "integer"),  # A typo must not turn ages into categories.
    ],
)
def test_a_columns_kind_is_judged_from_its_values(cells, kind):
    assert kind_of(pd.DataFrame({"x": cells}), "x") == kind
