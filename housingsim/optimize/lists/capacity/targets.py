"""The units of one resource that would bring a list, or its wait, down to a target."""

from collections.abc import Mapping
from math import ceil, inf, isfinite

import numpy as np

from housingsim.optimize.lists.capacity.additions import Additions
from housingsim.optimize.lists.capacity.result import Measure, Need
from housingsim.optimize.lists.capacity.search import COST, Search, Sizes
from housingsim.sim.blocks import Ratio

_ARRIVALS = (0.9, 1.1)


def need_for(additions: Additions, resource: str, measure: Measure, target: float) -> Need:
    """Search for the fewest units that meet a target, as the cheapest size of a lone lever."""
    tried: dict[int, Ratio] = {}

    def figures(sizes: Sizes) -> dict[str, Ratio]:
        (units,) = sizes
        tried[units] = figure = getattr(additions.flows({resource: units}), measure)
        return {COST: Ratio(units, np.zeros(len(figure.errors))), measure: figure}

    search = Search(COST, {measure: target}, (additions.most_units(resource),), figures, figures)
    added = {resource: search.best[0]}
    fewer, more = (getattr(additions.flows(added, each), measure).estimate for each in _ARRIVALS)
    low, high = ({n: each.spread()[end] for n, each in tried.items()} for end in (0, 1))
    return Need(
        measure=measure,
        target=target,
        resource=resource,
        units=added[resource] if search.meets(search.best) else None,
        units_range=(_crossing(low, target), _crossing(high, target)),
        most_tried=max(tried),
        addition=additions.describe(added),
        if_arrivals_differ=(fewer, more),
    )


def _crossing(curve: Mapping[int, float], target: float) -> float:
    """The whole units at which straight lines through the points first come down to a target."""
    last, before = 0, inf
    for units, figure in sorted(curve.items()):
        if figure <= target:
            if not isfinite(before):
                return units
            return ceil(last + (units - last) * (before - target) / (before - figure))
        last, before = units, figure
    return inf
