"""What a design must own up to, in words for the analyst."""

import numpy as np

from housingsim.errors import InfeasibleError
from housingsim.findings import DAYS_PER_YEAR, Notice
from housingsim.optimize.mio.pools import PooledSystem
from housingsim.optimize.options import DesignOptions
from housingsim.queueing.stability import demand_on_sets, find_bottleneck, supply_of_sets
from housingsim.scenarios.arrays import ScenarioArrays, unpack

LIGHT_LOAD = 0.9
"""Below this load, enough units go unused to make the limit of full load a poor guide."""


def overload_error(arrays: ScenarioArrays) -> InfeasibleError:
    """Why nothing is stable, for a scenario that is overloaded even under FCFS."""
    rates, supplies = arrays.arrival_rates, arrays.supplies
    excess = demand_on_sets(rates, arrays.open_sets, len(supplies)) - supply_of_sets(supplies)
    worst = int(np.argmax(excess))
    if excess[worst] > 1e-9 * rates.sum():
        people = excess[worst] * DAYS_PER_YEAR
        count = f"{people:,.0f}" if people >= 10 else f"{people:.2g}"
        cause = f"outnumber the units by {count} people a year"
    else:
        worst, _ = find_bottleneck(rates, supplies, arrays.open_sets)
        cause = "arrive exactly as fast as the units: 0 people a year short, but with none to spare"
    names = ", ".join(unpack(worst, arrays.resources))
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


def time_limit_notice(seconds: float) -> Notice:
    """The search was stopped."""
    return Notice(
        "time-limit",
        f"The search was cut short by its time limit of {seconds:g} s. This is the best design "
        "so far, and a longer limit may find a better one.",
    )


def no_gain_notice() -> Notice:
    """The design is FCFS."""
    return Notice(
        "no-gain",
        "No design was found that does better than letting everyone get all that is open to "
        "them, so the design is fcfs.",
    )


def long_wait_notice(wait: float, fcfs_wait: float, options: DesignOptions) -> Notice:
    """The design waits longer than the user would accept."""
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
    """A requirement holds in the model and not in truth."""
    return Notice(
        "approximate-flows",
        "The design meets these on the model's predicted flows, but not on the exact ones: "
        f"{'; '.join(dict.fromkeys(missed))}. --method exact holds them exactly.",
    )


def protected_attribute_notice(attributes: tuple[str, ...]) -> Notice:
    """The design is not blind."""
    return Notice(
        "uses-protected-attribute",
        f"Under this design a person's eligibility depends on their {' and '.join(attributes)}. "
        "Check that this is lawful and intended before adopting it.",
    )


def simulated_notice(frictions: tuple[str, ...]) -> Notice:
    """The formulas were not the judge."""
    return Notice(
        "frictions",
        f"The formulas leave out what this scenario has: {', '.join(frictions)}. So the design was "
        "judged by simulation over the planning horizon, and is not proved to be the best.",
    )


def unlimited_notice() -> Notice:
    """FCFS is no yardstick."""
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
