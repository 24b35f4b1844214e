"""A list's measures for everyone, by resource and by group, over many simulated futures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from housingsim.arraytypes import Bools, Floats
from housingsim.episodes.measures import MEASURES, Figure, Figures, Span, measure_parts
from housingsim.episodes.table import EPISODE, Episodes
from housingsim.sim.engines.luck import next_visit
from housingsim.twin.results import Breakdown, Month, Range

_NOT_BY_RESOURCE = [not each.by_resource for each in MEASURES.values()]


@dataclass(frozen=True)
class Layout:
    """Arranges a list's measures as an array, so that runs can be stacked and subtracted.

    The rows are everyone, each resource and then each group. The columns are the measures.
    """

    resources: tuple[str, ...]
    groups: pd.DataFrame
    """Columns of categories. An episode's `cohort` is a row here."""
    is_return: Bools | None = None
    """For each row, whether the person was seen before. None if the records have no ids."""
    knows_homes: bool = False
    """Whether the records say which leavers found a home."""

    def measure(self, episodes: Episodes, start: float, end: float) -> Floats:
        """Rows × measures, for real or simulated episodes."""
        _, resources, *_ = self.sections
        rows, received = self.sections[-1].stop, episodes["resource"]
        row_of = self._rows_of_people.take(episodes["cohort"], axis=1)
        row_of[1] = np.where(received >= 0, resources.start + received, rows)
        if (is_return := self.is_return) is not None:
            is_return = is_return[episodes["cohort"]] | (episodes["person"] >= next_visit(0))
        span = Span(episodes, start, end, row_of, rows, is_return, self.knows_homes)
        figures = measure_parts(span)
        figures[resources, _NOT_BY_RESOURCE] = math.nan
        return figures

    def unpack(self, figure: Callable[..., Figure], *arrays: Floats) -> Breakdown[Figure]:
        """Turn arrays in this layout into a `Breakdown` with named resources and groups.

        Each figure is made by calling `figure` with the matching entry of every array.
        """
        cells = np.stack(arrays, axis=-1).tolist()
        rows = iter([Figures(*(figure(*cell) for cell in row)) for row in cells])
        return Breakdown(
            **vars(next(rows)),
            resources={name: next(rows) for name in self.resources},
            groups={
                str(attribute): {name: next(rows) for name in labels.cat.categories}
                for attribute, labels in self.groups.items()
            },
        )

    @cached_property
    def sections(self) -> list[slice]:
        """Each set of rows that adds up to everyone."""
        groups = (len(labels.cat.categories) for _, labels in self.groups.items())
        starts = accumulate((0, 1, len(self.resources), *groups))
        return [slice(start, stop) for start, stop in pairwise(starts)]

    @cached_property
    def _rows_of_people(self) -> NDArray[np.int16]:
        """Sections × people: each one's row. That of their resource is left to be filled in."""
        none = self.sections[-1].stop
        rows = np.zeros((len(self.sections), len(self.groups)), dtype=np.int16)
        for at, (_, labels) in enumerate(self.groups.items(), start=2):
            codes = labels.cat.codes.to_numpy(dtype=np.int16)
            rows[at] = np.where(codes >= 0, self.sections[at].start + codes, none)
        return rows


class Runs(NamedTuple):
    """One plan's figures in each simulated future."""

    draws: object
    """What the futures were drawn by. Only runs that share it are paired."""
    layout: Layout
    months: tuple[str, ...]
    figures: Floats
    """Runs × the rows of `layout` × measures."""
    waiting: Floats
    """Runs × months."""
    cost: Floats

    def with_resources(self, resources: tuple[str, ...]) -> "Runs":
        """The same runs with a row for each of `resources`. Nobody is placed in the new ones."""
        layout, own = self.layout, self.layout.sections[1]
        if resources == layout.resources:
            return self
        nobody = Layout(("",), layout.groups[[]]).measure(np.empty(0, EPISODE), 0, 1)[1]
        rows = dict(zip(layout.resources, self.figures[:, own].swapaxes(0, 1), strict=True))
        blank = np.tile(nobody, (len(self.figures), 1))
        by_resource = [rows.get(name, blank)[:, None] for name in resources]
        figures = [self.figures[:, : own.start], *by_resource, self.figures[:, own.stop :]]
        return self._replace(
            layout=replace(layout, resources=resources), figures=np.hstack(figures)
        )


@dataclass(frozen=True)
class Measured(Breakdown[Range]):
    """What a plan does: each figure as its mean over the futures and a range that holds 95%.

    Subtracting another plan's, from the same futures, gives the difference future by future. Much
    of the chance then cancels, so its ranges are narrower than either plan's own.
    """

    months: tuple[Month, ...]
    cost: float
    """Over the horizon, beyond today's spending. NaN if a plan's changes state no cost."""
    runs: Runs = field(repr=False, compare=False)

    @classmethod
    def of(cls, runs: Runs) -> Self:
        """Summarize some runs."""
        sizes = np.transpose(over_runs(runs.waiting)).tolist()
        return cls(
            **vars(runs.layout.unpack(Range, *over_runs(runs.figures))),
            months=tuple(
                Month(m, Range(*size)) for m, size in zip(runs.months, sizes, strict=True)
            ),
            cost=round(float(runs.cost.mean()), 2),
            runs=runs,
        )

    def __sub__(self, other: "Measured") -> "Measured":
        own, theirs = self.runs, other.runs
        if own.draws is not theirs.draws or len(own.cost) != len(theirs.cost):
            raise ValueError("Only plans that were run on the same futures can be subtracted.")
        resources = tuple(dict.fromkeys(own.layout.resources + theirs.layout.resources))
        own, theirs = own.with_resources(resources), theirs.with_resources(resources)
        return Measured.of(
            own._replace(
                figures=own.figures - theirs.figures,
                waiting=own.waiting - theirs.waiting,
                cost=own.cost - theirs.cost,
            )
        )

    def table(self) -> pd.DataFrame:
        """A row for each figure of everyone, of each resource and of each group."""
        keys = ("breakdown", "group", "figure")
        return pd.DataFrame(dict(zip(keys, key, strict=True)) | vars(f) for key, f in self.each())

    def _repr_html_(self) -> str:
        everyone = pd.DataFrame({name: vars(getattr(self, name)) for name in MEASURES}).T
        return str(everyone.to_html(float_format="{:,.0f}".format))


def over_runs(runs: Floats) -> tuple[Floats, Floats, Floats]:
    """Summarize runs, stacked on the first axis, as a mean, a low end and a high end.

    A further run would fall between the ends 95% of the time. All three are NaN for a figure that
    most runs lack, such as the wait of a tiny group.
    """
    lacking, summary = np.isnan(runs).mean(axis=0), np.full((3, *runs.shape[1:]), np.nan)
    # nanquantile is slow, so it is kept for the figures that need it.
    for which, quantile in (
        (lacking == 0, np.quantile),
        ((lacking > 0) & (lacking < 0.5), np.nanquantile),
    ):
        if which.any():
            low, high = quantile(runs[:, which], [0.025, 0.975], axis=0, method="weibull")
            summary[:, which] = np.nanmean(runs[:, which], axis=0).clip(low, high), low, high
    mean, low, high = summary
    return mean, low, high
