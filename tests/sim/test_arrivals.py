from dataclasses import replace

import numpy as np
import pytest

import housingsim as hs
from housingsim.scenarios.timeline import Opening
from tests.builders import scenario_of

OPTIONS = hs.SimulationOptions(days=300, warmup=0, engine="compiled")


def test_added_openings_change_nobodys_patience():
    scenario = scenario_of([3], [1], [[0]], cohort={"patience_days": 30, "waiting": 40})
    opening = Opening(resource=next(iter(scenario.resources)), units=1, day=5, every_days=10)
    without, more = (
        hs.event_log(each, OPTIONS) for each in (scenario, replace(scenario, openings=(opening,)))
    )
    left = (without["ending"] == "left") & (more["ending"] == "left")
    assert left.sum() > 400
    assert without[left].equals(more[left])


def test_cohorts_with_one_person_waiting_share_out_the_quantiles():
    cohort = {"patience_days": 30, "waiting": 1, "times_waited": (0, 100, 1000)}
    log = hs.event_log(scenario_of([0.01] * 40, [1], [[0]] * 40, cohort=cohort), OPTIONS)
    today = log[log["arrived"] < 0]
    assert today["cohort"].nunique() == 40
    assert np.quantile(-today["arrived"], [0.25, 0.5, 0.75]) == pytest.approx([50, 100, 550], 0.1)
