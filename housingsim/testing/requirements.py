"""The checks that open and closed lists share."""

import numpy as np

from housingsim.episodes.table import Episodes
from housingsim.sim.engines.luck import ORDER, Luck
from housingsim.sim.engines.system import System


def require(holds: bool | np.bool_, failure: str) -> None:
    """Raise `AssertionError` unless something holds."""
    if not holds:
        raise AssertionError(failure)


def check_order(
    system: System, luck: Luck, candidates: Episodes, unit: int, resource: int, now: float
) -> None:
    """Require that the first of some candidates, who took a unit, was behind none of the others."""
    tables, drawn = system.tables, luck.uniform(ORDER, 0, unit)
    order = next(
        o for o in tables.listed()[tables.first_order[resource] :] if drawn < o.share_up_to
    )
    since = candidates["arrived"]
    tier, level, slope = tables.standings(order, candidates["cohort"], since, now)
    points = level + slope * now
    ahead = np.zeros(len(candidates), dtype=bool) if order.chance else points > points[0]
    if not (order.chance or order.ties_by_lot):
        ahead |= (level == level[0]) & (slope == slope[0]) & (since < since[0])
    require(
        not ((tier < tier[0]) | (tier == tier[0]) & ahead).any(),
        f"A unit skipped someone who came first in the order, on day {now:.2f}.",
    )
