"""A real list's measures, with those hidden that could give a person away."""

import numpy as np

from housingsim.arraytypes import Bools, Floats
from housingsim.episodes.measures import MEASURES, Figures
from housingsim.episodes.table import Episodes
from housingsim.records.privacy import hide_small
from housingsim.twin.history import ListHistory
from housingsim.twin.results import Breakdown, Range

YEAR = 365
_ENDINGS = ("placed", "left", "waiting")


def last_year(history: ListHistory, least_shown: int) -> tuple[int, Breakdown[float]]:
    """The real list's figures in its last year, or in all its days if fewer, and those days."""
    days, layout = min(YEAR, history.days), history.layout
    return days, layout.unpack(float, observe(history, history.days - days, least_shown))


def observe(history: ListHistory, start: int, least_shown: int) -> Floats:
    """Measure the list from day `start` to the records' end, in the history's own `Layout`.

    NaN stands for small counts, for figures that would reveal one by subtraction, and for waits
    that rest on too few people.
    """
    layout = history.layout

    def columns(episodes: Episodes, start: float, end: float) -> dict[str, Floats]:
        return dict(zip(MEASURES, layout.measure(episodes, start, end).T, strict=True))

    def small(counts: Floats) -> Bools:
        hidden = np.zeros(len(counts), dtype=bool)
        for rows in layout.sections:
            if not np.isnan(counts[rows]).any():
                kept = hide_small(counts[rows].astype(int).tolist(), least_shown)
                hidden[rows] = [each is None for each in kept]
        return hidden

    found = columns(history.episodes, start, history.days)
    few_waits = columns(history.listed, start, history.days)["placed"] < least_shown
    # The first list plus the arrivals equals the endings, so any other total could give one away.
    first_list = columns(history.episodes, start - 1, start)["waiting"]
    revealing = np.any([small(first_list), *(small(found[name]) for name in _ENDINGS)], axis=0)
    blank: dict[str, Bools] = {}
    for name, measure in MEASURES.items():
        if measure.unit == "days":
            hidden = few_waits
        else:
            hidden = small(found[name]) | (revealing & (name not in _ENDINGS))
        if measure.part_of:
            hidden = hidden | blank[measure.part_of] | small(found[measure.part_of] - found[name])
        blank[name] = hidden
    return np.column_stack([np.where(blank[name], np.nan, each) for name, each in found.items()])


def without_hidden_list(
    future: Breakdown[Range], seen: Breakdown[float], changes_inflow: bool
) -> Breakdown[Range]:
    """A forecast by the groups that were `seen`, less what would give a hidden list away.

    Every future starts from the real list, which is therefore its endings less its arrivals. So
    wherever that list is hidden, the arrivals are. If a plan scales the inflow, its endings alone
    would tell, so those who leave are hidden too.
    """
    names = ("arrived", "left") if changes_inflow else ("arrived",)
    blanks = dict.fromkeys(names, Range(np.nan, np.nan, np.nan))

    def shown(own: Figures[Range], real: Figures[float]) -> dict[str, Range]:
        figures = {name: getattr(own, name) for name in MEASURES}
        return figures | blanks if np.isnan(real.waiting) else figures

    groups = {
        attribute: {
            g: Figures(**shown(future.groups[attribute][g], real)) for g, real in own.items()
        }
        for attribute, own in seen.groups.items()
    }
    return Breakdown(**shown(future, seen), resources=future.resources, groups=groups)
