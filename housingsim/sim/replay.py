"""People who arrive on the real dates in a table."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.arraytypes import Ints
from housingsim.errors import InputError, match_name
from housingsim.policies.assign import assign
from housingsim.policies.topology import policies_of
from housingsim.records.columns import as_category, as_date
from housingsim.records.table import read_table
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.timeline import Replay


class Replayed(NamedTuple):
    """Each person's day, counted from the first date, and their cohort if the table gives it."""

    days: Ints
    cohorts: Ints | None

    @property
    def span(self) -> float:
        """The days that the table covers."""
        return float(self.days.max() + 1)


def read_replay(scenario: Scenario) -> Replayed | None:
    """The arrivals that a scenario replays, if it does."""
    if (replay := scenario.replay) is None:
        return None
    table = read_table(replay.table)
    try:
        dates = as_date(table, replay.date)
        _require_all(dates, replay.date)
        days = (dates - dates.min()).dt.days.to_numpy(dtype=np.int64)
        return Replayed(days, _cohorts(scenario, replay, table))
    except InputError as error:
        raise InputError(f"{replay.table}: {error}") from None


def _cohorts(scenario: Scenario, replay: Replay, table: pd.DataFrame) -> Ints | None:
    if replay.cohort:
        names = as_category(table, replay.cohort)
        _require_all(names, replay.cohort)
    elif scenario.queues or any(cohort.rule for cohort in scenario.cohorts.values()):
        names = assign(scenario, table, next(iter(policies_of(scenario))))["cohort"]
    else:
        return None
    known = list(scenario.cohorts)
    position = {name: known.index(match_name(name, known, "cohort")) for name in set(names)}
    return np.array([position[name] for name in names], dtype=np.int64)


def _require_all(values: pd.Series, column: str) -> None:
    if missing := values.index[values.isna()].tolist():
        raise InputError(f"Row {missing[0]} has no {column}. Every replayed person needs one.")
