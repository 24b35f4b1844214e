"""Plan capacity: design without added units, then for each purchase on a shortlist."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, isclose, nan

from housingsim.errors import InfeasibleError, InputError, match_name
from housingsim.findings import Notice, Progress, assumed_load_notice, silent
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.options import CapacityOptions
from housingsim.optimize.capacity.result import Capacity, Purchase, Stabilising
from housingsim.optimize.capacity.shortlist import shortlist
from housingsim.optimize.capacity.stabilise import stabilise
from housingsim.optimize.capacity.worth import worth_of_units
from housingsim.optimize.design import design
from housingsim.optimize.result import DESIGNED
from housingsim.policies.topology import FCFS, fcfs_policy, topology_of
from housingsim.queueing.long_run import long_run
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.frictions import frictions_in
from housingsim.scenarios.model import Scenario

_LIKELY_TODAY = ("today", "cut-scores", "historical")
_NEVER_TODAY = (FCFS, DESIGNED, "mio")


def plan_capacity(
    scenario: Scenario,
    options: CapacityOptions = CapacityOptions(),  # noqa: B008
    *,
    progress: Progress = silent,
) -> Capacity:
    """What a budget should buy, what a unit is worth, and what would end today's overload."""
    scenario.require_outcomes("Planning capacity")
    options = replace(options, costs=_checked_costs(scenario, options.costs))
    policies = {FCFS: fcfs_policy(scenario)} | scenario.policies
    today_name = match_name(options.today or _default_today(scenario), policies, "policy")
    today = stabilise(scenario, today_name, policies[today_name], options.costs)

    progress("Designing without added units")
    without = _design_for(scenario, {}, options)
    considered = _compare_purchases(scenario, options, without, progress)
    purchase = considered[0] if considered else None
    return Capacity(
        costs=dict(options.costs),
        budget=options.budget,
        load_held=supply.holds_load(scenario),
        without=without,
        purchase=purchase,
        considered=considered,
        worth=worth_of_units(scenario, without.design.policy if without else fcfs_policy(scenario)),
        worth_policy=DESIGNED if without else FCFS,
        today=today,
        warnings=_warnings(scenario, options, without, considered, today),
        scenario=scenario,
    )


def _compare_purchases(
    scenario: Scenario, options: CapacityOptions, without: Purchase | None, progress: Progress
) -> tuple[Purchase, ...]:
    """The shortlist and the empty purchase, each with its design: best first, then cheapest."""
    if options.budget is None:
        return ()
    candidates = shortlist(scenario, options.costs, options.budget, options.shortlist)
    found = [without] if without else []
    for position, units in enumerate(candidates, start=1):
        progress(f"Designing for purchase {position} of {len(candidates)}")
        if purchase := _design_for(scenario, units, options):
            gain = supply.yearly_gain(scenario, purchase.value, without.value) if without else nan
            found.append(replace(purchase, gain_per_year=gain))
    sign = -1 if scenario.lower_is_better else 1
    return tuple(sorted(found, key=lambda each: (-sign * float(f"{each.value:.11e}"), each.cost)))


def _design_for(
    scenario: Scenario, units: dict[str, int], options: CapacityOptions
) -> Purchase | None:
    """The design with these units added, or None if no policy is stable even so."""
    grown = supply.with_units(scenario, units, hold_load=supply.holds_load(scenario))
    ratio = options.max_wait_ratio * _cap_allowance(scenario, grown)
    try:
        designed = design(grown, replace(options.for_design(), max_wait_ratio=max(ratio, 1.0)))
    except InfeasibleError:
        return None
    run = long_run(ScenarioArrays.of(grown), topology_of(grown, designed.policy))
    return Purchase(
        units=units,
        cost=supply.cost_of(units, options.costs),
        value=run.value,
        mean_wait=run.mean_wait,
        gain_per_year=0.0,
        bound=designed.bound,
        design=designed,
    )


