"""The stock of units in Inventory.csv, how full it is, and how often a unit comes free."""

import math
from dataclasses import dataclass

import pandas as pd

from housingsim.records.hmis.cleaning import Cleaner
from housingsim.records.hmis.codes import RESOURCES
from housingsim.records.hmis.episodes import to_days
from housingsim.records.hmis.flows import FEWEST_EXITS, days_within

INVENTORY = "Inventory.csv"
PLAUSIBLE_OCCUPANCY = (0.65, 1.05)
"""Outside this range, the inventory and the enrollments cannot be describing the same units."""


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


def read_stock(cleaner: Cleaner, stays: pd.DataFrame, first: int, last: int) -> dict[str, Stock]:
    """By resource, the stock from day `first` to day `last`.

    A project counts only if it has enrollments, and only while it has an inventory.
    """
    needed = ("ProjectID", "UnitInventory", "InventoryStartDate", "InventoryEndDate")
    rows = cleaner.table(INVENTORY, "InventoryID", needed)
    lots = pd.DataFrame(
        {
            "project": rows["ProjectID"],
            "units": pd.to_numeric(rows["UnitInventory"], errors="coerce"),
            "opened": to_days(cleaner.days(INVENTORY, rows, "InventoryStartDate")),
            "closed": to_days(cleaner.days(INVENTORY, rows, "InventoryEndDate")),
        }
    )
    is_open = (lots["opened"] < last) & (lots["closed"] > first) & (lots["closed"] > lots["opened"])
    lots = lots[is_open & lots["units"].between(0, math.inf, inclusive="neither")]
    heads = stays[stays["is_head"] & stays["project"].isin(lots["project"])]
    return {
        name: _stock(lots[lots["project"].isin(own["project"])], own, first, last)
        for name in RESOURCES
        if len(own := heads[heads["kind"] == name])
    }


def _stock(lots: pd.DataFrame, stays: pd.DataFrame, first: int, last: int) -> Stock:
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
    return Stock(
        units=int(lots["units"][lots["closed"] >= last].sum()),
        households=int(housed.sum()),
        move_outs=move_outs,
        occupancy=occupancy,
        turnover_days=float(unit_days / move_outs) if is_telling else math.nan,
    )
