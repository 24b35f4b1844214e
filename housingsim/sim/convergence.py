"""Whether a run was long enough, and how much more it needs."""

import math
from collections.abc import Mapping

import numpy as np

from housingsim.findings import Notice
from housingsim.sim.blocks import Blocks
from housingsim.sim.plan import RunPlan

DEFAULT_PRECISION = 0.1
_MOST_EVENTS = 4e9
_MOST_REPLICATIONS = 10_000


def imprecision(blocks: Blocks) -> float:
    """Half the width of the mean wait's 95% interval, as a share of the wait; 0 if nobody waits."""
    wait = blocks.mean_wait()
    return (wait.interval()[1] - wait.estimate) / wait.estimate if wait.estimate > 0 else 0.0


def replications_needed(
    plan: RunPlan, runs: Mapping[str, Blocks], done: int, precision: float
) -> int:
    """How many to have in all: `done` if the precision is reached, or no more can be afforded."""
    worst = float(np.nan_to_num(np.max([imprecision(each) for each in runs.values()]), nan=1))
    if worst <= precision:
        return done
    affordable = min(_MOST_REPLICATIONS, int(_MOST_EVENTS / (plan.events + 1)))
    # The error falls with the square root. Few replications judge it poorly, so go by stages.
    wanted = math.ceil(done * min(1.1 * (worst / precision) ** 2, 10))
    return max(done, min(wanted, affordable))


def convergence_notices(
    plan: RunPlan, runs: Mapping[str, Blocks], precision: float | None, *, steady_state: bool
) -> list[Notice]:
    """`not-converged` warnings: for a start that still shows, and for wide intervals."""
    notices = []
    # What is left of the start biases the mean by about the time still needed to settle.
    if steady_state and plan.settling_days - plan.warmup > 0.05 * plan.days:
        message = (
            f"The queues need about {plan.settling_days:,.0f} days to forget their empty start, "
            f"and the warm-up was {plan.warmup:,.0f}. These figures describe a young system, not "
            "the long run. Raise --warmup or --days for that."
        )
        notices.append(Notice("not-converged", message))
    target = precision or DEFAULT_PRECISION
    loose = [
        f"{name} (±{share:.1%})" if math.isfinite(share) else name
        for name, blocks in runs.items()
        if not (share := imprecision(blocks)) <= target
    ]
    if loose:
        message = (
            f"The average wait is not known to within {100 * target:g}% for {', '.join(loose)}. "
            f"Raise --days{'' if precision else ' or --replications, or give --precision'}."
        )
        notices.append(Notice("not-converged", message))
    return notices
