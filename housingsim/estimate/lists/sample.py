"""The episodes of a list with their outcomes, laid out by steps of time waited."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import LEFT, WAITING
from housingsim.estimate.folds import deal
from housingsim.records.gate import Gate
from housingsim.twin.fitting.stepwise import STEP_ENDS, WAIT_STEPS, days_at_risk, wait_lengths
from housingsim.twin.fitting.terms import Term, features_of, terms_of
from housingsim.twin.history import ListHistory

FOLDS = 3
_MOST_EPISODES = 60_000
"""More would take gigabytes, and by then the assumptions matter more than chance does."""


@dataclass(frozen=True, kw_only=True)
class ListSample:
    """One entry for each episode that was seen on the list. Tables are episodes × steps."""

    resources: tuple[str, ...]
    terms: Sequence[Term]
    rows: Ints
    """Each episode's row in the records."""
    values: pd.DataFrame
    gate: Gate
    features: Floats
    person: Ints
    fold: Ints
    """All of one person's episodes are in one fold."""
    ending: Ints
    """A resource's position, `LEFT`, or `WAITING` for someone whose wait is censored."""
    length: Floats
    step: Ints
    """The step in which the wait ended."""
    exposure: Floats
    """The days at risk in each step, from the day on which the records begin."""
    outcome: Floats
    """NaN where it is unknown."""
    followed: Bools
    """Whether the wait ended early enough for its outcome to be in the records."""

    def __len__(self) -> int:
        return len(self.ending)

    @property
    def known(self) -> Bools:
        """Whose outcome is known."""
        return ~np.isnan(self.outcome)

    @property
    def binary(self) -> bool:
        """Whether every known outcome is 0 or 1."""
        return bool(np.isin(self.outcome[self.known], (0, 1)).all())

    def events(self, ending: int) -> Floats:
        """A table with a 1 at the step where each wait that ended in this way did so."""
        in_step = self.step[:, None] == np.arange(len(WAIT_STEPS))
        return np.asarray(in_step & (self.ending == ending)[:, None], dtype=float)


def sample_of(
    history: ListHistory,
    outcomes: Floats,
    unsettled: Bools,
    least_shown: int,
    rng: np.random.Generator,
) -> ListSample:
    """Lay out a history. `outcomes` and `unsettled` have an entry for each row of its values.

    The unsettled were last seen waiting. However long ago that was, their wait is censored.
    """
    episodes = history.listed
    if len(episodes) > _MOST_EPISODES:
        episodes = rng.choice(episodes, _MOST_EPISODES, replace=False)
    outcome, length = outcomes[episodes["cohort"]], wait_lengths(episodes, history.days)
    known, ending = ~np.isnan(outcome), episodes["resource"].astype(np.int64)
    ending[unsettled[episodes["cohort"]]] = WAITING
    # An outcome that counts from arrival can be settled while the person still waits.
    ending[known & (ending == WAITING)] = LEFT
    values = history.values.iloc[episodes["cohort"]].reset_index(drop=True)
    terms = terms_of(values, least_shown)
    return ListSample(
        resources=history.resources,
        terms=terms,
        rows=episodes["cohort"].astype(np.int64),
        values=values,
        gate=history.gate[episodes["cohort"]],
        features=features_of(terms, values),
        person=np.unique(episodes["person"], return_inverse=True)[1],
        fold=deal(2 * ending + known, FOLDS, rng, episodes["person"]),
        ending=ending,
        length=length,
        step=np.searchsorted(STEP_ENDS, length),
        exposure=days_at_risk(episodes, 0, history.days),
        outcome=outcome,
        followed=episodes["ended"] <= episodes["ended"][known].max(initial=-np.inf),
    )
