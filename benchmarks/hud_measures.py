"""HUD's System Performance Measures 2 and 7 on its FY2024 sample export, in plain pandas.

Nothing here uses housingsim, so that hud_differences.py can check the import against it. The
definitions are those in Green River's HMIS warehouse (greenriver/hmis-warehouse). The sample is
from HMIS/LSASampleCode. It has no outreach, so Measure 7a is empty, and no repeated or deleted
rows, so none are looked for. All its projects are taken as one continuum.

Dates are days since 1970, and infinity for what has not happened.
"""

import math
import zipfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from timing import SHARED

SAMPLE = SHARED / "data/hmis/lsa-fy2024.zip"
YEARS = (2022, 2023, 2024)
"""The fiscal years in which the sample has exits."""
LAST_DATE = date(2024, 9, 30)
"""Where the sample's data stop, though its Export.csv runs to December."""

HOMELESS_PROJECTS = (0, 1, 2, 4, 8)
"""Shelters, transitional housing, outreach and safe havens."""
RAPID_REHOUSING = 13
LASTING_HOUSING = (3, 9, 10)
HOUSING_PROJECTS = (*LASTING_HOUSING, RAPID_REHOUSING)
PERMANENT = (410, 411, 421, 422, 423, 426, 435)
LEFT_OUT = (24, 206, 215, 225)
"""The destinations that Measure 7b leaves out: death, hospital, foster care and long-term care."""
TRANSFER_DAYS = 14

Stay = Any
"""A row of `read_stays`, as `itertuples` gives it."""


def day_of(when: date) -> int:
    return (when - date(1970, 1, 1)).days


def days_of(dates: pd.Series) -> pd.Series:
    return (pd.to_datetime(dates) - pd.Timestamp(0)).dt.days.astype(float).fillna(math.inf)


def fiscal_year(year: int) -> tuple[int, int]:
    """The first and last days of a federal fiscal year."""
    return day_of(date(year - 1, 10, 1)), day_of(date(year, 9, 30))


def read_table(export: Path, name: str, *columns: str) -> pd.DataFrame:
    with zipfile.ZipFile(export) as files, files.open(f"{name}.csv") as file:
        return pd.read_csv(file, usecols=columns, dtype=str)


def read_stays(export: Path) -> pd.DataFrame:
    """A row for each enrollment, indexed by its id, in order of entry."""
    keys = ("EnrollmentID", "PersonalID", "ProjectID", "HouseholdID")
    rows = (
        read_table(export, "Enrollment", *keys, "RelationshipToHoH", "EntryDate", "MoveInDate")
        .merge(read_table(export, "Project", "ProjectID", "ProjectType"))
        .merge(read_table(export, "Exit", "EnrollmentID", "ExitDate", "Destination"), how="left")
        .set_index("EnrollmentID")
    )
    stays = pd.DataFrame(
        {
            "person": rows["PersonalID"],
            "project": rows["ProjectID"],
            "household": rows["ProjectID"] + " " + rows["HouseholdID"],
            "type": rows["ProjectType"].astype(int),
            "is_head": rows["RelationshipToHoH"] == "1",
            "entry": days_of(rows["EntryDate"]),
            "exit": days_of(rows["ExitDate"]),
            "destination": rows["Destination"].fillna("99").astype(int),
            "stated_move_in": days_of(rows["MoveInDate"]),
        }
    )
    return stays.assign(move_in=move_ins(stays)).sort_values(["entry", "EnrollmentID"])


def move_ins(stays: pd.DataFrame) -> pd.Series:
    """A move-in to permanent housing within the stay. Members without one take their head's."""
    stated = stays["stated_move_in"].where(stays["type"].isin(HOUSING_PROJECTS), math.inf)
    own = stated.where(stated.between(stays["entry"], stays["exit"]), math.inf)
    of_head = own.where(stays["is_head"], math.inf).groupby(stays["household"]).transform("min")
    day = own.where(own < math.inf, of_head.clip(lower=stays["entry"]))
    return day.where(day <= stays["exit"], math.inf)


def by_person(stays: pd.DataFrame) -> dict[str, list[Stay]]:
    people: dict[str, list[Stay]] = {}
    for stay in stays.itertuples():
        people.setdefault(stay.person, []).append(stay)
    return people


