"""Which resources are a stock of units, whose openings come from turnover."""

from typing import NamedTuple

import numpy as np

from housingsim.twin.history import ListHistory
from housingsim.twin.holds import Holds, units_held

_OWN_SHARE = 0.8
"""An inventory describes a list's own stock if the list's people hold this share of it."""
_HALF_YEAR, _RECENT_DAYS, _FEWEST_DAYS, _MOST_DAYS = 182, 730, 730, 1825
_STEADY = 0.3
"""In standard deviations. Were openings independent of move-outs, the median would be 0.67."""


class Stock(NamedTuple):
    """The units of one resource that go to a list's people, as its records end."""

    units: int
    vacant: int
    turnaround_days: float
    """From a move-out to the next referral."""
    cycle_days: float
    """From one move-in to the next."""


def stocks_of(history: ListHistory) -> dict[str, Stock]:
    """The resources in which one household's move-out is the next one's opening.

    An inventory shows that, where these people hold nearly all of it. So does a number of units
    held that stays steadier than chance would leave it. A stock that is too small to show is left
    out, since the saving from closing it would give its size away.
    """
    stocks = {}
    for at in set(history.followed) & set(history.mostly_listed):
        name, holds = history.resources[at], history.referrals[history.referrals["resource"] == at]
        held, inventory = int(np.sum(holds["ended"] == np.inf)), history.inventories.get(name)
        is_own = inventory is not None and held >= _OWN_SHARE * inventory.held
        if held < max(history.gate.min_count, 1) or not (is_own or _is_steady(holds, history.days)):
            continue
        days = np.arange(max(history.days - _RECENT_DAYS, 0), history.days, dtype=float) + 1
        moved_out = holds["ended"][holds["moved_in"] < np.inf]
        daily = (np.sum((moved_out >= days[0] - 1) & (moved_out < np.inf)) + 0.5) / len(days)
        share, usually_held = inventory.vacant_share if inventory else 0, units_held(holds, days)
        vacant = round(held * share / (1 - share))
        if inventory and is_own and inventory.vacant is not None:
            vacant = round(inventory.vacant * min(held / max(inventory.held, 1), 1))
        cycle = float(usually_held.mean() / (1 - share) / daily)  # Little's law.
        stocks[name] = Stock(held + vacant, vacant, share * cycle, cycle)
    return {name: stocks[name] for name in history.resources if name in stocks}


def _is_steady(holds: Holds, days: int) -> bool:
    """Whether move-ins match move-outs in most half years. A building may open in the others."""
    if days < _FEWEST_DAYS:
        return False
    ends = np.arange(days, max(days - _MOST_DAYS, 0) + _HALF_YEAR, -7.0)
    change = units_held(holds, ends) - units_held(holds, ends - _HALF_YEAR)
    moved_out = np.sort(holds["ended"][holds["moved_in"] < np.inf])
    exits = np.searchsorted(moved_out, ends) - np.searchsorted(moved_out, ends - _HALF_YEAR)
    return bool(np.median(np.abs(change) / np.sqrt(2 * exits + np.abs(change) + 1)) < _STEADY)
