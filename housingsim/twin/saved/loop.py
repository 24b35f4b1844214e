"""A twin's fitted loop as a scenario's `[loop]`, pooled so that it describes no one person.

Times are means over equal parts of a pool, and each cohort's part in a pool comes from a model of
few coefficients. So neither anyone's dates nor a count below the gate's least can be read from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from sklearn.linear_model import LogisticRegression

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.episodes.table import joined
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.records.gate import Gate
from housingsim.scenarios.fields import MOST_LOG_SPREAD
from housingsim.scenarios.loop import ClosedLoop, Hazard, LoopCohort, LoopResource
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.engines.loop import NO_KIND
from housingsim.sim.engines.luck import next_visit
from housingsim.sim.engines.system import System
from housingsim.sim.options import SimulationOptions
from housingsim.sim.plan import plan_run
from housingsim.sim.runs import episodes_of
from housingsim.twin.fitting.durations import STEPS, cumulative
from housingsim.twin.fitting.loop import (
    AFTER_FAILURE,
    COMEBACK,
    FAILED_SEARCH,
    SEARCH,
    STAY,
    Parameters,
)
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.rates import MONTH
from housingsim.twin.fitting.returns import FIRST_RESOURCE, HOUSED_ALONE, LOST
from housingsim.twin.futures.sampling import setting_of
from housingsim.twin.holds import Holds
from housingsim.twin.options import ForecastOptions
from housingsim.twin.plan import MOST_ADDED
from housingsim.twin.saved.cohorts import pooled_times, shortened
from housingsim.twin.saved.drift import MONTHS, new_arrivals

_DAYS = MONTHS * MONTH
_RETURNING_BY = (14.0, 30.0, 60.0, 90.0, 180.0, 270.0, 365.0, 545.0, 730.0, 1095.0)
_DRAWS = 60
_PEOPLE_SIMULATED, _MOST_RUNS = 100_000, 20
_MOST_FACTOR = 1000


def loop_factors(models: Models, rows: Ints) -> Floats:
    """Rows × kinds: each one's factor on each of the loop's hazards."""
    return models.loop.parameters().durations(models.loop.features(rows)).factors


def with_loop(
    scenario: Scenario,
    models: Models,
    options: ForecastOptions,
    rows: Ints,
    cohort: Ints,
    rng: np.random.Generator,
) -> Scenario:
    """Give a twin's loop to a scenario, given the `cohort` of each of the history's recent `rows`.

    The rates of returns and of turnover are those of the past, until `summed_up` replaces them.
    """
    gate = replace(models.history.gate, min_count=options.least_shown)
    pooling = _Pooling(scenario, models, gate, rows, cohort, models.loop.parameters())
    draws = [models.loop.parameters(rng, MONTHS) for _ in range(_DRAWS)]
    stays = setting_of(models.history, models.history.calendar(1), options.stay_days).stay_days
    resources = {
        name: pooling.resource(at, stays.get(name), draws)
        for at, name in enumerate(models.history.resources)
    }
    resources = {name: each for name, each in resources.items() if each != LoopResource()}
    season = new_arrivals(models).season
    loop = ClosedLoop(
        steps=tuple(STEPS.tolist()) if models.loop.hazards else (0.0,),
        lost_comeback=pooling.name(COMEBACK, LOST),
        housed_comeback=pooling.name(COMEBACK, HOUSED_ALONE),
        returning=pooling.returning(),
        housed_alone_error=_spread(np.log([each.housed_alone_factor for each in draws])),
        seen_before_share=pooling.seen_before_share(),
        season=tuple(round(each, 3) for each in season) if np.ptp(season) else (),
        hazards=dict(pooling.hazards(draws)),
        resources=resources,
        cohorts={
            name: each
            for name, each in zip(scenario.cohorts, pooling.cohorts(resources), strict=True)
            if each != LoopCohort()
        },
    )
    return _with_rates(scenario, loop) if loop != ClosedLoop() else scenario


def summed_up(scenario: Scenario, today: Policy) -> Scenario:
    """The scenario with the returns and the turnover that its own loop gives over three years."""
    loop = scenario.loop
    if loop is None or not (loop.comebacks or any(r.turnover for r in loop.resources.values())):
        return scenario
    arrivals = _DAYS * sum(each.rate for each in scenario.cohorts.values())
    runs = int(np.clip(_PEOPLE_SIMULATED / arrivals, 1, _MOST_RUNS))
    options = SimulationOptions(days=_DAYS, warmup=0, replications=runs, engine="compiled")
    plan, system = plan_run(scenario, options), System.of(scenario, today)
    split = split_cohorts_of(scenario, today)
    episodes = joined(
        batch.copy() for run in range(runs) for batch in episodes_of(plan, system, split, run)
    )

    def daily(which: Bools) -> float:
        return shortened(max(int(which.sum()), 1) / (runs * _DAYS))

    resources = dict(loop.resources)
    for at, name in enumerate(scenario.resources):
        if name in resources and resources[name].turnover:
            placed = daily(episodes["resource"] == at)
            resources[name] = replace(resources[name], turnover=placed)
    stated = sum(each.return_rate for each in loop.cohorts.values())
    factor = stated and daily(episodes["person"] >= next_visit(0)) / stated
    cohorts = {
        name: replace(each, return_rate=shortened(each.return_rate * factor))
        for name, each in loop.cohorts.items()
    }
    return _with_rates(scenario, replace(loop, resources=resources, cohorts=cohorts))


def _spread(draws: ArrayLike) -> float:
    """A standard deviation, as far as a scenario allows one."""
    return round(min(float(np.std(np.asarray(draws))), MOST_LOG_SPREAD), 3)


def _with_rates(scenario: Scenario, loop: ClosedLoop) -> Scenario:
    """The scenario with a loop, and with the rates that sum it up."""
    cohorts, resources = dict(scenario.cohorts), dict(scenario.resources)
    for name, own in loop.cohorts.items():
        if total := own.new_rate + own.return_rate:
            cohorts[name] = replace(cohorts[name], rate=float(f"{total:.12g}"))
    for name, stock in loop.resources.items():
        resources[name] = replace(resources[name], rate=stock.turnover or resources[name].rate)
    return replace(scenario, cohorts=cohorts, resources=resources, loop=loop)


@dataclass(frozen=True)
class _Pooling:
    """The best fit of a loop, for the cohorts that some rows are divided into."""

    scenario: Scenario
    models: Models
    gate: Gate
    """For all the history's rows."""
    rows: Ints
    cohort: Ints
    best: Parameters

    def name(self, of: str, which: int) -> str | None:
        """What the file calls a hazard, if the twin has it."""
        if self.models.loop.kind(of, which) == NO_KIND:
            return None
        names = self.models.history.resources
        if of == AFTER_FAILURE:
            return "leaving after a failed referral"
        if of == COMEBACK:
            return f"{('lost', 'housed alone', *names)[which]}: return"
        return f"{names[which]}: {of.replace('_', ' ')}"

    def hazards(self, draws: list[Parameters]) -> Iterator[tuple[str, Hazard]]:
        """Each hazard, with the spread over some draws of the level that gives as many events."""
        typical = self._features.mean(axis=0)
        for kind, key in enumerate(self.models.loop.hazards):
            rates = self.best.rates[kind]
            exposure = np.diff(STEPS) * np.exp(-cumulative(rates, STEPS[:-1]))
            levels = [
                np.log(each.rates[kind, :-1] @ exposure + 1e-300) + each.slopes[kind] @ typical
                for each in draws
            ]
            shown = tuple(shortened(each, 3) for each in rates.clip(max=100))
            yield self.name(*key) or "", Hazard(rates=shown, error=_spread(levels))

    def resource(self, at: int, stay_days: float | None, draws: list[Parameters]) -> LoopResource:
        """One resource's stages, and its units today.

        A count that is too small to show is rounded to none or to the gate's least. The tenants
        make up the difference, so a stock keeps its size.
        """
        history, least = self.models.history, self.gate.min_count
        name, (tenants, searchers) = history.resources[at], self._holders(at)
        shown = self.gate.people(searchers["row"]) >= least
        searching = len(searchers) if shown else 0
        stock = self.models.loop.stocks.get(name)
        vacant = max(stock.units - len(tenants) - searching, 0) if stock else 0
        if vacant < least:
            vacant = least * (2 * vacant >= least)
        housed = stock.units - vacant - searching if stock else len(tenants)
        if min(housed, self.gate.people(tenants["row"])) < max(least, 1):
            stock, housed, vacant = None, 0, 0

        def times(began: Floats) -> tuple[float, ...]:
            return pooled_times(history.days - began, least)

        after_failure = self.name(AFTER_FAILURE, 0) if at in history.searched else None
        shares = [each.failure_shares[at] for each in draws]
        return LoopResource(
            turnover=shortened(self.models.units[name].level) if stock else None,
            stay_days=stay_days and shortened(min(stay_days, MOST_ADDED)),
            turnaround_days=round(stock.turnaround_days, 1) if stock else 0,
            vacant=vacant,
            tenants=housed,
            times_in_place=times(tenants["moved_in"]) if housed else (),
            searching=searching,
            times_searching=times(searchers["referred"]) if searching else (),
            failure_share=round(min(float(self.best.failure_shares[at]), 0.95), 3),
            failure_error=_spread(shares),
            search=self.name(SEARCH, at),
            failed_search=self.name(FAILED_SEARCH, at),
            after_failure=after_failure,
            dropout_share=round(self.best.dropout_share, 2) if after_failure else 0,
            stay=self.name(STAY, at),
            comeback=self.name(COMEBACK, FIRST_RESOURCE + at),
        )

    def cohorts(self, resources: dict[str, LoopResource]) -> Iterator[LoopCohort]:
        """Each cohort's part, given the resources as they are saved."""
        loop, names = self.models.loop, list(self.scenario.cohorts)
        hazards = [self.name(*key) or "" for key in loop.hazards]
        holds = {name: self._holds(name) for name, each in resources.items() if each.tenants}
        model = loop.housed_alone
        housed = self._means(model.predict(self._features)) if model else np.empty((len(names), 0))
        housed = (housed * self.best.housed_alone_factor).clip(max=1).round(2)
        for at, (new, returning, target) in enumerate(zip(*self._inflows(), strict=True)):
            factors = {n: shortened(f, 3) for n, f in zip(hazards, self._factors[at], strict=True)}
            yield LoopCohort(
                new_rate=shortened(new),
                return_rate=shortened(returning),
                returns_as=names[target] if target != at else None,
                factors={name: each for name, each in factors.items() if each != 1},
                holds={name: shortened(each[at], 2) for name, each in holds.items() if each[at]},
                housed_alone=tuple(housed[at].tolist()),
            )

    def returning(self) -> tuple[tuple[float, float], ...]:
        """How many of those who are away are expected back by each of some days."""
        loop, days = self.models.loop, np.array(_RETURNING_BY)
        if (returns := loop.returns) is None:
            return ()
        away, exits = returns.absences.only(returns.away), returns.kinds[returns.away]
        if self.gate.people(away.rows) < self.gate.min_count:
            return ()
        elapsed = self.models.history.days - away.began[:, None] - 0.5
        factors, back = loop_factors(self.models, away.rows), np.zeros(len(days))
        for exit_kind in np.unique(exits).tolist():
            kind, own = loop.kind(COMEBACK, exit_kind), exits == exit_kind
            later, now = (cumulative(self.best.rates[kind], elapsed[own] + d) for d in (days, 0))
            back -= np.expm1(-factors[own, kind, None] * (later - now)).sum(axis=0)
        return tuple(zip(_RETURNING_BY, (shortened(each, 3) for each in back), strict=True))

    def seen_before_share(self) -> float:
        """Of the arrivals that the loop does not bring back, those with an earlier episode."""
        returns = self.models.loop.returns
        rows = returns.new_rows if returns else self.rows
        seen = self.models.history.is_return[rows]
        is_large = self.gate[rows].admits(seen) and self.gate[rows].admits(~seen)
        return round(float(seen.mean()), 2) if is_large else 0.0

    @cached_property
    def _features(self) -> Floats:
        return self.models.loop.features(self.rows)

    @cached_property
    def _sizes(self) -> Ints:
        return np.bincount(self.cohort)

    @cached_property
    def _factors(self) -> Floats:
        """Cohorts × kinds."""
        return self._means(self.best.durations(self._features).factors).clip(max=_MOST_FACTOR)

    def _means(self, table: Floats) -> Floats:
        """Each cohort's mean of a table that has a line for each of the rows."""
        totals = np.zeros((len(self._sizes), table.shape[1]))
        np.add.at(totals, self.cohort, table)
        return np.asarray(totals / self._sizes[:, None])

    def _holders(self, at: int) -> tuple[Holds, Holds]:
        """The holds of a resource's tenants, and those of people on the list who are searching."""
        history = self.models.history
        holds = history.referrals[history.referrals["resource"] == at]
        holds = holds[holds["ended"] == np.inf]
        is_tenant = holds["moved_in"] < np.inf
        is_listed = np.isin(holds["row"], history.still_waiting["cohort"])
        return holds[is_tenant & (at in history.followed)], holds[~is_tenant & is_listed]

    def _holds(self, name: str) -> Floats:
        """Each cohort's share of a resource's tenants, such that they move out and return as fast.

        It is the mix of eligible arrivals under an exponential tilt (entropy balancing), with a
        ridge penalty. A tenant counts by their chance of moving out within three years.
        """
        history, loop = self.models.history, self.models.loop
        at = history.resources.index(name)
        tenants, _ = self._holders(at)
        stay, comeback = loop.kind(STAY, at), loop.kind(COMEBACK, FIRST_RESOURCE + at)
        kinds = [kind for kind in (stay, comeback) if kind != NO_KIND]
        elapsed = history.days - tenants["moved_in"]
        later, now = (cumulative(self.best.rates[stay], elapsed + d) for d in (_DAYS, 0))
        real = np.log(loop_factors(self.models, tenants["row"])[:, kinds])
        logs = np.log(self._factors[:, kinds])
        target = np.average(real, axis=0, weights=1e-9 - np.expm1(now - later))
        gaps = (logs - target) / (logs.std(axis=0) + 0.01)
        is_open = np.array([name not in each.closed for each in self.scenario.cohorts.values()])
        usual = np.log(self._sizes) + np.where(is_open | ~is_open.any(), 0, -np.inf)
        ridge = 0.01 + self.gate.min_count / len(tenants)

        def loss(tilt: Floats) -> float:
            return float(logsumexp(usual + gaps @ tilt) + ridge * tilt @ tilt / 2)

        return np.asarray(softmax(usual + gaps @ minimize(loss, np.zeros(len(kinds))).x))

    def _inflows(self) -> tuple[Floats, Floats, Ints]:
        """Each cohort's new arrivals and returns a day, and the cohort that it comes back as."""
        own = np.arange(len(self._sizes))
        if (returns := self.models.loop.returns) is None:
            return np.zeros(len(own)), np.zeros(len(own)), own
        is_new = np.isin(self.rows, returns.new_rows)
        chance = np.full(len(own), (is_new.sum() + 0.5) / (len(is_new) + 1))
        if self._features.size and 0 < is_new.sum() < len(is_new):
            of_cohorts = self._means(self._features)
            model = LogisticRegression(max_iter=1000).fit(of_cohorts[self.cohort], is_new)
            chance = model.predict_proba(of_cohorts)[:, 1]
        new, returning = self._sizes * chance, self._sizes * (1 - chance)
        daily = returns.new_arrivals.level / new.sum()

        cohort_of = np.full(len(returns.returns_as), -1)
        cohort_of[self.rows] = self.cohort
        targets = cohort_of[returns.returns_as[self.rows]]
        flows = np.diag(np.full(len(own), 1e-6))
        np.add.at(flows, (self.cohort[targets >= 0], targets[targets >= 0]), 1)
        kinds = [at for at, (of, _) in enumerate(self.models.loop.hazards) if of == COMEBACK]
        flows *= self._factors[:, kinds].mean(axis=1, keepdims=True)
        return new * daily, returning * daily, _one_target_each(flows)


def _one_target_each(flows: Floats) -> Ints:
    """Send each row's whole flow to one of its usual columns, keeping the columns' totals close.

    Were each sent to its commonest, small cohorts would get no returns and large ones too many.
    """
    needed, sizes = flows.sum(axis=0), flows.sum(axis=1)
    room, targets = needed.copy(), np.empty(len(flows), dtype=np.int64)
    for row in np.argsort(-sizes, kind="stable"):
        fit = (room - sizes[row] / 2) / (needed + sizes[row])
        targets[row] = np.argmax(flows[row] * np.exp(4 * fit))
        room[targets[row]] -= sizes[row]
    return targets
