"""Drawing a twin's futures, with real rows as its people and parameters from its posterior."""

from collections.abc import Callable, Mapping

import numpy as np

from housingsim.arraytypes import Ints
from housingsim.scenarios.model import Policy, Resource
from housingsim.sim.engines.system import System
from housingsim.twin.calendar import Calendar
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.rates import MONTH
from housingsim.twin.fitting.stepwise import WAIT_STEPS
from housingsim.twin.fitting.stock import stocks_of
from housingsim.twin.fitting.terms import features_of
from housingsim.twin.futures.futures import RUNS_PER_BATCH, Batch
from housingsim.twin.futures.processes import ArrivalProcess
from housingsim.twin.futures.schedule import HOLD_DAYS, Setting
from housingsim.twin.history import ListHistory
from housingsim.twin.rules import Rules, with_practice


class PosteriorSampler:
    """The `Sampler` of a twin that was fitted to records.

    Each future has its own draw of who leaves when, and each batch its own of today's practice
    and of the loop.
    """

    def __init__(
        self,
        models: Models,
        rules: Rules,
        process: ArrivalProcess,
        calendar: Calendar,
        seed: tuple[int, ...],
    ) -> None:
        self._models, self._rules, self._process, self._seed = models, rules, process, seed
        self.setting = setting_of(models.history, calendar, rules.options.stay_days)
        returns = models.loop.returns
        self.rows: Ints = np.union1d(process.rows, returns.returns_as if returns else process.rows)
        self._returns_as = (
            np.searchsorted(self.rows, returns.returns_as[self.rows]) if returns else None
        )
        self._features = features_of(models.terms, models.history.values.iloc[self.rows])
        self._loop_features = models.loop.features(self.rows)
        self._best_leaving = models.leaving.predict(self._features)

    def batch(self, number: int) -> Batch:
        """Draw some futures. The same number always gives the same ones."""
        models, rng = self._models, np.random.default_rng([*self._seed, number])
        months = int(np.ceil(self.setting.calendar.days / MONTH))
        *for_futures, for_loop = rng.spawn(RUNS_PER_BATCH + 1)
        parameters = models.loop.parameters(for_loop, months)
        loop = models.loop.loop(parameters, self._loop_features, self._returns_as, for_loop)
        draw, futures, leaving = self._process.given(parameters), [], []
        for own in for_futures:
            futures.append(draw(own))
            drift, _ = models.leaving_drift.path(months, own)
            leaving.append(models.leaving.predict(self._features, own) * float(drift.mean()))
        practice = models.today(rng)
        return Batch(futures, leaving, practice, self._system(practice, None).with_loop(loop))

    def systems(self, rule: str | Policy | None) -> Callable[[Batch], System]:
        """Check a plan's rule, and return what gives its system in any batch."""
        if rule is None:
            return lambda batch: batch.today
        policy = self._rules.in_a_plan(rule)
        fixed = None if policy.others == "today" else self._system(policy, policy)

        def in_batch(batch: Batch) -> System:
            system = fixed or self._system(with_practice(policy, batch.practice), policy)
            return system.with_loop(batch.today.loop)

        return in_batch

    def _system(self, policy: Policy, own: Policy | None) -> System:
        models, values = self._models, self._rules.values_for([own] if own else [])
        by_rate = Resource(rate=0.0, hold_days=HOLD_DAYS)
        resources = dict.fromkeys(self.setting.layout.resources, by_rate) | {
            name: Resource(stock=each.units, stay_days=each.cycle_days)
            for name, each in models.loop.stocks.items()
        }
        people = values.iloc[self.rows].reset_index(drop=True)
        return System.for_people(
            resources, policy, people, WAIT_STEPS, self._best_leaving, models.allowed[self.rows]
        )


def setting_of(history: ListHistory, calendar: Calendar, stay_days: Mapping[str, float]) -> Setting:
    """What a plan is read against, on a list with this history and any stays that a user gave."""
    names, holds, stocks = history.resources, history.referrals, stocks_of(history)
    spelled = {name.casefold(): name for name in names}
    stays = {spelled.get(name.casefold(), name): days for name, days in stay_days.items()}
    given = {name for name, days in stays.items() if days != history.mean_stays.get(name)}
    for at in history.followed:
        own = holds[(holds["resource"] == at) & (holds["moved_in"] < np.inf)]
        days = own["ended"].clip(max=history.days) - own["moved_in"].clip(min=0)
        stays.setdefault(names[at], max(days.sum() / np.sum(own["ended"] < np.inf), 1))
    # A plan's cost can give these numbers away, so any that is too small to show counts as none.
    current = holds[holds["ended"] == np.inf]
    is_tenant, least = current["moved_in"] < np.inf, max(history.gate.min_count, 1)
    tenants, searching = (
        np.bincount(current["resource"][who], minlength=len(names))
        for who in (is_tenant, ~is_tenant)
    )
    held = tenants + searching * (searching >= least)
    return Setting(
        calendar,
        history.layout,
        stays | {name: each.cycle_days for name, each in stocks.items() if name not in given},
        history.is_return,
        stocks={name: each.units for name, each in stocks.items()},
        held={names[at]: int(held[at]) for at in history.followed if tenants[at] >= least},
        searched=frozenset(names[at] for at in history.searched),
        given_stays=frozenset(given),
    )
