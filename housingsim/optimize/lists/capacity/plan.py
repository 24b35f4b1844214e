"""Plan capacity on a twin: try ways to spend a budget, and search for what each target needs."""

import datetime
from collections.abc import Iterator, Mapping
from itertools import combinations, islice
from math import floor

from housingsim.errors import InputError
from housingsim.findings import DAYS_PER_YEAR, Progress
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.options import FEWEST_DAYS, CapacityOptions
from housingsim.optimize.lists.capacity.additions import Additions
from housingsim.optimize.lists.capacity.result import Addition, ListCapacity, Measure
from housingsim.optimize.lists.capacity.targets import LADDER, need_for
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.twin.options import MOST_YEARS, ForecastOptions
from housingsim.twin.saved.evaluator import TwinEvaluator

_ROUNDING = 1e-9


def twin_evaluator(scenario: Scenario, options: CapacityOptions) -> TwinEvaluator:
    """A simulator that runs from today's list to the date that the options ask for."""
    days = _days(scenario, options)
    runs = SimulationOptions(days=days, replications=options.runs)
    return TwinEvaluator(scenario, runs)


def plan_list_capacity(
    evaluator: TwinEvaluator,
    name: str,
    policy: Policy,
    options: CapacityOptions,
    progress: Progress,
) -> ListCapacity:
    """What a few more units, the budget and each target come to under one policy."""
    scenario, days, start = evaluator.scenario, evaluator.plan.days, evaluator.scenario.list_date
    additions, resources = Additions(evaluator, policy, options.costs), supply.addable(scenario)
    if not resources:
        raise InputError("This list has no resource to add to but its baseline. Give it one.")
    for brief in (name for name in resources if (scenario.resources[name].stay_days or 1) < 1):
        raise InputError(f"resources.{brief}.stay_days: a plan needs a stay of a day or more.")
    steps = [additions.describe({r: additions.units_to_place(r, LADDER[0])}) for r in resources]
    purchases = _purchases(additions, options, progress)

    targets: dict[Measure, float | None] = {
        "waiting": options.target_list,
        "final_wait": options.target_wait,
    }
    needs = []
    for measure, target in targets.items():
        if target is not None:
            progress(f"Searching for the units that meet the target of {target:,g}")
            needs += [need_for(additions, each, measure, target) for each in resources]
    return ListCapacity(
        policy=name,
        days=days,
        end_date=str(start + datetime.timedelta(round(days))) if start else None,
        runs=options.runs,
        without=additions.flows({}).figures(floor=0),
        steps=tuple(steps),
        purchases=tuple(purchases),
        needs=tuple(needs),
    )


def _days(scenario: Scenario, options: CapacityOptions) -> float:
    if options.by_date is None:
        return (options.years or ForecastOptions.years) * DAYS_PER_YEAR
    if scenario.list_date is None:
        raise InputError(
            "--by-date needs the date of today's list. Add list_date = YYYY-MM-DD at the top of "
            "the scenario, or give --years."
        )
    days = (options.by_date - scenario.list_date).days
    if not FEWEST_DAYS <= days <= MOST_YEARS * DAYS_PER_YEAR:
        raise InputError(
            f"--by-date is {options.by_date}, and the list is that of {scenario.list_date}. Give "
            f"a date from {FEWEST_DAYS} days to {MOST_YEARS} years after that."
        )
    return float(days)


def _purchases(
    additions: Additions, options: CapacityOptions, progress: Progress
) -> list[Addition]:
    """Each affordable split of the budget, best first and then cheapest."""
    if options.budget is None:
        return []
    most = {name: additions.units_to_place(name, LADDER[-1]) for name in options.costs}
    splits = (_bought(shares, options.costs, options.budget, most) for shares in _splits(most))
    distinct = {tuple(units.items()): units for units in splits if any(units.values())}
    progress("Trying ways to spend the budget")
    tried = [additions.describe(each) for each in islice(distinct.values(), options.shortlist)]
    if additions.scenario.has_outcomes:
        return sorted(tried, key=lambda each: (-each.gain_per_year, each.cost))
    return sorted(tried, key=lambda each: (-each.change.placed_per_year, each.cost))


def _splits(resources: Mapping[str, int]) -> Iterator[dict[str, float]]:
    """Shares of the budget: all on one resource, and then halves and quarters of each pair."""
    yield from ({name: 1.0} for name in resources)
    for share in (0.5, 0.25, 0.75):
        yield from ({one: share, other: 1 - share} for one, other in combinations(resources, 2))


def _bought(
    shares: Mapping[str, float], costs: Mapping[str, float], budget: float, most: Mapping[str, int]
) -> dict[str, int]:
    """Whole units for each share. What the dearer resource leaves over goes to the cheaper."""
    units, in_hand = dict.fromkeys(costs, 0), 0.0
    for name in sorted(shares, key=lambda name: -costs[name]):
        in_hand += shares[name] * budget
        units[name] = floor(min(in_hand / costs[name] + _ROUNDING, most[name]))
        in_hand -= units[name] * costs[name]
    return units
