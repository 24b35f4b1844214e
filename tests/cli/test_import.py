import shlex
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from housingsim.records.limits import MOST_COLUMNS, MOST_ROWS, MOST_UNPACKED_BYTES
from housingsim.synthetic.youth_export import synthetic_export


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "export").mkdir()
    for name, table in synthetic_export(1500).files.items():
        table.to_csv(tmp_path / "export" / name, index=False)
    return tmp_path / "export"


def test_the_records_are_private_and_the_printed_command_is_short(run, folder, tmp_path):
    out = tmp_path / "records.csv"
    result = run("import", folder, "--out", out, "--json").json
    assert result["counts"]["clients"] == 1500
    assert result["records"] == len(pd.read_csv(out))
    assert out.stat().st_mode & 0o077 == 0
    assert "Family" not in out.read_text(encoding="utf-8")
    assert pd.read_csv(out)["days_on_list"].notna().all()
    assert result["study_command"] in run("import", folder, "--out", out).out
    assert shlex.split(result["study_command"])[1:] == ["study", str(folder), "--out", "out/study"]


def test_the_printed_command_reads_the_export_as_the_import_did(run, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sheet = tmp_path / "our scores.csv"
    sheet.write_text("Client ID,score\n" + "".join(f"{n},{n % 18}\n" for n in range(1, 1500)))
    flags = ("--min-age", 15, "--since", "2016-01-01", "--scores", sheet, "--score-id", "Client ID")
    result = run("import", folder, "--out", "records.csv", *flags, "--min-count", 0, "--json").json
    _, *words = shlex.split(result["study_command"])
    quick = ("--runs", 20, "--years", 0.25, "--min-recipients", 5000, "--json")
    forecast = run(*words, *quick).json["forecast"]
    assert forecast["start"] == "2016-01-01"
    assert forecast["observed"]["waiting"] == result["flows"]["waiting"]
    assert forecast["observed"] == result["observed"]
    assert "cut-scores" in forecast["policies"]
    assert (tmp_path / "out" / "study" / "report.html").is_file()


def test_the_page_of_data_quality_is_written_apart_from_the_records(run, folder, tmp_path):
    out, report = tmp_path / "records.csv", tmp_path / "page"
    result = run("import", folder, "--out", out, "--report", report, "--json").json
    records = pd.read_csv(out, parse_dates=["move_in"])
    recent = records[records["move_in"] > pd.Timestamp(result["end"]) - pd.Timedelta(days=365)]
    waits = recent.groupby("placement")["wait_days"].median()
    assert result["observed"]["resources"]["RRH"]["median_wait_of_placed"] == waits["RRH"]
    written = {file.name for file in report.glob("[!.]*")}
    assert written == {"report.html", "results.json", "results.xlsx", "waits.csv"}
    page = (report / "report.html").read_text(encoding="utf-8")
    for heading in ("Waits by group", "Checks on the data", "What became of every row"):
        assert heading in page
    assert "--report" in run("import", folder, "--out", out, "--report", out).err
    assert run("import", folder, "--out", report / "waits.csv", "--report", report).status == 2


def test_no_command_is_printed_that_would_fail(run, folder, tmp_path):
    days = pd.read_csv(folder / "Enrollment.csv")["EntryDate"].sort_values()
    period = ("--since", days.iloc[300], "--until", days.iloc[305])
    result = run("import", folder, "--out", tmp_path / "records.csv", *period, "--json").json
    assert result["study_command"] is None
    assert result["warnings"][0]["code"] == "cannot-study"
    assert run("study", folder, *period).status == 2


def test_a_small_count_cannot_be_had_by_subtraction(run, folder, tmp_path):
    with (folder / "Exit.csv").open("a") as exits:
        exits.write("nobody,2016-01-01,410,extra\n")
    command = ("import", folder, "--out", tmp_path / "records.csv", "--json")
    account = run(*command).json["accounts"]["Exit.csv"]
    assert (account["rows"], account["dropped"]) == (None, {"its enrollment is missing": None})
    account = run(*command, "--min-count", 1).json["accounts"]["Exit.csv"]
    assert account["rows"] == account["kept"] + 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,Secret,123-45-6789\n", "no columns named PersonalID"),
        ("PersonalID,LastName,SSN,DOB\n1,Secret,Jr,123-45-6789,1999-01-01\n", "row 2"),
        ("PersonalID,DOB\n1,123-45-6789\n", "column DOB, row 2"),
        ('PersonalID,LastName,DOB\n1,"Secret,1999-01-01\n2,B,1999-01-01\n', "row 2"),
        ("PersonalID,DOB\n", "no clients"),
        ("PersonalID,DOB" + ",x" * MOST_COLUMNS, "columns"),
    ],
    ids=["no header", "stray comma", "not a date", "open quote", "empty", "wide"],
)
def test_a_damaged_file_is_refused_without_quoting_it(run, folder, tmp_path, text, expected):
    (folder / "Client.csv").write_text(text)
    result = run("import", folder, "--out", tmp_path / "records.csv")
    assert result.status == 2
    assert "Client.csv" in result.err
    assert expected in result.err
    assert "secret" not in result.err.lower()
    assert "123-45" not in result.err
    assert not (tmp_path / "records.csv").exists()


def test_the_export_is_never_replaced(run, folder):
    before = (folder / "Client.csv").read_bytes()
    assert run("import", folder, "--out", folder / "Client.csv").status == 2
    assert (folder / "Client.csv").read_bytes() == before


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
@pytest.mark.parametrize("excess", ["rows", "characters", "bytes"])
def test_an_oversized_zip_is_refused_within_a_memory_cap(tmp_path, excess):
    path = tmp_path / "large.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        texts = {"rows": b"a,b\n" * (MOST_ROWS + 2), "characters": b"a" * (1 << 26), "bytes": b"a"}
        archive.writestr("Export.csv", texts[excess])
        if excess == "bytes":
            archive.getinfo("Export.csv").file_size = MOST_UNPACKED_BYTES + 1
    capped = 'ulimit -d 400000 && exec "$0" -m housingsim import "$1" --out "$2"'
    command = ["sh", "-c", capped, sys.executable, path, tmp_path / "records.csv"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 2, result.stderr
    assert "limit" in result.stderr
    assert excess in result.stderr
