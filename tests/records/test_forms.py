"""One table in every form that people save it in."""

import csv
import datetime
import io
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from housingsim.errors import InputError
from housingsim.records.columns import as_category, as_date, as_flag, as_number
from housingsim.records.table import read_table

HEADER = ["id", "got", "amount", "housed", "came"]
ANCHOR = ("007", "None", 1234.5, True, datetime.date(2024, 3, 25))
"""A row that settles the decimal mark and the order of day and month."""
people = st.lists(
    st.tuples(
        st.integers(0, 999).map("{:04}".format),
        st.sampled_from(["RRH", "NA", "Café; día, noche"]),
        st.integers(-500_000, 500_000).map(lambda cents: cents / 100),
        st.booleans(),
        st.dates(datetime.date(2001, 1, 1), datetime.date(2030, 1, 1)),
    ),
    max_size=6,
).map(lambda rows: [ANCHOR, *rows])
DATES = [
    "%Y-%m-%d",
    "%m/%d/%Y",
    "%d/%m/%y",
    "%d.%m.%Y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y-%m-%d 09:30",
    "serial",
]
forms = st.fixed_dictionaries(
    {
        "file": st.sampled_from([",", ";", "\t", "xlsx", "parquet"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "number": st.sampled_from([str, "{:,}".format, lambda n: str(n).replace(".", ",")]),
        "flags": st.sampled_from([("No", "Yes"), ("FALSE", "TRUE"), ("0", "1")]),
        "date": st.sampled_from(DATES),
        "heading": st.sampled_from([str, str.upper, " {} ".format]),
        "dressed": st.booleans(),
    }
)


def save(path, rows, form):
    header = [form["heading"](name) for name in HEADER]
    if form["file"] == "parquet":
        return pd.DataFrame(rows, columns=header).to_parquet(path)
    if form["file"] != "xlsx":
        rows = [
            [
                number,
                got + " ",
                form["number"](amount),
                form["flags"][housed],
                (day - datetime.date(1899, 12, 30)).days
                if form["date"] == "serial"
                else day.strftime(form["date"]),
            ]
            for number, got, amount, housed, day in rows
        ]
    lines = [header, *rows]
    if form["dressed"]:
        lines = [
            ["By-name list, March"],
            [],
            header,
            [""] * 5,
            *rows,
            [],
            ["Total", "", "9", "", ""],
        ]
    if form["file"] == "xlsx":
        book = openpyxl.Workbook()
        for line in lines:
            book.active.append(line)
        return book.save(path)
    text = io.StringIO()
    csv.writer(text, delimiter=form["file"]).writerows(lines)
    return path.write_bytes(text.getvalue().encode(form["encoding"]))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table"


@settings(max_examples=200)
@given(people, forms)
def test_every_form_reads_back_the_same(path, rows, form):
    save(path, rows, form)
    table = read_table(path)
    readers = [as_category, as_category, as_number, as_flag, lambda *at: as_date(*at).dt.date]
    columns = [reader(table, name) for reader, name in zip(readers, HEADER, strict=True)]
    assert list(zip(*columns, strict=True)) == rows


@settings(max_examples=400)
@given(
    st.sampled_from(
        [b"", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"a,b\n", b"sep="]
    ),
    st.binary(max_size=80) | st.text('ab1,.;"\n\t -/e', max_size=40).map(str.encode),
)
def test_any_bytes_give_a_table_or_a_clear_error(path, start, rest):
    path.write_bytes(start + rest)
    try:
        outcome = len(read_table(path)) > 0
    except InputError as error:
        outcome = str(error).startswith(str(path))
    assert outcome


@pytest.mark.parametrize(
    ("text", "reader", "flag", "setting", "expected"),
    [
        ("03/04/2025", as_date, "--dates", {"dates": "dmy"}, pd.Timestamp("2025-04-03")),
        ("1,234", as_number, "--decimal", {"decimal": ","}, 1.234),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(
    path, text, reader, flag, setting, expected
):
    path.write_text(f"id\tx\n1\t{text}\n")
    with pytest.raises(InputError, match=f"row 2.*{text}.*{flag}"):
        reader(read_table(path), "x")
    assert reader(read_table(path, **setting), "x").tolist() == [expected]


def test_another_code_page_is_not_read_as_western(path):
    path.write_bytes("id,got\n1,Приют\n".encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        read_table(path)
    assert read_table(path, encoding="cp1251")["got"].tolist() == ["Приют"]


def test_a_workbook_with_two_tables_needs_a_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for year in (2023, 2024):
            pd.DataFrame({"a": [year], "b": [0]}).to_excel(book, sheet_name=str(year), index=False)
    with pytest.raises(InputError, match="--sheet"):
        read_table(tmp_path / "book.xlsx")
    assert read_table(tmp_path / "book.xlsx", sheet="2024")["a"].tolist() == ["2024"]


def far_off_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(path)


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(101):
            part.write(bytes(10_000_000))


def huge(path):
    with path.open("wb") as file:
        file.truncate(2_000_000_000)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is set as Linux sets it")
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (far_off_cell, "cells in a sheet"),
        (bomb, "once unpacked"),
        (huge, "bytes"),
        (lambda path: path.write_text("a,b\n" * 6_000_000), "rows"),
        (lambda path: path.write_text(("a," * 5000 + "\n") * 2), "columns"),
    ],
)
def test_what_is_past_a_limit_is_refused_within_a_gigabyte(tmp_path, make, cause):
    make(tmp_path / "big")
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))\n"
        "import housingsim; housingsim.read_table(sys.argv[1])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "big"], capture_output=True, text=True
    )
    assert f"{cause} or more, and the limit is" in done.stderr.splitlines()[-1]