def _cap_allowance(scenario: Scenario, grown: Scenario) -> float:
    """The factor on the wait ratio that keeps the cap at the same number of days.

    Added units shorten FCFS's wait. A cap that fell with it would punish the purchase. With
    frictions the formulas' waits are no guide, so the ratio stays as it is.
    """
    both = ScenarioArrays.of(scenario), ScenarioArrays.of(grown)
    before, after = (long_run(arrays, arrays.open_sets).mean_wait for arrays in both)
    return 1.0 if inf in (before, after) or frictions_in(scenario) else before / after


def _checked_costs(scenario: Scenario, given: Mapping[str, float]) -> dict[str, float]:
    """The costs, under the scenario's own spelling and in its order."""
    costs = {match_name(name, scenario.resources, "resource"): c for name, c in given.items()}
    if len(costs) < len(given):
        raise InputError(f"The costs name one resource twice: {', '.join(given)}. Give it once.")
    for name in costs:
        if name not in supply.addable(scenario):
            unlimited = scenario.resources[name].unlimited
            reason = "it is unlimited" if unlimited else "its rate is assumed, not observed"
            raise InputError(f"{name} cannot be bought: {reason}. Leave out its cost.")
    return {name: costs[name] for name in scenario.resources if name in costs}


def _default_today(scenario: Scenario) -> str:
    likely = [name for name in _LIKELY_TODAY if name in scenario.policies]
    return next((n for n in (*likely, *scenario.policies) if n not in _NEVER_TODAY), FCFS)


def _warnings(
    scenario: Scenario,
    options: CapacityOptions,
    without: Purchase | None,
    considered: tuple[Purchase, ...],
    today: Stabilising,
) -> tuple[Notice, ...]:
    found = []
    if without is None:
        message = (
            "No policy is stable with today's supply, so there is no design to measure a gain "
            "against. The worth of a unit is given under FCFS, counting the people never matched."
        )
        found.append(Notice("overloaded", message))
    elif any(each.mean_wait == inf for each in (without, *considered)):
        message = (
            "Some designs were chosen by simulation and are overloaded by the long-run formulas, "
            "which flatters their value here and leaves their waits without end."
        )
        found.append(Notice("overloaded", message))
    if options.budget is not None and not considered:
        message = "No purchase that was tried has a stable policy. Raise the budget."
        found.append(Notice("budget-too-small", message))
    if options.costs and today.least and not today.least.cost >= 0:
        message = (
            f"The resources with a cost cannot make {today.policy!r} stable, so the fewest units "
            "of any kind are shown, not the cheapest."
        )
        found.append(Notice("cost-missing", message))
    if scenario.assumed_load is not None:
        found.append(assumed_load_notice(scenario.assumed_load))
    if considered and supply.holds_load(scenario):
        grown = considered[0].design.scenario
        if not isclose(supply.total_supply(grown), supply.total_supply(scenario)):
            message = (
                f"The purchase is larger than what {scenario.baseline} can give up, so the load "
                "falls below the assumed one and the waits are not comparable."
            )
            found.append(Notice("load-not-held", message))
    if frictions := frictions_in(scenario):
        message = (
            f"Every figure here comes from the long-run formulas, which leave out: "
            f"{', '.join(frictions)}. Simulate a purchase before making it."
        )
        found.append(Notice("frictions", message))
    if today.policy in scenario.policies and scenario.policies[today.policy].order != "fcfs":
        message = f"The waits of {today.policy!r} are for its eligibility, in order of arrival."
        found.append(Notice("order-ignored", message))
    designs = [each.design for each in (without, *considered) if each]
    if any(notice.code == "time-limit" for each in designs for notice in each.warnings):
        message = (
            f"Some designs stopped at their limit of {options.time_limit:g} seconds, so small "
            "differences between purchases may be the search's. Raise --time-limit."
        )
        found.append(Notice("time-limit", message))
    return tuple(found)
