"""Who held which unit and when: the referrals and tenancies behind a list's placements."""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import Episodes
from housingsim.records.hmis.importing import Imported

HOLD = np.dtype(
    [
        ("row", np.int64),
        ("resource", np.int64),
        ("referred", np.float64),
        ("moved_in", np.float64),
        ("ended", np.float64),
    ]
)
"""A hold runs from a referral until it fails or the tenant moves out. A day that has not come is
infinite, so a failed referral has `ended` and no `moved_in`."""

Holds: TypeAlias = NDArray[np.void]

_KEY = ["person", "earlier_episodes", "date"]


class Inventory(NamedTuple):
    """What an export's inventory says of one resource's units, whoever holds them."""

    held: int
    """On the export's last day."""
    vacant: int | None
    """On the history's last day, if that is the export's."""
    vacant_share: float
    """On a typical day."""


def holds_of(
    episodes: Episodes,
    records: pd.DataFrame,
    imported: Imported | None,
    resources: tuple[str, ...],
    start: pd.Timestamp,
) -> Holds:
    """The holds of a list's `episodes`, which are in the order of `records`.

    A placement of which no more is known is a hold that begins at the move-in and never ends. Units
    that went to people who were never on the list are no part of its supply. Those who moved in
    before the records begin are kept, since the records could not show their wait.
    """
    known = np.empty(0, HOLD)
    if imported is not None and len(imported.holds):
        rows = records[_KEY].assign(row=np.arange(len(records)))
        table = imported.holds[imported.holds["resource"].isin(resources)].merge(rows, on=_KEY)
        known = np.empty(len(table), HOLD)
        known["row"] = table["row"]
        known["resource"] = pd.Index(resources).get_indexer(table["resource"])
        for name in ("referred", "moved_in", "ended"):
            known[name] = (table[name] - start).dt.days.astype(float).fillna(np.inf)
    has_hold = np.isin(episodes["cohort"], known["row"][known["moved_in"] < np.inf])
    placed = episodes[(episodes["resource"] >= 0) & ~has_hold & (episodes["ended"] >= 0)]
    others = np.empty(len(placed), HOLD)
    others["row"], others["resource"] = placed["cohort"], placed["resource"]
    others["referred"], others["moved_in"], others["ended"] = (
        placed["ended"],
        placed["ended"],
        np.inf,
    )
    holds: Holds = np.concatenate([known, others])
    own = episodes[holds["row"]]
    is_unlisted = np.isnan(own["arrived"]) & (own["ended"] >= 0)
    return holds.compress((holds["ended"] >= 0) & ~is_unlisted)


def inventories_of(imported: Imported | None, end: pd.Timestamp) -> dict[str, Inventory]:
    """The inventory of each resource whose units and enrollments describe the same stock."""
    if imported is None:
        return {}
    is_current = end.date() == imported.end
    return {
        name: Inventory(
            each.held, max(each.units - each.held, 0) if is_current else None, each.vacant_share
        )
        for name, each in imported.stock.items()
        if each.vacant_share < 1
    }


def known_before(holds: Holds, day: int) -> Holds:
    """The holds as they were known at the start of a day."""
    known = holds[holds["referred"] < day]
    for name in ("moved_in", "ended"):
        known[name][known[name] >= day] = np.inf
    return known


def search_ends(holds: Holds) -> Floats:
    """The day on which each search led to a move-in or failed."""
    return np.asarray(np.minimum(holds["moved_in"], holds["ended"]))


def units_held(holds: Holds, days: Floats) -> Ints:
    """How many units were held as each of some days began."""
    began, ended = (np.searchsorted(np.sort(holds[name]), days) for name in ("referred", "ended"))
    return began - ended
