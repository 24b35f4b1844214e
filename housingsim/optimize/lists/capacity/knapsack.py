"""The best sizes of some levers, if their effects add up: a piecewise-linear knapsack.

Each lever's curve is cut into segments. With d_s whole steps taken along segment s, of length l_s
and with slopes a_s (the objective) and b_s (each limited figure), an integer programme:

    least  Σ a_s·d_s    with    Σ b_s·d_s ≤ room    and    0 ≤ d_s ≤ l_s

A curve need not be convex, so a binary y_s opens segment s only once the one before it is full:
d_s ≤ l_s·y_s and d_(s-1) ≥ l_(s-1)·y_s.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from housingsim.arraytypes import Floats


class Curve(NamedTuple):
    """What one lever adds to each figure at some sizes, in rising order."""

    sizes: Sequence[int]
    effects: Floats
    """Sizes × figures. The first figure is the objective, and the others have limits."""

    def at(self, size: int) -> Floats:
        """The effects at any size, along straight lines."""
        return np.array([np.interp(size, self.sizes, each) for each in self.effects.T])


def best_sizes(curves: Sequence[Curve], room: Floats, scales: Floats) -> tuple[int, ...]:
    """The sizes with the least objective whose effects fit the `room` under each limit.

    If none fit, those that exceed it least, where each excess is measured in its own `scales`.
    """
    lever = np.concatenate([[at] * (len(each.sizes) - 1) for at, each in enumerate(curves)])
    if not (count := len(lever)):
        return tuple(each.sizes[0] for each in curves)
    lengths = np.concatenate([np.diff(each.sizes) for each in curves])
    rises = np.concatenate([np.diff(each.effects, axis=0) for each in curves]).T
    slopes, room = rises / lengths, room - sum(each.effects[0, 1:] for each in curves)
    limits, later = len(room), np.flatnonzero(lever[1:] == lever[:-1]) + 1

    # The columns are each d, each y, and the excess over each limit.
    steps, opened, excess = np.split(np.eye(2 * count + limits), [count, 2 * count])
    constraints = [
        LinearConstraint(slopes[1:] / scales[:, None] @ steps - excess, ub=room / scales),
        LinearConstraint(steps - lengths[:, None] * opened, ub=0),
        LinearConstraint(steps[later - 1] - lengths[later - 1, None] * opened[later], lb=0),
    ]
    objective = slopes[0] / (np.abs(slopes[0]).max() or 1)
    for costs, most_excess in ((objective @ steps, 0), (excess.sum(axis=0), np.inf)):
        solution = milp(
            costs,
            constraints=constraints,
            integrality=1 - excess.sum(axis=0),
            bounds=Bounds(0, [*lengths, *[1] * count, *[most_excess] * limits]),
        )
        if solution.success:
            taken = np.round(solution.x[:count])
            return tuple(c.sizes[0] + int(taken[lever == at].sum()) for at, c in enumerate(curves))
    raise RuntimeError(f"The knapsack of levers was not solved: {solution.message}")
