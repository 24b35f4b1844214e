"""Waits in logarithmic bins, so that quantiles need no memory of individual people."""

import numpy as np

from housingsim.arraytypes import Ints

# The leading bits of a positive float are its exponent and the top of its mantissa. Keeping five
# of the latter gives 32 bins to each doubling, with no logarithm to compute.
BIN_SHIFT = 52 - 5
FIRST_KEY = (1023 - 12) << 5
BINS = 34 << 5

_EDGES = ((FIRST_KEY + np.arange(BINS + 1, dtype=np.int64)) << BIN_SHIFT).view(np.float64)
_EDGES[:2] = 0.0  # The first bin holds waits of under half a minute, which count as none.


def wait_quantile(waits: Ints, share: float) -> float:
    """The wait by which a share of everyone who joins is placed, or NaN if so many never are.

    `waits` has three histograms: of those who were placed, were still waiting, and left. This is
    the Aalen–Johansen estimate: someone still waiting may yet be placed, and a leaver cannot be.
    """
    placed, waiting, left = waits
    at_risk = np.maximum(waits.sum(axis=0)[::-1].cumsum()[::-1] - waiting / 2, 0.5)
    still_listed = np.cumprod(np.concatenate([[1.0], 1 - (placed + left) / at_risk]))
    reached = np.concatenate([[0.0], np.cumsum(still_listed[:-1] * placed / at_risk)])
    if reached[-1] < share:
        return np.nan
    after = int(np.argmax(reached >= share))
    return float(np.interp(share, reached[after - 1 : after + 1], _EDGES[after - 1 : after + 1]))
