"""A plan in plain words: its letter, its rule, and its changes with their real months."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from string import ascii_uppercase
from typing import NamedTuple

import pandas as pd

from housingsim.errors import match_name
from housingsim.report import words
from housingsim.report.housing.lists.forecasting import cells, labels, offers
from housingsim.scenarios.model import Policy
from housingsim.twin.calendar import Calendar
from housingsim.twin.plan import Plan, PlanChange, states_a_cost
from housingsim.twin.results import TODAY, Forecast, PlanForecast

NOT_STATED = "not stated"
COST, COST_PER_PLACEMENT = "Added cost", "Cost per added placement, or saving per one lost"
_NAME_LENGTH = 28
_NEARLY = timedelta(days=3)
"""A change that comes this near to the first of a month is told by the month alone."""


class Lettered(NamedTuple):
    """A plan and its forecast, with the letter by which pages refer to it."""

    letter: str
    name: str
    asked: Plan
    future: PlanForecast

    @property
    def label(self) -> str:
        """Its letter and its title, such as "A: Build 60 units"."""
        return f"{self.letter}: {self.future.title}"

    @property
    def short_label(self) -> str:
        """The label, cut to fit beside a row of figures."""
        return words.shorten(self.label, 36)


def lettered(forecast: Forecast) -> list[Lettered]:
    """The plans in the user's order. After Z come AA, BB and so on."""
    return [
        Lettered(ascii_uppercase[at % 26] * (at // 26 + 1), name, forecast.options.plans[name], own)
        for at, (name, own) in enumerate(forecast.plans.items())
    ]


def plan_in_brief(forecast: Forecast, plan: Plan, limit: int) -> str:
    """A plan's rule, and as many of its changes as fit in `limit` characters."""
    rule = _rule_in_words(forecast, plan)
    clauses = [_change_in_words(forecast, change) for change in plan.changes]
    told = len(clauses)
    while told and len(rule + ", ".join(clauses[:told])) > limit:
        told -= 1
    if rest := len(clauses) - told:
        clauses[told:] = [f"make {rest}{' other' * bool(told)} change{'s' * (rest > 1)}"]
    changes = _sentence(words.listing(clauses)) if clauses else ""
    return f"{changes} {rule}".strip() or "Go on as today."


def plan_in_full(forecast: Forecast, plan: Plan) -> list[str]:
    """A statement for each change with what it assumes and costs, and then the rule."""
    statements = [
        " ".join([_sentence(_change_in_words(forecast, change)), *_terms(forecast, change)])
        for change in plan.changes
    ]
    if rule := _rule_in_words(forecast, plan):
        statements.append(rule)
    if isinstance(plan.rule, Policy):
        statements += offers.describe_offers(plan.rule, forecast.scenario)
    return statements or ["Go on as today."]


def cost_cells(plan: Lettered) -> list[str]:
    """The cells under `COST` and `COST_PER_PLACEMENT`."""
    cost, each = plan.future.cost, plan.future.cost_per_placement
    if math.isnan(cost):
        return [NOT_STATED, NOT_STATED]
    saves = "saves " * (cost < 0)
    is_partial = not all(map(states_a_cost, plan.asked.changes))
    return [
        saves + cells.dollars(cost) + f" (part {NOT_STATED})" * is_partial,
        saves + cells.level(each, cells.dollars) if each.estimate > 0 else "does not apply",
    ]


def _rule_in_words(forecast: Forecast, plan: Plan) -> str:
    """Who goes first, and what the resources do that the rule does not name."""
    rule = plan.rule
    if isinstance(rule, Policy):
        return offers.reach_in_words(forecast, rule, "the plan's own rule", in_a_plan=True)
    name = match_name(rule or TODAY, forecast.policies, "rule")
    if name == TODAY:
        return ""
    called = f"the rule “{words.shorten(labels.rule_label(forecast, name), _NAME_LENGTH)}”"
    policy = forecast.options.rules.get(name) or forecast.scenario.policies.get(name)
    if policy is None or (name == "fcfs" and name not in forecast.options.rules):
        return f"All housing goes by {called}."
    return offers.reach_in_words(forecast, policy, called, in_a_plan=True)


def _change_in_words(forecast: Forecast, change: PlanChange) -> str:
    """A change as a clause, such as "open 60 rapid re-housing units in July 2025"."""
    kind = words.shorten(labels.resource_name(change.resource or ""), _NAME_LENGTH)
    size, plural = f"{abs(change.amount):,.10g}", "s" * (abs(change.amount) != 1)
    at_once, span = _dates(forecast, change)
    if change.is_of_units:
        return _of_units(change, kind, at_once, span)
    if (change.search_factor, change.failure_factor) != (None, None):
        return f"assume {_of_searches(change, kind)} {span}"
    if change.resource is not None:
        made = f"make {size} {'fewer' if change.amount < 0 else 'more'} {kind} placement{plural}"
        if change.placements_yearly is not None:
            return f"{made} a year {span}"
        return (
            f"{made} in all {span}"
            if change.until_month or change.amount < 0
            else f"{made} {at_once}"
        )
    if change.new_arrivals is not None:
        return f"assume {_shift(change.new_arrivals, 'fewer', 'more')} newcomers {span}"
    return f"{words.listing(_lump_sums(change))} {span if change.yearly_cost else at_once}"


def _of_units(change: PlanChange, kind: str, at_once: str, span: str) -> str:
    size = abs(change.amount)
    units = f"{size:,.10g} {kind} unit{'s' * (size != 1)}"
    if change.share is not None:
        units = f"{100 * size:.3g}% {'of' if change.share < 0 else 'more'} {kind} units"
    when = span if change.until_month else at_once
    if change.tenants == "displaced":
        verb = "close" if change.amount < 0 else "open"
        return f"{verb} {units} {when}, {'then ' * (change.amount > 0)}displacing their tenants"
    return (
        f"close {units} {span} as tenants move on" if change.amount < 0 else f"open {units} {when}"
    )


def _of_searches(change: PlanChange, kind: str) -> str:
    of, factors = f"{kind} " * bool(kind), (change.search_factor, change.failure_factor)
    forms = (("shorter", "longer", f"{of}searches"), ("fewer", "more", f"failed {of}referrals"))
    return words.listing(
        f"{_shift(factor, lower, higher)} {what}"
        for factor, (lower, higher, what) in zip(factors, forms, strict=True)
        if factor is not None
    )


def _shift(factor: float, lower: str, higher: str) -> str:
    """A factor as a change, such as "10% fewer"."""
    return f"{100 * abs(factor - 1):.3g}% {lower if factor < 1 else higher}"


def _dates(forecast: Forecast, change: PlanChange) -> tuple[str, str]:
    """When a change begins, as "in July 2025", and its span, as "from July 2025 to May 2026".

    Where the records end within a month, so do the forecast's months, and days are given.
    """
    calendar = Calendar(forecast.end + timedelta(days=1), 0)

    def first_day(month: int | str, later: int = 0) -> date:
        if isinstance(month, int):
            return calendar.start + timedelta(days=calendar.day_after(month - 1 + later))
        return max(calendar.start, (pd.Period(month, "M") + later).start_time.date())

    def named(edge: date, *, ending: bool = False) -> tuple[str, str]:
        """A preposition, and the month or else the day that begins at an edge, or ends at it."""
        if (edge + _NEARLY).month != (edge - _NEARLY - timedelta(days=1)).month:
            return "in", f"{edge + timedelta(days=-14 if ending else 14):%B %Y}"
        return "on", labels.long_date(edge - timedelta(days=ending))

    preposition, first = named(first_day(change.month))
    span = f"from {first}"
    if change.until_month:
        span += f" to {named(first_day(change.until_month, later=1), ending=True)[1]}"
    return f"{preposition} {first}", span


def _terms(forecast: Forecast, change: PlanChange) -> Iterator[str]:
    """Yield what a change's clause leaves out: whom a new program serves, the stay and costs."""
    if change.like:
        yield f"They go to the same people as {labels.resource_name(change.like)} does."
    if change.is_of_units:
        name = (change.like or change.resource or "").casefold()
        fitted = forecast.parts.get("stays")
        stays = {each.casefold(): days for each, days in forecast.options.stay_days.items()}
        is_fitted = fitted and name in map(str.casefold, fitted.resources)
        if stay := change.stay_days or (not is_fitted and stays.get(name)):
            yield f"A stay is taken to last {stay:,.0f} days on average."
    if change.return_share is not None:
        yield f"We assume that {change.return_share:.0%} of the tenants rejoin the list at once."
    if change.cost is not None:
        verb = "saves" if change.amount < 0 else "costs"
        yield f"Each {verb} ${change.cost:,.12g}{' a year' * change.is_of_units}."
    factors = change.new_arrivals, change.search_factor, change.failure_factor
    if (change.resource or set(factors) != {None}) and (sums := _lump_sums(change)):
        yield f"With it, {words.listing(sums)}."


def _lump_sums(change: PlanChange) -> list[str]:
    return [
        f"{'save' if amount < 0 else 'spend'} ${abs(amount):,.13g} {how_often}"
        for amount, how_often in ((change.yearly_cost, "a year"), (change.one_time_cost, "once"))
        if amount is not None
    ]


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
