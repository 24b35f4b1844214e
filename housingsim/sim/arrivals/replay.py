"""People and units that arrive on the real dates in a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from housingsim.arraytypes import Ints
from housingsim.errors import InputError, match_name
from housingsim.policies.sorting import sort_people
from housingsim.policies.topology import policies_of
from housingsim.records.advice import naming_file
from housingsim.records.columns import as_category, as_date
from housingsim.records.table import read_table
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.timeline import Replay


@dataclass(frozen=True)
class Replayed:
    """Each person's day, counted from the first date, and their cohort if the table gives it."""

    days: Ints
    cohorts: Ints | None
    units: Mapping[str, Ints] = field(default_factory=dict)
    """For each resource whose units are replayed, the day of each. Its rate is then unused."""

    @property
    def span(self) -> float:
        """The days that the tables cover."""
        return float(np.concatenate([self.days, *self.units.values()]).max() + 1)

    def before(self, day: float) -> "Replayed":
        """The people and units that arrive before a day."""
        kept = self.days < day
        return Replayed(
            self.days[kept],
            None if self.cohorts is None else self.cohorts[kept],
            {name: days[days < day] for name, days in self.units.items()},
        )

    def unit_rates(self, horizon: float) -> dict[str, float]:
        """The units a day of each replayed resource, from day 0 until the horizon."""
        return {name: len(days) / horizon for name, days in self.before(horizon).units.items()}


def read_replay(scenario: Scenario) -> Replayed | None:
    """The arrivals that a scenario replays, if it does."""
    if (replay := scenario.replay) is None:
        return None
    with naming_file(replay.table, has_flags=False):
        table = read_table(replay.table)
        dates = _complete(as_date(table, replay.date, needed=True))
        cohorts = _cohorts(scenario, replay, table)
    units = _unit_dates(scenario, replay, replay.units) if replay.units else {}
    first = min(each.min() for each in (dates, *units.values()))

    def days(dates: pd.Series) -> Ints:
        return np.array((dates - first).dt.days, dtype=np.int64)

    return Replayed(days(dates), cohorts, {name: days(each) for name, each in units.items()})


def _unit_dates(scenario: Scenario, replay: Replay, path: str) -> dict[str, pd.Series]:
    with naming_file(path, has_flags=False):
        table = read_table(path)
        dates = _complete(as_date(table, replay.date, needed=True))
        names = _complete(as_category(table, replay.resource)).astype(object)
        names = names.map(
            {n: match_name(n, scenario.resources, "resource") for n in names.unique()}
        )
        for name in names.unique():
            if scenario.resources[name].rate is None:
                raise InputError(f"{name!r} has no rate for these dates to replace. Give it one.")
            if any(change.resource == name for change in scenario.changes):
                raise InputError(f"{name!r} is replayed, so has no rate to change. Edit changes.")
    return {name: dates[names == name] for name in names.unique()}


def _cohorts(scenario: Scenario, replay: Replay, table: pd.DataFrame) -> Ints | None:
    if replay.cohort:
        names = _complete(as_category(table, replay.cohort))
    elif scenario.queues or any(cohort.rule for cohort in scenario.cohorts.values()):
        return sort_people(scenario, next(iter(policies_of(scenario).values())), table).cohort
    else:
        return None
    known = list(scenario.cohorts)
    position = {name: known.index(match_name(name, known, "cohort")) for name in set(names)}
    return np.array([position[name] for name in names], dtype=np.int64)


def _complete(values: pd.Series) -> pd.Series:
    if missing := values.index[values.isna()].tolist():
        raise InputError(f"Row {missing[0]} has no {values.name}. Every replayed row needs one.")
    return values
