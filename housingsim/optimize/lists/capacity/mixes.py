"""Finding the best mix of levers on some futures, and checking it on fresh ones."""

from collections.abc import Mapping, Sequence
from math import sqrt

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.episodes.measures import MEASURES, measure
from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR, Z_95, Progress
from housingsim.optimize.capacity.options import CapacityOptions
from housingsim.optimize.lists.capacity.levers import Lever, check_levers
from housingsim.optimize.lists.capacity.result import Answer, Mix, Mixes
from housingsim.optimize.lists.capacity.search import COST, Search, Sizes
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.blocks import Ratio
from housingsim.sim.options import MOST_REPLICATIONS
from housingsim.twin.calendar import Calendar
from housingsim.twin.futures.futures import Futures, Run, simulate
from housingsim.twin.futures.measured import over_runs
from housingsim.twin.plan import Plan
from housingsim.twin.results import Range
from housingsim.twin.saved.evaluator import saved_futures

FINAL_WAIT = "final_wait"
_MORE_FUTURES = 5
"""Levels are taken from this many times the futures on which mixes are compared."""
_SEARCH_SEED, _CHECK_SEED = 1, 2


class Trials:
    """Runs any mix of some levers on one set of futures, and remembers the results."""

    def __init__(
        self, futures: Futures, calendar: Calendar, levers: Sequence[Lever], with_wait: bool
    ) -> None:
        self.levers, self._futures, self._calendar = levers, futures, calendar
        self._with_wait = with_wait
        self._kept: dict[Sizes, dict[str, Floats]] = {}

    def plan(self, sizes: Sizes) -> Plan:
        """A mix as a plan."""
        sized = zip(self.levers, sizes, strict=True)
        return Plan(changes=tuple(change for lever, n in sized for change in lever.changes(n)))

    def runs(self, sizes: Sizes) -> dict[str, Floats]:
        """Each figure in each future."""
        if sizes not in self._kept:
            runs = self._futures.run(plan := self.plan(sizes)).runs
            figures = {COST: np.nan_to_num(runs.cost) * 12 / self._calendar.months}
            figures |= dict(zip(MEASURES, runs.figures[:, 0].T, strict=True))
            if self._with_wait:
                figures[FINAL_WAIT] = np.array(simulate(self._futures, [plan], self._wait)[0])
            self._kept[sizes] = figures
        return self._kept[sizes]

    def __call__(self, sizes: Sizes) -> dict[str, Ratio]:
        """Each figure's mean over the futures that have it."""
        return {
            name: Ratio.of(np.nan_to_num(each), np.isfinite(each).astype(float))
            for name, each in self.runs(sizes).items()
        }

    def _wait(self, run: Run) -> float:
        days = self._calendar.days
        return measure(run.episodes, max(days - DAYS_PER_YEAR, 0), days).mean_wait


def find_mixes(
    scenario: Scenario,
    practice: Policy,
    calendar: Calendar,
    levers: Sequence[Lever],
    options: CapacityOptions,
    progress: Progress,
) -> Mixes:
    """The best mix for the options' budget, and the cheapest that meets all their targets."""
    check_levers(levers)
    runs = min(_MORE_FUTURES * options.runs, MOST_REPLICATIONS)
    searched, unseen = (
        saved_futures(scenario, practice, calendar.days, runs, seed)
        for seed in (_SEARCH_SEED, _CHECK_SEED)
    )
    few = searched.first(options.runs)
    for lever in levers:
        _check_runs(lever, few)
    quick, thorough, fresh = (
        Trials(each, calendar, levers, options.target_wait is not None)
        for each in (few, searched, unseen)
    )

    def answer(objective: str, limits: Mapping[str, float], what: str) -> Answer:
        progress(f"Searching for {what}")
        search = Search(objective, limits, tuple(each.steps for each in levers), quick, thorough)
        best = search.best
        progress(f"Checking it on {runs:,} fresh futures")
        return _checked(search, best, fresh)

    budget, targets = options.budget, options.targets
    return Mixes(
        levers={each.name: each.largest for each in levers},
        targets=targets,
        fresh_runs=runs,
        with_drift=scenario.drift is not None,
        for_budget=None
        if budget is None
        else answer("days_waited", {COST: budget}, "the best mix"),
        for_targets=answer(COST, targets, "the cheapest mix") if targets else None,
        today=_ranges(fresh.runs((0,) * len(levers))),
    )


def _check_runs(lever: Lever, futures: Futures) -> None:
    try:
        largest = futures.run(lever.largest).runs
    except InputError as error:
        raise InputError(f"plans.{lever.name}.{error}") from None
    today = futures.run(Plan()).runs
    is_same = np.array_equal(largest.figures[:, 0], today.figures[:, 0], equal_nan=True)
    if is_same and not largest.cost.any():
        raise InputError(
            f"The lever {lever.name!r} changes and costs nothing before the plan ends. Check its "
            "amounts and months, or leave it out."
        )


def _checked(search: Search, best: Sizes, fresh: Trials) -> Answer:
    """The answer and each lever alone, on futures that had no part in choosing them."""
    names = [lever.name for lever in fresh.levers]
    alone = {name: sizes for name, sizes in zip(names, search.alone, strict=True) if any(sizes)}
    mixes = {name: _mix(search, sizes, fresh) for name, sizes in alone.items()}

    def is_as_good(name: str) -> bool:
        lead = fresh(alone[name])[search.objective] - fresh(best)[search.objective]
        return mixes[name].meets and alone[name] != best and lead.interval()[0] <= 0

    def part(lever: int) -> Mix:
        return _mix(search, tuple(n * (at == lever) for at, n in enumerate(best)), fresh, False)

    return Answer(
        mix=_mix(search, best, fresh),
        parts={name: part(at) for at, name in enumerate(names) if best[at]},
        alone=mixes,
        as_good=tuple(filter(is_as_good, alone)),
        was_found=search.meets(best),
    )


def _mix(search: Search, sizes: Sizes, fresh: Trials, was_searched: bool = True) -> Mix:
    runs, means, today = fresh.runs(sizes), fresh(sizes), fresh.runs((0,) * len(sizes))
    # A mix that just met a limit in the search falls on either side of it in the check.
    errors = Z_95 * sqrt(2) if was_searched and search.meets(sizes) else 0
    limits = {name: limit + 1e-9 * abs(limit) for name, limit in search.limits.items()}
    return Mix(
        shares={
            each.name: n / each.steps for each, n in zip(fresh.levers, sizes, strict=True) if n
        },
        changes=fresh.plan(sizes).changes,
        figures=_ranges(runs),
        change=_ranges({name: own - today[name] for name, own in runs.items()}),
        meets=all(means[n].estimate <= most + errors * means[n].se for n, most in limits.items()),
        chance=float(np.all([runs[name] <= most for name, most in limits.items()], axis=0).mean()),
    )


def _ranges(runs: Mapping[str, Floats]) -> dict[str, Range]:
    summaries = np.transpose(over_runs(np.column_stack(list(runs.values())))).tolist()
    return {name: Range(*each) for name, each in zip(runs, summaries, strict=True)}
