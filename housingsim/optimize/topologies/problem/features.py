"""An evaluation as the vector of numbers that objectives and requirements are functions of."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from housingsim.arraytypes import Floats, Ints
from housingsim.evaluation.result import Evaluation
from housingsim.optimize.topologies.problem.space import Space
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix


@dataclass(frozen=True)
class Features:
    """End to end: the cohorts' shares of each resource, their waits, and the queues' eligibility.

    `errors` has a column for each simulated run, with that run's part in the error of `estimate`.
    """

    estimate: Floats
    errors: Floats

    @classmethod
    def of(cls, space: Space, evaluation: Evaluation, sets: Ints) -> Self:
        """The features of the topology that gives queue i the resources in bit mask `sets[i]`."""
        runs, shares = len(evaluation.share_errors), evaluation.shares
        eligible = as_matrix(sets, shares.shape[1]).ravel()
        scale = _wait_scale(space, evaluation) if runs else 1.0
        waits = np.where(np.isfinite(evaluation.waits), evaluation.waits, 0)
        errors = [
            evaluation.share_errors.reshape(runs, shares.size),
            evaluation.wait_errors * scale,
            np.zeros((runs, len(eligible))),
        ]
        return cls(np.concatenate([shares.ravel(), waits * scale, eligible]), np.hstack(errors).T)


def _wait_scale(space: Space, evaluation: Evaluation) -> Floats:
    """Each cohort's chance of being placed, over its queue's.

    A queue's wait is a mean over those placed, but measures weigh its cohorts by their arrivals.
    """
    rates, queue = evaluation.arrival_rates, ScenarioArrays.of(space.scenario).queue_index
    placed = evaluation.shares.sum(axis=1)
    in_queue = np.bincount(queue, placed * rates) / np.maximum(np.bincount(queue, rates), 1e-300)
    scale: Floats = placed / np.maximum(in_queue[queue], 1e-300)
    return scale
