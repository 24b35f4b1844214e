"""Enrollments joined to their client, project and exit: one row for each stay."""

from dataclasses import dataclass

import pandas as pd

from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR
from housingsim.records.hmis import codes
from housingsim.records.hmis.about import period_of, read_about, version_of
from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.coverage import covered_period
from housingsim.records.hmis.options import ImportOptions

_OLDEST = 105
_AT_ENTRY = (
    "LivingSituation",
    "DateToStreetESSH",
    "TimesHomelessPastThreeYears",
    "DisablingCondition",
    "FormerWardChildWelfare",
)


@dataclass(frozen=True)
class Export:
    """A cleaned export. `start` and `end` are the first and last days that it covers."""

    version: str
    start: pd.Timestamp
    end: pd.Timestamp
    is_synthetic: bool
    clients: pd.Index
    stays: pd.DataFrame


def read_export(cleaner: Cleaner, options: ImportOptions) -> Export:
    """Clean and join the files that every export has."""
    about = read_about(cleaner)
    start, end = period_of(cleaner, about, options)
    clients = _clients(cleaner)
    version = version_of(cleaner, about)
    enrollments = _enrollments(cleaner, clients)
    rows = enrollments.join(_exits(cleaner, enrollments), on="EnrollmentID")
    rows = rows.join(clients, on="PersonalID")
    entries = cleaner.days("Enrollment.csv", rows, "EntryDate")
    start, end = covered_period(cleaner, options, (start, end), entries, rows["exit"])
    stays = _stays(cleaner, rows, end).join(_known_at_entry(cleaner, rows))
    is_synthetic = bool((about["SourceName"] == "Synthetic").all())
    return Export(version, start, end, is_synthetic, clients.index, stays)


def _clients(cleaner: Cleaner) -> pd.DataFrame:
    optional = ("DOBDataQuality", "Sex", *codes.RACES, *codes.HISPANIC, *codes.GENDERS)
    rows = cleaner.table("Client.csv", "PersonalID", ("DOB",), optional)
    if rows.empty:
        raise InputError("Client.csv has no clients. Export a period in which people were served.")
    clients = {
        "born": cleaner.days("Client.csv", rows, "DOB"),
        "birth_is_vouched": rows["DOBDataQuality"].isin(("1", "2")),
        "race": codes.race_of(rows),
        "gender": codes.gender_of(rows),
    }
    return pd.DataFrame(clients).set_index(rows["PersonalID"])


def _enrollments(cleaner: Cleaner, clients: pd.DataFrame) -> pd.DataFrame:
    projects = cleaner.table("Project.csv", "ProjectID", ("ProjectType",), ("RRHSubType",))
    projects = projects.set_index("ProjectID")[["ProjectType", "RRHSubType"]]
    needed = ("PersonalID", "ProjectID", "EntryDate", "HouseholdID", "RelationshipToHoH")
    rows = cleaner.table("Enrollment.csv", "EnrollmentID", (*needed, "MoveInDate"), _AT_ENTRY)
    orphans = {
        "its client is missing": ~rows["PersonalID"].isin(clients.index),
        "its project is missing": ~rows["ProjectID"].isin(projects.index),
    }
    rows = cleaner.ledger.drop("Enrollment.csv", rows, orphans)
    if rows.empty:
        raise InputError(
            "No row of Enrollment.csv has its PersonalID in Client.csv and its ProjectID in "
            "Project.csv. Take all the files from one export."
        )
    return rows.join(projects, on="ProjectID")


def _exits(cleaner: Cleaner, enrollments: pd.DataFrame) -> pd.DataFrame:
    name = "Exit.csv"
    rows = cleaner.table(name, "ExitID", ("EnrollmentID", "ExitDate", "Destination"))
    orphan = ~rows["EnrollmentID"].isin(enrollments["EnrollmentID"])
    rows = cleaner.ledger.drop(name, rows, {"its enrollment is missing": orphan})
    rows = rows.assign(exit=cleaner.days(name, rows, "ExitDate")).sort_values("exit", kind="stable")
    second = rows["EnrollmentID"].duplicated()
    rows = cleaner.ledger.drop(name, rows, {"a second exit from one enrollment": second})
    if not rows["Destination"].isin((*codes.SITUATIONS, "")).all():
        cleaner.warn("bad-codes", f"Some destinations in {name} are not HUD's. They are unknown.")
    return rows.set_index("EnrollmentID")[["exit", "Destination"]]


