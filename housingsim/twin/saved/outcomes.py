"""Outcomes that were learned for a twin's people, pooled into the cohorts of its scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.scenarios.by_wait import Unplaced, still_there
from housingsim.scenarios.model import Cohort, Queue, Scenario
from housingsim.scenarios.rules import Column, Rule
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.saved.cohorts import Division, shortened


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """What a list's records say about outcomes, as functions of a table of people."""

    on_leaving: Callable[[pd.DataFrame], Floats]
    """Gives people × steps: the outcome of those who leave unplaced in each step."""
    effects: Callable[[pd.DataFrame], Floats]
    """Gives resources × people × steps: the effect of being placed in each step."""
    queues: Mapping[str, Rule]
    columns: Mapping[str, Column]
    """The columns that a designed rule may read."""
    requires: Mapping[str, str]
    """For a resource, the column that must be true for a person to be offered it."""
    unlearned: tuple[str, ...]
    """The resources whose effects are unknown, and stand at zero."""
    limits: tuple[float, float]
    """The least and the greatest outcome."""
    lower_is_better: bool

    @property
    def flags(self) -> list[tuple[str, bool]]:
        """The required columns, as `eligibility_parts` takes them. No missing value passes."""
        return [(column, False) for column in self.requires.values()]


def with_outcomes(
    scenario: Scenario,
    outcomes: Outcomes,
    people: pd.DataFrame,
    leaving: Floats,
    divisions: list[Division],
) -> Scenario:
    """Give outcomes to a scenario whose cohorts are the `divisions` of `people`.

    In each step, a cohort's figure is the mean over those of its people who are still there.
    """
    resources = [name for name in scenario.resources if name != scenario.baseline]
    staying = still_there(WAIT_STEPS, leaving) + 1e-300
    on_leaving, effects = outcomes.on_leaving(people), outcomes.effects(people)

    def pooled(cohort: Cohort, division: Division) -> Cohort:
        own, rates = division.members, np.array([cohort.leaving_rates])
        leavers = np.average(on_leaving[own], axis=0, weights=staying[own] * leaving[own] + 1e-300)
        unplaced = Unplaced(WAIT_STEPS, rates, leavers[None]).midway()[0]
        by_wait = {scenario.baseline: leavers}
        for name, effect in zip(resources, effects, strict=True):
            needed = outcomes.requires.get(name)
            if name not in cohort.closed and (needed is None or (people[needed][own] >= 1).all()):
                gain = np.average(effect[own], axis=0, weights=staying[own])
                by_wait[name] = (unplaced + gain).clip(*outcomes.limits)
        on_arrival = {name: each[0] for name, each in by_wait.items()}
        on_arrival[scenario.baseline] = unplaced[0]
        return replace(
            cohort,
            outcome={name: shortened(each) for name, each in on_arrival.items()},
            outcome_by_wait={name: tuple(map(shortened, each)) for name, each in by_wait.items()},
        )

    cohorts = zip(scenario.cohorts.items(), divisions, strict=True)
    used = {cohort.queue for cohort in scenario.cohorts.values()}
    return replace(
        scenario,
        lower_is_better=outcomes.lower_is_better,
        columns=dict(outcomes.columns),
        resources={
            name: replace(resource, requires=outcomes.requires.get(name, resource.requires))
            for name, resource in scenario.resources.items()
        },
        queues={
            name: Queue(rule=rule, no_evidence=outcomes.unlearned)
            for name, rule in outcomes.queues.items()
            if name in used
        },
        cohorts={name: pooled(cohort, division) for (name, cohort), division in cohorts},
    )
