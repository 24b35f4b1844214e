"""A list's measures for everyone, by resource and by group, as one array that runs can stack."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import Measures, measure_parts
from housingsim.episodes.table import Episodes
from housingsim.records.privacy import hide_small
from housingsim.twin.history import ListHistory
from housingsim.twin.results import Breakdown, Figure, Figures

_YEAR = 365
_PLACED, _LEFT, _WAITING, _MEAN, _MEDIAN = range(len(Measures._fields))


@dataclass(frozen=True)
class Layout:
    """Arranges a list's measures as an array, so that runs can be stacked and subtracted.

    The rows are everyone, each resource and then each group. The columns are the measures.
    """

    history: ListHistory

    def measure(self, episodes: Episodes, start: float, end: float) -> Floats:
        """Rows × measures, for real or simulated episodes whose cohorts are rows of the history."""
        _, resources, *_ = self._sections
        rows, received = self._sections[-1].stop, episodes["resource"]
        row_of = self._rows_of_people.take(episodes["cohort"], axis=1)
        row_of[1] = np.where(received >= 0, resources.start + received, rows)
        figures = measure_parts(episodes, start, end, row_of, rows)
        figures[resources, [_LEFT, _WAITING]] = math.nan
        return figures

    def hide_small(self, observed: Floats, known_waits: Floats, least_shown: int) -> Floats:
        """Return the observed figures, with NaN for those that privacy requires to be hidden.

        Those are small counts, counts that would reveal a small one by subtraction, and waits that
        rest on too few people. `known_waits` counts the people behind each row's waits.
        """
        shown = observed.copy()
        for rows in self._sections:
            for column in (_PLACED, _LEFT, _WAITING):
                if not np.isnan(counts := observed[rows, column]).any():
                    kept = hide_small(counts.astype(int).tolist(), least_shown)
                    shown[rows, column] = [math.nan if each is None else each for each in kept]
        shown[known_waits < least_shown, _MEAN:] = math.nan
        return shown

    def observe(self, start: int, least_shown: int) -> Floats:
        """Measure the real list from day `start` to the records' end, hiding small counts."""
        history = self.history
        observed = self.measure(history.episodes, start, history.days)
        known_waits = self.measure(history.listed, start, history.days)[:, _PLACED]
        return self.hide_small(observed, known_waits, least_shown)

    def unpack(self, figure: Callable[..., Figure], *arrays: Floats) -> Breakdown[Figure]:
        """Turn arrays in this layout into a `Breakdown` with named resources and groups.

        Each figure is made by calling `figure` with the matching entry of every array. Rows past
        the end of this layout are ignored.
        """
        cells = np.stack(arrays, axis=-1).tolist()
        rows = iter([Figures(*(figure(*cell) for cell in row)) for row in cells])
        return Breakdown(
            **vars(next(rows)),
            resources={name: next(rows) for name in self.history.resources},
            groups={
                str(attribute): {name: next(rows) for name in labels.cat.categories}
                for attribute, labels in self.history.groups.items()
            },
        )

    @cached_property
    def _sections(self) -> list[slice]:
        """Each set of rows that adds up to everyone."""
        groups = (len(labels.cat.categories) for _, labels in self.history.groups.items())
        starts = accumulate((0, 1, len(self.history.resources), *groups))
        return [slice(start, stop) for start, stop in pairwise(starts)]

    @cached_property
    def _rows_of_people(self) -> NDArray[np.int16]:
        """Sections × people: each one's row. That of their resource is left to be filled in."""
        groups, none = self.history.groups, self._sections[-1].stop
        rows = np.zeros((len(self._sections), len(groups)), dtype=np.int16)
        for at, (_, labels) in enumerate(groups.items(), start=2):
            codes = labels.cat.codes.to_numpy(dtype=np.int16)
            rows[at] = np.where(codes >= 0, self._sections[at].start + codes, none)
        return rows


def last_year(history: ListHistory, least_shown: int) -> tuple[int, Breakdown[float]]:
    """The real list's figures in its last year, or in all its days if fewer, and those days."""
    days, layout = min(_YEAR, history.days), Layout(history)
    return days, layout.unpack(float, layout.observe(history.days - days, least_shown))


def over_runs(runs: Floats) -> tuple[Floats, Floats, Floats]:
    """Summarise runs, stacked on the first axis, as a mean, a low end and a high end.

    A further run would fall between the ends 95% of the time. All three are NaN for a figure that
    most runs lack, such as the wait of a tiny group.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # For a figure that no run has.
        low, high = np.nanquantile(runs, [0.025, 0.975], axis=0, method="weibull")
        summary = np.array([np.nanmean(runs, axis=0).clip(low, high), low, high])
    mean, low, high = np.where(np.isnan(runs).mean(axis=0) < 0.5, summary, np.nan)
    return mean, low, high
