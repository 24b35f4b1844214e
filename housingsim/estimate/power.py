"""Roughly how many more records would settle whether a policy gains."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from housingsim.findings import Z_95, Estimate

POWER = 0.8


@dataclass(frozen=True)
class RecordsNeeded:
    """How many more held-out records give an 80% chance that the 95% interval shows a gain.

    A count is None if the gain that it assumes is zero or less, since no number of records would
    then show one. It is 0 if the records at hand already had that chance.
    """

    if_as_estimated: int | None
    """Supposing that the held-out estimate is the true gain."""
    if_as_predicted: int | None
    """Supposing that the model's prediction is the true gain."""
    prediction_ruled_out: bool
    """Whether the whole held-out interval falls short of the prediction."""


def records_needed(gain: Estimate, predicted: float, held_out: int) -> RecordsNeeded | None:
    """Estimate how many more records would settle a `gain` measured on `held_out` records.

    A gain above zero is good. Returns None if its interval is unknown or already excludes zero.
    """
    low, high = gain.interval
    if not low < 0 < high:
        return None

    def more(true_gain: float) -> int | None:
        if not true_gain > 0:
            return None
        ratio = (Z_95 + NormalDist().inv_cdf(POWER)) * gain.se / true_gain
        return max(0, math.ceil(held_out * (ratio**2 - 1)))

    return RecordsNeeded(more(gain.estimate), more(predicted), predicted > high)
