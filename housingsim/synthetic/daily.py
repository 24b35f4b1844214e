"""A synthetic town's list, run one day at a time.

It shares no code with the package's engines, so that it can serve as a check on them. Each day
people arrive, then vacant units are offered, and then those whose patience has run out leave.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from housingsim.arraytypes import Floats, Ints
from housingsim.errors import InputError
from housingsim.synthetic.people import RECORDED
from housingsim.synthetic.practices import PRACTICES, Waiting
from housingsim.synthetic.settings import BASELINE, RESOURCES, Practice, Town

Rule: TypeAlias = Callable[[str, pd.DataFrame], ArrayLike]
"""Given a resource and those waiting (their recorded columns and `days_waiting`), a priority for
each. The highest goes first, equals go by longest wait, and NaN means not eligible.
"""
Priorities: TypeAlias = Callable[[str, Ints, Ints], ArrayLike]
"""The same, given a resource, the rows waiting and the days that each has waited."""
Chooser: TypeAlias = Callable[[str, int, Ints, int], Ints]
"""Given a resource, the day, the rows waiting and the vacant units, the rows that get one."""

_OVERLOOKED_PENALTY = 1e6
"""Subtracted from the priority of the victims of a town's bias, to put them behind everyone else.
"""


@dataclass(frozen=True)
class PreparedRule:
    """A `Rule` that runs far faster, because it reads everyone's recorded columns just once."""

    prepare: Callable[[pd.DataFrame], Priorities]

    def __call__(self, resource: str, waiting: pd.DataFrame) -> ArrayLike:
        """The priority of each person waiting."""
        waited = waiting["days_waiting"].to_numpy()
        return self.prepare(waiting)(resource, np.arange(len(waiting)), waited)


@dataclass(frozen=True)
class Run:
    """What became of each person by the end of a run, and the units then vacant."""

    ended: Ints
    """The day of being placed or of leaving. For someone still waiting, the run's last day."""
    resource: pd.Series
    """The resource received, the baseline for those who left, and blank for those waiting."""
    vacant: dict[str, int]


def run_list(people: pd.DataFrame, units: Mapping[str, Ints], days: range, choose: Chooser) -> Run:
    """Run the list for `days`, on each of which `units` become vacant.

    `people` are in order of arrival, and those who arrived before the first day are waiting on it.
    """
    leaves = people["leaves"].to_numpy()
    arrived_by = np.searchsorted(people["arrived"].to_numpy(), days, side="right")
    ended = np.minimum(leaves, days[-1])
    got = np.full(len(people), None, dtype=object)
    got[leaves <= days[-1]] = BASELINE
    placed = np.zeros(len(people), dtype=bool)
    vacant = dict.fromkeys(RESOURCES, 0)
    waiting, joined = np.arange(0), 0
    for step, day in enumerate(days):
        waiting = np.concatenate([waiting, np.arange(joined, arrived_by[step])])
        joined = arrived_by[step]
        for resource in RESOURCES:
            vacant[resource] += int(units[resource][step])
            if vacant[resource] and len(waiting):
                chosen = choose(resource, day, waiting, vacant[resource])
                ended[chosen], got[chosen], placed[chosen] = day, resource, True
                vacant[resource] -= len(chosen)
                waiting = waiting[~placed[waiting]]
        waiting = waiting[leaves[waiting] > day]
    return Run(ended, pd.Series(got, index=people.index, dtype=object), vacant)


def by_practice(
    town: Town, people: pd.DataFrame, instead: Practice | None, rng: np.random.Generator
) -> Chooser:
    """Choose by the town's own practice with its bias, or by another one without any bias."""
    columns = [people[name].to_numpy(float) for name in ("score", "foster_care", "employed")]
    arrived = people["arrived"].to_numpy(float)
    handicap = _OVERLOOKED_PENALTY * people["overlooked"].to_numpy(float) * (instead is None)

    def first(practice: Practice, resource: str, day: int, rows: Ints, count: int) -> Ints:
        if not count:
            return rows[:0]
        waiting = Waiting._make([*(column[rows] for column in columns), day - arrived[rows]])
        return rows[highest(PRACTICES[practice](resource, waiting, rng) - handicap[rows], count)]

    def choose(resource: str, day: int, rows: Ints, count: int) -> Ints:
        practice = instead or town.practice_on(day)
        by_lot = int(rng.binomial(count, town.lot_share)) if practice == "loose" else 0
        drawn = first("lottery", resource, day, rows, by_lot)
        others = rows[~np.isin(rows, drawn)] if by_lot else rows
        return np.concatenate([drawn, first(practice, resource, day, others, count - by_lot)])

    return choose


def by_rule(people: pd.DataFrame, rule: Rule) -> Chooser:
    """Choose by a rule, which is shown only what an agency would know."""
    columns = {name: people[name].to_numpy() for name in RECORDED}
    arrived = people["arrived"].to_numpy()

    def ask(resource: str, rows: Ints, waited: Ints) -> ArrayLike:
        known = {name: column[rows] for name, column in columns.items()}
        return rule(resource, pd.DataFrame(known | {"days_waiting": waited}))

    labeled = people[list(RECORDED)].astype({"race": "category", "gender": "category"})
    rank = rule.prepare(labeled) if isinstance(rule, PreparedRule) else ask

    def choose(resource: str, day: int, rows: Ints, count: int) -> Ints:
        priorities = np.asarray(rank(resource, rows, day - arrived[rows]), dtype=float)
        if priorities.shape != rows.shape:
            raise InputError(
                f"The rule gave {priorities.size} priorities for {len(rows)} people waiting. "
                "It should give one for each."
            )
        return rows[highest(priorities, count)]

    return choose


def highest(priorities: Floats, count: int) -> Ints:
    """The positions of the `count` highest priorities. The first of equals wins, and NaN never."""
    eligible = np.flatnonzero(~np.isnan(priorities))
    if len(eligible) > count:
        threshold = np.partition(priorities[eligible], -count)[-count]
        eligible = np.flatnonzero(priorities >= threshold)
    return eligible[np.argsort(-priorities[eligible], kind="stable")[:count]]
