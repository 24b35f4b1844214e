"""Isoelastic welfare, Σ N_c·u_c^α/α, on a scale that cannot overflow."""

import numpy as np
from scipy.special import logsumexp

from housingsim.arraytypes import Floats, Ints


def equivalent_share(shares: Floats, sizes: Ints | Floats, alpha: float) -> float:
    """The share that, reached in every group, would give the same welfare.

    It is the size-weighted power mean, which ranks outcomes exactly as welfare does.
    """
    if alpha == -np.inf or (alpha <= 0 and not shares.all()):
        return float(shares.min())
    weights = sizes / sizes.sum()
    with np.errstate(divide="ignore"):
        logs = np.log(shares)
    if abs(alpha) < 1e-9:
        return float(np.exp(weights @ logs))
    return float(np.exp(logsumexp(alpha * logs, b=weights) / alpha))
