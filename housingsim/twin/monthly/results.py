"""What a forecast from monthly counts reports. What counts cannot tell is NaN, or empty."""

from dataclasses import dataclass, field

from housingsim.findings import Notice
from housingsim.result import Result
from housingsim.twin.monthly.options import MonthlyOptions
from housingsim.twin.results import Backtest, Breakdown, PolicyForecast


@dataclass(frozen=True, kw_only=True)
class MonthlyForecast(Result):
    """A list's last year, a test of the method on that year, and the list's future.

    Each `Range` holds a central estimate, which is a median, and a 95% interval.
    """

    start: str
    end: str
    """The first and last months of the counts, written as 2025-01."""
    years: float
    add_yearly: float
    observed_months: int
    """The months that `observed` covers: the last 12, or all that there are."""
    observed: Breakdown[float]
    past_months: dict[str, float]
    """The real size of the list at the end of each month."""
    imbalance: float
    """The list's mean monthly change, less what the flows imply. Below 0, people went uncounted."""
    backtest: Backtest
    policies: dict[str, PolicyForecast]
    """Only `today`: counts cannot tell what another rule would do."""
    added: dict[str, PolicyForecast]
    """`today` with the added placements. Empty if none was asked for."""
    warnings: tuple[Notice, ...] = field(repr=False)
    """The gravest first."""
    options: MonthlyOptions = field(repr=False)