def exits_to_housing(stays: pd.DataFrame, year: int) -> pd.DataFrame:
    """Measure 7b.1: the last exit of each person who left in the year and is enrolled nowhere.

    Those who had moved in to housing other than rapid rehousing belong to Measure 7b.2.
    """
    last = _last_stays(stays[stays["type"].isin((0, 1, 2, 8, *HOUSING_PROJECTS))], year)
    was_housed = last["type"].isin(LASTING_HOUSING) & (last["move_in"] < math.inf)
    leavers = last[last["has_left"] & ~was_housed & ~last["destination"].isin(LEFT_OUT)]
    return leavers.assign(success=leavers["destination"].isin(PERMANENT))


def housing_kept(stays: pd.DataFrame, year: int) -> pd.DataFrame:
    """Measure 7b.2: those moved in to lasting housing, who succeed by staying or a good exit."""
    last = _last_stays(stays[stays["type"].isin(LASTING_HOUSING)], year)
    is_left_out = last["has_left"] & last["destination"].isin(LEFT_OUT)
    housed = last[(last["move_in"] <= fiscal_year(year)[1]) & ~is_left_out]
    return housed.assign(success=~housed["has_left"] | housed["destination"].isin(PERMANENT))


def _last_stays(stays: pd.DataFrame, year: int) -> pd.DataFrame:
    """Each person's latest stay still open at the year's end, or else their last exit in it."""
    first, last = fiscal_year(year)
    active = stays[(stays["entry"] <= last) & (stays["exit"] >= first)]
    active = active.assign(
        has_left=active["exit"] <= last, seen=active["exit"].clip(upper=last + 1)
    )
    return active.sort_values(["seen", "entry", "EnrollmentID"]).groupby("person").tail(1)


def returns(stays: pd.DataFrame, year: int) -> pd.DataFrame:
    """Measure 2: each person's first permanent exit two years before, and the days to a return."""
    first, last = fiscal_year(year)
    known = stays[stays["type"].isin((*HOMELESS_PROJECTS, *HOUSING_PROJECTS))]
    known = known[known["entry"] <= last]
    is_in_cohort = known["exit"].between(first - 730, last - 730)
    exits = known[is_in_cohort & known["destination"].isin(PERMANENT)]
    exits = exits.sort_values(["exit", "entry", "EnrollmentID"]).groupby("person").head(1)
    people = by_person(known)
    back = [first_return(people[stay.person], stay) for stay in exits.itertuples()]
    return exits.assign(days_to_return=back - exits["exit"])


def first_return(own: Sequence[Stay], left: Stay) -> float:
    """The day on which Measure 2 first sees a person homeless again after the exit from `left`.

    Entering permanent housing counts only over 14 days after that exit, and not during another
    such stay or within 14 days of its end.
    """
    later = [stay for stay in own if stay.entry >= left.exit and stay.Index != left.Index]
    housing = [stay for stay in later if stay.type in HOUSING_PROJECTS]

    def is_return(stay: Stay) -> bool:
        if stay.type in HOMELESS_PROJECTS:
            return True
        is_transfer = any(s.entry < stay.entry <= s.exit + TRANSFER_DAYS for s in housing)
        return stay.entry > left.exit + TRANSFER_DAYS and not is_transfer

    return min((stay.entry for stay in later if is_return(stay)), default=math.inf)


def main() -> None:
    stays = read_stays(SAMPLE)
    for name, measure in (("7b.1", exits_to_housing), ("7b.2", housing_kept)):
        for year in YEARS:
            success = measure(stays, year)["success"]
            print(
                f"Measure {name}, FY{year}: {success.sum():,} of {len(success):,} succeed "
                f"({success.mean():.1%})"
            )
    days = returns(stays, YEARS[-1])["days_to_return"]
    for limit in (180, 365, 730):
        back = days <= limit
        print(
            f"Measure 2, FY{YEARS[-1]}: {back.sum():,} of {len(back):,} return within {limit} days "
            f"({back.mean():.1%})"
        )


if __name__ == "__main__":
    main()
