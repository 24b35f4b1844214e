"""The futures of a saved twin, and judging a policy on them, as `capacity` and `stress` do."""

from dataclasses import replace
from functools import partial

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import Figures, measure
from housingsim.episodes.tally import add_episodes
from housingsim.errors import InputError
from housingsim.evaluation.flows import Flows
from housingsim.evaluation.result import Evaluation
from housingsim.evaluation.simulated import SimulatedEvaluator
from housingsim.findings import DAYS_PER_YEAR
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.arrivals.replay import Replayed
from housingsim.sim.arrivals.start import StartingState
from housingsim.sim.blocks import Blocks
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import RunPlan, plan_run
from housingsim.sim.runs import empty_tally
from housingsim.twin.futures.arrivals import MOST_LAYERS, Future
from housingsim.twin.futures.futures import (
    Futures,
    Run,
    futures_of,
    simulate,
)
from housingsim.twin.futures.schedule import MOST_EVENTS
from housingsim.twin.plan import Plan, PlanChange
from housingsim.twin.saved.sampler import ScenarioSampler, with_start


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
        """The same for a factor on each cohort's new arrivals, and on each resource's units.

        The stocks of a loop are those of the `result`.
        """
        if (highest := max(*people, *units)) > MOST_LAYERS:
            raise InputError(
                f"A shock multiplies some arrivals by {highest:,.0f}, and the limit is "
                f"{MOST_LAYERS}. Lower it."
            )
        other = self.after((), result)
        other._factors = people, units
        return other

    def _simulate(self, policy: Policy) -> Evaluation:
        plan, parts = self.plan, split_cohorts_of(self.scenario, policy)
        cohort_of = parts.cohort
        is_shocked = self._factors is not None and self.scenario.loop
        state = StartingState(self.scenario, parts) if is_shocked else None
        end = plan.warmup + plan.days
        starts = plan.warmup, max(plan.warmup, end - DAYS_PER_YEAR)

        def edit(future: Future) -> Future:
            if self._factors is None:
                return future
            people, units = self._factors
            return with_start(future.rescaled(people[cohort_of], units), state)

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
    """So many futures of a saved twin, in which `practice` is what a plan without a rule keeps.

    They differ by chance, and by any drift and errors of the fit that the scenario states. A plan's
    rule may be the name of one of the scenario's policies.
    """
    options = SimulationOptions(days=days, warmup=0, replications=runs, seed=seed)
    return futures_of(ScenarioSampler(plan_run(scenario, options), practice, uncertain=True), runs)


def _futures_for(plan: RunPlan, drawn: dict[str, Futures], policy: Policy) -> Futures:
    """The futures that a policy can run on. All policies that split cohorts alike share them."""
    if (key := repr(policy.split)) not in drawn:
        sampler = ScenarioSampler(plan, policy, uncertain=False)
        drawn[key] = futures_of(sampler, plan.replications)
    return drawn[key]
