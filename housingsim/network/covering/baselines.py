"""Two usual ways to choose monitors, neither of which looks at groups."""

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.network.covering.problem import Problem


def by_degree(problem: Problem) -> Bools:
    """Choose as monitors the people who reach the most others."""
    return problem.network.best_connected(problem.monitors, problem.forced, problem.allowed)


def resilient_greedy(problem: Problem) -> Bools:
    """Choose monitors by the resilient greedy method of Tzoumas et al. (2017).

    It first takes as many of the best-connected people as may drop out, and then chooses the rest
    greedily as if those had all dropped out.
    """
    network = problem.network
    count = min(int(problem.limits[0] + problem.forced.sum()), problem.monitors)
    bait = network.best_connected(count, problem.forced, problem.allowed)
    chosen, covered = bait.copy(), problem.covered(problem.forced)
    for _ in range(problem.monitors - bait.sum()):
        gains = np.bincount(network.sources[~covered[network.targets]], minlength=len(network))
        best = int(np.where(problem.allowed & ~chosen, gains, -1).argmax())
        chosen[best] = covered[network.outgoing.of_person(best)] = True
    return chosen
