"""Outcomes that depend on time waited, and what they imply for someone who is still waiting.

With h the hazard of leaving, S its survival and m(t) the outcome of those who leave after t days,
the expected outcome without any resource of someone who is still there after w days is

    m₀(w) = ∫ from w of m(t) · h(t) · S(t) / S(w) dt.

Every table here is people (or cohorts) × steps of time waited.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.scenarios.model import Scenario

_LEAST_HAZARD = 1e-12


@dataclass(frozen=True)
class Unplaced:
    """What becomes of people who are never placed: when they leave, and how they then fare."""

    steps: Floats
    """The days waited at which each step begins. The last step has no end."""
    leaving: Floats
    """The daily hazard of leaving."""
    on_leaving: Floats
    """The outcome of those who leave in each step."""

    def after(self, waited: Floats) -> Floats:
        """m₀ after `waited` days, which gives a time within each step."""
        staying = self._staying(np.append(self.steps[1:], np.inf) - waited)
        return np.asarray(self.on_leaving + staying * (self._at_step_ends - self.on_leaving))

    def midway(self) -> Floats:
        """m₀ in the middle of each step."""
        return self.after(step_middles(self.steps))

    @cached_property
    def _at_step_ends(self) -> Floats:
        staying, ahead = self._staying(np.diff(self.steps, append=np.inf)), self.on_leaving.copy()
        for step in range(len(self.steps) - 1, 0, -1):
            own = self.on_leaving[:, step]
            ahead[:, step - 1] = own + staying[:, step] * (ahead[:, step] - own)
        return ahead

    def _staying(self, days: Floats) -> Floats:
        return np.asarray(np.exp(-np.maximum(self.leaving, _LEAST_HAZARD) * days))


def step_middles(steps: Floats) -> Floats:
    """The middle of each step of time waited, or the beginning of the last, which has no end."""
    return np.asarray(steps + np.diff(steps, append=steps[-1]) / 2)


def still_there(steps: Floats, leaving: Floats) -> Floats:
    """The share who have not left as each step begins, if nobody is placed."""
    passed = np.cumsum(leaving[:, :-1] * np.diff(steps), axis=1)
    return np.asarray(np.exp(-np.column_stack([np.zeros(len(leaving)), passed])))


def outcome_steps(scenario: Scenario) -> tuple[float, ...]:
    """The steps of time waited that a scenario's outcomes tell apart: one, unless they vary."""
    varies = any(cohort.outcome_by_wait for cohort in scenario.cohorts.values())
    return scenario.wait_steps if varies else (0.0,)


def outcomes_by_ending(scenario: Scenario) -> Floats:
    """Cohorts × `outcome_steps` × endings: the expected outcome of a wait that ends in each way.

    The endings are each resource (0 where it is closed), still waiting, and left. Someone who is
    still waiting, or who gets the baseline, fares as m₀.
    """
    steps, cohorts = np.array(outcome_steps(scenario), dtype=float), scenario.cohorts.values()
    resources = list(scenario.resources)
    table = np.empty((len(cohorts), len(steps), len(resources) + 2))
    for own, cohort in zip(table, cohorts, strict=True):
        unmatched = cohort.unmatched_outcome
        if unmatched is None:
            unmatched = cohort.outcome.get(scenario.baseline, np.nan)
        own[:] = [*(cohort.outcome.get(name, 0.0) for name in resources), unmatched, unmatched]
        for name, outcomes in cohort.outcome_by_wait.items():
            own[:, resources.index(name)] = outcomes
    varies = np.array([scenario.baseline in cohort.outcome_by_wait for cohort in cohorts])
    if varies.any():
        baseline = resources.index(scenario.baseline)
        on_leaving = table[varies, :, baseline]
        unplaced = Unplaced(steps, leaving_rates(scenario)[varies], on_leaving).midway()
        table[varies, :, -1] = on_leaving
        table[varies, :, -2] = table[varies, :, baseline] = unplaced
    return table


def leaving_rates(scenario: Scenario) -> Floats:
    """Each cohort's daily hazard of leaving in each of the scenario's `wait_steps`."""
    steps = len(scenario.wait_steps) or 1
    cohorts = scenario.cohorts.values()
    return np.array([c.leaving_rates or [1 / (c.patience_days or np.inf)] * steps for c in cohorts])
