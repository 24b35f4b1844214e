"""A scenario under one policy, as the numbers that both engines run on."""

from typing import NamedTuple, Self

import numpy as np

from housingsim.arraytypes import Bools, Floats, Ints
from housingsim.policies.orders import ranks_of
from housingsim.policies.parts import parts_of
from housingsim.scenarios.arrays import as_matrix
from housingsim.scenarios.model import Policy, Scenario


class System(NamedTuple):
    """Cohorts with the same eligibility and ranks share a line, kept in order of arrival.

    Where a policy splits a cohort, each of its parts counts as a cohort here.
    A mean time of 0 stands for "never": nobody leaves, or a unit is not part of a stock.
    """

    line_of: Ints
    eligible: Bools
    """Lines × resources."""
    rank: Ints
    """Lines × resources."""
    lottery: bool
    patience_days: Floats
    hold_days: Floats
    stay_days: Floats
    decline_share: Floats
    return_share: Floats
    return_days: Floats
    unlimited: Bools

    @classmethod
    def of(cls, scenario: Scenario, policy: Policy) -> Self:
        """The system in which a policy runs."""
        resources = scenario.resources.values()
        parts = parts_of(scenario, policy)
        eligible = as_matrix(parts.topology, len(resources))
        standing = np.where(eligible, ranks_of(scenario, policy)[parts.cohort], -1)
        lines, line_of = np.unique(standing, axis=0, return_inverse=True)

        def of_resources(key: str) -> Floats:
            return np.array([getattr(each, key) or 0 for each in resources], dtype=float)

        stay_days = of_resources("stay_days")
        patience_days = np.array([c.patience_days or 0.0 for c in scenario.cohorts.values()])
        return cls(
            line_of=line_of.reshape(-1).astype(np.int64),
            eligible=lines >= 0,
            rank=lines,
            lottery=policy.order == "lottery",
            patience_days=patience_days[parts.cohort],
            hold_days=np.where(stay_days > 0, np.inf, of_resources("hold_days")),
            stay_days=stay_days,
            decline_share=of_resources("decline_share"),
            return_share=of_resources("return_share"),
            return_days=of_resources("return_days"),
            unlimited=of_resources("unlimited") > 0,
        )
