"""The table of episodes: one row for each time that a person joined a list, real or simulated."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

EPISODE = np.dtype(
    [
        ("person", np.int64),
        ("unit", np.int64),
        ("arrived", np.float64),
        ("ended", np.float64),
        ("cohort", np.int32),
        ("resource", np.int32),
    ],
    align=True,
)
"""`arrived` and `ended` are days. `arrived` is NaN for someone who was placed without ever being
seen on the list. `cohort` is a position in whatever table describes the people, and `resource` is
the position of the resource received, or else `LEFT` or `WAITING`.
"""

Episodes: TypeAlias = NDArray[np.void]

LEFT = -1
"""In place of a resource: the person left the list without one."""
WAITING = -2
"""In place of a resource: the person was still waiting on the day in `ended`."""
NO_UNIT = -1
"""In place of a unit: none was used, or the records do not say which."""
OWN_HOME = -2
"""In place of a unit: the person left the list for a home that they found without it."""
HELD = -3
"""In an engine's log, `HELD - resource` marks a row that is a hold on a unit, not an episode."""
NOBODY = -1
"""In place of the person who holds a unit: it closed."""


def joined(tables: Iterable[Episodes]) -> Episodes:
    """Several tables as a new one. Joining bytes is much faster than joining records."""
    parts = [np.ascontiguousarray(each).view(np.uint8) for each in tables]
    return np.concatenate(parts).view(EPISODE)


def split_log(log: Episodes) -> tuple[Episodes, Episodes]:
    """An engine's episodes, and its holds on units.

    A hold runs from a referral, in `arrived`, to its failure or the move-out, in `ended`. That may
    be after the run ends, and is infinite where stays are not followed.
    """
    is_hold = log["resource"] <= HELD
    holds = log.compress(is_hold)
    holds["resource"] = HELD - holds["resource"]
    return log.compress(~is_hold), holds
