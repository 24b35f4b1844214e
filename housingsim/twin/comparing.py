"""The plans of a forecast: checking them, and what a reader must know to trust their figures."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from housingsim.errors import InputError, match_name
from housingsim.findings import DAYS_PER_YEAR, Notice
from housingsim.scenarios.model import Policy
from housingsim.twin.fitting.models import Models
from housingsim.twin.futures.sampling import setting_of
from housingsim.twin.futures.schedule import Schedule
from housingsim.twin.history import ListHistory
from housingsim.twin.options import ForecastOptions
from housingsim.twin.plan import Plan, PlanChange, states_a_cost
from housingsim.twin.results import TODAY, Range
from housingsim.twin.rules import Rules

_ASSUMED_STAY_DAYS = 1096.0
_MANY_RETURNS = 0.1
"""From this share of arrivals on, leaving returns out of a plan's effect is worth a warning."""


def check_plans(rules: Rules) -> None:
    """Raise `InputError` for a plan, or for added units, that this list cannot run."""
    added_units(rules.history, rules.options)
    for name, plan in rules.options.plans.items():
        try:
            _schedule(plan, rules.history, rules.options)
            if plan.rule is not None:
                rules.in_a_plan(plan.rule)
        except InputError as error:
            raise InputError(f"plans.{name}.{error}") from None
        if name.casefold() == TODAY and (plan.rule or plan.changes):
            raise InputError(f"plans.{name}: plans are compared with today. Use another name.")


def as_compared(policy: Policy | None, changes: tuple[PlanChange, ...] = ()) -> Plan:
    """A forecast's policy as a plan. What it does not name is first come, first served."""
    return Plan(rule=policy and replace(policy, others=policy.others or "fcfs"), changes=changes)


def added_units(history: ListHistory, options: ForecastOptions) -> tuple[PlanChange, ...]:
    """The options `add` and `add_yearly`, as a plan's changes."""

    def by_resource(flag: str, amounts: Mapping[str, float]) -> dict[str, float]:
        try:
            return {match_name(r, history.resources, "resource"): n for r, n in amounts.items()}
        except InputError as error:
            raise InputError(
                f"{flag}: {error} The twin learns who gets a resource from its placements. For a "
                "new program, name the resource whose units would go to the most similar people, "
                f"out of {', '.join(history.resources)}."
            ) from None

    opened, assumed = by_resource("--add", options.add), _without_stays(history, options)
    by_resource("--stay-days", options.stay_days)
    yearly = by_resource("--add-yearly", options.add_yearly)
    return (
        *(
            PlanChange(resource=name, units=int(n), stay_days=assumed.get(name))
            for name, n in opened.items()
        ),
        *(PlanChange(resource=name, placements_yearly=float(n)) for name, n in yearly.items()),
    )


def _without_stays(history: ListHistory, options: ForecastOptions) -> dict[str, float]:
    """The stay that is assumed for each resource of `add` whose own is unknown."""
    known = {name.casefold() for name in options.stay_days}
    known |= {history.resources[at].casefold() for at in history.followed}
    unknown = {name.casefold() for name in options.add} - known
    return {name: _ASSUMED_STAY_DAYS for name in history.resources if name.casefold() in unknown}


def cost_per_placement(cost: float, placed: Range) -> Range:
    """A cost over the change in placements that it buys, where both clearly go the same way."""
    if not (cost * placed.low > 0 and cost * placed.high > 0):
        return Range(math.nan, math.nan, math.nan)
    return Range(cost / placed.estimate, *sorted((cost / placed.low, cost / placed.high)))


