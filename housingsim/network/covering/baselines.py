"""Two usual ways to choose monitors, neither of which looks at groups."""

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.network.covering.problem import Problem


def by_degree(problem: Problem) -> Bools:
    """Those who reach the most people."""
    return problem.network.best_connected(problem.monitors, problem.forced, problem.allowed)


def resilient_greedy(problem: Problem) -> Bools:
    """Tzoumas et al. (2017): the best singles as bait for the failures, and the rest greedily."""
    network = problem.network
    count = min(int(problem.limits[0] + problem.forced.sum()), problem.monitors)
    bait = network.best_connected(count, problem.forced, problem.allowed)
    chosen, covered = bait.copy(), problem.covered(problem.forced)
    for _ in range(problem.monitors - bait.sum()):
        gains = np.bincount(network.sources[~covered[network.targets]], minlength=len(network))
        best = int(np.where(problem.allowed & ~chosen, gains, -1).argmax())
        chosen[best] = covered[network.outgoing.of_person(best)] = True
    return chosen
