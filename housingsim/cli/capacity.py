"""The command that asks what to build next."""

import datetime
from dataclasses import dataclass, field
from pathlib import Path

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.housing import ScenarioFile
from housingsim.cli.output import Output
from housingsim.cli.values import amounts
from housingsim.optimize.capacity.options import CapacityOptions


@Parameter(name="*", group="Planning")
@dataclass(frozen=True, kw_only=True)
class CapacityFlags:
    """What units cost and what may be spent."""

    cost: list[str] = field(default_factory=list)
    """RESOURCE=AMOUNT: the yearly cost of one unit, such as RRH=9000. May be repeated."""
    levers: Path | None = None
    """On a waiting list: a plans file, in which each plan is a lever at its largest size."""
    budget: float | None = None
    """The most to spend in a year. On a waiting list, one below 0 is a saving to make."""
    today: str | None = None
    """The policy in force. By default today, cut-scores, historical, or else the first."""
    max_wait_ratio: float = CapacityOptions.max_wait_ratio
    """The longest average wait, as a multiple of one shared list's without added units."""
    time_limit: float = CapacityOptions.time_limit
    """Seconds for each design."""
    shortlist: int = CapacityOptions.shortlist
    """The most purchases to try."""


@Parameter(name="*", group="Targets for a waiting list")
@dataclass(frozen=True, kw_only=True)
class TargetFlags:
    """What to reach, and by when."""

    target_list: float | None = None
    """Find the cheapest way to bring the list down to this many people."""
    target_wait: float | None = None
    """The same for the mean wait, in days, of those placed in the last year."""
    by_date: datetime.date | None = None
    """The day on which the plan ends, as YYYY-MM-DD."""
    years: float | None = None
    """The years until it ends, in place of a date. By default, three."""
    runs: int = CapacityOptions.runs
    """Simulated futures on which to compare mixes. The check takes five times as many."""


def capacity(
    scenario: ScenarioFile,
    /,
    *,
    planning: CapacityFlags = CapacityFlags(),
    targets: TargetFlags = TargetFlags(),
    output: Output = Output(),
) -> None:
    """Find what a budget should buy, what to cut, or the cheapest way to reach a target.

    A unit is one more placement every year or, for a resource with a stock, one more home.
    Levers, cuts and targets need a scenario that `forecast` or `study` saved from a waiting list.
    There, `--out` receives the answer as `plans.toml`.

    Example: `housingsim capacity city.toml --cost RRH=9000 --cost PSH=20000 --budget 1000000`
    """
    flags = vars(planning) | vars(targets)
    flags["levers"] = hs.load_plans(planning.levers) if planning.levers else {}
    options = CapacityOptions(costs=amounts("--cost", flags.pop("cost")), **flags)
    output.deliver(
        lambda progress: hs.report_of(
            hs.plan_capacity(hs.load_scenario(scenario), options, progress=progress)
        ),
        scenario,
        *filter(None, [planning.levers]),
    )
