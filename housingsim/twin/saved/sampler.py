"""Drawing the futures of a saved twin, with its cohorts as the rows of people."""

import datetime
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from housingsim.arraytypes import Floats
from housingsim.errors import InputError, match_name
from housingsim.policies.cohort_rules import checked_on_cohorts
from housingsim.policies.columns import with_resources_spelled
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.policies.topology import FCFS
from housingsim.policies.typical_values import check_typical_values
from housingsim.scenarios.by_wait import leaving_rates
from housingsim.scenarios.drift import Drift
from housingsim.scenarios.loop import ClosedLoop, inflows, stock_scales
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.arrivals.start import StartingState, is_of_start
from housingsim.sim.arrivals.streams import Monthly
from housingsim.sim.engines.loop import MOST_FAILURES, Durations, Loop
from housingsim.sim.engines.luck import next_visit
from housingsim.sim.engines.system import System
from housingsim.sim.options import MOST_REPLICATIONS
from housingsim.sim.plan import RunPlan
from housingsim.twin.calendar import Calendar
from housingsim.twin.fitting.rates import MONTH
from housingsim.twin.futures.arrivals import Arrivals, Future
from housingsim.twin.futures.futures import RUNS_PER_BATCH, Batch
from housingsim.twin.futures.measured import Layout
from housingsim.twin.futures.schedule import Setting
from housingsim.twin.results import TODAY

_ANY_DATE = datetime.date(2000, 12, 31)
"""Stands in for the date of a list that has none. It sets only the lengths of the months."""
_DRIFT, _ERROR, _SEEN_BEFORE = range(5, 8)
"""Purposes of draws, numbered after those of `Streams`."""
_UNNAMED = "NAME"


class ScenarioSampler:
    """The `Sampler` of a saved twin: the arrivals that `simulate` draws, at the stated rates.

    If it is `uncertain`, each future also draws the scenario's drift, and each batch the errors of
    its loop. Its rows are the cohorts, as `practice` splits them. The same people come whatever the
    split, but a plan's rule must split them as `practice` does.
    """

    def __init__(self, plan: RunPlan, practice: Policy, *, uncertain: bool) -> None:
        scenario = plan.scenario
        self._plan, self._practice, self._uncertain = plan, practice, uncertain
        self._parts = split_cohorts_of(scenario, practice)
        self._leaving = leaving_rates(scenario)[self._parts.cohort]
        self._start = StartingState(scenario, self._parts) if scenario.loop else None
        self._systems: dict[str, System] = {}
        self.rows = np.arange(len(self._parts.cohort))
        self.setting = _setting(scenario, plan.warmup + plan.days, len(self.rows))

    def batch(self, number: int) -> Batch:
        """Draw some futures. The same number always gives the same ones."""
        runs = range(number * RUNS_PER_BATCH, (number + 1) * RUNS_PER_BATCH)
        futures, leaving = zip(*map(self._future, runs), strict=True)
        today = self._system(self._practice)
        if self._uncertain and (stated := self._plan.scenario.loop):
            rng = np.random.default_rng([self._plan.seed, number, _ERROR])
            today = today.with_loop(_with_errors(today.loop, self._plan.scenario, stated, rng))
        return Batch(futures, leaving, self._practice, today)

    def systems(self, rule: str | Policy | None) -> Callable[[Batch], System]:
        """Check a plan's rule, and return what gives its system in any batch."""
        policy = self._practice if rule is None else self._in_a_plan(rule)
        if repr(policy.split) != repr(self._practice.split):
            raise InputError("rule: it must split the cohorts just as today's practice does.")
        system = self._system(policy)
        return lambda batch: system.with_loop(batch.today.loop)

    def _in_a_plan(self, rule: str | Policy) -> Policy:
        """A plan's rule as a checked policy. Unless it says not, what it omits stays as today."""
        scenario = self._plan.scenario
        known = {FCFS: Policy(), **scenario.policies, TODAY: self._practice}
        if isinstance(rule, Policy) and not self._uncertain:
            return rule  # An evaluator's policies are whole, and have been checked.
        try:
            name = _UNNAMED if isinstance(rule, Policy) else match_name(rule, known, "rule")
            policy = rule if isinstance(rule, Policy) else known[name]
            has_only_offers = (policy.order, policy.eligible, policy.split) == ("fcfs", {}, {})
            if has_only_offers and not policy.others and name not in (TODAY, FCFS):
                policy = replace(policy, others="today")
            policy = with_resources_spelled(name, policy, tuple(scenario.resources))
            own = replace(scenario, policies={TODAY: self._practice}).with_rules({name: policy})
            own = checked_on_cohorts(own)
            check_typical_values(own, [name])
        except InputError as error:
            message = str(error).replace(f"policies.{_UNNAMED}", "rule", 1)
            raise InputError(message if message != str(error) else f"rule: {error}") from None
        return own.policies[name]

    def _system(self, policy: Policy) -> System:
        if (key := repr(policy)) not in self._systems:
            self._systems[key] = System.of(self._plan.scenario, policy)
        return self._systems[key]

    def _future(self, run: int) -> tuple[Future, Floats]:
        """A future, and its hazards of leaving."""
        scenario, drift, leaving = self._plan.scenario, {}, self._leaving
        if self._uncertain and scenario.drift:
            rng = np.random.default_rng([self._plan.seed, run, _DRIFT])
            months = math.ceil(self.setting.calendar.days / MONTH)
            drift = _monthly(scenario, scenario.drift, months, rng)
            leaving = leaving * scenario.drift.leaving.factors(months, 0, rng).mean()

        def layer(number: int) -> tuple[Arrivals, Arrivals]:
            """Its people and units. Each further layer is a replication that no run uses."""
            streams = self._plan.streams(run + number * MOST_REPLICATIONS, self._parts)
            batches = replace(streams, drift=drift).windows(with_ids=False)
            windows = zip(*((each.times, each.sources) for each in batches), strict=True)
            events = Arrivals.of_stream(number, *map(np.concatenate, windows))
            people, units = _people_and_units(events, len(self.rows))
            if scenario.loop and (share := scenario.loop.seen_before_share):
                rng = np.random.default_rng([self._plan.seed, streams.replication, _SEEN_BEFORE])
                is_return = (rng.random(len(people.ids)) < share) & (people.times >= 0)
                people = people._replace(ids=people.ids + next_visit(0) * is_return)
            return people, units

        future = Future(
            *layer(0),
            key=self._plan.streams(run).luck.key,
            further_people=lambda number: layer(number)[0],
            further_units=lambda number: layer(number)[1],
        )
        return with_start(future, self._start), leaving


