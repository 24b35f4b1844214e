"""The stock of units in Inventory.csv, how full it is, and how often a unit comes free."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import RESOURCES
from housingsim.records.hmis.episodes import to_days
from housingsim.records.hmis.flows import FEWEST_EXITS, days_within

INVENTORY = "Inventory.csv"
PLAUSIBLE_OCCUPANCY = (0.65, 1.05)
"""Outside this range, the inventory and the enrollments cannot be describing the same units."""
_VACANCY_DAYS = 730
_VETERAN_BEDS = ("VetBedInventory", "CHVetBedInventory", "YouthVetBedInventory")


@dataclass(frozen=True)
class Stock:
    """The units of one resource, and the households in them, whatever their age."""

    units: int
    """On the period's last day."""
    households: int
    """Those who held a unit at any time in the period."""
    move_outs: int
    occupancy: float
    """Households' days in a unit ÷ the days that units were open."""
    turnover_days: float
    """The days that units were open ÷ `move_outs`: a stay, and the vacancy after it.

    NaN if too few moved out, or the occupancy is implausible.
    """
    held: int = 0
    """The units held on the last day, by tenants and by households referred and still searching."""
    vacant_share: float = math.nan
    """The median share of units that nobody held, over the last two years' days.

    NaN if the share held is implausible.
    """


def read_inventory(cleaner: Cleaner) -> pd.DataFrame:
    """Each lot's `project`, `units`, `beds` and `veteran_beds`, and its first and last days."""
    needed = ("ProjectID", "UnitInventory", "InventoryStartDate", "InventoryEndDate")
    rows = cleaner.table(INVENTORY, "InventoryID", needed, ("BedInventory", *_VETERAN_BEDS))

    def count(column: str) -> pd.Series:
        return pd.to_numeric(rows[column], errors="coerce").astype(float).fillna(0)

    return pd.DataFrame(
        {
            "project": rows["ProjectID"],
            "units": count("UnitInventory"),
            "beds": count("BedInventory"),
            "veteran_beds": sum(map(count, _VETERAN_BEDS)),
            "opened": to_days(cleaner.days(INVENTORY, rows, "InventoryStartDate")),
            "closed": to_days(cleaner.days(INVENTORY, rows, "InventoryEndDate")),
        }
    )


def measure_stock(
    lots: pd.DataFrame, stays: pd.DataFrame, holds: pd.DataFrame, first: int, last: int
) -> dict[str, Stock]:
    """By resource, the stock from day `first` to day `last`.

    A project counts only if it has enrollments, and only while it has an inventory. If it joined or
    left coordinated entry, all of it counts under the resource of its latest enrollment.
    """
    is_open = (lots["opened"] < last) & (lots["closed"] > first) & (lots["closed"] > lots["opened"])
    lots = lots[is_open & lots["units"].between(0, math.inf, inclusive="neither")]
    heads = stays[stays["is_head"] & stays["project"].isin(lots["project"])]
    begun = heads[to_days(heads["entry"]) <= last].sort_values("entry", kind="stable")
    resource = heads["project"].map(begun.groupby("project")["resource"].last())
    return {
        name: _stock(
            lots[lots["project"].isin(own["project"])],
            own,
            holds[holds["resource"] == name],
            first,
            last,
        )
        for name in RESOURCES
        if len(own := heads[resource == name])
    }


def _stock(
    lots: pd.DataFrame, stays: pd.DataFrame, holds: pd.DataFrame, first: int, last: int
) -> Stock:
    # Transitional housing has no move-in date: people live there from their entry.
    moved_in = to_days(stays["move_in"].mask(stays["kind"] == "TH", stays["entry"]))
    moved_out = to_days(stays["exit"])
    by_project = lots.groupby("project")
    since = stays["project"].map(by_project["opened"].min().clip(lower=first))
    until = stays["project"].map(by_project["closed"].max().clip(upper=last))
    housed = (moved_in <= until) & (moved_out >= since) & (moved_in <= moved_out)
    unit_days = (lots["units"] * days_within(lots["opened"], lots["closed"], first, last)).sum()
    occupied_days = days_within(moved_in, moved_out, since, until).sum()
    occupancy = float(occupied_days / unit_days) if unit_days else math.nan
    move_outs = int((housed & (moved_out <= until)).sum())
    low, high = PLAUSIBLE_OCCUPANCY
    is_telling = FEWEST_EXITS <= move_outs <= unit_days and low <= occupancy <= high
    days = np.arange(max(first, last - _VACANCY_DAYS + 1), last + 1)
    # The inventory's end date is its last day, whereas a unit is free on the day of an exit.
    units = _daily(lots["opened"], lots["closed"] + 1, days, lots["units"])
    closed = stays["project"].map(by_project["closed"].max())
    held = _daily(to_days(stays["entry"]).clip(lower=since), moved_out.clip(upper=closed + 1), days)
    held += _daily(holds["referred"], holds[["enrolled", "ended"]].min(axis=1), days)
    filled = float(np.median(held[units > 0] / units[units > 0])) if units.any() else math.nan
    return Stock(
        units=int(lots["units"][lots["closed"] >= last].sum()),
        households=int(housed.sum()),
        move_outs=move_outs,
        occupancy=occupancy,
        turnover_days=float(unit_days / move_outs) if is_telling else math.nan,
        held=int(held[-1]),
        vacant_share=max(1 - filled, 0.0) if low <= filled <= high else math.nan,
    )


def _daily(
    starts: pd.Series, ends: pd.Series, days: NDArray[np.int64], weights: pd.Series | float = 1.0
) -> NDArray[np.float64]:
    """The total weight of the spans open on each of consecutive `days`. An end day is not in it."""
    counted = ((starts < ends) * weights).to_numpy(dtype=float)
    opened, closed = (
        np.bincount(np.searchsorted(days, each), counted, len(days) + 1) for each in (starts, ends)
    )
    return np.cumsum(opened - closed, dtype=float)[:-1]
