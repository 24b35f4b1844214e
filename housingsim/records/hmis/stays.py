"""Enrollments joined to their client, project and exit: one row for each stay."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass

import pandas as pd

from housingsim.errors import InputError
from housingsim.records.hmis import at_entry, codes, endings
from housingsim.records.hmis.about import period_of, read_about, version_of
from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.contacts import Contacts, read_assessments, read_contacts
from housingsim.records.hmis.coverage import covered_period
from housingsim.records.hmis.options import OLDEST, ImportOptions

_ADULT = 18
_MOVE_INS_REQUIRED = pd.Timestamp("2017-10-01")
"""Before this day, permanent housing other than RRH recorded a move-in as the entry."""


@dataclass(frozen=True)
class Export:
    """A cleaned export. `start` and `end` are the first and last days that it covers."""

    version: str
    start: pd.Timestamp
    end: pd.Timestamp
    is_synthetic: bool
    clients: pd.Index
    stays: pd.DataFrame
    """A row for each enrollment. `ended_by` names the rule of `endings` that ended it, if any."""
    assessments: pd.DataFrame | None
    used: Mapping[str, Sized]
    """For each optional source of contacts or of the priority list, its rows that fit a stay."""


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
    stays = _as_recorded(cleaner, rows, entries, end)
    stays = endings.end_stays(stays, stays["closed"], end, endings.CLOSING)
    assessments = read_assessments(cleaner) if cleaner.archive.has("Assessment.csv") else None
    with_services = bool(options.inactive_days and endings.rests_on_contacts(stays).any())
    contacts = read_contacts(cleaner, stays, assessments, end, with_services=with_services)
    stays = endings.end_inactive(cleaner, stays, contacts, end, options.inactive_days)
    stays = _with_signs_of_homelessness(stays, contacts)
    stays = _by_household(cleaner, _with_move_ins(cleaner, stays, end), end)
    is_synthetic = bool((about["SourceName"] == "Synthetic").all())
    return Export(
        version, start, end, is_synthetic, clients.index, stays, assessments, _used(contacts)
    )


def _clients(cleaner: Cleaner) -> pd.DataFrame:
    groups = ("Sex", *codes.RACES, *codes.HISPANIC, *codes.GENDERS)
    optional = ("DOBDataQuality", "VeteranStatus", *groups)
    rows = cleaner.table("Client.csv", "PersonalID", ("DOB",), optional)
    if rows.empty:
        raise InputError("Client.csv has no clients. Export a period in which people were served.")
    clients = {
        "born": cleaner.days("Client.csv", rows, "DOB"),
        "birth_is_vouched": rows["DOBDataQuality"].isin(("1", "2")),
        "race": codes.race_of(rows),
        "gender": codes.gender_of(rows),
        "veteran": rows["VeteranStatus"].map(codes.YES_NO),
    }
    return pd.DataFrame(clients).set_index(rows["PersonalID"])


def _enrollments(cleaner: Cleaner, clients: pd.DataFrame) -> pd.DataFrame:
    details = ("RRHSubType", "TrackingMethod", "OperatingEndDate")
    projects = cleaner.table("Project.csv", "ProjectID", ("ProjectType",), details)
    projects = projects.assign(closed=endings.closing_days(cleaner, projects))
    projects = projects.set_index("ProjectID")[["ProjectType", *details, "closed"]]
    needed = ("PersonalID", "ProjectID", "EntryDate", "HouseholdID", "RelationshipToHoH")
    rows = cleaner.table("Enrollment.csv", "EnrollmentID", (*needed, "MoveInDate"), at_entry.FIELDS)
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
    needed = ("EnrollmentID", "ExitDate", "Destination")
    rows = cleaner.table(name, "ExitID", needed, ("DestinationSubsidyType",))
    orphan = ~rows["EnrollmentID"].isin(enrollments["EnrollmentID"])
    rows = cleaner.ledger.drop(name, rows, {"its enrollment is missing": orphan})
    rows = rows.assign(exit=cleaner.days(name, rows, "ExitDate")).sort_values("exit", kind="stable")
    second = rows["EnrollmentID"].duplicated()
    rows = cleaner.ledger.drop(name, rows, {"a second exit from one enrollment": second})
    if not rows["Destination"].isin((*codes.SITUATIONS, "")).all():
        cleaner.warn("bad-codes", f"Some destinations in {name} are not HUD's. They are unknown.")
    return rows.set_index("EnrollmentID")[["exit", "Destination", "DestinationSubsidyType"]]


def _as_recorded(
    cleaner: Cleaner, rows: pd.DataFrame, entry: pd.Series, end: pd.Timestamp
) -> pd.DataFrame:
    """Each stay as its own rows had it on the export's last day."""
    has_left = rows["exit"] <= end
    is_head = rows["RelationshipToHoH"] == "1"
    project_type = rows["ProjectType"]
    kind, role = project_type.map(codes.PROJECTS), project_type.map(codes.ROLES)
    move_in = cleaner.days("Enrollment.csv", rows, "MoveInDate")
    destination = rows["Destination"].map(codes.SITUATIONS)
    household = rows["ProjectID"] + "\0" + rows["HouseholdID"]
    stays = {
        "enrollment": rows["EnrollmentID"],
        "person": rows["PersonalID"],
        "household": pd.factorize(household.mask(rows["HouseholdID"] == "", rows["EnrollmentID"]))[
            0
        ],
        "project": rows["ProjectID"],
        "project_type": project_type,
        "kind": kind.mask((kind == "RRH") & (rows["RRHSubType"] == "1"), "services"),
        "role": role,
        # In FY2022 every shelter has type 1, and its tracking method tells the two sorts apart.
        "by_night": (project_type == "1") & (rows["TrackingMethod"] != "0"),
        "is_head": is_head,
        "entry": entry,
        "exit": rows["exit"].where(has_left),
        "ended_by": "",
        "has_undated_exit": rows["Destination"].notna() & rows["exit"].isna(),
        "stated_destination": destination,
        "destination": destination.where(has_left).fillna("unknown"),
        "subsidy": codes.subsidy_of(rows).where(has_left, ""),
        "stated_move_in": move_in.where(role == codes.Role.HOUSING),
        "age": _age(rows["born"], entry, is_head),
    }
    table = pd.DataFrame(stays)
    stated = table["stated_move_in"]
    table["own_move_in"] = stated.where(stated.between(entry, table["exit"].fillna(end)))
    # A project that enrolled someone was open that day, whatever its stated closing.
    table["closed"] = rows["closed"].where(entry < rows["closed"])
    joined = rows[["race", "gender", "veteran", "birth_is_vouched"]]
    return table.join(joined).join(at_entry.known_at_entry(cleaner, rows, entry))


