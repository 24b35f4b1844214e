"""Who comes back to the list after each kind of exit, and who is new to it.

Every arrival is one or the other. A return follows an exit of the same person's within a window of
up to three years, and anyone else is new. Arrivals in the records' first window cannot be told
apart, so the rate of new people is fitted to the years after it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats, Ints
from housingsim.episodes.table import LEFT, OWN_HOME
from housingsim.twin.fitting.durations import STEPS, Spells
from housingsim.twin.fitting.rates import Rate, fit_daily_rate
from housingsim.twin.history import ListHistory

LOST, HOUSED_ALONE, FIRST_RESOURCE = range(3)
"""The kinds of exit. Leaving a resource has the kind `FIRST_RESOURCE` plus its position."""
LONGEST_WINDOW, SHORTEST_WINDOW = 1095, 180
_FEWEST_RETURNS = 30


@dataclass(frozen=True)
class Returns:
    """A list's exits, and its arrivals apart from the returns that followed them."""

    window: float
    """In days. It is one of the `STEPS`."""
    absences: Spells
    """From each exit until a return, the window's end or the records' end."""
    kinds: Ints
    """For each absence, the kind of exit."""
    away: Ints
    """The absences that are still within their window as the records end."""
    new_arrivals: Rate
    new_rows: Ints
    """The rows from which people who are new to the list are drawn."""
    returns_as: Ints
    """For each row, the row of a like person's real return, which stands in for theirs."""


def returns_of(
    history: ListHistory, flags: Sequence[str], rng: np.random.Generator
) -> Returns | None:
    """None where the records have too few years or returns. People keep `flags` as they return."""
    window = float(STEPS[min(LONGEST_WINDOW, history.days / 2) >= STEPS].max())
    if window < SHORTEST_WINDOW:
        return None
    absences, kinds, next_rows = _absences(history, window)
    back = absences.finished
    recent = history.recent(history.listed)["cohort"]
    is_donor = back & np.isin(next_rows, recent)
    new_rows = recent[~np.isin(recent, next_rows[back])]
    if is_donor.sum() < _FEWEST_RETURNS or not len(new_rows):
        return None
    new = history.listed[~np.isin(history.listed["cohort"], next_rows[back])]
    donors = hot_deck(_likeness(history, flags), absences.rows[is_donor], rng)
    return Returns(
        window=window,
        absences=absences,
        kinds=kinds,
        away=np.flatnonzero(~back & (absences.began + window > history.days)),
        new_arrivals=fit_daily_rate(new["arrived"], history.days, since=window, seasonal=True),
        new_rows=new_rows,
        returns_as=next_rows[is_donor][donors],
    )


def returns_in(history: ListHistory, window: float) -> Ints:
    """The rows of the episodes that began within a window of the same person's exit."""
    absences, _, next_rows = _absences(history, window)
    return next_rows[absences.finished]


def _absences(history: ListHistory, window: float) -> tuple[Spells, Ints, Ints]:
    """The spell after each exit, its kind, and the row of the same person's next episode or -1.

    Tenants exit as they move out or, where the twin does not follow stays, as they move in.
    """
    listed, holds = history.listed, history.holds
    left, housed = listed[listed["resource"] == LEFT], holds[holds["moved_in"] < np.inf]
    rows = np.append(left["cohort"], housed["row"])
    is_followed = np.isin(housed["resource"], history.followed)
    exits = np.append(left["ended"], np.where(is_followed, housed["ended"], housed["moved_in"]))
    of_leavers = np.where(left["unit"] == OWN_HOME, HOUSED_ALONE, LOST)
    kinds = np.append(of_leavers, FIRST_RESOURCE + housed["resource"])

    began = np.full(len(history.values), np.inf)
    began[housed["row"]], began[listed["cohort"]] = housed["moved_in"], listed["arrived"]
    in_order = np.lexsort((began, history.people))
    in_order = in_order[began[in_order] < np.inf]
    following = np.full(len(began), -1)
    is_same = history.people[in_order[1:]] == history.people[in_order[:-1]]
    following[in_order[:-1][is_same]] = in_order[1:][is_same]

    next_rows = following[rows]
    back = np.where((next_rows >= 0) & (began[next_rows] >= exits), began[next_rows], np.inf)
    last_seen = np.minimum(exits + window, history.days - 0.5)
    spells = Spells(rows, exits, np.minimum(back, last_seen), back <= last_seen)
    seen = (exits >= 0) & (exits < np.inf)
    return spells.only(seen), kinds[seen], next_rows[seen]


def _likeness(history: ListHistory, flags: Sequence[str]) -> list[Ints]:
    """Codes on which people are matched, the most important first."""
    values = history.values

    def in_parts(column: pd.Series, parts: int) -> pd.Series | Floats:
        if isinstance(column.dtype, pd.CategoricalDtype) or column.nunique() <= parts:
            return column
        return np.ceil(column.rank(pct=True) * parts)

    scores = [values[history.score]] if history.score else []
    keys = [
        *(values[name] for name in flags),
        *(labels for _, labels in history.groups.items()),
        *(in_parts(each, 4) for each in scores),
        history.earlier_episodes.clip(max=3),
        *(in_parts(each, 20) for each in scores),
        *(in_parts(column, 4) for _, column in values.items()),
    ]
    return [pd.factorize(each)[0] + 1 for each in keys]


def hot_deck(keys: Sequence[Ints], donors: Ints, rng: np.random.Generator) -> Ints:
    """For each row, the position of a random donor among those that share most of its keys."""
    cells, uniform = np.zeros(len(keys[0]), dtype=np.int64), rng.random(len(keys[0]))
    chosen = (uniform * len(donors)).astype(np.int64)
    for key in keys:
        cells = pd.factorize(cells * (key.max() + 1) + key)[0]
        sizes = np.bincount(cells[donors], minlength=cells.max() + 1)
        place = ((sizes.cumsum() - sizes)[cells] + uniform * sizes[cells]).astype(np.int64)
        has_donor = sizes[cells] > 0
        chosen[has_donor] = np.argsort(cells[donors], kind="stable")[place[has_donor]]
    return chosen
