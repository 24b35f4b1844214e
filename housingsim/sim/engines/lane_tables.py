"""Lanes: groups of people within which nobody ever overtakes someone who came earlier.

Within a tier, people share a lane if they have the same fixed points and enter the tier after the
same wait. If points rise evenly with waiting, or not at all, only the front of a lane can be first,
so a unit costs the same however long the list is. A person has a lane in every tier that they are
ever in. They need not leave a later tier for an earlier one, since the earlier is asked first.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Floats
from housingsim.policies.standing import Span

NO_LANE = 255
"""The number of the lane of someone who is never in a tier, and the most lanes of one order."""
LANE = np.dtype([("tier", np.int32), ("number", np.int32), ("opens", float), ("points", float)])


class Lanes(NamedTuple):
    """The lanes of all the orders that have them. Tiers are numbered through all those orders."""

    lanes: NDArray[np.void]
    """By tier, and then with the most points first. `opens` is in days waited."""
    number_of: NDArray[np.uint8]
    """Cohorts × tiers: the number of the cohort's lane within the tier."""
    closes: Floats
    """Cohorts × tiers: the days waited after which the cohort is no longer in the tier."""

    @classmethod
    def empty(cls, cohorts: int) -> Self:
        """The tables before any order is added."""
        return cls(np.empty(0, LANE), np.empty((cohorts, 0), np.uint8), np.empty((cohorts, 0)))

    def with_order(self, tiers: Sequence[Sequence[Span]], points: Floats) -> "Lanes | None":
        """Add an order, or return None if it needs too many lanes.

        Each of `tiers`, earliest first, is given as the spans that must all hold.
        """
        lanes, numbers, all_closes = [self.lanes], [self.number_of], [self.closes]
        room, settled = NO_LANE, np.zeros(len(points), dtype=bool)
        for tier, spans in enumerate(tiers, start=self.closes.shape[1]):
            opens = np.maximum.reduce([span.opens for span in spans]).clip(min=0)
            closes = np.minimum.reduce([span.closes for span in spans])
            members = (opens < closes) & ~settled
            settled |= (opens == 0) & (closes == np.inf)
            # Complex numbers sort by their real part first, and much faster than rows do.
            keys, own = np.unique(1j * opens[members] - points[members], return_inverse=True)
            if (room := room - len(keys)) < 0:
                return None
            added, number = np.empty(len(keys), LANE), np.full(len(points), NO_LANE, np.uint8)
            added["tier"], added["number"] = tier, np.arange(len(keys))
            added["opens"], added["points"], number[members] = keys.imag, -keys.real, own
            lanes.append(added)
            numbers.append(number)
            all_closes.append(closes)
        tables = (np.ascontiguousarray(np.column_stack(each)) for each in (numbers, all_closes))
        return Lanes(np.concatenate(lanes), *tables)
