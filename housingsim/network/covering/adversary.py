"""Finding exactly which monitors' dropping out would leave the fewest people covered.

Every reported coverage is computed here. An audience is a set of people whose coverage is counted:
one for each group, and a last one for everyone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from housingsim.arraytypes import Bools, Ints
from housingsim.network.covering.kernel import Board, attack
from housingsim.network.covering.problem import Problem
from housingsim.network.groups import Groups

_MOST_NODES = 100_000
"""Past this many branches, an integer programme is the quicker way to finish."""


@dataclass(frozen=True, eq=False)
class Attacked:
    """A set of monitors, with its worst case for each group and, last, for everyone.

    `kept` counts the people who stay covered in each worst case, and the matching row of `failures`
    marks the monitors who drop out in it.
    """

    monitors: Bools
    kept: Ints
    failures: Bools

    @property
    def total(self) -> int:
        """The people covered after the worst failures."""
        return int(self.kept[-1])


class Adversary:
    """Call it with a set of monitors to find the drop-outs that would hurt that set most."""

    def __init__(self, problem: Problem) -> None:
        self.problem, network = problem, problem.network
        people, limits = len(network), len(problem.limits)
        audience, audiences_of = Groups((), problem.audiences).adjacency()

        def integers(size: int, fill: int = 0) -> Ints:
            return np.full(size, fill, dtype=np.int64)

        self.board = Board(
            outgoing=network.outgoing,
            incoming=network.incoming,
            audience=audience,
            audiences_of=audiences_of,
            limited=problem.limited,
            limits=problem.limits,
            bucket=(limits - 1 - problem.limited[::-1].argmax(axis=0)).astype(np.int64),
            chosen=np.zeros(people, dtype=bool),
            counts=integers(people),
            work=integers(1),
            failed=np.zeros(people, dtype=bool),
            starts=integers(people + 1),
            guards=integers(len(network.sources)),
            suspects=integers(people),
            status=integers(people, -1),
            weight=np.zeros(people),
            trail=integers(people),
            remaining=integers(limits),
            quota=integers(limits),
        )

    def __call__(self, monitors: Bools) -> Attacked:
        """Find each audience's worst case. Afterwards, `self.board` holds these monitors."""
        board, network = self.board, self.problem.network
        board.chosen[:] = monitors
        board.counts[:] = np.bincount(
            network.targets[monitors[network.sources]], minlength=len(network)
        )
        kept, failures = [], []
        for position, audience in enumerate(self.problem.audiences):
            board.failed[:] = False
            count, proved = attack(board, position, _MOST_NODES)
            failed = board.failed.copy()
            if not proved:
                failed = self.worst_by_programme(audience)
                count = np.sum(self.problem.covered(monitors & ~failed) & audience)
            kept.append(count)
            failures.append(failed)
        return Attacked(monitors.copy(), np.array(kept, dtype=np.int64), np.array(failures))

    def worst_by_programme(self, audience: Bools) -> Bools:
        """Find an audience's worst drop-outs by integer programming, for the board's monitors."""
        problem, board = self.problem, self.board
        network, people = problem.network, len(problem.network)
        at_risk = audience & (board.counts > 0) & (board.counts <= problem.limits[0])
        arcs = board.chosen[network.sources] & at_risk[network.targets]
        unit = sparse.eye_array(2 * people, format="csr")
        # The variables are who fails and then who is lost. One monitor left keeps a person covered.
        guarded = unit[people + network.targets[arcs]] - unit[network.sources[arcs]]
        limited = np.hstack([problem.limited, np.zeros_like(problem.limited)])
        solution = milp(
            np.r_[np.zeros(people), -1.0 * at_risk],
            constraints=[
                LinearConstraint(guarded, ub=0),
                LinearConstraint(limited, ub=problem.limits),
            ],
            integrality=np.r_[np.ones(people), np.zeros(people)],
            bounds=(0, np.r_[board.chosen, at_risk]),
            options={"mip_rel_gap": 0},
        )
        failed: Bools = solution.x[:people] > 0.5
        return failed
