"""The command that plans for a network that was never surveyed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.output import Output
from housingsim.cli.table_flags import TableFlags


@Parameter(name="*", group="Recruiting")
@dataclass(frozen=True, kw_only=True)
class RecruitFlags:
    """How word spreads, and what to aim for."""

    seeds: int
    """How many peer leaders to recruit in all."""
    probability: float
    """The chance that word passes along a tie."""
    alpha: Annotated[float, Parameter(allow_leading_hyphen=True)] = 0.0
    """1 reaches most people, -inf does most for the community reached least, 0 is between."""
    networks: int = 200
    """How many synthetic networks choose the counts. As many fresh ones judge them."""
    seed: int = 0
    """The same seed gives the same answer."""


def recruit(
    table: Path,
    /,
    *,
    recruiting: RecruitFlags,
    reading: TableFlags = TableFlags(),
    output: Output = Output(),
) -> None:
    """Plan how many peer leaders to recruit in each community, without a surveyed network.

    Example: `housingsim recruit communities.csv --seeds 30 --probability 0.25 --alpha -2`

    Parameters
    ----------
    table
        The columns community and size, and the chance that two given people have a tie: in the
        columns within and between, or in a column for each community.
    """
    options = hs.RecruitOptions(**vars(recruiting))
    output.deliver(
        lambda progress: hs.report_of(
            hs.plan_recruitment(reading.read(table), options, progress=progress)
        ),
        table,
    )
