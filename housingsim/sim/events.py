"""The event log: a row for each time that a person joined the list."""

from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.episodes.table import LEFT, WAITING
from housingsim.errors import InputError
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.split_cohorts import SplitCohorts, split_cohorts_of
from housingsim.policies.topology import policies_of
from housingsim.policies.typical_values import check_typical_values
from housingsim.scenarios.model import Scenario
from housingsim.scenarios.saved_twin import recognized
from housingsim.sim.engines.limits import MOST_WAITING
from housingsim.sim.engines.luck import VISIT_SHIFT
from housingsim.sim.engines.system import System
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import RunPlan, plan_run
from housingsim.sim.runs import episodes_of


def event_log(scenario: Scenario, options: SimulationOptions | None = None) -> pd.DataFrame:
    """The first replication of `simulate` with the same options, under every policy.

    A person has the same number under each. Days count from the start of the warm-up, and the log
    stops with the last measured day.
    """
    scenario = checked_on_cohorts(recognized(scenario))
    plan = plan_run(scenario, replace(options or SimulationOptions(), replications=1))
    check_typical_values(scenario)
    policies = policies_of(scenario)
    if (rows := plan.events * len(policies) / 2) > MOST_WAITING:
        raise InputError(
            f"The event log would have about {rows:,.0f} rows, and the limit is {MOST_WAITING:,}. "
            "Simulate fewer --days."
        )
    logs = [
        _log(plan, name, System.of(scenario, policy), split_cohorts_of(scenario, policy))
        for name, policy in policies.items()
    ]
    return pd.concat(logs, ignore_index=True)


def _log(plan: RunPlan, policy: str, system: System, split: SplitCohorts) -> pd.DataFrame:
    episodes = np.concatenate([batch.copy() for batch in episodes_of(plan, system, split, 0)])
    end = plan.warmup + plan.days
    episodes = episodes[episodes["arrived"] < end]
    later = episodes["ended"] >= end
    episodes["ended"][later], episodes["resource"][later] = end, WAITING
    episodes = episodes[np.lexsort([episodes["person"], episodes["arrived"]])]
    resource = episodes["resource"]
    return pd.DataFrame(
        {
            "policy": policy,
            "person": episodes["person"] & ((1 << VISIT_SHIFT) - 1),
            "visit": (episodes["person"] >> VISIT_SHIFT) + 1,
            "cohort": pd.Categorical.from_codes(episodes["cohort"], list(plan.scenario.cohorts)),
            "arrived": episodes["arrived"],
            "ended": episodes["ended"],
            "wait": episodes["ended"] - episodes["arrived"],
            "ending": np.select(
                [resource == LEFT, resource == WAITING], ["left", "waiting"], "matched"
            ),
            "resource": pd.Categorical.from_codes(
                np.maximum(resource, -1), list(plan.scenario.resources)
            ),
        }
    )
