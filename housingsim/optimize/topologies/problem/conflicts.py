"""Finding which requirements cannot hold together."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite

from housingsim.errors import InfeasibleError
from housingsim.optimize.topologies.problem.goals import Found, Goal


def conflict_error(attempt: Callable[[Goal], Found], goal: Goal, found: Found) -> InfeasibleError:
    """Name a conflicting set of requirements from which none can be dropped.

    Each is dropped in turn, and stays out if the rest still cannot be met.
    """
    conflict = []
    for name, drop in _droppable(goal).items():
        if (without := attempt(drop(goal))).sets is None:
            goal, found = drop(goal), without
        else:
            conflict.append(name)
    if len(conflict) > 1:
        cause = f"meets these together: {'; '.join(conflict)}. Relax one of them."
    else:
        cause = f"meets this: {conflict[0] if conflict else 'stability'}."
    if found.proved:
        return InfeasibleError(f"No stable design {cause}")
    return InfeasibleError(
        f"No stable design was found that {cause} The search was not exhaustive, so a longer "
        "--time-limit might find one."
    )


def _droppable(goal: Goal) -> dict[str, Callable[[Goal], Goal]]:
    def without(name: str) -> Callable[[Goal], Goal]:
        return lambda g: replace(g, requirements=tuple(r for r in g.requirements if r.name != name))

    drops: dict[str, Callable[[Goal], Goal]] = {}
    if isfinite(goal.max_wait):
        name = f"a mean wait of at most {goal.max_wait:.3g} days (--max-wait-ratio)"
        drops[name] = lambda g: replace(g, max_wait=inf)
    if goal.headroom > 1:
        drops[f"a headroom of {goal.headroom:g}"] = lambda g: replace(g, headroom=1.0)
    if goal.rate_range:
        drops[f"a rate range of {goal.rate_range:g}"] = lambda g: replace(g, rate_range=0.0)
    return drops | {each.name: without(each.name) for each in goal.requirements}
