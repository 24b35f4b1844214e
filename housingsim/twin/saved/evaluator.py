"""The futures of a saved twin, and judging a policy on them, as `capacity` and `stress` do."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import Figures, measure
from housingsim.episodes.tally import add_episodes
from housingsim.errors import InputError
from housingsim.evaluation.flows import Flows
from housingsim.evaluation.result import Evaluation
from housingsim.evaluation.simulated import SimulatedEvaluator
from housingsim.findings import DAYS_PER_YEAR
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.scenarios.by_wait import leaving_rates
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.arrivals.replay import Replayed
from housingsim.sim.blocks import Blocks
from housingsim.sim.engines.system import System
from housingsim.sim.options import MOST_REPLICATIONS, SimulationOptions
from housingsim.sim.plan import RunPlan, plan_run
from housingsim.sim.runs import empty_tally
from housingsim.twin.calendar import Calendar
from housingsim.twin.futures.arrivals import MOST_LAYERS, Arrivals, Future
from housingsim.twin.futures.futures import (
    RUNS_PER_BATCH,
    Batch,
    Futures,
    Run,
    futures_of,
    simulate,
)
from housingsim.twin.futures.measured import Layout
from housingsim.twin.futures.schedule import MOST_EVENTS, Setting
from housingsim.twin.plan import Plan, PlanChange

_ANY_DATE = datetime.date(2000, 12, 31)
"""Stands in for the date of a list that has none. It sets only the lengths of the months."""


class ScenarioSampler:
    """The `Sampler` of a saved twin: the arrivals that `simulate` draws, at the stated rates.

    Its rows are the cohorts, as `practice` splits them. The same people come whatever the split,
    but a plan's rule must split them as `practice` does.
    """

    def __init__(self, plan: RunPlan, practice: Policy) -> None:
        scenario = plan.scenario
        self._plan, self._practice = plan, practice
        self._parts = split_cohorts_of(scenario, practice)
        self._leaving = leaving_rates(scenario)[self._parts.cohort]
        self._systems: dict[str, System] = {}
        self.rows = np.arange(len(self._parts.cohort))
        start = (scenario.list_date or _ANY_DATE) + datetime.timedelta(1)
        self.setting = Setting(
            Calendar(start, plan.warmup + plan.days),
            Layout(tuple(scenario.resources), pd.DataFrame(index=self.rows)),
            {name: each.stay_days for name, each in scenario.resources.items() if each.stay_days},
            is_return=np.zeros(len(self.rows), dtype=bool),
        )

    def batch(self, number: int) -> Batch:
        """Draw some futures. The same number always gives the same ones."""
        futures = [self._future(number * RUNS_PER_BATCH + at) for at in range(RUNS_PER_BATCH)]
        today = self._system(self._practice)
        return Batch(futures, [self._leaving] * len(futures), self._practice, today)

    def systems(self, rule: str | Policy | None) -> Callable[[Batch], System]:
        """What gives the system of a rule, which has been checked on the cohorts."""
        policy = rule or self._practice
        if isinstance(policy, str) or repr(policy.split) != repr(self._practice.split):
            raise ValueError("The rule must be a Policy that splits cohorts as the practice does.")
        system = self._system(policy)
        return lambda batch: system

    def _system(self, policy: Policy) -> System:
        if (key := repr(policy)) not in self._systems:
            self._systems[key] = System.of(self._plan.scenario, policy)
        return self._systems[key]

    def _future(self, run: int) -> Future:
        return Future(
            *self._layer(run, 0),
            key=self._plan.streams(run).luck.key,
            further_people=lambda layer: self._layer(run, layer)[0],
            further_units=lambda layer: self._layer(run, layer)[1],
        )

    def _layer(self, run: int, layer: int) -> tuple[Arrivals, Arrivals]:
        """A run's people and units. Each further layer is a replication that no run uses."""
        streams = self._plan.streams(run + layer * MOST_REPLICATIONS, self._parts)
        windows = [(each.times, each.sources) for each in streams.windows(with_ids=False)]
        events = Arrivals.of_stream(layer, *map(np.concatenate, zip(*windows, strict=True)))
        is_unit = events.sources >= len(self.rows)
        units = events.only(is_unit)
        return events.only(~is_unit), units._replace(sources=units.sources - len(self.rows))


