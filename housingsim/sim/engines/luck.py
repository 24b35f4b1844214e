"""Each person's own luck: their patience, whether they decline, whether they return.

A draw is a hash of the run's key, of what it is for and of whom it concerns. It does not depend on
the order of events, so both engines, and every policy, meet the same luck.
"""

import math
from dataclasses import dataclass

from housingsim.arraytypes import Floats

PATIENCE, DECLINE, LOTTERY, RETURNS, RETURN_DELAY, STAY, ORDER, TRY = range(8)
"""The purposes of draws. Those that follow `TRY` are further tries of a hat."""
FAILS, SEARCH, TENANCY, FINDS_HOME, COMEBACK, REJOINS, STAYS_ON, DROPS_OUT = range(
    1 << 32, (1 << 32) + 8
)
"""Those of the loop. Those of a referral and its stay follow the unit, so plans stay paired."""

VISIT_SHIFT = 40
"""An id holds an arrival's position in the stream, and above that how often it has come back."""
ID_MASK = (1 << 63) - 1
MIX = (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
"""The constants of SplitMix64 (Steele, Lea & Flood, 2014)."""

_WORD = (1 << 64) - 1


def next_visit(identity: int) -> int:
    """The id under which a person or a unit comes back."""
    return (identity + (1 << VISIT_SHIFT)) & ID_MASK


@dataclass(frozen=True)
class Luck:
    """The random draws of one replication. The compiled engine repeats this arithmetic."""

    key: int

    def uniform(self, purpose: int, person: int, unit: int = 0) -> float:
        """A number strictly between 0 and 1, always the same for one purpose, person and unit."""
        state = self.key
        for part in (person, unit, purpose):
            state = (state + (part + 1) * MIX[0]) & _WORD
            state = ((state ^ state >> 30) * MIX[1]) & _WORD
            state = ((state ^ state >> 27) * MIX[2]) & _WORD
            state ^= state >> 31
        return ((state >> 12) + 0.5) * 2.0**-52

    def duration(self, purpose: int, person: int, mean: float) -> float:
        """An exponential time with this mean, always the same for one purpose and person."""
        return -mean * math.log(self.uniform(purpose, person))

    def patience(self, person: int, steps: Floats, rates: Floats, waited: float) -> float:
        """How much longer a person stays, given that they have stayed `waited` days already.

        They leave once the hazard that they have run from now on, at `rates` a day from each of
        `steps`, adds up to an exponential draw. That may be never.
        """
        budget, reached = self.duration(PATIENCE, person, 1.0), waited
        for rate, end in zip(rates, [*steps[1:], math.inf], strict=True):
            if end > reached:
                if rate > 0:
                    if budget < rate * (end - reached):
                        return float(reached - waited + budget / rate)
                    budget -= rate * (end - reached)
                reached = end
        return math.inf
