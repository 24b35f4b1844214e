"""Choosing the shocks of a sweep: the standard battery, a grid or a random sample."""

import math
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from housingsim.errors import InputError, match_name
from housingsim.scenarios.model import Scenario
from housingsim.stress.options import MOST_CELLS, StressOptions
from housingsim.stress.shocks import Shock, effect_margins, high_need, limited_resources


def shocks_of(scenario: Scenario, options: StressOptions) -> list[Shock]:
    """The distinct shocks that the options ask for, after the one that changes nothing."""
    supply = _supply_levels(scenario, options)
    can_mix, has_errors = bool(high_need(scenario).any()), bool(effect_margins(scenario).any())
    if any(options.mix) and not can_mix:
        raise InputError(
            "The case mix cannot shift: all cohorts have the same need. Give them different "
            "scores or baseline outcomes, or leave out --mix."
        )
    if any(options.effects) and not has_errors:
        raise InputError("No effect has an interval. Add effect_se, or leave out --effects.")

    resources = tuple(supply)
    levels = [options.demand or (1,), options.mix or (0,), options.effects or (0,)]
    levels += supply.values()
    shocks: Iterable[Shock]
    if options.demand or supply or options.mix or options.effects:
        rows = sample(levels, options.samples, options.seed) if options.samples else grid(levels)
        shocks = (_shock(row, resources) for row in rows)
    elif options.samples:
        resources = limited_resources(scenario)
        levels = [
            (0.9, 1.25),
            (0, 0.25 * can_mix),
            (0, has_errors),
            *[(0.75, 1.1)] * len(resources),
        ]
        shocks = (_shock(row, resources) for row in sample(levels, options.samples, options.seed))
    else:
        shocks = _battery(limited_resources(scenario), can_mix, has_errors)
    return list({repr(shock): shock for shock in (Shock(), *shocks)}.values())


def _battery(resources: Sequence[str], can_mix: bool, has_errors: bool) -> list[Shock]:
    """One thing at a time, and then a little of everything."""
    return [
        *(Shock(demand=factor) for factor in (0.9, 1.05, 1.1, 1.25)),
        *(Shock(supply={name: factor}) for name in resources for factor in (0.9, 0.75, 0.5)),
        *(Shock(mix=share * can_mix) for share in (0.1, 0.25)),
        Shock(effects=float(has_errors)),
        Shock(
            demand=1.1,
            supply=dict.fromkeys(resources, 0.9),
            mix=0.1 * can_mix,
            effects=float(has_errors),
        ),
    ]


def grid(levels: Sequence[Sequence[float]]) -> Iterable[Sequence[float]]:
    """Every combination of some levels."""
    if (size := math.prod(map(len, levels))) > MOST_CELLS:
        raise InputError(
            f"The grid has {size:,} cells, and the limit is {MOST_CELLS:,}. "
            "Give fewer levels, or draw from their range with --samples."
        )
    return product(*levels)


def sample(levels: Sequence[Sequence[float]], count: int, seed: int) -> Iterable[Sequence[float]]:
    """Uniform draws within each kind's levels. A larger sample starts with the smaller one."""
    lows, highs = [min(each) for each in levels], [max(each) for each in levels]
    return map(tuple, np.random.default_rng(seed).uniform(lows, highs, (count, len(levels))))


def _shock(row: Sequence[float], resources: Sequence[str]) -> Shock:
    demand, mix, effects, *factors = map(float, row)
    supply = {name: factor for name, factor in zip(resources, factors, strict=True) if factor != 1}
    return Shock(demand=demand, supply=supply, mix=mix, effects=effects)


def _supply_levels(scenario: Scenario, options: StressOptions) -> dict[str, tuple[float, ...]]:
    levels = {}
    for typed, factors in options.supply.items():
        name = match_name(typed, scenario.resources, "resource")
        if name in levels:
            raise InputError(f"The supply of {name!r} is given twice. List its factors together.")
        if name not in limited_resources(scenario):
            raise InputError(
                f"{name!r} is unlimited or has no units, so a factor would change nothing. "
                "Give it a rate or a stock in the scenario."
            )
        levels[name] = factors
    return {name: levels[name] for name in scenario.resources if name in levels}
