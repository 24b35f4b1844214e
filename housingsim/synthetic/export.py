"""Write synthetic episodes as the files of an HMIS CSV export.

Everyone enrolls in coordinated entry and is scored there. Those who are placed also enroll in a
housing project. Whatever happens after the export's last day is left out of it.
"""

import io
import zipfile
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from housingsim.findings import DAYS_PER_YEAR

Version: TypeAlias = Literal["FY2024", "FY2026"]

OWN_RENTAL, STREET, NO_INTERVIEW = 410, 116, 30
"""HUD's codes for a permanent destination, a homeless one and an unknown one."""
SUBSIDIZED = 435
_PROJECTS = {"CE": 14, "ES": 0, "RRH": 13, "PSH": 3}
_SEARCH_DAYS = 10
"""People enroll in a housing project up to this many days before they move in."""
_SHELTER_DAYS = 7


@dataclass(frozen=True)
class Export:
    """An export's files by name. Its `SourceName` is "Synthetic"."""

    files: dict[str, pd.DataFrame]

    def to_zip(self) -> bytes:
        """The export as an agency would receive it."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, table in self.files.items():
                archive.writestr(name, table.to_csv(index=False))
        return buffer.getvalue()


def export_files(
    episodes: pd.DataFrame,
    start: pd.Timestamp,
    end: pd.Timestamp,
    version: Version = "FY2024",
    hashed: bool = False,
) -> dict[str, pd.DataFrame]:
    """The files of an export that runs from `start` to `end`.

    Beside a town's recorded columns, `episodes` has a unique `id`, a `destination` code, and these
    dates: `born`, `off_list`, `moved_out` (of housing, if placed) and `sheltered` (a later stay in
    shelter). A date is blank where the thing never happens.
    """
    stays = _stays(episodes, end)
    exits = stays.loc[stays["ExitDate"] <= end, ["EnrollmentID", "ExitDate", "Destination"]]
    ids = episodes["id"].astype(str)
    employment = {
        "EmploymentEducationID": ids,
        "EnrollmentID": "CE" + ids,
        "DataCollectionStage": 1,
        "Employed": episodes["employed"],
    }
    return common_files(episodes, start, end, version, hashed) | {
        "Enrollment.csv": stays.drop(columns=["ExitDate", "Destination"]),
        "Exit.csv": exits.assign(ExitID=exits["EnrollmentID"]),
        "EmploymentEducation.csv": pd.DataFrame(employment),
    }


def common_files(
    assessed: pd.DataFrame,
    start: pd.Timestamp,
    end: pd.Timestamp,
    version: Version = "FY2024",
    hashed: bool = False,
    clients: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """The files that describe the export itself, its projects, its clients and their scores.

    `assessed` has a row for each assessment. By default, the `clients` are the people in it.
    """
    clients = assessed if clients is None else clients
    about = {
        "ExportID": "1",
        "SourceName": "Synthetic",
        "ExportStartDate": start,
        "ExportEndDate": end,
        "CSVVersion": version,
        "HashStatus": 4 if hashed else 1,
    }
    return {
        "Export.csv": pd.DataFrame([about]),
        "Project.csv": pd.DataFrame(_PROJECTS.items(), columns=["ProjectID", "ProjectType"]),
        "Client.csv": _clients(clients.drop_duplicates("person"), version, hashed),
        **_assessments(assessed),
    }


def as_days(counts: object) -> pd.Series:
    """Numbers of days, as spans that can be added to dates."""
    return pd.to_timedelta(counts, unit="D")


def _clients(people: pd.DataFrame, version: Version, hashed: bool) -> pd.DataFrame:
    race, gender, number = people["race"], people["gender"], people["person"]
    flags = {"BlackAfAmerican": race == "Black", "White": race == "White", "Asian": race == "Asian"}
    if version == "FY2026":
        flags["HispanicLatinao"] = race == "Hispanic"
        sex = {"Sex": gender.map({"Female": 0, "Male": 1, "Another": 99})}
    else:
        flags["HispanicLatinaeo"] = race == "Hispanic"
        names = {"Woman": "Female", "Man": "Male", "NonBinary": "Another"}
        flags |= {column: gender == name for column, name in names.items()}
        sex = {}
    clients = {
        "PersonalID": number,
        "FirstName": number.map(("{:064x}" if hashed else "Given{}").format),
        "LastName": number.map(("{:064x}" if hashed else "Family{}").format),
        "SSN": number.map(("0000{:064x}" if hashed else "000{:06}").format),
        "DOB": people["born"],
        "DOBDataQuality": 1,
    }
    return pd.DataFrame(clients | {name: flag.astype(int) for name, flag in flags.items()} | sex)


def _stays(episodes: pd.DataFrame, end: pd.Timestamp) -> pd.DataFrame:
    arrived, off_list, sheltered = episodes["date"], episodes["off_list"], episodes["sheltered"]
    placed = episodes["resource"].isin(("RRH", "PSH"))

    def stays(project: object, **columns: object) -> pd.DataFrame:
        ids = {"id": episodes["id"], "PersonalID": episodes["person"], "ProjectID": project}
        return pd.DataFrame(ids | columns)

    homeless_for = as_days((episodes["months_homeless"] * DAYS_PER_YEAR / 12).round())
    listed = stays(
        "CE",
        EntryDate=arrived,
        ExitDate=off_list,
        Destination=np.where(placed, SUBSIDIZED, episodes["destination"]),
        DateToStreetESSH=arrived - homeless_for,
        FormerWardChildWelfare=episodes["foster_care"].astype(str),
    )
    housed = stays(
        episodes["resource"],
        EntryDate=(off_list - as_days(_SEARCH_DAYS)).clip(lower=arrived),
        MoveInDate=off_list.where(off_list <= end),
        ExitDate=episodes["moved_out"],
        Destination=episodes["destination"],
    )
    back = stays(
        "ES",
        EntryDate=sheltered,
        ExitDate=sheltered + as_days(_SHELTER_DAYS),
        Destination=NO_INTERVIEW,
    )
    every = pd.concat([listed, housed[placed], back], ignore_index=True)
    every = every[every["EntryDate"] <= end]
    ids = every["ProjectID"] + every["id"].astype(str)
    return every.drop(columns="id").assign(EnrollmentID=ids, HouseholdID=ids, RelationshipToHoH=1)


def _assessments(episodes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    ids, score = episodes["id"].astype(str), episodes["score"]
    results = [
        {
            "AssessmentResultID": name + ids,
            "AssessmentID": ids,
            "AssessmentResultType": name,
            "AssessmentResult": value,
        }
        for name, value in {"risks": score // 2, "total": score}.items()
    ]
    assessments = {
        "AssessmentID": ids,
        "PersonalID": episodes["person"],
        "AssessmentDate": episodes["date"],
    }
    return {
        "Assessment.csv": pd.DataFrame(assessments),
        "AssessmentResults.csv": pd.concat(map(pd.DataFrame, results)),
    }
