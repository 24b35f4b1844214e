"""Plan capacity on a twin: the best mix of levers, and what each resource would do alone."""

import datetime
from collections.abc import Mapping
from math import floor
from typing import cast

from housingsim.errors import InputError
from housingsim.findings import Progress
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.options import CapacityOptions
from housingsim.optimize.lists.capacity.additions import Additions
from housingsim.optimize.lists.capacity.horizon import horizon
from housingsim.optimize.lists.capacity.levers import Lever
from housingsim.optimize.lists.capacity.mixes import find_mixes
from housingsim.optimize.lists.capacity.result import Addition, ListCapacity, Measure, Mixes
from housingsim.optimize.lists.capacity.targets import need_for
from housingsim.scenarios.model import Policy, Scenario
from housingsim.sim.options import SimulationOptions
from housingsim.twin.saved.evaluator import TwinEvaluator

_ROUNDING = 1e-9
_A_FEW = 1 / 32
"""A small step of units, as a share of the people whom today's supply leaves unplaced."""


def twin_evaluator(scenario: Scenario, options: CapacityOptions) -> TwinEvaluator:
    """A simulator that runs from today's list to the date that the options ask for."""
    days = horizon(scenario, options.years, options.by_date).days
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
    mixes = None
    if (options.budget is not None or options.targets) and (levers := _levers(additions, options)):
        calendar = horizon(scenario, options.years, options.by_date)
        mixes = find_mixes(scenario, policy, calendar, levers, options, progress)

    alone = [] if options.levers else resources
    needs = []
    for measure, target in options.targets.items() if alone else ():
        progress(f"Searching for the units that meet the target of {target:,g}")
        needs += [need_for(additions, each, cast("Measure", measure), target) for each in alone]
    return ListCapacity(
        policy=name,
        days=days,
        end_date=str(start + datetime.timedelta(round(days))) if start else None,
        runs=options.runs,
        without=additions.flows({}).figures(floor=0),
        steps=tuple(additions.describe({r: additions.units_to_place(r, _A_FEW)}) for r in alone),
        purchases=_purchases(additions, options, mixes) if alone and mixes else (),
        needs=tuple(needs),
        mixes=mixes,
    )


def _levers(additions: Additions, options: CapacityOptions) -> list[Lever]:
    """The options' own levers, and one for each resource with a cost."""
    for name in options.costs.keys() & options.levers.keys():
        raise InputError(f"{name} is the name of a lever, and has a --cost too. Rename the lever.")
    cut = (options.budget or 0) < 0
    if cut and options.costs and options.targets:
        raise InputError(
            "With a negative --budget, each --cost is of units to cut, which meets no target. Ask "
            "for one at a time, or write both cuts and additions as --levers."
        )
    own = [Lever(name, plan) for name, plan in options.levers.items()]
    return own + [additions.lever(name, cut=cut) for name in options.costs]


def _purchases(
    additions: Additions, options: CapacityOptions, mixes: Mixes
) -> tuple[Addition, ...]:
    """The best mix of resources and the whole budget on each, best first and then cheapest."""
    if mixes.for_budget is None or (budget := options.budget or 0) < 0:
        return ()
    choices: list[Mapping[str, int]] = [
        {name: floor(min(budget / cost + _ROUNDING, additions.most_units(name)))}
        for name, cost in options.costs.items()
    ]
    choices.append({str(each.resource): int(each.amount) for each in mixes.for_budget.mix.changes})
    distinct = {tuple(units.items()): units for units in choices if any(units.values())}
    tried = [additions.describe(each) for each in distinct.values()]
    if additions.scenario.has_outcomes:
        tried.sort(key=lambda each: (-each.gain_per_year, each.cost))
    else:
        tried.sort(key=lambda each: (-each.change.placed_per_year, each.cost))
    return tuple(tried[: options.shortlist])
