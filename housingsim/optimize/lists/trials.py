"""Quick simulations of many rules on the same arrivals, with the totals that a search needs."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import list_sizes
from housingsim.episodes.table import Episodes
from housingsim.optimize.lists.drafts import Draft, policy_of
from housingsim.optimize.lists.problem import ListProblem
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.scenarios.model import Policy
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.others import within_control
from housingsim.sim.engines import compiled_engine
from housingsim.sim.engines.feed import Feed
from housingsim.sim.engines.order_tables import OrderTables
from housingsim.sim.engines.system import System
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import plan_run
from housingsim.sim.runs import episodes_of

_MOST_RUNS = 60


@dataclass(frozen=True)
class Trial:
    """Totals of the placements in the horizon. Each is runs × cohorts."""

    arrived: Floats
    """The people expected to arrive."""
    placed: Floats
    """With a last axis for the resources."""
    added: Floats
    """The worth that the placements add."""
    waited: Floats
    waiting: Floats
    """For each run, the size of the list at the end."""

    @property
    def gain(self) -> float:
        """The worth added for each arrival."""
        return float(self.added.sum() / self.arrived.sum())

    @property
    def mean_wait(self) -> float:
        """The mean wait of those placed."""
        return float(self.waited.sum() / max(self.placed.sum(), 1))

    @property
    def reference_wait(self) -> float:
        """The wait of which a limit is a multiple. A multiple of under a day would mean nothing."""
        return max(self.mean_wait, 1.0)

    def without_run(self, run: int) -> "Trial":
        """The trial with one run left out, for a jackknife."""
        return Trial(*(np.delete(each, run, axis=0) for each in vars(self).values()))


class Trials:
    """Runs rules from today's list for `days`, until about `people` have arrived in all."""

    def __init__(
        self, problem: ListProblem, days: float, people: float, seed: int, fewest_runs: int = 1
    ) -> None:
        self._problem, scenario = problem, replace(problem.scenario, policies={})
        arrivals = days * problem.arrays.arrival_rates.sum()
        runs = int(np.clip(round(people / arrivals), fewest_runs, _MOST_RUNS))
        options = SimulationOptions(
            days=days, warmup=0, replications=runs, engine="compiled", seed=seed
        )
        self._plan, self._open = plan_run(scenario, options), System.of(scenario, Policy())
        feeds = (Feed.of_streams(self._plan.streams(run)) for run in range(runs))
        self._feeds = [feed._replace(batches=list(feed.batches)) for feed in feeds]
        self.tried: dict[Draft, Trial] = {}
        today = System.of(scenario, problem.practice)
        split = split_cohorts_of(scenario, problem.practice)
        self.today = self._totals([episodes_of(self._plan, today, split, n) for n in range(runs)])

    def __call__(self, draft: Draft) -> Trial:
        """The trial of a draft. Results are kept in `tried`."""
        if draft not in self.tried:
            problem = self._problem
            offers = within_control(problem.scenario, policy_of(problem, draft)).offers
            tables = OrderTables.of(
                [offers.get(name, Offer()) for name in problem.arrays.resources],
                problem.values,
                problem.allowed,
                np.zeros(problem.allowed.shape),
            )
            system = self._open._replace(tables=tables)
            self.tried[draft] = self._totals([compiled_engine.run(system, f) for f in self._feeds])
        return self.tried[draft]

    def first(self, people: float) -> "Trials":
        """Trials on just the first runs, in which about `people` arrive."""
        runs, fewer = max(round(people / self.today.arrived[0].sum()), 1), copy(self)
        fewer._feeds, fewer.tried = self._feeds[:runs], {}
        fewer.today = Trial(*(each[:runs] for each in vars(self.today).values()))
        return fewer

    def _totals(self, batches_by_run: list[Iterator[Episodes]]) -> Trial:
        problem, plan = self._problem, self._plan
        (cohorts, resources), runs = problem.allowed.shape, len(batches_by_run)
        placed, waiting = np.zeros((runs, cohorts * resources)), np.zeros(runs)
        added, waited = np.zeros((2, runs, cohorts))
        for run, batches in enumerate(batches_by_run):
            for episodes in batches:
                waiting[run] += list_sizes(episodes, np.array([plan.days]))[0]
                own = episodes.compress(episodes["resource"] >= 0)
                cohort, resource, wait = (
                    own["cohort"],
                    own["resource"],
                    own["ended"] - own["arrived"],
                )
                step = np.searchsorted(problem.steps, wait, side="right") - 1
                placed[run] += np.bincount(cohort * resources + resource, None, cohorts * resources)
                added[run] += np.bincount(cohort, problem.effects[cohort, step, resource], cohorts)
                waited[run] += np.bincount(cohort, wait, cohorts)
        arrived = np.tile(plan.days * problem.arrays.arrival_rates, (runs, 1))
        return Trial(arrived, placed.reshape(runs, cohorts, resources), added, waited, waiting)
