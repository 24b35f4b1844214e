"""Plan capacity: design without added units, then for each purchase on a shortlist."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, isclose, nan

from housingsim.errors import InfeasibleError, InputError, match_name
from housingsim.evaluation.evaluator import Evaluator, evaluator_for
from housingsim.findings import Notice, Progress, assumed_load_notice, silent
from housingsim.optimize.capacity import supply
from housingsim.optimize.capacity.options import CapacityOptions
from housingsim.optimize.capacity.result import Capacity, Purchase, Stabilising
from housingsim.optimize.design import design
from housingsim.optimize.lists.capacity.notices import mix_notices
from housingsim.optimize.lists.capacity.plan import plan_list_capacity, twin_evaluator
from housingsim.optimize.result import DESIGNED, Design
from housingsim.optimize.topologies.capacity.shortlist import shortlist
from housingsim.optimize.topologies.capacity.stabilise import stabilise
from housingsim.optimize.topologies.capacity.worth import worth_of_units
from housingsim.policies.topology import FCFS, LIKELY_TODAY, fcfs_policy
from housingsim.policies.typical_values import check_typical_values
from housingsim.queueing.coverage import formulas_cover
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.saved_twin import SavedTwin, recognized

_NEVER_TODAY = (FCFS, DESIGNED, "mio")
_SEED = 2
"""Not a seed that a design uses, so that designs are judged on arrivals that they did not see."""


def plan_capacity(
    scenario: Scenario,
    options: CapacityOptions = CapacityOptions(),  # noqa: B008
    *,
    progress: Progress = silent,
) -> Capacity:
    """What a budget should buy, what a unit is worth, and what would end today's overload.

    On the twin of a list the answer is in `on_list`, with the best mix of levers for a budget and
    the cheapest for any targets.
    """
    scenario = recognized(scenario)
    if not isinstance(scenario, SavedTwin):
        scenario.require_outcomes("Planning capacity")
        if options.needs_twin:
            raise InputError(
                "Targets, --levers, --by-date, --years and --runs need the twin of a list: the "
                "scenario.toml that forecast, learn or study writes from a waiting list's records."
            )
        if (options.budget or 0) < 0:
            raise InputError(
                f"The budget is {options.budget:g}. Give 0 or more: only the twin of a list can "
                "plan a cut."
            )
    options = replace(options, costs=_checked_costs(scenario, options.costs))
    policies = {FCFS: fcfs_policy(scenario)} | scenario.policies
    today_name = match_name(options.today or _default_today(scenario), policies, "policy")
    if isinstance(scenario, SavedTwin):
        return _plan_on_twin(scenario, today_name, policies[today_name], options, progress)
    evaluator = evaluator_for(scenario, [policies[today_name]], seed=_SEED)
    today = stabilise(evaluator, today_name, policies[today_name], options.costs)

    progress("Designing without added units")
    without = _purchase(evaluator, {}, options, None)
    considered = _compare_purchases(evaluator, options, without, progress)
    purchase = considered[0] if considered else None
    worth_policy = without.design.policy if without else fcfs_policy(scenario)
    return Capacity(
        costs=dict(options.costs),
        budget=options.budget,
        load_held=supply.holds_load(scenario),
        without=without,
        purchase=purchase,
        considered=considered,
        worth=worth_of_units(evaluator, worth_policy),
        worth_policy=DESIGNED if without else FCFS,
        today=today,
        warnings=_warnings(scenario, options, without, considered, today),
        scenario=scenario,
        simulated=evaluator.simulated,
    )


def _plan_on_twin(
    scenario: Scenario, name: str, policy: Policy, options: CapacityOptions, progress: Progress
) -> Capacity:
    approximations = check_typical_values(scenario, [name])
    evaluator = twin_evaluator(scenario, options)
    progress("Simulating the list with and without added units")
    on_list = plan_list_capacity(evaluator, name, policy, options, progress)
    return Capacity(
        costs=dict(options.costs),
        budget=options.budget,
        load_held=False,
        without=None,
        purchase=None,
        considered=(),
        worth={},
        worth_policy=name,
        today=stabilise(evaluator, name, policy, options.costs),
        warnings=(*approximations, *mix_notices(scenario, on_list.mixes)),
        scenario=scenario,
        simulated=True,
        on_list=on_list,
    )


def _compare_purchases(
    evaluator: Evaluator, options: CapacityOptions, without: Purchase | None, progress: Progress
) -> tuple[Purchase, ...]:
    """The shortlist and the empty purchase, each with its design: best first, then cheapest."""
    if options.budget is None:
        return ()
    candidates = shortlist(evaluator.scenario, options.costs, options.budget, options.shortlist)
    found = [without] if without else []
    for position, units in enumerate(candidates, start=1):
        progress(f"Designing for purchase {position} of {len(candidates)}")
        if purchase := _purchase(evaluator, units, options, without):
            found.append(purchase)
    sign = -1 if evaluator.scenario.lower_is_better else 1
    return tuple(sorted(found, key=lambda each: (-sign * float(f"{each.value:.11e}"), each.cost)))


def _purchase(
    evaluator: Evaluator, units: dict[str, int], options: CapacityOptions, without: Purchase | None
) -> Purchase | None:
    """Design with these units added, and evaluate that. None if no policy is stable even so."""
    scenario = evaluator.scenario
    grown = supply.with_units(scenario, units, hold_load=supply.holds_load(scenario))
    if without and without.design.simulated:
        # A short search could miss the design that it has to beat, so it starts from that one.
        grown = replace(grown, policies=grown.policies | {DESIGNED: without.design.policy})
    if (designed := _design_for(scenario, grown, options)) is None:
        return None
    after = (evaluator.on(grown) if units else evaluator)(designed.policy)
    gain, gain_ci = nan if units else 0.0, (nan, nan)
    if without:
        change = supply.yearly_gain(scenario, after, evaluator(without.design.policy))
        gain, gain_ci = change.estimate, change.interval()
    return Purchase(
        units=units,
        cost=supply.cost_of(units, options.costs),
        value=after.value.estimate,
        value_ci=after.value.interval(),
        mean_wait=after.mean_wait.estimate,
        mean_wait_ci=after.mean_wait.interval(0),
        gain_per_year=gain,
        gain_per_year_ci=gain_ci,
        bound=nan if evaluator.simulated else designed.bound,
        design=designed,
    )


def _design_for(scenario: Scenario, grown: Scenario, options: CapacityOptions) -> Design | None:
    ratio = options.max_wait_ratio * _cap_allowance(scenario, grown)
    try:
        return design(grown, replace(options.for_design(), max_wait_ratio=max(ratio, 1.0)))
    except InfeasibleError:
        return None


def _cap_allowance(scenario: Scenario, grown: Scenario) -> float:
    """The factor on the wait ratio that keeps the cap at the same number of days.

    Added units shorten FCFS's wait. A cap that fell with it would punish the purchase. A design
    that is simulated measures waits against its own reference, so there the ratio stays as it is.
    """
    if not formulas_cover(scenario):
        return 1.0
    before, after = (evaluator_for(s)(fcfs_policy(s)).mean_wait.estimate for s in (scenario, grown))
    return 1.0 if inf in (before, after) else before / after


def _checked_costs(scenario: Scenario, given: Mapping[str, float]) -> dict[str, float]:
    """The costs, under the scenario's own spelling and in its order."""
    costs = {match_name(name, scenario.resources, "resource"): c for name, c in given.items()}
    if len(costs) < len(given):
        raise InputError(f"The costs name one resource twice: {', '.join(given)}. Give it once.")
    for name in costs:
        if name not in supply.addable(scenario):
            reason = "its rate is assumed, not observed"
            if scenario.resources[name].unlimited:
                reason = "it is unlimited"
            elif isinstance(scenario, SavedTwin):
                reason = "it stands for leaving the list without a placement"
            raise InputError(f"{name} cannot be bought: {reason}. Leave out its cost.")
    return {name: costs[name] for name in scenario.resources if name in costs}


def _default_today(scenario: Scenario) -> str:
    likely = [name for name in LIKELY_TODAY if name in scenario.policies]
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
            "No policy keeps up with today's supply, so there is no design to measure a gain "
            "against. A unit's worth is given for one shared list, counting those never placed."
        )
        found.append(Notice("overloaded", message))
    if options.budget is not None and not considered:
        message = "No purchase that was tried lets any policy keep up. Raise --budget."
        found.append(Notice("budget-too-small", message))
    if options.costs and today.least and not today.least.cost >= 0:
        message = (
            f"The resources with a cost cannot let {today.policy!r} keep up, so the fewest units "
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
    designs = [each.design for each in (without, *considered) if each]
    if any(notice.code == "time-limit" for each in designs for notice in each.warnings):
        message = (
            f"Some designs stopped at their limit of {options.time_limit:g} seconds, so small "
            "differences between purchases may be the search's. Raise --time-limit."
        )
        found.append(Notice("time-limit", message))
    return tuple(found)
