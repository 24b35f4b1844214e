"""The rates at which people and units arrive once a scenario's timeline has played out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from housingsim.arraytypes import Floats
from housingsim.findings import DAYS_PER_YEAR
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.leaving import share_never_leaving
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.timeline import Change

TREND_DAYS = 5 * DAYS_PER_YEAR
"""A compound trend, or a stock that is added to for ever, is followed this long and then held."""

_ONE_YEAR = np.linspace(0, DAYS_PER_YEAR, 48, endpoint=False)


class SteadyRates(NamedTuple):
    """People a day in each cohort, and units a day of each resource.

    An unlimited resource has a vast but finite supply, as in `ScenarioArrays`.
    """

    arrival_rates: Floats
    supplies: Floats


def steady_rates(scenario: Scenario, policy: Policy | None = None) -> SteadyRates:
    """The people who would wait for ever, and the units that take one of them off the list.

    A placement that fails clears nobody, unless the person is one who leaves on the next visit.
    Where cohorts differ in the share who never leave, that chance is their weighted mean.
    """
    people, units = gross_rates(scenario)
    share = share_never_leaving(scenario, policy or Policy())
    staying = people * share
    stays_again = float(np.average(share, weights=staying)) if staying.any() else 1.0
    returning = np.array(
        [0 if r.unlimited else r.return_share for r in scenario.resources.values()]
    )
    return SteadyRates(staying, units * (1 - returning * stays_again))


def gross_rates(scenario: Scenario) -> SteadyRates:
    """All new people and all units, averaged over the seasons. What ends is left out."""
    arrays = ScenarioArrays.of(scenario)
    people = np.tile(arrays.arrival_rates, (len(_ONE_YEAR), 1))
    units = np.tile(arrays.supplies, (len(_ONE_YEAR), 1))
    for change in scenario.changes:
        if change.end_day is not None:
            continue
        if change.resource:
            units[:, arrays.resources.index(change.resource)] *= _lasting_multiplier(change)
        else:
            named = [change.people in (None, c, scenario.queue_of(c)) for c in arrays.cohorts]
            people[:, named] *= _lasting_multiplier(change)[:, None]
    opened = np.array([_opened_a_day(scenario, name) for name in arrays.resources])
    if not scenario.changes:
        return SteadyRates(arrays.arrival_rates, arrays.supplies + opened)
    return SteadyRates(people.mean(axis=0), units.mean(axis=0) + opened)


def _lasting_multiplier(change: Change) -> Floats:
    """A change's multiplier through one year, with its trend held."""
    trend = replace(change, amplitude=0).multiplier(np.array([max(TREND_DAYS, change.start_day)]))
    season = Change(amplitude=change.amplitude, peak_day=change.peak_day).multiplier(_ONE_YEAR)
    return trend * season


def _opened_a_day(scenario: Scenario, resource: str) -> float:
    """Each new unit is filled once, and again at every turnover if it joins a stock."""
    stay_days = scenario.resources[resource].stay_days
    rate = 0.0
    for opening in scenario.openings:
        if opening.resource != resource:
            continue
        batches = 1.0
        if opening.every_days:
            rate += opening.units / opening.every_days
            batches += max(TREND_DAYS - opening.day, 0) // opening.every_days
        if stay_days:
            rate += batches * opening.units / stay_days
    return rate
