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


def wait_quantile(matched: Ints, censored: Ints, share: float) -> float:
    """The wait by which a share of people are matched (Kaplan–Meier), or NaN if it is not reached.

    `censored` counts the people who were last seen unmatched after each wait.
    """
    at_risk = (matched + censored)[::-1].cumsum()[::-1] - censored / 2
    hazard = np.divide(matched, at_risk, out=np.zeros(BINS), where=at_risk > 0)
    reached = np.concatenate([[0.0], 1 - np.cumprod(1 - hazard)])
    if reached[-1] < share:
        return np.nan
    after = int(np.argmax(reached >= share))
    return float(np.interp(share, reached[after - 1 : after + 1], _EDGES[after - 1 : after + 1]))
