"""The true counterparts of the estimates, for synthetic records where they are known."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats
from housingsim.errors import InputError
from housingsim.estimate.models.scores import BASELINE
from housingsim.estimate.one_shot.checks.held_out import with_baseline
from housingsim.estimate.one_shot.learned import Learned
from housingsim.estimate.results import Truth
from housingsim.records.columns import as_number
from housingsim.scenarios.groups import queue_members


def compare_with_truth(
    learned: Learned, truth: pd.DataFrame, shares: Mapping[str, Floats]
) -> Truth:
    """Compute the true effects in a learned scenario, and the true value of each policy.

    `truth` has a row for each row given to `learn`, holding the expected outcome under each
    resource. `shares` gives each policy's chances of placement, as cohorts × resources.
    """
    scenario, sample = learned.scenario, learned.sample
    if len(truth) != sample.table_length:
        raise InputError(
            f"The truth has {len(truth):,} rows and the records had {sample.table_length:,}. "
            "Give one row for each record, in the same order."
        )
    outcomes = np.column_stack([as_number(truth, name) for name in scenario.resources])[sample.rows]

    def effects(people: Bools) -> dict[str, float]:
        return {
            name: float(np.mean(outcomes[among, r] - outcomes[among, BASELINE]))
            for r, name in enumerate(scenario.resources)
            if r != BASELINE and (among := people & sample.is_open[:, r]).any()
        }

    def value(policy: str) -> float:
        mix = with_baseline(scenario, policy, shares[policy])[sample.cohort]
        return float(np.where(sample.is_open, mix * outcomes, 0).sum(axis=1).mean())

    return Truth(
        effects=effects(np.ones(learned.people, dtype=bool)),
        queue_effects={
            queue: effects(members[sample.cohort])
            for queue, members in queue_members(scenario).items()
        },
        values={policy: value(policy) for policy in shares},
        today=float(outcomes[np.arange(learned.people), sample.scores.received].mean()),
    )
