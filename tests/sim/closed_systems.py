"""Small random closed systems, with the events and the starting state of one run of each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from housingsim.scenarios.model import Policy, Resource
from housingsim.scenarios.offers import Offer
from housingsim.sim.arrivals.streams import Batch
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.loop import HOLDER, NO_KIND, Durations, Loop, Stages
from housingsim.sim.engines.luck import VISIT_SHIFT, Luck
from housingsim.sim.engines.system import System
from housingsim.sim.runs import run_list
from housingsim.testing.holds import HoldLog

DAYS, COHORTS, KINDS = 80.0, 8, 6
AFTER_A_WAIT = {"days_waiting": {"at_least": 4, "below": 30}}
OFFERS = [
    {},
    {"points": {"score": 1}, "only": AFTER_A_WAIT},
    {"points": {"score": 1, "days_waiting": 0.25}, "tiers": [AFTER_A_WAIT]},
    {"first_offers": [{"share": 0.5, "to": {"score": {"at_least": 5}}}], "lottery_share": 0.3},
    {"points": {"score": 1, "days_waiting": [[0, 3], [4, 0], [12, 5]]}},
    {"points": {"score": 1}, "ties": "lot", "tiers": [AFTER_A_WAIT]},
    {"ties": "lot", "only": AFTER_A_WAIT},
    {"points": {"score": 0.3, "days_waiting": [[0, 0], [9, 1]]}, "chance": 1, "lottery_share": 0.2},
]
RESOURCES = [
    {"stock": 1, "stay_days": 10},
    {"stock": 1, "stay_days": 25},
    {"stock": 1, "stay_days": 10, "decline_share": 0.4},
    {"rate": 1},
    {"rate": 1, "hold_days": 5, "return_share": 0.5, "return_days": 8},
    {"unlimited": True},
]


class Case(NamedTuple):
    system: System
    events: Batch
    holders: np.ndarray
    key: int

    def run(self, engine, logs_units=True):
        """The log, in an order that does not depend on the engine."""
        log = run_list(
            self.system, *self.events, self.key, engine, holders=self.holders, logs_units=logs_units
        )
        return np.sort(log)

    def check(self, log):
        feed = Feed([self.events], Luck(self.key), DAYS, self.holders)
        HoldLog(self.system, feed, log).check(in_order=True)


def random_case(seed, scale=1):
    """`scale` multiplies the people and the units."""
    rng = np.random.default_rng(seed)
    system = _system(rng)
    events, holders = _events(rng, system, scale)
    return Case(system, events, holders, seed)


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _system(rng):
    names = [f"r{n}" for n in range(rng.integers(1, 4))]
    system = System.for_people(
        {name: Resource(**_pick(rng, *RESOURCES)) for name in names},
        Policy(
            offers={name: Offer(**_pick(rng, *OFFERS)) for name in names},
            remove_after_days=_pick(rng, None, None, 20),
        ),
        pd.DataFrame({"score": rng.integers(0, 10, COHORTS) * 1.0}),
        np.array([0, 6.0]),
        rng.choice([0, 0.03, 0.15], (COHORTS, 2)),
        allowed=rng.random((COHORTS, len(names))) < np.where(rng.random(len(names)) < 0.5, 0.4, 1),
    )
    system = system.with_loop(_loop(rng, system))
    limited = np.flatnonzero(~system.unlimited)
    if len(limited) and rng.random() < 0.4:
        hold, stay = _pick(rng, (np.inf, 15.0), (np.inf, 0.0), (0.0, 0.0))
        system = system.with_resources_like(rng.choice(limited, 1), [hold], [stay])
    shape = 3, len(system.unlimited)
    on_days, on_failures = rng.choice([0, 0.5, 1, 2], shape), rng.choice([0, 1, 5], shape)
    return system.with_loop(system.loop.with_searches([0, 20, 45], on_days, on_failures))


def _loop(rng, system):
    def kind(chance):
        return int(rng.integers(KINDS)) if rng.random() < chance else NO_KIND

    def stages(unlimited):
        search = kind(0 if unlimited else 0.75)
        return Stages(
            search=search,
            failed_search=kind(search != NO_KIND),
            stay=kind(0 if unlimited else 0.7),
            comeback=kind(0.7),
            after_failure=kind(0.6),
            dropout_share=_pick(rng, 0.0, 0.3),
            stay_factor=_pick(rng, 1.0, 0.5, 2.0),
            turnaround_days=_pick(rng, 0.0, 3.0),
            closes_on=_pick(rng, np.inf, np.inf, np.inf, np.inf, 0.0, 30.0, 30.0, 51.3),
            displaces=_pick(rng, False, True),
            rejoining_share=_pick(rng, 0.0, 0.5, 1.0),
        )

    # A hazard of 0 in the last step makes some spells endless.
    rates = rng.choice([0, 0.05, 0.2, 0.4], (KINDS, 3), p=[0.15, 0.3, 0.35, 0.2])
    return Loop.of(
        Durations.of([0, 3, 15], rates, rng.uniform(0.5, 2, (COHORTS, KINDS))),
        [stages(unlimited) for unlimited in system.unlimited],
        failure_shares=rng.choice([0, 0.3, 0.6], len(system.unlimited)),
        housed_alone=_pick(rng, None, rng.random((COHORTS, 2))),
        leavers_comeback=(kind(0.7), kind(0.7)),
        returns_as=rng.integers(0, COHORTS, COHORTS),
    )


def _events(rng, system, scale):
    """Units open and close in crowds, on days on which people arrive and resources close too."""
    resources, whole_days = len(system.unlimited), _pick(rng, False, True)
    rows, holders = [], []

    def add(days, sources):
        days = np.floor(days) if whole_days else days
        for day, source in np.broadcast(days, sources):
            rows.append((day, source, len(rows) + (_pick(rng, 0, 0, 1, 3) << VISIT_SHIFT)))

    people = scale * _pick(rng, 20, 60, 120)
    add(rng.uniform(-15, DAYS + 5, people), rng.integers(0, COHORTS, people))
    add(np.repeat([0, 30], 3), rng.integers(0, COHORTS, 6))
    for resource in np.flatnonzero(~system.unlimited):
        opens, closes = COHORTS + resource, COHORTS + resources + resource
        add(np.repeat([0, 30], scale * rng.integers(0, 6, 2)), opens)
        add(np.repeat([0, 30, 40], scale * rng.choice([0, 0, 1, 4], 3)), closes)
        if not system.stay_days[resource]:
            add(rng.uniform(0, DAYS, scale * 20), opens)
        for _ in range(scale * rng.integers(0, 7)):
            add([rng.uniform(-25, -1)], rng.integers(COHORTS))
            day, _, person = rows[-1]
            referred = _pick(rng, np.nan, np.nan, day * rng.random(), 0.0)
            holders.append((person, 10**6 + len(holders), resource, referred))
    rng.shuffle(rows)
    times, sources, ids = map(np.array, zip(*sorted(rows, key=lambda row: row[0]), strict=True))
    return Batch(times * 1.0, sources, ids, DAYS), np.array(holders, dtype=HOLDER)
