"""The best that any stable policy could do, were it free to route people as it liked.

    best  Σ f_cr·y_cr / Σ λ_c    with    Σ_r f_cr = λ_c,   Σ_c f_cr ≤ μ_r,   f ≥ 0

over the pairs of a cohort c and a resource r open to it, whose outcome is y_cr.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from housingsim.arraytypes import Floats
from housingsim.errors import InfeasibleError
from housingsim.scenarios.arrays import ScenarioArrays, as_matrix

_INFEASIBLE = 2  # linprog's status code


@dataclass(frozen=True)
class Transportation:
    """The optimum of the transportation programme."""

    value: float
    """Mean outcome per person."""
    flows: Floats
    """Cohorts × resources, in people a day."""
    prices: Floats
    """The duals of the supplies: how much one more unit improves the summed outcome. At least 0."""


def transportation_bound(arrays: ScenarioArrays) -> Transportation:
    """Solve the programme. Raises `InfeasibleError` if the units cannot serve everyone."""
    is_open = as_matrix(arrays.open_sets, len(arrays.resources))
    cohort, resource = np.nonzero(is_open)
    pair, ones = np.arange(len(cohort)), np.ones(len(cohort))
    # The solver's tolerances are absolute, so take the units out of rates and outcomes.
    total_rate = arrays.arrival_rates.sum()
    gains = arrays.sign * arrays.outcomes[is_open]
    gain_scale = float(np.ptp(gains)) or 1.0
    solution = linprog(
        (gains.max() - gains) / gain_scale,
        A_ub=coo_array((ones, (resource, pair)), shape=(is_open.shape[1], len(pair))),
        b_ub=arrays.supplies / total_rate,
        A_eq=coo_array((ones, (cohort, pair))),
        b_eq=arrays.arrival_rates / total_rate,
    )
    if solution.status == _INFEASIBLE:
        raise InfeasibleError("There are too few units to serve everyone. Raise a resource's rate.")
    if not solution.success:
        raise RuntimeError(f"The transportation programme was not solved: {solution.message}")
    flows = np.zeros(is_open.shape)
    flows[is_open] = solution.x * total_rate
    return Transportation(
        value=float((flows * arrays.outcomes).sum() / total_rate),
        flows=flows,
        prices=np.abs(solution.ineqlin.marginals) * gain_scale,
    )
