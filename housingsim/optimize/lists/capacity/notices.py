"""What the reader must be told of plans that were run on a saved twin, and of the best mix."""

from collections.abc import Iterator, Mapping

from housingsim.evaluation.flows import STEADY_RATES
from housingsim.findings import Notice
from housingsim.optimize.lists.capacity.result import Mixes
from housingsim.scenarios.model import Scenario
from housingsim.twin.plan import Plan, states_a_cost


def plan_notices(scenario: Scenario, plans: Mapping[str, Plan]) -> Iterator[Notice]:
    """Warn of what the figures leave out: displaced tenants, costs, drift and returns."""
    for name, plan in plans.items():
        if any(change.tenants == "displaced" for change in plan.changes):
            message = (
                f"{name!r} takes tenants' homes. Only those who rejoin the list are in the days "
                "waited, so it does more harm than they show. Judge it by the people who lose "
                "their homes as well."
            )
            yield Notice("tenants-displaced", message)
        if len(set(map(states_a_cost, plan.changes))) > 1:
            message = f"A change in {name!r} states no cost, so it is counted as free."
            yield Notice("cost-incomplete", message)
    if scenario.drift is None:
        yield STEADY_RATES
    if scenario.loop and scenario.loop.seen_before_share and not scenario.loop.comebacks:
        message = (
            "This twin takes returns to the list to go on as now. Housing people, or keeping them "
            "off the list, also prevents their later returns, so a plan's true effect may lie "
            "outside its range."
        )
        yield Notice("returns-not-followed", message)


def mix_notices(scenario: Scenario, mixes: Mixes | None) -> Iterator[Notice]:
    """The same for the levers, after a warning for any answer that failed its check."""
    if mixes is None:
        yield STEADY_RATES
        return
    for what, answer in (("budget", mixes.for_budget), ("target", mixes.for_targets)):
        if answer and answer.was_found and not answer.mix.meets:
            message = (
                f"The mix met the {what} in the search, but not on fresh futures. A slightly "
                "different one may do. Raise --runs."
            )
            yield Notice("not-confirmed", message)
    yield from plan_notices(scenario, mixes.levers)
