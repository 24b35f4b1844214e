"""A scenario with more units, more policies or other arrivals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from os import PathLike
from typing import Any

from housingsim.errors import InputError, match_name
from housingsim.findings import DAYS_PER_YEAR
from housingsim.scenarios.checks import check_policy
from housingsim.scenarios.frictions import is_dated
from housingsim.scenarios.loop import inflows, stock_scales
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.others import written_out
from housingsim.scenarios.rules_file import load_rules, policies_from
from housingsim.scenarios.saved_twin import SavedTwin, recognized
from housingsim.scenarios.timeline import Opening

_MOST_ADDED = 1_000_000


def with_units(
    scenario: Scenario, resource: str, units: int, yearly: float, stay_days: float | None
) -> Scenario:
    """See `Scenario.with_units`."""
    scenario = recognized(scenario)
    name = match_name(str(resource), scenario.resources, "resource")
    _check_amounts(units, yearly, stay_days)
    _check_fits(scenario, name, units, yearly, stay_days)
    own, units = scenario.resources[name], int(units)
    dated = isinstance(scenario, SavedTwin) or is_dated(scenario)
    daily = float(yearly / DAYS_PER_YEAR + (units / stay_days if stay_days else 0))
    at_once = [Opening(resource=name, units=units, day=0)] if units else []
    if own.stock is not None:
        own = replace(own, stock=own.stock + units, vacant=own.vacant + units * dated)
    elif scenario.loop and name in stock_scales(scenario):
        # The stock keeps what opens, and its rate makes up for any other length of stay.
        stock = scenario.loop.resources[name]
        usual = units * (stock.turnover or 0) / stock.units if stay_days else 0
        own = replace(own, rate=max(own.supply + daily - usual, 0))
        scenario = replace(scenario, openings=(*scenario.openings, *at_once))
    elif not dated:
        own = replace(own, rate=own.supply + daily)
    else:
        # Openings are not scaled by the scenario's changes, nor replaced by replayed units.
        evenly = Opening(resource=name, units=1, day=0.5 / daily, every_days=1 / daily)
        return replace(scenario, openings=(*scenario.openings, *at_once, evenly))
    return replace(scenario, resources=scenario.resources | {name: own})


def with_new_arrivals(scenario: Scenario, factors: Sequence[float]) -> Scenario:
    """The scenario with a factor on each cohort's arrivals, but not on the returns of a loop."""
    cohorts, parts = {}, dict(scenario.loop.cohorts) if scenario.loop else {}
    named = zip(scenario.cohorts.items(), inflows(scenario), factors, strict=True)
    for (name, cohort), (new, returns, _), factor in named:
        cohorts[name] = replace(cohort, rate=new * factor + returns)
        if name in parts:
            parts[name] = replace(parts[name], new_rate=parts[name].new_rate * factor)
    return replace(
        scenario, cohorts=cohorts, loop=scenario.loop and replace(scenario.loop, cohorts=parts)
    )


def _check_amounts(units: object, yearly: object, stay_days: object) -> None:
    def require(key: str, found: object, least: float, most: float, expected: str) -> None:
        if not (isinstance(found, Real) and least <= float(found) <= most):
            raise InputError(f"{key} is {found!r}, but it should be {expected}.")

    require("units", units, 0, _MOST_ADDED, f"a whole number from 0 to {_MOST_ADDED:,}")
    require("yearly", yearly, 0, _MOST_ADDED, f"a number from 0 to {_MOST_ADDED:,}")
    if stay_days is not None:
        require(
            "stay_days", stay_days, 1, _MOST_ADDED, f"a number of days from 1 to {_MOST_ADDED:,}"
        )
    if isinstance(units, Real) and units % 1:
        raise InputError(f"units is {units!r}, but it should be a whole number.")


def _check_fits(
    scenario: Scenario, name: str, units: int, yearly: float, stay_days: float | None
) -> None:
    """Refuse an addition that means nothing for this kind of resource."""
    resource = scenario.resources[name]
    if resource.unlimited:
        raise InputError(f"{name} is unlimited already. Add units of another resource.")
    if name == scenario.baseline and isinstance(scenario, SavedTwin) and not resource.rate:
        raise InputError(f"{name} stands for leaving the list. Add units of another resource.")
    if not (units or yearly):
        raise InputError("Say how many to add: a number of units, or yearly=N placements a year.")
    if resource.stock is not None:
        if yearly or stay_days:
            raise InputError(
                f"{name} is a stock of {resource.stock:,} units, with stays of "
                f"{resource.stay_days:,.0f} days. Give only the number of units to add, as in "
                f"with_units({name!r}, 50)."
            )
    elif units and not stay_days and name not in stock_scales(scenario):
        raise InputError(
            f"The scenario does not say how long people stay in {name}. For units that turn over, "
            f"add stay_days=DAYS. For placements every year, write with_units({name!r}, "
            f"yearly={units:g})."
        )
    elif stay_days and not units:
        raise InputError("stay_days would change nothing: it is the stay in the added units.")


def with_rules(
    scenario: Scenario, rules: Mapping[str, Policy | Mapping[str, Any]] | str | PathLike[str]
) -> Scenario:
    """See `Scenario.with_rules`."""
    if isinstance(rules, str | PathLike):
        policies = load_rules(rules)
    elif isinstance(rules, Mapping):
        policies = policies_from({"policies": dict(rules)})
    else:
        raise InputError(
            'Give each rule a name, as in with_rules({"my-rule": policy}), or give the path of a '
            "rules file."
        )
    policies = written_out(scenario, policies)
    for name, policy in policies.items():
        check_policy(scenario, name, policy)  # Raised from the constructor, it would be wrapped.
    return replace(scenario, policies=scenario.policies | policies)