def plan_notices(models: Models, options: ForecastOptions) -> Iterator[Notice]:
    """What the figures of the rules, the added units and the plans assume, or leave out."""
    history = models.history
    for name in _without_stays(history, options):
        message = (
            f"The records do not show how long people stay in {name}, so the added units are "
            f"taken to turn over every three years. Give --stay-days {name}=DAYS if you know."
        )
        yield Notice("stay-assumed", message)
    schedules = {name: _schedule(plan, history, options) for name, plan in options.plans.items()}
    for name, schedule in schedules.items():
        yield from _on_one_plan(name, schedule, models)
    changed = {
        each.offer for own in schedules.values() for each in own.changes if each.change.units
    }
    if unsearched := [history.resources[at] for at in sorted(changed - set(history.searched))]:
        message = (
            f"The records show no referrals to {' or '.join(unsearched)}, so where a plan opens or "
            "closes such units, the twin takes each to be filled as soon as it is ready. Real "
            "searches take weeks, so the placements gained or lost may be fewer than the range "
            "shows. To allow for that, give stay_days as the days from one move-in to the next."
        )
        yield Notice("vacancies-not-modeled", message)
    if options.plans and not models.loop.returns:
        yield from _on_returns(history, options)
    for name, policy in options.rules.items():
        named = {each.casefold() for each in policy.offers}
        for resource in (each for each in history.uncontrolled if each.casefold() in named):
            message = (
                f"The rule {name!r} names {resource}, which the list does not hand out. It goes on "
                "as today under every rule."
            )
            yield Notice("uncontrolled-resource", message)


def _on_returns(history: ListHistory, options: ForecastOptions) -> Iterator[Notice]:
    returns = history.is_return[history.recent(history.listed)["cohort"]]
    changes = (change for plan in options.plans.values() for change in plan.changes)
    if returns.mean() >= _MANY_RETURNS:
        is_small = returns.sum() < options.least_shown
        share = "Some" if is_small else f"About {round(returns.mean(), 1):.0%}"
        message = (
            f"{share} of the recent arrivals had been on the list before, but the records show "
            "too few returns to fit, so the twin takes them to go on as now. Housing people, or "
            "keeping them off the list, also prevents their later returns. So a plan's true effect "
            "on the list and on the days waited may lie outside its range."
        )
        yield Notice("returns-not-followed", message)
    elif options.person is None and any(each.new_arrivals is not None for each in changes):
        message = (
            "These records have no ids, so new_arrivals is applied to everyone who joins the list, "
            "even those who have been on it before. That overstates its effect if many come back. "
            "Give --person, the column of ids."
        )
        yield Notice("returns-unknown", message)


def _on_one_plan(name: str, schedule: Schedule, models: Models) -> Iterator[Notice]:
    priced = [states_a_cost(each.change) for each in schedule.changes]
    for at, (change, begins, ends, offer, stay, is_of_stock, held, _) in enumerate(
        schedule.changes
    ):
        where = f"In the plan {name!r}, change {at + 1}"
        displaces = change.tenants == "displaced"
        if begins >= ends:
            message = f"{where} starts after the forecast ends, so it does nothing. Raise --years."
            yield Notice("change-too-late", message)
        elif change.amount < 0:
            daily = list(models.units.values())[offer].level
            years = (ends - begins) / 12 if change.placements else 1
            most = daily * (stay if change.units and stay else years * DAYS_PER_YEAR)
            if change.units and held and (is_of_stock or displaces):
                most = held
            if -change.amount > most:
                counted = (
                    "The twin cannot count its tenants, so it displaces as many as the plan says"
                    if displaces and held is None
                    else "The list's openings fall to none, and only real cuts count as saved"
                )
                message = (
                    f"{where} cuts more {change.resource} than the people on this list seem to "
                    f"have. {counted}. Count only the housing that goes to these people."
                )
                yield Notice("cut-exceeds-supply", message)
        if displaces and begins < ends:
            message = (
                f"{where} takes the homes of tenants of {change.resource}. Only those who rejoin "
                "the list are in its figures, where housing them again counts as a placement. "
                "Judge it by the people who lose their homes as well."
            )
            if change.amount < 0 and any(
                each.closes_as_they_empty and each.offer == offer and each.begins < begins
                for each in schedule.changes
            ):
                message += (
                    " Its units go on taking new tenants until then: the plan's earlier cut closes "
                    "only the others."
                )
            yield Notice("tenants-displaced", message)
        if any(priced) and not priced[at]:
            yield Notice("cost-incomplete", f"{where} states no cost, so it is counted as free.")


def _schedule(plan: Plan, history: ListHistory, options: ForecastOptions) -> Schedule:
    return Schedule.of(
        plan, setting_of(history, history.calendar(options.years), options.stay_days)
    )
