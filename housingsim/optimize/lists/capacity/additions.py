"""Simulating a twin with added units."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil, nan

from housingsim.evaluation.flows import Flows
from housingsim.evaluation.result import Evaluation
from housingsim.evaluation.simulated import SimulatedEvaluator
from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity import supply
from housingsim.optimize.lists.capacity.result import Addition
from housingsim.scenarios.model import Policy, Scenario
from housingsim.scenarios.timeline import Opening


def with_added(scenario: Scenario, units: Mapping[str, int]) -> Scenario:
    """The scenario with more stock, or with more placements a year that come evenly spaced.

    Those are openings and not a higher rate, so the same people and other units arrive as before.
    Each person's luck, such as when they would leave, is drawn afresh. The intervals allow for it.
    """
    stocks = {n: count for n, count in units.items() if scenario.resources[n].stock is not None}
    gaps = {n: DAYS_PER_YEAR / count for n, count in units.items() if n not in stocks}
    added = [Opening(resource=n, units=1, day=gap / 2, every_days=gap) for n, gap in gaps.items()]
    grown = supply.with_units(scenario, stocks, hold_load=False)
    return replace(grown, openings=(*grown.openings, *added))


class Additions:
    """Runs one policy with any units added, on the same arrivals, and remembers the results."""

    def __init__(
        self, evaluator: SimulatedEvaluator, policy: Policy, costs: Mapping[str, float]
    ) -> None:
        self.scenario, self.costs = evaluator.scenario, costs
        self._evaluator, self._policy = evaluator, policy
        self._evaluated = {frozenset[tuple[str, int]](): evaluator(policy)}

    def flows(self, units: Mapping[str, int], arrivals: float = 1.0) -> Flows:
        """The list with these units, and with a factor on the arrivals of people."""
        if arrivals == 1:
            flows = self._evaluate(units).flows
        else:
            grown = with_added(self.scenario, _bought(units))
            cohorts = {n: replace(c, rate=c.rate * arrivals) for n, c in grown.cohorts.items()}
            flows = self._evaluator.on(replace(grown, cohorts=cohorts))(self._policy).flows
        assert flows
        return flows

    def describe(self, units: Mapping[str, int]) -> Addition:
        """What these units cost and do."""
        units = _bought(units)
        gain = supply.yearly_gain(self.scenario, self._evaluate(units), self._evaluate({}))
        return Addition(
            units=units,
            cost=supply.cost_of(units, self.costs) if units.keys() <= self.costs.keys() else nan,
            figures=self.flows(units).figures(floor=0),
            change=(self.flows(units) - self.flows({})).figures(),
            gain_per_year=gain.estimate,
            gain_per_year_ci=gain.interval(),
            scenario=with_added(self.scenario, units),
        )

    def units_to_place(self, resource: str, share: float) -> int:
        """The units that have room for a share of the people whom today's supply leaves out."""
        flows, years = self.flows({}), self._evaluator.plan.days / DAYS_PER_YEAR
        unplaced = flows.left_per_year.estimate + flows.waiting.estimate / years
        each = supply.placements_per_year(self.scenario.resources[resource])
        return max(ceil(share * unplaced / each), 1)

    def _evaluate(self, units: Mapping[str, int]) -> Evaluation:
        key = frozenset(_bought(units).items())
        if key not in self._evaluated:
            grown = with_added(self.scenario, _bought(units))
            self._evaluated[key] = self._evaluator.on(grown)(self._policy)
        return self._evaluated[key]


def _bought(units: Mapping[str, int]) -> dict[str, int]:
    return {name: count for name, count in units.items() if count}
