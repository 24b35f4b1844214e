"""People and resources under one policy, as the numbers that both engines run on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.policies.orders import ranks_of
from housingsim.policies.split_cohorts import split_cohorts_of
from housingsim.scenarios.arrays import as_matrix
from housingsim.scenarios.by_wait import leaving_rates
from housingsim.scenarios.loop import stock_scales
from housingsim.scenarios.model import Policy, Resource, Scenario
from housingsim.scenarios.offers import Offer
from housingsim.scenarios.values import cohort_values
from housingsim.sim.engines.loop import Loop
from housingsim.sim.engines.order_tables import OrderTables
from housingsim.sim.engines.scenario_loop import loop_of


class System(NamedTuple):
    """Who may get what and in which order, how people leave, and how each resource behaves.

    A cohort here is a row of a table: a scenario's cohort, a split cohort, or one real
    person. A `stay_days` of 0 means that the resource is not a stock.
    """

    tables: OrderTables
    wait_steps: Floats
    """The days waited at which each step of the leaving hazard begins. The first is 0."""
    leaving_rates: Floats
    """Cohorts × steps: the daily hazard of leaving."""
    remove_after_days: float
    hold_days: Floats
    stay_days: Floats
    decline_share: Floats
    return_share: Floats
    return_days: Floats
    unlimited: Bools
    loop: Loop

    @classmethod
    def of(cls, scenario: Scenario, policy: Policy) -> Self:
        """The system in which a policy runs on a scenario's cohorts."""
        parts, steps = split_cohorts_of(scenario, policy), scenario.wait_steps or (0.0,)
        values = cohort_values(scenario) if policy.offers else pd.DataFrame()
        # The policy's order is an offer too: its ranks are negative points.
        ordinary = Offer(ties="lot") if policy.order == "lottery" else Offer()
        by_order = np.array([name not in policy.offers for name in scenario.resources])
        tables = OrderTables.of(
            [policy.offers.get(name, ordinary) for name in scenario.resources],
            values.reindex(parts.cohort),
            allowed=as_matrix(parts.topology, len(scenario.resources)),
            extra_points=(-ranks_of(scenario, policy)[parts.cohort] * by_order).astype(float),
        )
        rates = leaving_rates(scenario)[parts.cohort]
        # The loop draws the stays in its stocks, so any mean above 0 marks them as stocks.
        stocks = stock_scales(scenario)
        resources = {
            name: replace(each, rate=None, hold_days=0, stock=0, stay_days=1)
            if name in stocks
            else each
            for name, each in scenario.resources.items()
        }
        system = cls._assembled(resources, policy, tables, np.array(steps), rates)
        return system.with_loop(loop_of(scenario, parts))

    @classmethod
    def for_people(
        cls,
        resources: Mapping[str, Resource],
        policy: Policy,
        values: pd.DataFrame,
        wait_steps: Floats,
        leaving_rates: Floats,
        allowed: Bools | bool = True,
    ) -> Self:
        """The system for the rows of a table. It reads only the policy's offers and its removal.

        A resource without an offer is first come, first served. `allowed`, as rows × resources,
        says who may have each at all.
        """
        shape = len(values), len(resources)
        offers = [policy.offers.get(name, Offer()) for name in resources]
        tables = OrderTables.of(offers, values, np.broadcast_to(allowed, shape), np.zeros(shape))
        return cls._assembled(resources, policy, tables, wait_steps, leaving_rates)

    def with_leaving(self, leaving_rates: Floats) -> Self:
        """The same system with other hazards of leaving: cohorts × steps."""
        # The compiled kernel does not check its indexes.
        if leaving_rates.shape != (shape := (len(self.tables.spans), len(self.wait_steps))):
            raise ValueError(f"The leaving rates have shape {leaving_rates.shape}, not {shape}.")
        return self._replace(leaving_rates=np.array(leaving_rates, dtype=float, order="C"))

    def with_loop(self, loop: Loop) -> Self:
        """The same system with other searches, tenancies and returns."""
        loop.check(self.cohorts, len(self.wait_steps), self.unlimited)
        return self._replace(loop=loop)

    def with_resources_like(self, originals: Ints, hold_days: Floats, stay_days: Floats) -> Self:
        """The system with further resources, each offered just as one of its own is."""
        of_each = np.append(np.arange(len(self.unlimited)), originals)
        return self._replace(
            tables=self.tables.with_resources_like(originals),
            hold_days=np.append(self.hold_days, hold_days),
            stay_days=np.append(self.stay_days, stay_days),
            decline_share=self.decline_share[of_each],
            return_share=self.return_share[of_each],
            return_days=self.return_days[of_each],
            unlimited=self.unlimited[of_each],
            loop=self.loop.of_resources(of_each),
        )

    @property
    def cohorts(self) -> int:
        """How many cohorts there are. Sources from this number on are resources."""
        return len(self.leaving_rates)

    @classmethod
    def _assembled(
        cls,
        resources: Mapping[str, Resource],
        policy: Policy,
        tables: OrderTables,
        wait_steps: Floats,
        leaving_rates: Floats,
    ) -> Self:
        def of_resources(key: str) -> Floats:
            return np.array([getattr(each, key) or 0 for each in resources.values()], dtype=float)

        stay_days = of_resources("stay_days")
        return cls(
            tables=tables,
            wait_steps=np.array(wait_steps, dtype=float),
            leaving_rates=leaving_rates,
            remove_after_days=float(policy.remove_after_days or np.inf),
            hold_days=np.where(stay_days > 0, np.inf, of_resources("hold_days")),
            stay_days=stay_days,
            decline_share=of_resources("decline_share"),
            return_share=of_resources("return_share"),
            return_days=of_resources("return_days"),
            unlimited=of_resources("unlimited") > 0,
            loop=Loop.open(len(leaving_rates), len(resources)),
        ).with_leaving(leaving_rates)
