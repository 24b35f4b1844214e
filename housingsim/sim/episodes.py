"""What an engine reports: one flat record for each time that a person joined the list."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from housingsim.errors import InputError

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

MOST_WAITING = 8_000_000
"""The longest list that a run may hold. Either engine then needs a few gigabytes."""


def check_length(waiting: float) -> None:
    """Refuse a run whose list would outgrow memory."""
    if waiting > MOST_WAITING:
        raise InputError(
            f"About {waiting:,.0f} people would be waiting at once, and memory allows "
            f"{MOST_WAITING:,}. An overloaded policy's list grows with the run. Simulate fewer "
            "--days, let people leave (patience_days), or use `analyze` for the long run."
        )
