"""A synthetic export, damaged as spreadsheets damage them, reads the same or is refused by name."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import housingsim as hs
from housingsim.records.hmis.archive import open_archive
from housingsim.records.hmis.cleaning import Cleaner

PEOPLE = 40
OPTIONS = {"min_recipients": 0, "max_age": 99, "follow_up_days": 60}
DATES = {"DOB", "DateUpdated", "DateProvided", "DateToStreetESSH"}


def tangled_export(seed=0):
    """Files of text that are full of ties: few days, and several rows for each person and stay."""
    rng = np.random.default_rng(seed)

    def table(key, count, **choices):
        columns = {name: rng.choice(list(values), count) for name, values in choices.items()}
        return pd.DataFrame({key: ids(count), **columns}, dtype=object)

    def ids(count):
        return [f"{number:05}" for number in range(1, count + 1)]

    def days(first, count):
        return list(pd.date_range(first, periods=count, freq="47D").strftime("%Y-%m-%d"))

    people, stays, early, late = ids(PEOPLE), ids(160), days("2022-01-03", 3), days("2022-04-20", 3)
    projects = {"ProjectID": ids(6), "ProjectType": ["14", "0", "1", "13", "3", "2"]}
    about = {"ExportStartDate": "2021-10-01", "ExportEndDate": "2022-12-31", "CSVVersion": "2024"}
    enrollments = table(
        "EnrollmentID",
        160,
        PersonalID=people,
        ProjectID=ids(6),
        EntryDate=early,
        HouseholdID=stays,
        RelationshipToHoH="1112",
        MoveInDate=["", early[-1]],
        LivingSituation=["116", "101"],
        DisablingCondition=["0", "1", ""],
    )
    owners = enrollments.set_index("EnrollmentID")["PersonalID"]

    def of_stays(key, count, **choices):
        rows = table(key, count, EnrollmentID=stays, **choices)
        return rows.assign(PersonalID=rows["EnrollmentID"].map(owners))

    births = ["2001-05-04", "1999-11-23", "1945-02-03"]
    return {
        "Export.csv": pd.DataFrame([about | {"ExportPeriodType": "3", "ExportDirective": "2"}]),
        "Project.csv": pd.DataFrame(projects),
        "Client.csv": table(
            "PersonalID", PEOPLE, LastName=["Peña"], DOB=births, White="01", Woman="01"
        ),
        "Enrollment.csv": enrollments,
        "Exit.csv": of_stays("ExitID", 220, ExitDate=late, Destination=["410", "116", "30"]),
        "Assessment.csv": of_stays(
            "AssessmentID", 120, AssessmentDate=early, PrioritizationStatus="112"
        ),
        "AssessmentResults.csv": table(
            "AssessmentResultID",
            200,
            AssessmentID=ids(120),
            AssessmentResultType=["total"],
            AssessmentResult="3579",
        ),
        "EmploymentEducation.csv": of_stays(
            "EmploymentEducationID", 200, DataCollectionStage="1", Employed="01"
        ),
        "Event.csv": of_stays(
            "EventID",
            120,
            EventDate=early,
            Event=["13", "14"],
            ReferralResult="123",
            ResultDate=late,
        ),
        "CurrentLivingSituation.csv": of_stays(
            "CurrentLivingSitID", 80, InformationDate=early, CurrentLivingSituation=["116", "410"]
        ),
        "Services.csv": of_stays("ServicesID", 80, DateProvided=early, RecordType=["200"]),
    }


def save(folder, files, before="", encoding="utf-8", **form):
    folder.mkdir(exist_ok=True)
    for name, table in files.items():
        text = table if isinstance(table, str) else before + table.to_csv(index=False, **form)
        (folder / name).write_bytes(text.encode(encoding))
    return folder


@pytest.fixture
def load(tmp_path):
    def imported(files, dates=None, scores=None, **form):
        options = hs.ImportOptions(**OPTIONS, dates=dates)
        return hs.import_hmis(save(tmp_path, files, **form), options, scores=scores)

    return imported


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = save(tmp_path_factory.mktemp("clean"), tangled_export())
    return hs.import_hmis(folder, hs.ImportOptions(**OPTIONS))


def assert_same(found, expected):
    assert len(expected.records) > PEOPLE / 2
    tables = {"records", "already_waiting", "already_housed", "holds"}
    for name in tables:
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name))
    for name in vars(expected).keys() - {*tables, "export", "options"}:
        assert repr(getattr(found, name)) == repr(getattr(expected, name)), name


def rewritten(files, rewrite, where, only=None):
    """The files, with `rewrite` applied to each filled cell of the columns that `where` picks."""

    def changed(table):
        columns = filter(where, table)
        return table.assign(**{c: table[c].map(lambda t: t and rewrite(t)) for c in columns})

    return {name: changed(t) if only in (None, name) else t for name, t in files.items()}


def is_date(column):
    return column in DATES or column.endswith("Date")


def is_id(column):
    return column.endswith("ID")


def dated(form, files=None, only=None):
    return rewritten(
        files or tangled_export(), lambda t: f"{pd.Timestamp(t):{form}}", is_date, only
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_never_matters(load, seed):
    files, rivals = tangled_export(seed), tangled_export(seed + 100)
    rng = np.random.default_rng(seed)
    for name in files.keys() - {"Export.csv", "Project.csv"}:
        rows = pd.concat([files[name], rivals[name][::2]])
        times = np.random.default_rng(seed).choice(["", *["2023-01-01 09:00:00"] * 3], len(rows))
        files[name] = rows.assign(DateUpdated=times)
    expected = load(files)
    assert "conflicting-copies" in [warning.code for warning in expected.warnings]
    shuffled = {name: rows.sample(frac=1, random_state=rng) for name, rows in files.items()}
    assert_same(load(shuffled), expected)


def test_the_order_of_a_sheet_of_scores_never_matters(clean):
    files = tangled_export()
    people = files["Client.csv"]["PersonalID"].tolist()
    sheet = pd.DataFrame({"PersonalID": people * 2, "score": [3] * PEOPLE + [9] * PEOPLE})
    options = hs.ImportOptions(**OPTIONS, score_date="on")
    folder, sheet = clean.export, sheet.assign(on="2022-01-03")
    first, second = (hs.import_hmis(folder, options, scores=s) for s in (sheet, sheet[::-1]))
    assert_same(first, second)


@pytest.mark.parametrize(
    "form",
    [
        {"sep": ";", "before": "sep=;\r\n", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"sep": "|", "encoding": "utf-16-le", "quoting": 1},
        {"before": "Our export, March\r\r", "encoding": "mac_roman", "lineterminator": "\r"},
    ],
)
def test_any_delimiter_and_encoding_reads_the_same(load, clean, form):
    assert_same(load(tangled_export(), **form), clean)


@pytest.mark.parametrize("spell", ["{}.0".format, "{},00".format, lambda t: f"{int(t):.4E}"])
def test_codes_written_as_decimals_and_blanks_as_words_read_the_same(load, clean, spell):
    files = rewritten(
        tangled_export(), lambda t: spell(t) if t.isdigit() else t, lambda c: not is_id(c)
    )
    assert_same(load({name: rows.replace("", "NULL") for name, rows in files.items()}), clean)


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d/%m/%y 0:00", "%d-%b-%y"])
def test_rewritten_dates_read_the_same(load, clean, form):
    assert_same(load(dated(form)), clean)


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d/%m/%Y"])
def test_another_file_settles_the_order_of_day_and_month(load, form):
    files = tangled_export()
    files["Export.csv"]["ExportEndDate"] = "2022-12-01"
    assert_same(load(dated(form, files)), load(files))
    with pytest.raises(hs.InputError, match=r"Export\.csv, column ExportStartDate.*--dates"):
        load(dated(form, files, only="Export.csv"))


def test_a_files_own_dates_come_first_and_files_that_disagree_settle_nothing(load, clean):
    files = dated("%d/%m/%Y", dated("%m/%d/%Y", only="Export.csv"), only="Exit.csv")
    assert_same(load(files), clean)
    files["Client.csv"]["DOB"] = "03/04/2001"
    with pytest.raises(hs.InputError, match=r"Client\.csv, column DOB, row 2.*--dates") as refusal:
        load(files)
    assert "2001" not in str(refusal.value)


@pytest.mark.parametrize(("other", "flag"), [("3/15/2001", None), ("3/4/2001", "mdy")])
def test_a_date_against_the_order_is_refused(load, other, flag):
    files = tangled_export()
    files["Client.csv"]["DOB"] = [other, other.replace("3/", "4/"), "15/3/2001", *[""] * 37]
    with pytest.raises(hs.InputError, match=r"DOB, row 4: .*other way round"):
        load(files, dates=flag)


@pytest.mark.parametrize(
    ("earlier", "later"),
    [("1/13/23 11:00 AM", "1/13/23 1:00 pm"), ("44939.25", "44939.5"), ("", "2023-01-13")],
)
def test_the_later_copy_wins_however_its_time_is_written(tmp_path, earlier, later):
    save(tmp_path, {"A.csv": f"ID,x,DateUpdated\n1,new,{later}\n1,old,{earlier}\n"})
    with open_archive(tmp_path) as archive:
        cleaner = Cleaner(archive, None)
        assert cleaner.table("A.csv", "ID", ["x"])["x"].tolist() == ["new"]
    assert not cleaner.notices


def long_id(text):
    return f"12345678901{text}7"


@pytest.mark.parametrize(
    ("damage", "only", "cause"),
    [
        (lambda t: f"{int(long_id(t)):.5E}", None, r"Client\.csv.*PersonalID.*rounded"),
        (lambda t: f"{int(t) + 1e11:.5E}".replace(".", ","), "Exit.csv", r"Exit\.csv.*rounded"),
        (lambda t: long_id(t)[:15] + "00", None, r"Client\.csv.*15 digits"),
        (lambda t: t.lstrip("0"), "Exit.csv", r"Exit\.csv.*leading zeros.*Enrollment\.csv"),
        (lambda t: t.lstrip("0"), "Client.csv", r"Enrollment\.csv.*leading zeros.*Client\.csv"),
        (lambda t: t.lstrip("0"), "AssessmentResults.csv", r"Results\.csv.*leading zeros"),
    ],
)
def test_damaged_ids_are_refused(load, damage, only, cause):
    with pytest.raises(hs.InputError, match=cause):
        load(rewritten(tangled_export(), damage, is_id, only))


def test_a_sheet_of_scores_that_lost_its_zeros_is_refused(load):
    with pytest.raises(hs.InputError, match="leading zeros"):
        load(tangled_export(), scores=pd.DataFrame({"PersonalID": ["00001", "2"], "score": 5}))


@pytest.mark.parametrize("spell", [long_id, "{}E10".format])
def test_intact_ids_that_look_like_numbers_are_kept(load, clean, spell):
    records = load(rewritten(tangled_export(), spell, is_id)).records
    assert records["person"].tolist() == clean.records["person"].map(spell).tolist()


def test_ids_as_r_and_pandas_write_them_are_exact(load):
    files = rewritten(tangled_export(), lambda t: str(int(t) + 99_999), is_id)
    damaged = rewritten(files, "{}.0".format, is_id, only="Exit.csv")
    damaged["Client.csv"] = files["Client.csv"].replace("100000", "1e+05")
    assert_same(load(damaged), load(files))


def test_an_export_of_changes_is_refused_and_a_doubtful_one_is_warned_of(load, clean):
    def saying(**cells):
        files = tangled_export()
        return load(files | {"Export.csv": files["Export.csv"].assign(**cells)})

    with pytest.raises(hs.InputError, match="ExportPeriodType is 1"):
        saying(ExportPeriodType="1.0")
    for column, code in (("ExportPeriodType", "4"), ("ExportDirective", "1")):
        (added,) = set(saying(**{column: code}).warnings) - set(clean.warnings)
        assert added.code == "partial-export"
        assert column in added.message


def test_an_empty_optional_file_is_like_none(load):
    required = ("Export.csv", "Project.csv", "Client.csv", "Enrollment.csv", "Exit.csv")
    files = {name: rows for name, rows in tangled_export().items() if name in required}
    expected = load(files)
    optional = sorted(tangled_export().keys() - files.keys())
    for text in ("\ufeff\r\n", "sep=;\n ;;\n", "Other,Columns\n,\n"):
        assert_same(load(files | dict.fromkeys(optional, text)), expected)


def test_a_file_saved_as_a_workbook_is_not_passed_over(load):
    files = tangled_export()
    files["AssessmentResults.xlsx"] = files.pop("AssessmentResults.csv")
    with pytest.raises(hs.InputError, match=r"AssessmentResults\.xlsx in place of"):
        load(files)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ID,x,Name\n1,2,Secret,Jr\n", "row 2 has 4 cells"),
        ('ID,x,Name\n1,2,"Secret\n2,3,B\n', "row 2 .* not closed"),
        ('ID,Name,x,y\n1,"Secret,2,3\n2,B,3",4\n', "row 2 has 3 cells"),
        ("Secret,Secret\n1,2\n", "no columns named ID"),
        ("ID,x,X\n", "2 columns named x"),
        ("ID,x\n1," + "Secret" * 200, "column x, row 2 is too long"),
        ("ID,x\n" + '"Secret\n",' * 200_000, "characters in one row"),
    ],
    ids=range(7),
)
def test_a_broken_file_is_refused_without_quoting_it(tmp_path, text, cause):
    with (
        open_archive(save(tmp_path, {"A.csv": text})) as archive,
        pytest.raises(hs.InputError, match=rf"A\.csv: .*{cause}") as refusal,
    ):
        archive.read("A.csv", ["ID", "x"])
    assert "secret" not in str(refusal.value).lower()


def test_only_the_wanted_columns_are_held(tmp_path):
    text = "ID,Notes\n" + "".join(f"{n},{n:5000}x\n".replace(" ", "x") for n in range(4000))
    with open_archive(save(tmp_path, {"A.csv": text})) as archive:
        tracemalloc.start()
        cells = archive.read("A.csv", ["ID"]).cells
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert cells["ID"].tolist() == list(map(str, range(4000)))
    assert peak < len(text) / 5
