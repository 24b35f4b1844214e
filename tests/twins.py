"""A small twin whose list has a closed form."""

import datetime
from dataclasses import replace

from housingsim.scenarios.drift import Drift, RandomWalk
from housingsim.scenarios.loop import ClosedLoop, Hazard, LoopResource
from housingsim.scenarios.model import Cohort, Policy, Resource, Scenario

LEAVING = 0.02
"""Everyone's daily hazard. While people wait, the list settles at (arrivals - units) / LEAVING."""


def small_twin(*, outcomes=True, today=None):
    """Two people a day and half a unit, so a list of 75. RRH adds 0.1 and PSH adds 0.4."""
    outcome = {"SO": 0.3, "RRH": 0.4, "PSH": 0.7} if outcomes else {}
    alike = {"rate": 1.0, "outcome": outcome, "leaving_rates": (LEAVING,), "waiting": 37}
    return Scenario(
        baseline="SO",
        synthetic=True,
        list_date=datetime.date(2024, 12, 31),
        wait_steps=(0.0,),
        resources={
            "SO": Resource(rate=0.0),
            "RRH": Resource(rate=0.3, hold_days=30),
            "PSH": Resource(rate=0.2, hold_days=30),
        },
        cohorts={"low": Cohort(score=2, **alike), "high": Cohort(score=9, **alike)},
        policies={"today": today or Policy()},
    )


def closed_twin():
    """The same, but PSH is a stock of 73 homes that turn over yearly, and the rates are unsure."""
    stock = LoopResource(turnover=0.2, tenants=73, stay="stay")
    loop = ClosedLoop(hazards={"stay": Hazard(rates=(1 / 365,))}, resources={"PSH": stock})
    drift = Drift(arrivals=RandomWalk(error=0.2))
    return replace(small_twin(outcomes=False), loop=loop, drift=drift)
