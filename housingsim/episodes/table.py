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


def joined(tables: Iterable[Episodes]) -> Episodes:
    """Several tables as a new one. Joining bytes is much faster than joining records."""
    parts = [np.ascontiguousarray(each).view(np.uint8) for each in tables]
    return np.concatenate(parts).view(EPISODE)