def _stays(cleaner: Cleaner, rows: pd.DataFrame, end: pd.Timestamp) -> pd.DataFrame:
    """Each stay as it stood on the export's last day."""
    entry = cleaner.days("Enrollment.csv", rows, "EntryDate")
    left = rows["exit"].where(rows["exit"] <= end)
    is_head = rows["RelationshipToHoH"] == "1"
    kind = rows["ProjectType"].map(codes.PROJECTS)
    is_housing = kind.isin(codes.PERMANENT_HOUSING)
    stated = cleaner.days("Enrollment.csv", rows, "MoveInDate").where(is_housing)
    own = stated.where(stated.between(entry, left.fillna(end)))
    if (own.isna() & (stated <= end)).any():
        cleaner.warn("bad-move-in", "Some move-in dates fall outside their stay, and are ignored.")
    # Members take the move-in date of their head, unless a reused id leaves the head in doubt.
    household = (rows["ProjectID"] + "\0" + rows["HouseholdID"]).mask(
        rows["HouseholdID"] == "", rows["EnrollmentID"]
    )
    heads = is_head.groupby(household).transform("sum")
    if (heads != 1).any():
        cleaner.warn(
            "household-heads",
            "Some household ids have no head or several. Each head has a record; a household "
            "without one has none.",
        )
    of_head = own.where(is_head & (heads == 1)).groupby(household).transform("max")
    shared = of_head.mask(of_head < entry, entry)
    stays = {
        "person": rows["PersonalID"],
        "project": rows["ProjectID"],
        "has_head": heads > 0,
        "project_type": rows["ProjectType"],
        "kind": kind.mask((kind == "RRH") & (rows["RRHSubType"] == "1"), "services"),
        "is_head": is_head,
        "entry": entry,
        "exit": left,
        "has_undated_exit": rows["Destination"].notna() & rows["exit"].isna(),
        "destination": rows["Destination"].map(codes.SITUATIONS).fillna("unknown"),
        "own_move_in": own,
        "move_in": own.fillna(shared.where(shared <= left.fillna(end))),
        "age": _age(rows["born"], entry, is_head),
        "household_size": entry.groupby([household, entry]).transform("size"),
    }
    return pd.DataFrame(stays).join(rows[["race", "gender", "birth_is_vouched"]])


def _age(born: pd.Series, entry: pd.Series, is_head: pd.Series) -> pd.Series:
    before_birthday = entry.dt.month * 100 + entry.dt.day < born.dt.month * 100 + born.dt.day
    age = entry.dt.year - born.dt.year - before_birthday
    return age.where(age.between(0, _OLDEST - 1) & ~(is_head & (born == entry)))


def _known_at_entry(cleaner: Cleaner, rows: pd.DataFrame) -> pd.DataFrame:
    entry, since = (
        cleaner.days("Enrollment.csv", rows, column) for column in ("EntryDate", "DateToStreetESSH")
    )
    months = (entry - since).dt.days * 12 / DAYS_PER_YEAR
    situation = rows["LivingSituation"].map(codes.SITUATIONS)
    known = {
        "prior_situation": situation.mask(situation == "unknown"),
        "months_homeless": months.where(months >= 0).round(),
        "times_homeless": rows["TimesHomelessPastThreeYears"].map(codes.TIMES_HOMELESS),
        "disabled": rows["DisablingCondition"].map(codes.YES_NO),
        "foster_care": rows["FormerWardChildWelfare"].map(codes.YES_NO),
        "employed": _employed(cleaner, rows["EnrollmentID"]),
    }
    return pd.DataFrame(known)


def _employed(cleaner: Cleaner, enrollments: pd.Series) -> pd.Series:
    name = "EmploymentEducation.csv"
    if not cleaner.archive.has(name):
        return pd.Series(index=enrollments.index, dtype=float)
    needed = ("EnrollmentID", "DataCollectionStage", "Employed")
    rows = cleaner.table(name, "EmploymentEducationID", needed)
    reasons = {
        "its enrollment is missing": ~rows["EnrollmentID"].isin(enrollments),
        "collected after entry": rows["DataCollectionStage"] != "1",
        "a second answer at entry": rows.duplicated(["EnrollmentID", "DataCollectionStage"]),
    }
    rows = cleaner.ledger.drop(name, rows, reasons)
    return enrollments.map(rows.set_index("EnrollmentID")["Employed"].map(codes.YES_NO))
