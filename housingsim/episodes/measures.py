"""The figures of a waiting list over a span of days, defined once for real and simulated lists.

To add a measure, add a field to `Figures`. Forecasts, plans, the back-test, the privacy gate and
the tidy tables all take their measures from there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import LEFT, OWN_HOME, WAITING, Episodes, joined

Figure = TypeVar("Figure")


class Span:
    """A list's episodes from day `start` until just before day `end`, divided into parts.

    `part_of` has a row for each way of dividing the list, which gives each episode's part in it.
    Parts are numbered from 0 across all the rows, and the number `parts` stands for none. Every
    method returns a figure for each part. `is_return` marks the episodes of people who were seen
    before, if that is known, and `knows_homes` says whether leavers' destinations are.
    """

    def __init__(
        self,
        episodes: Episodes,
        start: float,
        end: float,
        part_of: NDArray[np.int16],
        parts: int,
        is_return: Bools | None = None,
        knows_homes: bool = False,
    ) -> None:
        self._part_of, self._parts = part_of, parts
        resource, came, went = (episodes[name].copy() for name in ("resource", "arrived", "ended"))
        self._waits = went - came
        came = np.fmin(came, went)  # Someone never seen waiting came on the day of their placement.
        went[resource == WAITING] = np.inf
        ended = (went >= start) & (went < end)
        self.arrived: Bools = (came >= start) & (came < end)
        self.placed: Bools = ended & (resource >= 0)
        self.left: Bools = ended & (resource == LEFT)
        self.waiting: Bools = (came < end) & (went >= end)
        self.days_on_list: Floats = went.clip(start, end) - came.clip(start, end)
        self.returned = None if is_return is None else self.arrived & is_return
        self.housed_alone = self.left & (episodes["unit"] == OWN_HOME) if knows_homes else None

    def count(self, who: Bools | None) -> Floats:
        """How many of some episodes there are. NaN if the records cannot say which they are."""
        if who is None:
            return np.full(self._parts, np.nan)
        part = self._part_of.compress(who, axis=1).ravel()
        return np.bincount(part, None, self._parts)[: self._parts].astype(float)

    def total(self, amounts: Floats) -> Floats:
        """The sum of an amount that each episode has."""
        sums = [np.bincount(part, amounts, self._parts)[: self._parts] for part in self._part_of]
        return np.asarray(np.sum(sums, axis=0), dtype=float)

    def mean_wait(self) -> Floats:
        """The mean wait of those placed, or NaN if no wait is known."""
        part, waits, sizes = self._known_waits
        totals = np.bincount(part, waits, self._parts)[: self._parts]
        return np.asarray(totals / np.where(sizes > 0, sizes, np.nan))

    def median_wait(self) -> Floats:
        """The median wait of those placed, or NaN if no wait is known."""
        part, waits, sizes = self._known_waits
        in_order, some = waits[np.argsort(part, kind="stable")], sizes > 0
        first, size = (sizes.cumsum() - sizes)[some], sizes[some]
        medians = np.full(self._parts, np.nan)
        medians[some] = (in_order[first + (size - 1) // 2] + in_order[first + size // 2]) / 2
        return medians

    @cached_property
    def _known_waits(self) -> tuple[NDArray[np.int16], Floats, Ints]:
        """The part and length of each wait, shortest first within a row, and each part's count."""
        placed = np.flatnonzero(self.placed & ~np.isnan(self._waits))
        placed = placed[np.argsort(self._waits[placed])]
        part = self._part_of.take(placed, axis=1).ravel()
        sizes = np.bincount(part, None, self._parts)[: self._parts]
        return part, np.tile(self._waits[placed], len(self._part_of)), sizes


class Measure(NamedTuple):
    """How a figure is computed, and what it is called on a page."""

    heading: str
    unit: Literal["people", "days", "person-days"]
    compute: Callable[[Span], Floats]
    by_resource: bool = False
    """Whether a resource has the figure. Nobody leaves or waits for one resource in particular."""
    part_of: str | None = None
    """The measure whose people include these."""


@dataclass(frozen=True)
class Figures(Generic[Figure]):
    """The measures of a list over a span, each as a number, a range or a check.

    No one of these can be trusted alone: serving the newest first gives a short wait and a long
    list. So they are always taken, and shown, together.
    """

    placed: Annotated[Figure, Measure("Placed", "people", lambda s: s.count(s.placed), True)]
    """Someone who was never seen on the list counts as placed, but has no wait."""
    left: Annotated[
        Figure, Measure("Left without a placement", "people", lambda s: s.count(s.left))
    ]
    """They may have found a home, or lost touch."""
    waiting: Annotated[
        Figure, Measure("Waiting at the end", "people", lambda s: s.count(s.waiting))
    ]
    mean_wait: Annotated[Figure, Measure("Average wait (days)", "days", Span.mean_wait, True)]
    """Of those placed."""
    median_wait_of_placed: Annotated[
        Figure, Measure("Median wait (days)", "days", Span.median_wait, True)
    ]
    arrived: Annotated[Figure, Measure("Joined the list", "people", lambda s: s.count(s.arrived))]
    days_waited: Annotated[
        Figure, Measure("Total days waited", "person-days", lambda s: s.total(s.days_on_list))
    ]
    """The size of the list summed over the days. It counts time on the list, not time homeless."""
    returned: Annotated[
        Figure,
        Measure("Came back to the list", "people", lambda s: s.count(s.returned), False, "arrived"),
    ]
    """Those of `arrived` whom the records have seen before."""
    housed_alone: Annotated[
        Figure,
        Measure(
            "Left for a home of their own",
            "people",
            lambda s: s.count(s.housed_alone),
            False,
            "left",
        ),
    ]
    """Those of `left` who are known to have found a home. Others may have, unrecorded."""


MEASURES: dict[str, Measure] = {
    name: annotated.__metadata__[0] for name, annotated in Figures.__annotations__.items()
}


def measure(episodes: Episodes, start: float, end: float) -> Figures[float]:
    """Everyone's figures from day `start` until just before day `end`."""
    everyone = np.zeros((1, len(episodes)), dtype=np.int16)
    return Figures(*measure_parts(Span(episodes, start, end, everyone, 1))[0].tolist())


def measure_parts(span: Span) -> Floats:
    """Parts × `MEASURES`."""
    return np.column_stack([each.compute(span) for each in MEASURES.values()])


def list_sizes(episodes: Episodes, days: Floats) -> Ints:
    """The number of people on the list as each of some days begins."""
    arrived = episodes["arrived"]
    gone = episodes["ended"][~np.isnan(arrived) & (episodes["resource"] != WAITING)]
    # An unknown arrival sorts last, and so comes before no day.
    return np.searchsorted(np.sort(arrived), days) - np.searchsorted(np.sort(gone), days)


def in_whole_days(episodes: Episodes) -> Episodes:
    """Simulated episodes as records would hold them, with dates and no time of day."""
    dated = joined([episodes])
    dated["arrived"], dated["ended"] = np.floor(episodes["arrived"]), np.floor(episodes["ended"])
    return dated
