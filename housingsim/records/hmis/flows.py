"""The rates and waits that a scenario needs, as the export shows them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from housingsim.records.hmis.codes import BASELINE, RESOURCES


@dataclass(frozen=True)
class Supply:
    """Placements in one resource, and the days that those placed had waited."""

    placed: int
    rate: float
    mean_wait: float
    median_wait: float


@dataclass(frozen=True)
class Flows:
    """The cohort over the export's last `days`. Rates are per day, and NaN is unknown."""

    days: int
    arrived: int
    arrival_rate: float
    resources: Mapping[str, Supply]
    left: int
    """Episodes that ended without a resource, whether or not the person found a home."""
    patience_days: float
    """Days spent waiting by everyone, over those who left: the mean of an exponential patience."""
    waiting: int
    """People on the list on the last day."""
    waited_days: float
    """Their mean wait so far."""


def measure_flows(episodes: pd.DataFrame, first: int, last: int) -> Flows:
    """Measure from the first day to the last. Those who arrived earlier count from the first."""
    days = last - first + 1
    arrived, placement = episodes["arrived"], episodes["placement"]
    off_list = episodes[["placed", "ended"]].min(axis=1)
    in_period = off_list.between(first, last)
    resources = {}
    for name in RESOURCES:
        waits = (off_list - arrived)[in_period & (placement == name)]
        if len(waits):
            mean, median = float(waits.mean()), float(waits.median())
            resources[name] = Supply(len(waits), len(waits) / days, mean, median)
    exposure = (off_list.clip(upper=last) - arrived.clip(lower=first)).clip(lower=0).sum()
    left = int((in_period & (placement == BASELINE)).sum())
    arrivals = int((arrived >= first).sum())
    waited = last - arrived[off_list > last]
    return Flows(
        days=days,
        arrived=arrivals,
        arrival_rate=arrivals / days,
        resources=resources,
        left=left,
        patience_days=float(exposure / left) if left else math.nan,
        waiting=len(waited),
        waited_days=float(waited.mean()),
    )