class TwinEvaluator(SimulatedEvaluator):
    """Evaluates the policies of a saved twin on its `Futures`, with their `flows`.

    The evaluators that `after` and `rescaled` return run on the same futures, so any two of their
    evaluations are paired person by person.
    """

    def __init__(
        self, scenario: Scenario, options: SimulationOptions, replayed: Replayed | None = None
    ) -> None:
        super().__init__(scenario, options, replayed)
        if self.plan.events > MOST_EVENTS:
            raise InputError(
                f"Each future would hold about {self.plan.events:,.0f} people and units, and the "
                f"limit is {MOST_EVENTS:,}. Simulate a shorter time, or a smaller shock."
            )
        self._futures_for = partial(_futures_for, self.plan, {})
        self._changes: tuple[PlanChange, ...] = ()
        self._factors: tuple[Floats, Floats] | None = None

    def after(self, changes: tuple[PlanChange, ...], result: Scenario) -> "TwinEvaluator":
        """The evaluator of the scenario that is the `result` of a plan's changes to this twin."""
        other = self.on(result)
        other._futures_for, other._changes = self._futures_for, changes
        return other

    def rescaled(self, people: Floats, units: Floats, result: Scenario) -> "TwinEvaluator":
        """The same for a factor on each cohort's arrivals, and on each resource's units."""
        if (highest := max(*people, *units)) > MOST_LAYERS:
            raise InputError(
                f"A shock multiplies some arrivals by {highest:,.0f}, and the limit is "
                f"{MOST_LAYERS}. Lower it."
            )
        other = self.after((), result)
        other._factors = people, units
        return other

    def _simulate(self, policy: Policy) -> Evaluation:
        plan, cohort_of = self.plan, split_cohorts_of(self.scenario, policy).cohort
        end = plan.warmup + plan.days
        starts = plan.warmup, max(plan.warmup, end - DAYS_PER_YEAR)

        def edit(future: Future) -> Future:
            if self._factors is None:
                return future
            people, units = self._factors
            return future.rescaled(people[cohort_of], units)

        def take(run: Run) -> tuple[list[Floats], list[Figures[float]]]:
            # Whole days would move some waits into the next step of `outcome_by_wait`.
            episodes, tally = run.timed, empty_tally(plan)
            episodes["cohort"] = cohort_of[episodes["cohort"]]
            add_episodes(tally, episodes)
            own = Blocks.of([tally])
            totals = [own.people, own.returns, own.ended, own.waited]
            return totals, [measure(episodes, start, end) for start in starts]

        planned = Plan(rule=policy, changes=self._changes)
        (runs,) = simulate(self._futures_for(policy), [planned], take, edit=edit)
        totals, figures = zip(*runs, strict=True)
        people, returns, ended, waited = map(np.concatenate, zip(*totals, strict=True))
        # The list's course and the histograms of waits are large, and no evaluation reads them.
        blocks = Blocks(people, returns, ended, waited, np.empty(0), np.empty(0, np.int64))
        whole, last_year = zip(*figures, strict=True)
        flows = Flows.of(whole, last_year, plan.days)
        return replace(self._evaluation(policy, blocks), flows=flows)


def saved_futures(
    scenario: Scenario, practice: Policy, days: float, runs: int, seed: int
) -> Futures:
    """So many futures of a saved twin, in which `practice` is what a plan without a rule keeps."""
    options = SimulationOptions(days=days, warmup=0, replications=runs, seed=seed)
    return futures_of(ScenarioSampler(plan_run(scenario, options), practice), runs)


def _futures_for(plan: RunPlan, drawn: dict[str, Futures], policy: Policy) -> Futures:
    """The futures that a policy can run on. All policies that split cohorts alike share them."""
    if (key := repr(policy.split)) not in drawn:
        drawn[key] = futures_of(ScenarioSampler(plan, policy), plan.replications)
    return drawn[key]
