"""What a policy achieves in a scenario, whichever method found it out."""

from dataclasses import dataclass

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.evaluation.flows import Flows
from housingsim.queueing.overload import Overload
from housingsim.sim.blocks import Ratio


@dataclass(frozen=True)
class Evaluation:
    """A policy's figures, overall and for each cohort in the scenario's order.

    `value`, `mean_wait` and `unmatched_share` each have an `estimate` and a 95% `interval()`,
    which is NaN when the figure is exact. Subtracting the same figure of two evaluations gives
    their paired difference, provided that one evaluator, or its `on`, made both.
    """

    overload: Overload
    value: Ratio
    mean_wait: Ratio
    unmatched_share: Ratio
    shares: Floats
    """Cohorts × resources: the chance of ending with each resource. A person counts once."""
    waits: Floats
    """Mean days until placement. NaN if nobody was placed, and infinite if exact and overloaded."""
    values: Floats
    arrival_rates: Floats
    """People counted a day. In a simulation, that includes those on today's list."""
    share_errors: Floats
    """Runs × cohorts × resources: each run's first-order part in the error of `shares`.

    The standard error of any weighted sum of shares is that of the mean of the same sum of these.
    There are no runs when the figures are exact.
    """
    wait_errors: Floats
    """Runs × cohorts: the same for `waits`."""
    flows: Flows | None = None
    """People placed, leaving and still waiting. They are counted only on a twin."""


def exactly(figure: float) -> Ratio:
    """A figure that was computed, and so has no interval."""
    return Ratio(float(figure), np.full(2, np.nan))
