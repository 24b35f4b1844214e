"""Dividing records into folds and a held-out set. One person's rows always stay together."""

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Ints


def deal(
    strata: Ints, fold_count: int, rng: np.random.Generator, person: Ints | None = None
) -> Ints:
    """A random fold for each row, with each stratum spread evenly over the folds."""
    if person is not None:
        _, first, index = np.unique(person, return_index=True, return_inverse=True)
        return deal(strata[first], fold_count, rng)[index]
    folds = np.empty(len(strata), dtype=np.int64)
    folds[np.lexsort((rng.random(len(strata)), strata))] = np.arange(len(strata)) % fold_count
    return folds


def hold_out(
    dates: pd.Series | None, count: int, person: Ints | None, share: float, rng: np.random.Generator
) -> Bools:
    """Mark about `share` of the `count` rows as held out: those of the latest people to arrive.

    With no dates, people are chosen at random. An undated record counts as old.
    """
    index = np.arange(count) if person is None else np.unique(person, return_inverse=True)[1]
    first_day = np.full(index.max(initial=-1) + 1, np.inf)
    np.minimum.at(first_day, index, 0 if dates is None else dates.rank().fillna(0).to_numpy())
    order = np.lexsort((rng.random(len(first_day)), first_day))
    held_out = np.zeros(len(first_day), dtype=bool)
    held_out[order[np.bincount(index)[order].cumsum() > round(count * (1 - share))]] = True
    return held_out[index]
