"""The units that would bring a list, or its wait, down to a target.

More units need not shorten the mean wait of those placed: they reach further down the order, to
people who have waited longer. So the search climbs from no units, and refines the first step on
which the target is met.
"""

from collections.abc import Callable, Mapping
from math import ceil, inf, isfinite

from housingsim.optimize.lists.capacity.additions import Additions
from housingsim.optimize.lists.capacity.result import Measure, Need
from housingsim.sim.blocks import Ratio

LADDER = (1 / 32, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 3 / 2)
"""The units tried first, as shares of the people whom today's supply leaves unplaced."""
_MOST_REFINEMENTS = 8
_ARRIVALS = (0.9, 1.1)


def need_for(additions: Additions, resource: str, measure: Measure, target: float) -> Need:
    """Search for the units of one resource that meet a target."""
    tried: dict[int, Ratio] = {}

    def figure(units: int) -> Ratio:
        tried[units] = getattr(additions.flows({resource: units}), measure)
        return tried[units]

    for rung in (0, *(additions.units_to_place(resource, share) for share in LADDER)):
        if figure(rung).spread()[1] <= target:
            break
    units = _refined(figure, dict(tried), target)
    nearest = min(tried, key=lambda count: _or_endless(tried[count].estimate))
    added = {resource: nearest if units is None else units}
    fewer, more = (getattr(additions.flows(added, each), measure).estimate for each in _ARRIVALS)
    low, high = ({n: each.spread()[end] for n, each in tried.items()} for end in (0, 1))
    return Need(
        measure=measure,
        target=target,
        resource=resource,
        units=units,
        units_range=(_crossing(low, target), _crossing(high, target)),
        most_tried=max(tried),
        addition=additions.describe(added),
        if_arrivals_differ=(fewer, more),
    )


def _refined(
    figure: Callable[[int], Ratio], rungs: Mapping[int, Ratio], target: float
) -> int | None:
    """Narrow the first step that meets the target, until the rest is lost in the runs' error."""
    enough = min((units for units, each in rungs.items() if each.estimate <= target), default=None)
    if not enough:
        return enough
    short = max(units for units in rungs if units < enough)
    for _ in range(_MOST_REFINEMENTS):
        error = figure(enough).se
        if enough - short <= 1 or target - figure(enough).estimate <= error / 2:
            break
        ends = {units: figure(units).estimate for units in (short, enough)}
        margin = ceil((enough - short) / 10)  # Each guess must cut the step, however it curves.
        aimed = _crossing(ends, target - error / 4)
        guess = int(min(max(aimed, short + margin), enough - margin))
        short, enough = (short, guess) if figure(guess).estimate <= target else (guess, enough)
    return enough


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


def _or_endless(figure: float) -> float:
    return figure if isfinite(figure) else inf
