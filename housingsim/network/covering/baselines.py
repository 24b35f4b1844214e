"""Two usual ways to choose monitors, neither of which looks at groups."""

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.network.covering.problem import Problem


def by_degree(problem: Problem, count: int | None = None) -> Bools:
    """Those who must be chosen, and then those who reach the most people."""
    degree = np.diff(problem.network.outgoing.starts).astype(float)
    merit = np.where(problem.forced, np.inf, np.where(problem.allowed, degree, -np.inf))
    best = np.argsort(-merit, kind="stable")[: problem.monitors if count is None else count]
    return np.isin(np.arange(len(merit)), best)


def resilient_greedy(problem: Problem) -> Bools:
    """Tzoumas et al. (2017): the best singles as bait for the failures, and the rest greedily."""
    network = problem.network
    bait = by_degree(problem, min(int(problem.limits[0]) + problem.forced.sum(), problem.monitors))
    chosen, covered = bait.copy(), problem.covered(problem.forced)
    for _ in range(problem.monitors - bait.sum()):
        gains = np.bincount(network.sources[~covered[network.targets]], minlength=len(network))
        best = int(np.where(problem.allowed & ~chosen, gains, -1).argmax())
        chosen[best] = covered[network.outgoing.of_person(best)] = True
    return chosen
