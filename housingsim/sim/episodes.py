"""What an engine reports: one flat record for each time that a person joined the list."""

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
Episodes: TypeAlias = NDArray[np.void]

LEFT = -1
"""In place of a resource: the person left unhoused."""
WAITING = -2
"""In place of a resource: the person was still waiting when the run ended."""
NO_UNIT = -1
