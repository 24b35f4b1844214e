"""What a forecast's figures, rules and spans of time are called."""

import math
from collections.abc import Iterable
from datetime import date
from typing import TypeAlias

from housingsim.episodes.measures import MEASURES
from housingsim.optimize.result import DESIGNED
from housingsim.report import words
from housingsim.twin.monthly.results import MonthlyForecast
from housingsim.twin.results import TODAY, Forecast, PolicyForecast

AnyForecast: TypeAlias = Forecast | MonthlyForecast

OF_A_RESOURCE = tuple(name for name, measure in MEASURES.items() if measure.by_resource)
SHOWN = tuple(name for name, each in MEASURES.items() if name != "arrived" and not each.part_of)
"""The columns of a table of rules or groups."""
WHO_LEAVES = "Some who leave without a placement find a home on their own, and others lose touch."

_BUILT_IN = {
    TODAY: "Today's practice",
    "fcfs": "Longest wait first",
    "highest-score": "Highest score first",
    "cut-scores": "Strict score bands",
    "cut-scores-nested": "Open score bands",
    DESIGNED: "Designed rule",
}
_RESOURCES = {
    "rrh": "rapid re-housing",
    "psh": "permanent supportive housing",
    "oph": "other permanent housing",
    "th": "transitional housing",
    "voucher": "housing voucher",
    "subsidy": "rent subsidy",
}


def known(forecast: AnyForecast) -> list[str]:
    """The measures to show. Not all records can say who came back, or who found a home."""
    today = forecast.policies[TODAY]
    return [
        name
        for name, each in MEASURES.items()
        if not (each.part_of and math.isnan(getattr(today, name).estimate))
    ]


def who_leaves(forecast: AnyForecast) -> str:
    """Said once on each page that counts leavers, who are easily taken to be all lost or housed."""
    housed, left = forecast.observed.housed_alone, forecast.observed.left
    if housed > 0:
        return f"Of those who left last year, {housed / left:.0%} are known to have found a home."
    return WHO_LEAVES


def headings(names: Iterable[str] = SHOWN) -> list[str]:
    """The headings of some measures."""
    return [MEASURES[name].heading for name in names]


def resource_name(resource: str) -> str:
    """One of HUD's abbreviations spelt out, and any other name as it is."""
    return _RESOURCES.get(resource.casefold(), resource)


def rule_label(forecast: Forecast, policy: str) -> str:
    """A built-in policy's name in plain words. A user's rule keeps the name that they gave it."""
    return (
        policy if policy != DESIGNED and policy in forecast.options.rules else usual_label(policy)
    )


def usual_label(policy: str) -> str:
    """A built-in policy's name in plain words, and any other as it is."""
    return _BUILT_IN.get(policy, policy)


def added_label(forecast: Forecast, policy: str) -> str:
    """The name of a policy with the added units."""
    return f"{'Today' if policy == TODAY else rule_label(forecast, policy)} + added units"


def other_rules(forecast: Forecast) -> list[tuple[str, PolicyForecast]]:
    """Every policy but today's practice, with its label."""
    policies = forecast.policies.items()
    return [(rule_label(forecast, name), each) for name, each in policies if name != TODAY]


def with_added_units(forecast: Forecast) -> list[tuple[str, PolicyForecast]]:
    """Every policy with the added units, with its label."""
    return [(added_label(forecast, name), each) for name, each in forecast.added.items()]


def main_futures(forecast: Forecast) -> list[tuple[str, PolicyForecast]]:
    """Today's practice, the other rules, and today's practice with the added units."""
    today = (rule_label(forecast, TODAY), forecast.policies[TODAY])
    return [today, *other_rules(forecast), *with_added_units(forecast)[:1]]


def added_units(forecast: AnyForecast) -> str:
    """What was added, such as "20 more rapid re-housing placements a year"."""
    if isinstance(forecast, MonthlyForecast):
        rate = forecast.add_yearly
        return f"{rate:,.10g} more placement{'s' * (rate != 1)} a year"
    options = forecast.options
    once = [
        f"{units:,.0f} new {resource_name(name)} unit{'s' * (units != 1)}"
        for name, units in options.add.items()
    ]
    yearly = [
        f"{rate:,.10g} more {resource_name(name)} placement{'s' * (rate != 1)} a year"
        for name, rate in options.add_yearly.items()
    ]
    return words.listing(once + yearly)


def horizon(forecast: AnyForecast) -> str:
    """The span that is forecast, such as "the next 3 years"."""
    months = round(forecast.years * 12)
    length, unit = (months, "month") if months % 12 else (months // 12, "year")
    return f"the next {unit}" if length == 1 else f"the next {length} {unit}s"


def observed_span(forecast: AnyForecast) -> str:
    """The span of the observed figures, such as "the year to 30 September 2024"."""
    if isinstance(forecast, MonthlyForecast):
        return f"the {forecast.observed_months} months to {long_month(forecast.end)}"
    days = forecast.observed_days
    length = "year" if days >= 365 else "day" if days == 1 else f"{days} days"
    return f"the {length} to {long_date(forecast.end)}"


def long_date(day: date) -> str:
    """A date that reads the same in every country."""
    return f"{day.day} {day:%B %Y}"


def long_month(month: str) -> str:
    """A month that is written as 2025-01, as "January 2025"."""
    return f"{date.fromisoformat(f'{month}-01'):%B %Y}"
