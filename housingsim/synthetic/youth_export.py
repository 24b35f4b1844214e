"""The synthetic youth as an HMIS CSV export, for testing an import against known truth.

Everyone enrolls in coordinated entry and is scored there. Some move in to housing, some leave,
and some are still waiting when the export ends. Some of those housed return to shelter.
"""

import io
import zipfile
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from housingsim.findings import DAYS_PER_YEAR
from housingsim.synthetic.youth import SyntheticYouth, synthetic_youth

MEAN_DAYS_ON_LIST = 90
_START, _END = pd.Timestamp("2015-01-01"), pd.Timestamp("2017-12-31")
_RETURNING = 0.3
"""The share of bad outcomes that show as a return to shelter, not as an exit to the street."""
_PROJECTS = {"CE": 14, "ES": 0, "RRH": 13, "PSH": 3}
_OWN_RENTAL, _SUBSIDISED, _STREET, _NO_INTERVIEW = 410, 435, 116, 30


@dataclass(frozen=True)
class SyntheticExport:
    """An export's files by name, and the youth behind it. Their `id` is the `PersonalID`."""

    files: dict[str, pd.DataFrame]
    youth: SyntheticYouth
    days_on_list: pd.Series

    def to_zip(self) -> bytes:
        """The export as an agency would receive it."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, table in self.files.items():
                archive.writestr(name, table.to_csv(index=False))
        return buffer.getvalue()


def synthetic_export(
    people: int = 10_922,
    seed: int = 0,
    *,
    version: Literal["FY2024", "FY2026"] = "FY2024",
    hashed: bool = False,
) -> SyntheticExport:
    """An export whose outcomes, at a follow-up of 180 days or more, are `synthetic_youth`'s."""
    youth = synthetic_youth(people, seed)
    records = youth.records
    rng = np.random.default_rng([seed, 1])
    days_on_list = pd.Series(rng.exponential(MEAN_DAYS_ON_LIST, people).round())
    stays = _stays(records, days_on_list, rng)
    exits = stays.loc[stays["ExitDate"] <= _END, ["EnrollmentID", "ExitDate", "Destination"]]
    about = {
        "ExportID": "1",
        "SourceName": "Synthetic",
        "ExportStartDate": _START,
        "ExportEndDate": _END,
        "CSVVersion": version,
        "HashStatus": 4 if hashed else 1,
    }
    files = {
        "Export.csv": pd.DataFrame([about]),
        "Project.csv": pd.DataFrame(_PROJECTS.items(), columns=["ProjectID", "ProjectType"]),
        "Client.csv": _clients(records, version, hashed, rng),
        "Enrollment.csv": stays.drop(columns=["ExitDate", "Destination"]),
        "Exit.csv": exits.assign(ExitID=exits["EnrollmentID"]),
        **_assessments(records),
    }
    return SyntheticExport(files, youth, days_on_list)


def _days(counts: object) -> pd.Series:
    return pd.to_timedelta(counts, unit="D")


def _clients(
    records: pd.DataFrame, version: str, hashed: bool, rng: np.random.Generator
) -> pd.DataFrame:
    race, gender, number = records["race"], records["gender"], records["id"]
    lived = (records["age"] * DAYS_PER_YEAR).round() + rng.integers(3, 360, len(records))
    flags = {"BlackAfAmerican": race == "Black", "White": race == "White", "Asian": race == "Other"}
    if version == "FY2026":
        flags["HispanicLatinao"] = race == "Hispanic"
        sex = {"Sex": gender.map({"Female": 0, "Male": 1, "Nonbinary": 99})}
    else:
        flags["HispanicLatinaeo"] = race == "Hispanic"
        names = {"Woman": "Female", "Man": "Male", "NonBinary": "Nonbinary"}
        flags |= {column: gender == name for column, name in names.items()}
        sex = {}
    clients = {
        "PersonalID": number,
        "FirstName": number.map(("{:064x}" if hashed else "Given{}").format),
        "LastName": number.map(("{:064x}" if hashed else "Family{}").format),
        "SSN": number.map(("0000{:064x}" if hashed else "000{:06}").format),
        "DOB": records["date"] - _days(lived),
        "DOBDataQuality": 1,
    }
    return pd.DataFrame(clients | {name: flag.astype(int) for name, flag in flags.items()} | sex)


def _stays(
    records: pd.DataFrame, days_on_list: pd.Series, rng: np.random.Generator
) -> pd.DataFrame:
    people = len(records)
    placed, failed = records["resource"] != "SO", records["outcome"] == 0
    returns = failed & (rng.random(people) < _RETURNING)
    off_list = records["date"] + _days(days_on_list)
    setback = off_list + _days(rng.integers(30, 180, people))
    destination = np.where(failed & ~returns, _STREET, _OWN_RENTAL)

    def stays(project: object, **columns: object) -> pd.DataFrame:
        return pd.DataFrame({"PersonalID": records["id"], "ProjectID": project, **columns})

    homeless_for = _days((records["months_homeless"] * DAYS_PER_YEAR / 12).round())
    listed = stays(
        "CE",
        EntryDate=records["date"],
        ExitDate=off_list,
        Destination=np.where(placed, _SUBSIDISED, destination),
        DateToStreetESSH=records["date"] - homeless_for,
        FormerWardChildWelfare=records["foster_care"].astype(str),
    )
    housed = stays(
        records["resource"],
        EntryDate=off_list - _days(days_on_list.clip(upper=10)),
        MoveInDate=off_list.where(off_list <= _END),
        ExitDate=setback.where(failed, off_list + _days(rng.integers(200, 900, people))),
        Destination=destination,
    )
    back = stays("ES", EntryDate=setback, ExitDate=setback + _days(7), Destination=_NO_INTERVIEW)
    every = pd.concat([listed, housed[placed], back[returns]], ignore_index=True)
    every = every[every["EntryDate"] <= _END]
    ids = every["ProjectID"] + every["PersonalID"].astype(str)
    return every.assign(EnrollmentID=ids, HouseholdID=ids, RelationshipToHoH=1)


def _assessments(records: pd.DataFrame) -> dict[str, pd.DataFrame]:
    ids, score = records["id"].astype(str), records["score"]
    results = [
        {
            "AssessmentResultID": name + ids,
            "AssessmentID": ids,
            "AssessmentResultType": name,
            "AssessmentResult": value,
        }
        for name, value in {"risks": score // 2, "total": score}.items()
    ]
    assessments = {"AssessmentID": ids, "PersonalID": ids, "AssessmentDate": records["date"]}
    employment = {
        "EmploymentEducationID": ids,
        "EnrollmentID": "CE" + ids,
        "DataCollectionStage": 1,
        "Employed": records["employed"],
    }
    return {
        "Assessment.csv": pd.DataFrame(assessments),
        "AssessmentResults.csv": pd.concat(map(pd.DataFrame, results)),
        "EmploymentEducation.csv": pd.DataFrame(employment),
    }
