"""Covering schemes, and the K-adaptability subproblem: is there a failure that breaks them all?

A scheme is a set of people who are claimed to be covered, and a failure breaks it by uncovering
one of them. A block names one person from each scheme, and is violated if one failure can
uncover them all. The least such failure is that of all their monitors, so it takes no solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from time import monotonic
from typing import TypeAlias

import numpy as np

from housingsim.arraytypes import Bools, Ints
from housingsim.network.covering.problem import Problem

Block: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class SchemeSet:
    """Monitors, and schemes (K × people) of which one at least holds after every failure."""

    monitors: Bools
    schemes: Bools
    claimed: Ints
    """For each group and then everyone, the fewest people in any scheme."""


def repair(
    problem: Problem, monitors: Bools, schemes: Bools, deadline: float
) -> tuple[SchemeSet | None, list[Block]]:
    """Remove people from the schemes until no failure breaks them all.

    Returns the repaired schemes, or None if the deadline came first, and the violated blocks that
    were found.
    """
    network, audiences = problem.network, problem.audiences.astype(np.int64)
    arcs = monitors[network.sources]
    guards = np.zeros((len(network), int(monitors.sum())), dtype=bool)
    guards[network.targets[arcs], monitors.cumsum()[network.sources[arcs]] - 1] = True
    limited = problem.limited[:, monitors].T.astype(float)

    def can_happen(failures: Bools) -> Bools:
        return np.asarray((failures @ limited <= problem.limits).all(axis=1))

    def violated(block: Block, failed: Bools, exposed: Ints) -> Iterator[Block]:
        """The violated blocks that begin with this one, skipping people as they are struck."""
        depth = len(block)
        if depth == len(schemes):
            yield block
            return
        if depth and monotonic() > deadline:
            raise TimeoutError
        exposed = exposed[can_happen(guards[exposed] | failed)]
        for person in exposed[schemes[depth, exposed]].tolist():
            if not all(schemes[scheme, earlier] for scheme, earlier in enumerate(block)):
                return
            yield from violated((*block, person), guards[person] | failed, exposed)

    at_risk = can_happen(guards)
    schemes = schemes | ~at_risk  # Those whom no failure uncovers belong in every scheme.
    sizes, blocks = audiences.sum(axis=1), []
    try:
        for block in violated((), np.zeros(guards.shape[1], dtype=bool), np.flatnonzero(at_risk)):
            blocks.append(block)
            # Strike the person whose worst-off group can best spare them.
            shares = np.where(audiences[:, block].T, schemes @ audiences.T / sizes, np.inf)
            scheme = int(shares.min(axis=1).argmax())
            schemes[scheme, block[scheme]] = False
    except TimeoutError:
        return None, blocks
    return SchemeSet(monitors, schemes, (schemes @ audiences.T).min(axis=0)), blocks
