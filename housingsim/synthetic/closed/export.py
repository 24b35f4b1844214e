"""A closed town's history as an HMIS CSV export."""

import numpy as np
import pandas as pd

from housingsim.synthetic.closed.people import (
    HOUSED,
    NEVER,
    SEARCHING,
    TENANT,
    recorded_columns,
)
from housingsim.synthetic.closed.town import BURN_IN_DAYS, ClosedHistory, stock_on
from housingsim.synthetic.export import (
    NO_INTERVIEW,
    OWN_RENTAL,
    STREET,
    SUBSIDIZED,
    Export,
    as_days,
    common_files,
)
from housingsim.synthetic.settings import LAST_DATE, RESOURCES

_REFERRAL_EVENTS = {"RRH": 13, "PSH": 14}
_SUBSIDY_TYPES = {"RRH": 431, "PSH": 440}
_ACCEPTED, _DECLINED = 1, 2


def closed_export(history: ClosedHistory, *, events: bool = True, inventory: bool = True) -> Export:
    """An FY2024 export, with or without Event.csv and Inventory.csv.

    Like a real one, it holds only the enrollments that overlap its period. A referral opens an
    enrollment in the housing project, which ends without a move-in if the referral fails.
    """
    stretches = _stretches(history)
    on_list = stretches[stretches["state"] <= SEARCHING]
    listed = on_list.drop_duplicates("listing", keep="last").assign(project="CE")
    listed = listed.assign(id=listed["listing"], entry=listed["enrolled"])
    referrals = on_list[on_list["state"] == SEARCHING]
    # A referral that succeeds ends as the tenancy does.
    in_units = stretches[stretches["state"].isin((SEARCHING, TENANT))]
    in_units = in_units.assign(entry=in_units.groupby("referral")["since"].transform("min"))
    in_units = in_units.drop_duplicates("referral", keep="last")
    in_units = in_units.assign(id=in_units["referral"], project=in_units["resource"])
    start = history.town.start
    listed, in_units = (each[~(each["until"] < start)] for each in (listed, in_units))
    stays = pd.concat([listed, in_units], ignore_index=True)

    assessed = listed[listed["enrolled"] == listed["arrived"]]
    files = common_files(assessed.assign(date=assessed["entry"]), start, LAST_DATE, clients=stays)
    files |= {"Enrollment.csv": _enrollments(stays), "Exit.csv": _exits(stays)}
    if events:
        files["Event.csv"] = _events(referrals[referrals["listing"].isin(listed["id"])])
    if inventory:
        files["Inventory.csv"] = _inventory(history)
    return Export(files)


def _stretches(history: ClosedHistory) -> pd.DataFrame:
    """Stretches on the list or in a unit, with dates, names and the ids of their enrollments."""
    rows = history.run.stretches[history.run.stretches["state"] <= TENANT]
    table = pd.DataFrame(rows).assign(**recorded_columns(history.town, rows))
    days = table[["since", "until", "arrived", "enrolled", "born"]]
    listing = table["person"].astype(str) + "-" + table["enrollments"].astype(str)
    return table.assign(
        **{
            name: history.town.start + as_days(days[name].mask(days[name] == NEVER))
            for name in days
        },
        resource=table["resource"].map(dict(enumerate(RESOURCES))),
        listing=listing,
        referral=listing + "-" + table["referrals"].astype(str),
    )


def _enrollments(stays: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "EnrollmentID": stays["id"],
        "PersonalID": stays["person"],
        "ProjectID": stays["project"],
        "EntryDate": stays["entry"],
        "HouseholdID": stays["id"],
        "RelationshipToHoH": 1,
        "LivingSituation": STREET,
        "DisablingCondition": stays["disabled"],
        "MoveInDate": stays["since"].where(stays["state"] == TENANT),
    }
    return pd.DataFrame(columns)


def _exits(stays: pd.DataFrame) -> pd.DataFrame:
    ended = stays[stays["until"].notna()]
    placed = ended["then"] == TENANT
    columns = {
        "ExitID": ended["id"],
        "EnrollmentID": ended["id"],
        "PersonalID": ended["person"],
        "ExitDate": ended["until"],
        "Destination": np.select(
            [placed, ~ended["is_known"], ended["then"] == HOUSED],
            [SUBSIDIZED, NO_INTERVIEW, OWN_RENTAL],
            STREET,
        ),
        "DestinationSubsidyType": ended["resource"]
        .map(_SUBSIDY_TYPES)
        .where(placed)
        .astype("Int64"),
    }
    return pd.DataFrame(columns)


def _events(referrals: pd.DataFrame) -> pd.DataFrame:
    results = (referrals["then"] == TENANT).map({True: _ACCEPTED, False: _DECLINED})
    columns = {
        "EventID": referrals["referral"],
        "EnrollmentID": referrals["listing"],
        "PersonalID": referrals["person"],
        "EventDate": referrals["since"],
        "Event": referrals["resource"].map(_REFERRAL_EVENTS),
        "ReferralResult": results.astype("Int64").where(referrals["until"].notna()),
        "ResultDate": referrals["until"],
    }
    return pd.DataFrame(columns)


def _inventory(history: ClosedHistory) -> pd.DataFrame:
    """A row for each batch of units that has opened."""
    town = history.town
    opened = np.diff(stock_on(town, range(-BURN_IN_DAYS, town.days)), prepend=0)
    resource, day = np.nonzero(opened)
    columns = {
        "InventoryID": np.arange(1, len(day) + 1),
        "ProjectID": np.take(RESOURCES, resource),
        "HouseholdType": 1,
        "UnitInventory": opened[resource, day],
        "BedInventory": opened[resource, day],
        "InventoryStartDate": town.start + as_days(day - BURN_IN_DAYS),
        "InventoryEndDate": None,
    }
    return pd.DataFrame(columns)