def _with_signs_of_homelessness(stays: pd.DataFrame, contacts: Contacts) -> pd.DataFrame:
    """Count as homeless those who were found so during a stay, or were put on the list."""
    situations = contacts.situations
    found = situations["stay"][situations["code"].map(codes.SITUATIONS) == "homeless"]
    is_shown = stays.index.isin(found) | (contacts.prioritised == 1)
    return stays.assign(
        homeless=stays["homeless"].mask(is_shown, 1), prioritised=contacts.prioritised
    )


def _with_move_ins(cleaner: Cleaner, stays: pd.DataFrame, end: pd.Timestamp) -> pd.DataFrame:
    """Add each stay's `move_in`, by the rules of HUD's LSA and Eva."""
    stated, entry = stays["stated_move_in"], stays["entry"]
    is_early = stays["kind"].isin(("PSH", "OPH")) & (entry < _MOVE_INS_REQUIRED)
    move_in = stays["own_move_in"].mask(is_early & ~(stated >= entry), entry)
    move_in = _within_stay(stays, move_in)
    if (move_in.isna() & (stated <= end)).any():
        cleaner.warn("bad-move-in", "Some move-in dates fall outside their stay, and are ignored.")
    return stays.assign(move_in=move_in)


def _within_stay(stays: pd.DataFrame, move_in: pd.Series) -> pd.Series:
    """Blank the move-ins that come too late. Only RRH can house someone on the day of exit."""
    on_exit = (move_in == stays["exit"]) & (stays["project_type"] != "13")
    return move_in.mask(on_exit | (move_in > stays["exit"]) | (move_in >= stays["closed"]))


def _by_household(cleaner: Cleaner, stays: pd.DataFrame, end: pd.Timestamp) -> pd.DataFrame:
    """Describe each household, and have its members move in and leave with their head."""
    household, entry, is_head = stays["household"], stays["entry"], stays["is_head"]
    heads = is_head.groupby(household).transform("sum")
    if (heads != 1).any():
        cleaner.warn(
            "household-heads",
            "Some household ids have no head or several. Each head has a record; a household "
            "without one has none.",
        )
    # A reused id leaves the head in doubt.
    of_head = stays.loc[is_head & (heads == 1), ["household", "move_in", "exit"]]
    of_head = of_head.set_index("household").reindex(household).set_axis(stays.index)
    stays = endings.end_stays(stays, of_head["exit"], end, endings.HEAD_LEFT)
    shared = of_head["move_in"].mask(of_head["move_in"] < entry, entry)
    is_child = ~is_head & (stays["age"] < _ADULT)
    with_child = is_child.groupby([household, entry], dropna=False).transform("any")
    return stays.assign(
        move_in=_within_stay(stays, stays["move_in"].fillna(shared)),
        has_head=heads > 0,
        household_size=entry.groupby([household, entry]).transform("size"),
        # Coordinated entry may enroll the head alone, on a day when a shelter takes the family.
        has_child=with_child.groupby([stays["person"], entry], dropna=False).transform("any"),
    )


def _used(contacts: Contacts) -> dict[str, Sized]:
    return {
        "PrioritizationStatus": contacts.prioritised.dropna(),
        "CurrentLivingSituation.csv": contacts.situations,
        "Services.csv": pd.concat([contacts.bed_nights, contacts.services]),
    }


def _age(born: pd.Series, entry: pd.Series, is_head: pd.Series) -> pd.Series:
    before_birthday = entry.dt.month * 100 + entry.dt.day < born.dt.month * 100 + born.dt.day
    age = entry.dt.year - born.dt.year - before_birthday
    return age.where(age.between(0, OLDEST) & ~(is_head & (born == entry)))
