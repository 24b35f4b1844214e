"""Whether and how soon people leave the list unplaced, whichever keys say so."""

import math

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.scenarios.model import Cohort, Policy, Scenario

_NEARLY_ALL = 4.0
"""The cumulative hazard by which all but 2% of people have left."""


def people_leave(scenario: Scenario) -> bool:
    """Whether any cohort leaves of its own accord."""
    return any(c.patience_days or any(c.leaving_rates) for c in scenario.cohorts.values())


def share_never_leaving(scenario: Scenario, policy: Policy) -> Floats:
    """The share of each cohort that would wait for ever under a policy, if never placed."""
    if policy.remove_after_days:
        return np.zeros(len(scenario.cohorts))
    curves = (_hazard(scenario, cohort) for cohort in scenario.cohorts.values())
    return np.array([0.0 if rates[-1] else math.exp(-total[-1]) for _, rates, total in curves])


def patience_of(scenario: Scenario, policy: Policy) -> Floats:
    """Each cohort's time scale of leaving in days, which is infinite if many never leave.

    It is the mean of the exponential patience that takes as long to clear nearly everyone.
    """
    days = []
    for cohort in scenario.cohorts.values():
        steps, rates, total = _hazard(scenario, cohort)
        at = int(np.searchsorted(total, _NEARLY_ALL)) - 1
        cleared = steps[at] + (_NEARLY_ALL - total[at]) / rates[at] if rates[at] else math.inf
        patience = cohort.patience_days or cleared / _NEARLY_ALL
        days.append(min(patience, policy.remove_after_days or math.inf))
    return np.array(days, dtype=float)


def _hazard(scenario: Scenario, cohort: Cohort) -> tuple[Floats, Floats, Floats]:
    """The day on which each step starts, its daily hazard, and the cumulative hazard until then."""
    if not cohort.leaving_rates:
        return np.zeros(1), np.array([1 / (cohort.patience_days or math.inf)]), np.zeros(1)
    steps, rates = np.array(scenario.wait_steps, float), np.array(cohort.leaving_rates, float)
    return steps, rates, np.append(0, np.cumsum(rates[:-1] * np.diff(steps)))
