"""What a design must own up to, in words for the analyst."""

import math
from collections.abc import Sequence

import numpy as np

from housingsim.errors import InfeasibleError
from housingsim.findings import DAYS_PER_YEAR, Notice
from housingsim.optimize.options import DesignOptions
from housingsim.optimize.topologies.pools import PooledSystem
from housingsim.optimize.topologies.problem.features import Features
from housingsim.optimize.topologies.problem.goals import SLACK, Requirement
from housingsim.queueing.overload import Overload
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.sim.blocks import Ratio

LIGHT_LOAD = 0.9
"""Below this load, enough units go unused to make the limit of full load a poor guide."""


def overload_error(shared_list: Overload) -> InfeasibleError:
    """Why no policy is stable, given that the list grows even when everyone shares it."""
    people = shared_list.growth * DAYS_PER_YEAR
    if people > 1e-6:
        count = f"{people:,.0f}" if people >= 10 else f"{people:.2g}"
        cause = f"outnumber the units by {count} people a year"
    else:
        cause = "arrive exactly as fast as the units: 0 people a year short, but with none to spare"
    names = ", ".join(shared_list.bottleneck)
    return InfeasibleError(
        f"No policy is stable. Even if everyone may get all that is open to them, those who depend "
        f"on {names} {cause}. Raise the supply by more than that."
    )


def model_notices(arrays: ScenarioArrays, system: PooledSystem) -> list[Notice]:
    """The ways in which a scenario is not the single, nearly full pool that the model assumes."""

    def names(resources: tuple[int, ...]) -> str:
        return ", ".join(arrays.resources[r] for r in resources)

    notices = []
    if len(system.pools) > 1:
        pools = "; ".join(f"{names(p.resources)} at load {p.load:.3g}" for p in system.pools)
        message = (
            f"Restrictions on who may get what rule out a single pool, so the design has "
            f"{len(system.pools)}: {pools}. Waits differ between them, and a pool with a lower "
            "load leaves more of its units unused."
        )
        notices.append(Notice("several-pools", message))
    supplied = np.flatnonzero(arrays.supplies > 0).tolist()
    if unused := tuple(r for r in supplied if r not in system.supply):
        message = f"Nobody who arrives may get {names(unused)}, so those units go unused."
        notices.append(Notice("unused-units", message))
    if (load := system.pools[0].load) < LIGHT_LOAD:
        message = (
            f"The load is {load:.3g}, and the heavy-traffic model designs for a load near 1. The "
            "value and waits shown are exact, but another design may do much better."
        )
        notices.append(Notice("light-load", message))
    return notices


def no_gain_notice() -> Notice:
    """Say that nothing beat one shared list, which is therefore the design."""
    return Notice(
        "no-gain",
        "No design was found that does better than letting everyone get all that is open to "
        "them, so the design is one shared list.",
    )


def long_wait_notice(wait: float, fcfs_wait: float, options: DesignOptions) -> Notice:
    """Warn that the design's mean wait is over the cap that was asked for."""
    cause = (
        "The heavy-traffic method cannot hold it to"
        if options.method == "heavy-traffic"
        else "Only on the arrivals that the search simulated was it within"
    )
    return Notice(
        "long-wait",
        f"The design's mean wait is {wait:,.1f} days, {wait / fcfs_wait:.2f} times that of fcfs. "
        f"{cause} the {options.max_wait_ratio:g} asked for.",
    )


def approximate_flows_notice(missed: list[str]) -> Notice:
    """Warn that requirements hold on the heavy-traffic model's flows, but not the exact ones."""
    return Notice(
        "approximate-flows",
        "The design meets these on the model's predicted flows, but not on the exact ones: "
        f"{'; '.join(dict.fromkeys(missed))}. --method exact holds them exactly.",
    )


def requirement_notice(requirement: Requirement, features: Features) -> Notice | None:
    """Warn if the reported figures miss a requirement, or are too uncertain to show it holds."""
    if not (doubtful := _possible_misses(requirement, features)):
        return None
    past = max(doubtful, key=lambda each: each.estimate)
    is_gap = requirement.spread < math.inf
    shift = requirement.spread if is_gap else 0.0
    low, high = (end + shift for end in past.interval())
    figure = f"{past.estimate + shift:.4g}"
    if math.isfinite(high):
        figure += f" (95% interval {low:.4g} to {high:.4g}, on fresh arrivals)"
    measured = "The widest gap between groups" if is_gap else "The distance past the limit"
    missed = past.estimate > SLACK
    return Notice(
        "requirement-missed" if missed else "requirement-uncertain",
        f"The design {'misses' if missed else 'may miss'} this: {requirement.name}. "
        f"{measured} is {figure}.",
    )


def noise_notice(requirements: Sequence[Requirement], shared_list: Features) -> Notice | None:
    """For a design worse than one shared list: warn if only noise rules that list out."""
    misses = [
        (each.name, miss) for each in requirements for miss in _possible_misses(each, shared_list)
    ]
    if not misses or any(np.fmin(m.estimate, m.interval()[0]) > SLACK for _, m in misses):
        return None
    names = "; ".join(dict.fromkeys(name for name, _ in misses))
    return Notice(
        "noise-limits-design",
        "One shared list has a better mean outcome than this design, and the simulation is too "
        f"noisy to tell whether it meets this: {names}. The design may give up that value for "
        "nothing. Try a looser limit.",
    )


def _possible_misses(requirement: Requirement, features: Features) -> list[Ratio]:
    """How far each figure is past its limit, for those whose interval reaches past it."""
    excess, errors = requirement.excess(features.estimate, features.errors)
    if not errors.shape[1]:
        errors = np.full((len(excess), 2), np.nan)
    figures = [Ratio(float(each), error) for each, error in zip(excess, errors, strict=True)]
    return [each for each in figures if np.fmax(each.estimate, each.interval()[1]) > SLACK]


def simulated_notice(frictions: tuple[str, ...]) -> Notice:
    """Warn that the design was chosen by simulation, and so is not proved best."""
    return Notice(
        "frictions",
        f"The formulas leave out what this scenario has: {', '.join(frictions)}. So the design was "
        "judged by simulation over the planning horizon, and is not proved to be the best.",
    )


def unlimited_notice() -> Notice:
    """Say what one shared list means where some resource is unlimited."""
    return Notice(
        "unlimited-resource",
        "Anyone eligible for an unlimited resource takes it at once. So here fcfs, which waits and "
        "gains are measured against, means that everyone waits for every rationed resource.",
    )


def evidence_notice(pairs: list[tuple[str, str]], *, kept_to: bool) -> Notice:
    """What the design did about the pairs of which the records say next to nothing."""
    names = ", ".join(f"{resource} for {queue}" for queue, resource in pairs)
    if kept_to:
        return Notice(
            "evidence-limits-design",
            f"The records hold next to no evidence on {names}, so the design does not offer that. "
            "This is not evidence that it would not help; --allow-no-evidence lifts the limit.",
        )
    return Notice(
        "no-evidence",
        f"The records hold next to no evidence on {names}, and no stable design within the "
        "requirements does without. So this design may rely on them, and its figures are then "
        "the model's guess.",
    )
