"""Simulating a twin with added units."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil, nan

from housingsim.errors import InputError
from housingsim.evaluation.flows import Flows
from housingsim.evaluation.result import Evaluation
from housingsim.findings import DAYS_PER_YEAR
from housingsim.optimize.capacity import supply
from housingsim.optimize.lists.capacity.levers import Lever
from housingsim.optimize.lists.capacity.result import Addition
from housingsim.scenarios.editing import with_new_arrivals
from housingsim.scenarios.model import Policy, Scenario
from housingsim.twin.plan import MOST_ADDED, Plan, PlanChange
from housingsim.twin.saved.evaluator import TwinEvaluator

_MOST_OF_THE_UNPLACED = 1.5


class Additions:
    """Runs one policy with any units added, on the same futures, and remembers the results."""

    def __init__(
        self, evaluator: TwinEvaluator, policy: Policy, costs: Mapping[str, float]
    ) -> None:
        self.scenario, self.costs = evaluator.scenario, costs
        self._evaluator, self._policy = evaluator, policy
        self._evaluated = {(frozenset[tuple[str, int]](), 1.0): evaluator(policy)}

    def flows(self, units: Mapping[str, int], arrivals: float = 1.0) -> Flows:
        """The list with these units, and with a factor on the arrivals of people."""
        flows = self._evaluate(_bought(units), arrivals).flows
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
            scenario=self._planned(units)[1],
        )

    def units_to_place(self, resource: str, share: float) -> int:
        """The units that have room for a share of the people whom today's supply leaves out."""
        flows, years = self.flows({}), self._evaluator.plan.days / DAYS_PER_YEAR
        unplaced = flows.left_per_year.estimate + flows.waiting.estimate / years
        own, stock = self.scenario.resources[resource], supply.stock_of(self.scenario, resource)
        each = own.supply * DAYS_PER_YEAR / stock if stock else supply.placements_per_year(own)
        return min(max(ceil(share * unplaced / each), 1), MOST_ADDED)

    def most_units(self, resource: str) -> int:
        """More units than the list could fill."""
        return self.units_to_place(resource, _MOST_OF_THE_UNPLACED)

    def lever(self, resource: str, *, cut: bool) -> Lever:
        """A resource with a cost as a lever: as many units as could help, or all that there are."""
        today = supply.stock_of(self.scenario, resource)
        if today is None:
            today = ceil(self.scenario.resources[resource].supply * DAYS_PER_YEAR)
        count = -today if cut else self.most_units(resource)
        if not count:
            raise InputError(f"{resource} has no units today, so none can be cut. Leave it out.")
        change = replace(self._change(resource, count), cost=self.costs[resource])
        return Lever(resource, Plan(changes=(change,)))

    def _change(self, resource: str, count: int) -> PlanChange:
        """Only a stock gains or loses units as such."""
        if supply.stock_of(self.scenario, resource) is None:
            return PlanChange(resource=resource, placements_yearly=count)
        return PlanChange(resource=resource, units=count)

    def _evaluate(self, units: Mapping[str, int], arrivals: float = 1.0) -> Evaluation:
        key = frozenset(units.items()), arrivals
        if key not in self._evaluated:
            evaluator = self._evaluator.after(*self._planned(units, arrivals))
            self._evaluated[key] = evaluator(self._policy)
        return self._evaluated[key]

    def _planned(
        self, units: Mapping[str, int], arrivals: float = 1.0
    ) -> tuple[tuple[PlanChange, ...], Scenario]:
        """A plan's changes, and the scenario after them."""
        changes, scenario = [], self.scenario
        for name, count in units.items():
            changes.append(change := self._change(name, count))
            scenario = scenario.with_units(
                name, change.units or 0, yearly=change.placements_yearly or 0
            )
        if arrivals != 1:
            changes.append(PlanChange(new_arrivals=arrivals))
            scenario = with_new_arrivals(scenario, [arrivals] * len(scenario.cohorts))
        return tuple(changes), scenario


def _bought(units: Mapping[str, int]) -> dict[str, int]:
    return {name: count for name, count in units.items() if count}
