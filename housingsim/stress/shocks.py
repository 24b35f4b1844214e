"""What can go wrong, and the world after it has."""

from dataclasses import dataclass, field, replace

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.findings import Z_95
from housingsim.scenarios.arrays import ScenarioArrays
from housingsim.scenarios.by_wait import outcomes_by_ending
from housingsim.scenarios.editing import with_new_arrivals
from housingsim.scenarios.loop import inflows
from housingsim.scenarios.model import Resource, Scenario
from housingsim.scenarios.saved_twin import SavedTwin
from housingsim.sim.arrivals.replay import Replayed


@dataclass(frozen=True, kw_only=True)
class Shock:
    """A level of each kind that `StressOptions` describes. The default changes nothing."""

    demand: float = 1.0
    supply: dict[str, float] = field(default_factory=dict)
    mix: float = 0.0
    effects: float = 0.0


def limited_resources(scenario: Scenario) -> tuple[str, ...]:
    """The resources that have a supply to cut."""
    opened = {opening.resource for opening in scenario.openings if opening.units}
    return tuple(
        name
        for name, resource in scenario.resources.items()
        if not resource.unlimited and (resource.supply > 0 or name in opened)
    )


def need_is_scored(scenario: Scenario) -> bool:
    """Whether scores can rank need: every cohort that arrives has one, and they differ.

    A real list has people with no score, so on a twin it is enough that the scores differ.
    """
    scores = {cohort.score for cohort in scenario.cohorts.values() if cohort.rate > 0}
    return len(scores - {None}) > 1 and (None not in scores or isinstance(scenario, SavedTwin))


def high_need(scenario: Scenario) -> Bools:
    """The neediest cohorts, making up as near half of arrivals as can be; none if all are alike."""
    arrays = ScenarioArrays.of(scenario)
    rates, cohorts = arrays.arrival_rates, scenario.cohorts.values()
    if need_is_scored(scenario):
        need = np.array([-np.inf if c.score is None else c.score for c in cohorts])
    else:
        on_arrival = outcomes_by_ending(scenario)[:, 0, arrays.resources.index(scenario.baseline)]
        is_open = [scenario.baseline in cohort.outcome for cohort in cohorts]
        need = -arrays.sign * np.where(is_open, on_arrival, arrays.unmatched_outcomes)
    splits: list[Bools] = [need >= level for level in np.unique(need[rates > 0])[1:]]
    nobody = np.zeros(len(rates), dtype=bool)
    return min(splits, key=lambda high: abs(rates[high].sum() - rates.sum() / 2), default=nobody)


def effect_margins(scenario: Scenario) -> Floats:
    """Cohorts × resources: half the width of each effect's 95% interval, or 0 if it has none."""
    errors = [
        [
            cohort.effect_se.get(name, 0) * (name in cohort.outcome and name != scenario.baseline)
            for name in scenario.resources
        ]
        for cohort in scenario.cohorts.values()
    ]
    margins: Floats = Z_95 * np.array(errors, dtype=float)
    return margins


def arrival_factors(scenario: Scenario, shock: Shock) -> Floats:
    """The factor on each cohort's new arrivals. The mix alone leaves their total as it was."""
    if not shock.mix:
        return np.full(len(scenario.cohorts), float(shock.demand))
    rates, high = np.array(inflows(scenario))[:, 0], high_need(scenario)
    gain = shock.mix * rates[~high].sum() / (rates[high].sum() or 1)
    return shock.demand * np.where(high, 1 + gain, 1 - shock.mix)


def shocked_scenario(scenario: Scenario, shock: Shock) -> Scenario:
    """The arrivals and supplies after a shock.

    Outcomes stay as estimated, so that a policy that ranks by gain cannot see the true effects.
    """
    factors = arrival_factors(scenario, shock).tolist()
    return replace(
        with_new_arrivals(scenario, factors),
        resources={
            name: _scaled(resource, shock.supply.get(name, 1))
            for name, resource in scenario.resources.items()
        },
        openings=tuple(
            replace(opening, units=round(opening.units * shock.supply.get(opening.resource, 1)))
            for opening in scenario.openings
        ),
    )


def shocked_replay(scenario: Scenario, replayed: Replayed, shock: Shock) -> Replayed:
    """Replayed people and units, with evenly spaced rows dropped or repeated to fit the shock."""
    if replayed.cohorts is None:
        kinds, factors = np.zeros_like(replayed.days), np.array([shock.demand])
    else:
        kinds, factors = replayed.cohorts, arrival_factors(scenario, shock)
    by_date = np.argsort(replayed.days, kind="stable")
    copies = np.zeros_like(replayed.days)
    for kind, factor in enumerate(factors):
        rows = by_date[kinds[by_date] == kind]
        copies[rows] = _copies(len(rows), factor)
    cohorts = None if replayed.cohorts is None else replayed.cohorts.repeat(copies)
    units = {
        name: np.sort(days).repeat(_copies(len(days), shock.supply.get(name, 1)))
        for name, days in replayed.units.items()
    }
    return Replayed(replayed.days.repeat(copies), cohorts, units)


def _copies(rows: int, factor: float) -> Ints:
    """How often to repeat each row, as evenly as can be, to multiply their number by a factor."""
    return np.diff(np.floor(factor * np.arange(rows + 1) + 0.5)).astype(np.int64)


def _scaled(resource: Resource, factor: float) -> Resource:
    if resource.stock is not None:
        stock, vacant = round(resource.stock * factor), round(resource.vacant * factor)
        return replace(resource, stock=stock, vacant=vacant)
    return resource if resource.rate is None else replace(resource, rate=resource.rate * factor)
