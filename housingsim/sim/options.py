"""How long, how often and from which seed to simulate."""

import math
from dataclasses import dataclass

from housingsim.errors import InputError

PLANNING_HORIZON_DAYS = 1826.0


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    """`days` are measured after `warmup` days that are discarded, in each replication."""

    days: float = PLANNING_HORIZON_DAYS
    warmup: float = 0.0
    replications: int = 10
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.days < math.inf:
            raise InputError(f"The days to simulate must be above 0, not {self.days}.")
        if not 0 <= self.warmup < math.inf:
            raise InputError(f"The warm-up must be 0 days or more, not {self.warmup}.")
        if self.replications < 1:
            raise InputError(f"There must be at least 1 replication, not {self.replications}.")
        if self.seed < 0:
            raise InputError(f"The seed must be 0 or more, not {self.seed}.")
