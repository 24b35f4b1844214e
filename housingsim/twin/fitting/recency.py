"""How much the past counts. A twin fitted evenly to all years lags a list that is changing."""

import numpy as np

from housingsim.arraytypes import Floats

_FULL_WEIGHT_DAYS = 365
_HALF_LIFE_DAYS = 548


def recency(days_ago: Floats) -> Floats:
    """A weight of 1 for the last year, which halves with each year and a half before that."""
    return np.exp2(-np.maximum(days_ago - _FULL_WEIGHT_DAYS, 0) / _HALF_LIFE_DAYS)