def with_start(future: Future, state: StartingState | None) -> Future:
    """The future with a draw of a loop's starting state, in place of any that it had."""
    if state is None:
        return future
    people, units = (each.only(~is_of_start(each.ids)) for each in (future.people, future.units))
    start = state.draw(future.key, *people)
    present, at_hand = _people_and_units(Arrivals(*start[:3]), state.rows)
    people, units = Arrivals.joined([people, present]), Arrivals.joined([units, at_hand])
    return replace(future, people=people, units=units, holders=start.holders)


def _people_and_units(events: Arrivals, rows: int) -> tuple[Arrivals, Arrivals]:
    is_unit = events.sources >= rows
    units = events.only(is_unit)
    return events.only(~is_unit), units._replace(sources=units.sources - rows)


def _setting(scenario: Scenario, days: float, rows: int) -> Setting:
    loop, scales = scenario.loop or ClosedLoop(), stock_scales(scenario)
    stays = {name: each.stay_days for name, each in scenario.resources.items() if each.stay_days}
    for name, own in loop.resources.items():
        if stay := own.stay_days or (own.turnover and own.units / own.turnover):
            stays[name] = stay
    stocks = {name: round(loop.resources[name].units * scale) for name, scale in scales.items()}
    for opening in scenario.openings:
        if opening.resource in stocks and not opening.day:
            stocks[opening.resource] += opening.units
    nobody = np.zeros(rows, dtype=bool)
    knows_returns = loop.comebacks or loop.seen_before_share
    layout = Layout(
        tuple(scenario.resources),
        pd.DataFrame(index=range(rows)),
        is_return=nobody if knows_returns else None,
        knows_homes=any(each.housed_alone for each in loop.cohorts.values()),
    )
    return Setting(
        Calendar((scenario.list_date or _ANY_DATE) + datetime.timedelta(1), days),
        layout,
        stays,
        nobody,
        stocks=stocks,
        held={name: each.units for name, each in loop.resources.items() if each.tenants},
        searched=frozenset(name for name, each in loop.resources.items() if each.search),
    )


def _monthly(
    scenario: Scenario, drift: Drift, months: int, rng: np.random.Generator
) -> dict[str | None, Monthly]:
    """One future's multipliers on the rates of new arrivals and of resources."""
    new = sum(rate for rate, _, _ in inflows(scenario))
    found: dict[str | None, Monthly] = {
        None: Monthly(drift.arrivals.factors(months, new * MONTH, rng))
    }
    for name, walk in drift.resources.items():
        count = (scenario.resources[name].rate or 0) * MONTH
        found[name] = Monthly(walk.factors(months, count, rng))
    return found


def _with_errors(
    loop: Loop, scenario: Scenario, stated: ClosedLoop, rng: np.random.Generator
) -> Loop:
    """The loop with a draw of each hazard's level, and of its shares of referrals and leavers."""
    errors = np.array([each.error for each in stated.hazards.values()])
    steps, rates, _, factors = loop.durations
    rates = rates * rng.lognormal(-(errors**2) / 2, errors)[:, None]
    of_shares = {name: each.failure_error for name, each in stated.resources.items()}
    shares = rng.normal(loop.failure_shares, [of_shares.get(n, 0) for n in scenario.resources])
    on_housed = rng.lognormal(-(stated.housed_alone_error**2) / 2, stated.housed_alone_error)
    return loop._replace(
        durations=Durations.of(steps, rates, factors),
        failure_shares=shares.clip(0, MOST_FAILURES),
        housed_alone=(loop.housed_alone * on_housed).clip(max=1),
    )
