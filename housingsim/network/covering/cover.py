"""Choose monitors: the worst group's worst-case share first, and then the worst-case total."""

from fractions import Fraction
from time import monotonic

import numpy as np

from housingsim.errors import InfeasibleError
from housingsim.findings import Notice, Progress, silent
from housingsim.network.covering.adversary import Attacked
from housingsim.network.covering.baselines import by_degree, resilient_greedy
from housingsim.network.covering.incumbents import Incumbents
from housingsim.network.covering.k_adaptability import k_adaptability
from housingsim.network.covering.master import Master
from housingsim.network.covering.options import CoverOptions
from housingsim.network.covering.problem import Problem
from housingsim.network.covering.result import Coverage, Covering
from housingsim.network.graph import Network


def cover(network: Network, options: CoverOptions, *, progress: Progress = silent) -> Covering:
    """The best monitors found within the time limit, with true bounds and the baselines.

    Raises `InfeasibleError` if no set is found that reaches a given floor.
    """
    problem = Problem.of(network, options)
    incumbents = Incumbents(problem, options.seed)
    baselines = {
        "resilient greedy": incumbents.add(resilient_greedy(problem)),
        "degree": incumbents.add(by_degree(problem)),
    }
    if options.given:
        baselines["given"] = incumbents.adversary(network.select(options.given))
    floor = None if options.floor is None else Fraction(options.floor).limit_denominator(10**6)
    incumbents.warm_up()

    method = _exactly if options.method == "exact" else _by_k_adaptability
    answer, share_bound, total_bound = method(incumbents, options, floor, progress)
    share = incumbents.share(answer)
    proved = answer.total == total_bound and (floor is not None or share == share_bound)
    most = max(each.total for each in incumbents.found)
    return Covering(
        **vars(_coverage(problem, answer)),
        status="optimal" if proved else "feasible",
        method=options.method,
        bound=float(share_bound) if incumbents.coverable.all() else 0.0,
        covered_bound=total_bound,
        price_of_fairness=1 - answer.total / most if most else 0.0,
        baselines={name: _coverage(problem, each) for name, each in baselines.items()},
        tradeoff=_frontier(incumbents),
        group_sizes=problem.groups.shown_sizes(problem.groups.min_count),
        warnings=(
            *network.warnings,
            *problem.groups.warnings,
            *_notices(incumbents, options, proved),
        ),
        network=network,
        grouping=problem.groups,
    )


def _exactly(
    incumbents: Incumbents, options: CoverOptions, floor: Fraction | None, progress: Progress
) -> tuple[Attacked, Fraction, int]:
    """Maximise the worst group's share and then the total, by local search and a solver.

    Returns the best monitors found, and upper bounds on that share and on the total.
    """
    limit, start = options.time_limit, monotonic()
    master, share_bound = Master(incumbents, options.solver), incumbents.share(incumbents.ceiling)
    progress("Raising the worst group's coverage")
    incumbents.raise_share(0.2 * limit, share_bound if floor is None else min(floor, share_bound))
    if floor is None:
        share_bound = master.bound_share(start + 0.65 * limit)
        floor = incumbents.share(incumbents.fairest())
    elif not incumbents.best(floor):
        _reach_floor(incumbents, master, floor, start + 0.65 * limit)

    progress("Raising the total")
    remaining = max(start + limit - monotonic(), 0.1 * limit)
    incumbents.raise_total(0.4 * remaining, floor)
    for part in (2, 1, 0):  # Lower floors show what fairness costs.
        incumbents.raise_total(0.1 * remaining, floor * part / 3)
    total_bound = master.bound_total(floor, start + 0.97 * limit)
    answer = incumbents.best(floor)
    assert answer
    return answer, share_bound, total_bound


def _by_k_adaptability(
    incumbents: Incumbents, options: CoverOptions, floor: Fraction | None, progress: Progress
) -> tuple[Attacked, Fraction, int]:
    """Choose monitors by K-adaptability. Returns them, and bounds on the share and the total.

    The model is conservative, so the bounds are simply the coverage with everyone as a monitor.
    """
    progress(f"Solving the model with {options.k} covering schemes")
    monitors = k_adaptability(
        incumbents.problem,
        options.k,
        floor=options.floor,
        solver=options.solver,
        seconds=options.time_limit,
    )
    if monitors is None:
        raise InfeasibleError(
            "K-adaptability found no set that meets the floor in time. It is conservative, so one "
            "may exist: try --method exact."
        )
    answer = incumbents.add(monitors)
    incumbents.raise_total(0.05 * options.time_limit, Fraction(0))  # For the price of fairness.
    return answer, incumbents.share(incumbents.ceiling), incumbents.ceiling.total


def _reach_floor(incumbents: Incumbents, master: Master, floor: Fraction, deadline: float) -> None:
    impossible = master.bound_total(floor, deadline) < 0
    if not incumbents.best(floor):
        kept = incumbents.problem.groups.rounded_down(float(incumbents.share(incumbents.fairest())))
        raise InfeasibleError(
            f"No set of monitors {'keeps' if impossible else 'was found in time that keeps'} "
            f"{float(floor):.1%} of every group covered. The best found keeps at least "
            f"{kept:.1%}. Lower --floor, or add monitors."
        )


def _coverage(problem: Problem, attacked: Attacked) -> Coverage:
    names, ids_of = problem.groups.names, problem.network.ids_of
    shares = attacked.kept[:-1] / problem.groups.sizes
    return Coverage(
        monitors=ids_of(attacked.monitors),
        covered=attacked.total,
        worst_share=float(shares.min()),
        groups=dict(zip(names, shares.tolist(), strict=True)),
        failures=ids_of(attacked.failures[-1]),
        group_failures=dict(zip(names, map(ids_of, attacked.failures[:-1]), strict=True)),
    )


def _frontier(incumbents: Incumbents) -> tuple[tuple[float, int], ...]:
    points: list[tuple[float, int]] = []
    for share, total in sorted({(incumbents.share(e), e.total) for e in incumbents.found})[::-1]:
        if not points or total > points[-1][1]:
            points.append((float(share), total))
    return tuple(points[::-1])


def _notices(incumbents: Incumbents, options: CoverOptions, proved: bool) -> list[Notice]:
    problem, notices = incumbents.problem, []
    if problem.monitors < options.monitors:
        message = f"Only {problem.monitors:,} people can be monitors, so all of them are chosen."
        notices.append(Notice("too-few-people", message))
    if problem.limits[0] >= problem.monitors and not any(each.total for each in incumbents.found):
        message = (
            "Every monitor may drop out, so nobody is sure to be covered. Choose more of them."
        )
        notices.append(Notice("all-may-fail", message))
    if lost := np.array(problem.groups.names)[~incumbents.coverable].tolist():
        message = (
            f"No choice of monitors is sure to cover anyone in: {', '.join(lost)}. Too few people "
            "have ties to them. The answer is the best for the other groups."
        )
        notices.append(Notice("uncoverable-group", message))
    if not proved and options.method != "exact":
        message = (
            "K-adaptability approximates. The coverage is exact, but another set may do better."
        )
        notices.append(Notice("approximate", message))
    elif not proved:
        message = (
            f"These are the best monitors found in {options.time_limit:g} s. Their coverage is "
            "exact, but another set may do better, up to the bounds."
        )
        notices.append(Notice("time-limit", message))
    return notices
