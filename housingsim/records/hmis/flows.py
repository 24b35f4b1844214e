"""The rates, waits and lengths of stay that an export shows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.episodes.measures import measure
from housingsim.episodes.table import EPISODE, LEFT, NO_UNIT, WAITING, Episodes
from housingsim.records.hmis.codes import BASELINE, RESOURCES
from housingsim.records.hmis.episodes import off_list

FEWEST_EXITS = 20
"""With this many, a mean stay has a standard error of about a fifth of itself."""


@dataclass(frozen=True)
class Supply:
    """Placements in one resource, and the days that those placed had waited."""

    placed: int
    rate: float
    mean_wait: float
    median_wait: float
    known_waits: int
    """The placements that the waits rest on: those of people who were seen on the list."""


@dataclass(frozen=True)
class Flows:
    """Arrivals, placements and leaving over the export's last `days`.

    Rates are per day, and NaN means unknown.
    """

    days: int
    arrived: int
    arrival_rate: float
    resources: Mapping[str, Supply]
    left: int
    """Episodes that ended without a resource, whether or not the person found a home."""
    patience_days: float
    """The mean days until a person leaves: everyone's days of waiting ÷ the number who left."""
    waiting: int
    """People on the list on the last day."""
    waited_days: float
    """Their mean wait so far."""
    searching: int = 0
    """Those of them who hold a unit, having been referred or admitted, and have yet to move in."""


@dataclass(frozen=True)
class Turnover:
    """How long people keep a unit of one resource."""

    exits: int
    mean_stay: float
    """Everyone's days housed ÷ the number of exits, so that unfinished stays count too."""


def measure_flows(
    episodes: pd.DataFrame, first: int, last: int, never_listed: pd.Series | bool = False
) -> Flows:
    """Measure the list from day `first` to day `last`, both included.

    For people who arrived earlier, only the days from `first` count toward `patience_days`. People
    marked `never_listed` count as arrivals and as placed, but have no wait.
    """
    days, table = last - first + 1, _as_table(episodes, last, never_listed)
    everyone = measure(table, first, last + 1)
    resources = {}
    for position, name in enumerate(RESOURCES):
        recipients = table[table["resource"] == position]
        if (found := measure(recipients, first, last + 1)).placed:
            listed = measure(recipients[~np.isnan(recipients["arrived"])], first, last + 1)
            resources[name] = Supply(
                placed=int(found.placed),
                rate=found.placed / days,
                mean_wait=found.mean_wait,
                median_wait=found.median_wait_of_placed,
                known_waits=int(listed.placed),
            )
    arrived = episodes["arrived"]
    arrivals = int((arrived >= first).sum())
    exposure = float(days_within(arrived, off_list(episodes), first, last).sum())
    return Flows(
        days=days,
        arrived=arrivals,
        arrival_rate=arrivals / days,
        resources=resources,
        left=int(everyone.left),
        patience_days=exposure / everyone.left if everyone.left else math.nan,
        waiting=int(everyone.waiting),
        waited_days=float((last - arrived[table["resource"] == WAITING]).mean()),
        searching=int(episodes["searching"].sum()),
    )


def measure_turnover(episodes: pd.DataFrame, first: int, last: int) -> dict[str, Turnover]:
    """The stays from the first day to the last, for each resource with enough exits to show it."""
    turnover = {}
    for name in RESOURCES:
        housed = episodes[episodes["placement"] == name]
        exits = int(housed["moved_out"].between(first, last).sum())
        days = float(days_within(housed["placed"], housed["moved_out"], first, last).sum())
        if FEWEST_EXITS <= exits <= days:
            turnover[name] = Turnover(exits, days / exits)
    return turnover


def _as_table(episodes: pd.DataFrame, last: int, never_listed: pd.Series | bool) -> Episodes:
    """The episodes in the form on which every list, real or simulated, is measured."""
    codes = {name: position for position, name in enumerate(RESOURCES)} | {BASELINE: LEFT}
    table = np.zeros(len(episodes), dtype=EPISODE)
    table["unit"] = NO_UNIT
    table["arrived"] = np.where(never_listed, np.nan, episodes["arrived"])
    table["ended"] = off_list(episodes).clip(upper=last)
    table["resource"] = episodes["placement"].map(codes).fillna(WAITING)
    return table


def days_within(
    starts: pd.Series, ends: pd.Series, first: int | pd.Series, last: int | pd.Series
) -> pd.Series:
    """How many days of each span lie between day `first` and day `last`."""
    return (ends.clip(upper=last) - starts.clip(lower=first)).clip(lower=0)
