"""How long, how often and with which engine to simulate."""

import math
from dataclasses import dataclass

from housingsim.errors import InputError, suggest

ENGINES = ("simpy", "compiled")
MOST_DAYS = 1_000_000_000
MOST_REPLICATIONS = 100_000


@dataclass(frozen=True, kw_only=True)
class SimulationOptions:
    """An option left as None is chosen to suit the run. Engine and jobs never change a result."""

    days: float | None = None
    """The days measured: five years, or the span of a replayed table."""
    warmup: float | None = None
    """The days discarded before those."""
    replications: int | None = None
    precision: float | None = None
    """Add replications until each mean wait's 95% interval is within this share of it."""
    engine: str | None = None
    jobs: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.days is not None and not 0 < self.days < math.inf:
            raise InputError(f"The days to simulate must be above 0, not {self.days}.")
        if self.warmup is not None and not 0 <= self.warmup < math.inf:
            raise InputError(f"The warm-up must be 0 days or more, not {self.warmup}.")
        for name, most in (
            ("days", MOST_DAYS),
            ("warmup", MOST_DAYS),
            ("replications", MOST_REPLICATIONS),
        ):
            if (value := getattr(self, name)) is not None and value > most:
                raise InputError(f"--{name} is {value:,}, and the limit is {most:,}.")
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(f"The precision is a share, such as 0.02, not {self.precision}.")
        if self.engine is not None and self.engine not in ENGINES:
            raise InputError(f"There is no engine {self.engine!r}. {suggest(self.engine, ENGINES)}")
        for name, least in (("replications", 1), ("jobs", 1), ("seed", 0)):
            if (value := getattr(self, name)) is not None and value < least:
                raise InputError(f"The {name} must be {least} or more, not {value}.")
