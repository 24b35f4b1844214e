"""The arrays that hold a run in progress."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import Episodes

Record: TypeAlias = Any
"""One element of a structured array, whose fields Numba reads and writes in place."""

PERSON = np.dtype(
    [
        ("id", np.int64),
        ("since", np.float64),
        ("leaves", np.float64),
        ("first_stay", np.float64),
        ("searching_until", np.float64),
        ("cohort", np.int32),
        ("return_slot", np.int32),
        ("placed", np.bool_),
        ("declined", np.bool_),
        ("housed_alone", np.bool_),
    ],
    align=True,
)
"""Someone is `placed` once their episode is logged, which a referral does before it ends.
`return_slot` holds the return that follows if they leave, and `housed_alone` is how they would.
`first_stay` is the days that they were to stay as they joined the list."""
NODE = np.dtype(
    [
        ("until", np.float64),
        ("tier", np.int64),
        ("level", np.float64),
        ("slope", np.float64),
        ("weight", np.float64),
        ("left_share", np.float64),
    ]
)
"""The best points below are `level + slope * day`. `weight` is the odds of everyone below, as a
multiple of those of a person with the best points."""
SLOT = np.dtype(
    [
        ("id", np.int64),
        ("ticket", np.int64),
        ("since", np.float64),
        ("until", np.float64),
        ("source", np.int32),
        ("next", np.int32),
    ]
)
EVENT = np.dtype([("day", np.float64), ("item", np.int64)])
PROGRESS = np.dtype(
    [(name, np.int64) for name in ("entered", "planted", "tries", "guided", "indexed")]
    + [("cells_per_bound", np.float64)]
)
"""How many people an order has `entered` in its lanes or hat, and `planted` in its tree. It is NONE
where those must be started afresh. `tries` is what is left of the hat's allowance, and `guided` is
how many cells of its guide table are filled, which cover the first `indexed` people."""
COUNTERS = np.dtype(
    [(name, np.int64) for name in ("key", "ticket", "free", "spare", "pending", "logged", "work")]
    + [
        (name, np.int64)
        for name in ("listed", "sweep_at", "leaves", "waiting", "parked", "held", "bucket")
    ]
    + [("horizon", np.float64), ("buckets_per_day", np.float64)]
    + [("has_hat", np.bool_), ("logs_units", np.bool_)],
    align=True,
)
"""The list is swept when `listed` reaches `sweep_at`, and `waiting` were on it at the last sweep.
Each tree has `leaves` leaves, a power of two that is at least `sweep_at`. `held` counts the feed's
holders who have arrived."""
NONE = -1
CANCELLED, REVIEW, FAILED = -2, -3, -4
"""Sources of events on the agenda: a return is off, and someone may now take a vacant unit.
`FAILED - resource` ends a failed search: a review, and then the unit's next offer."""
LAST = np.iinfo(np.int64).max
"""The tier of someone who is not eligible."""


class State(NamedTuple):
    """A run in progress."""

    counters: NDArray[np.void]
    """One record."""
    people: NDArray[np.void]
    """The first `listed` are in use."""
    progress: NDArray[np.void]
    """For each order."""
    links: NDArray[np.int32]
    """Tiers × (lanes, then people): who is first in the lane, or next after the person."""
    lasts: NDArray[np.int32]
    """Tiers × lanes: the last link of each lane."""
    parked: NDArray[np.void]
    """A heap of the links that are out of their lanes until a search fails: link × tiers + tier."""
    bounds: Floats
    """Orders × people: the most that their odds will ever be."""
    bound_sums: Floats
    """The running totals of `bounds`."""
    guides: NDArray[np.uint32]
    """Orders × cells of equal width: the first person whose running total reaches the cell."""
    trees: NDArray[np.void]
    """Orders × nodes. Node n is above 2n and 2n + 1, and those from `leaves` on are the people."""
    scratch: NDArray[np.uint32]
    """Room to list the nodes of one tree, or the people whom a sweep keeps."""
    decliners: Ints
    """Room to list the people who decline one unit."""
    log: Episodes
    """Longer than `people`."""
    slots: NDArray[np.void]
    head: Ints
    tail: Ints
    agenda: NDArray[np.void]
    """A heap of the slots of the `pending` events, which are those up to the current `bucket`."""
    calendar: NDArray[np.int32]
    """For each later bucket, the first slot of its events."""
    closing: Ints
    """For each resource, the units that are to close as they come free."""
    holders: NDArray[np.void]
    """Those of the feed, by person."""
