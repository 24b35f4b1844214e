"""The command that asks what happens when things go wrong."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.housing import ScenarioFile
from housingsim.cli.housing_flags import Seed
from housingsim.cli.output import Output
from housingsim.cli.values import amount, names
from housingsim.errors import InputError
from housingsim.findings import Progress
from housingsim.report.page import Report
from housingsim.stress.options import PLAN_RUNS, StressOptions

CHECKPOINT = "stress-checkpoint.jsonl"
_OF_A_SUPPLY = "RESOURCE=FACTORS, such as PSH=1,0.5", "resource"
_OF_A_PLAN = "PLAN.CHANGE.KEY=VALUES, such as build.1.units=50,100", "number"


@Parameter(name="*", group="Shocks")
@dataclass(frozen=True, kw_only=True)
class ShockFlags:
    """What could go wrong."""

    demand: str = ""
    """Factors on all arrivals of people, such as 1,1.1,1.25."""
    supply_factor: list[str] = field(default_factory=list)
    """RESOURCE=FACTORS, such as PSH=1,0.75,0.5. May be repeated."""
    mix: str = ""
    """Shares of lower-need arrivals that come as higher-need instead, such as 0,0.2."""
    effects: str = ""
    """How far housing's effects fall towards the worst that their intervals allow: 0 to 1."""
    samples: int | None = None
    """Try this many random cases within the levels given, in place of every combination."""
    policies: str = ""
    """The policies to test, comma-separated. By default, all."""

    def parsed(self) -> dict[str, Any]:
        """These flags as the library's options."""
        return {
            "demand": _levels("--demand", self.demand),
            "supply": _levels_by_name("--supply-factor", self.supply_factor, _OF_A_SUPPLY),
            "mix": _levels("--mix", self.mix),
            "effects": _levels("--effects", self.effects),
            "samples": self.samples,
            "policies": names(self.policies),
        }


@Parameter(name="*", group="Plans, in place of shocks")
@dataclass(frozen=True, kw_only=True)
class PlanFlags:
    """Which plans to try on a waiting list, and which of their numbers are in doubt."""

    plans: Path | None = None
    """A plans file. Each plan is compared with going on as today."""
    vary: list[str] = field(default_factory=list)
    """PLAN.CHANGE.KEY=VALUES, such as build.1.units=50,100 for the first change of the plan
    named build. May be repeated."""


@Parameter(name="*", group="Running")
@dataclass(frozen=True, kw_only=True)
class RunFlags:
    """How and where to compute the cells."""

    simulate: bool = False
    """Simulate even where the exact formulas apply."""
    max_unmatched: float | None = None
    """In a simulation, a policy is broken when a larger share of people goes unplaced.
    By default, 5 points more than under the best policy with no shock."""
    max_list: float | None = None
    """On a waiting list, it is also broken when the list ends with more people than this.
    By default, 1.25 times as many as under today's practice with no shock."""
    max_wait: float | None = None
    """On a waiting list, it is also broken when those placed wait more days than this on average.
    By default, 1.5 times as long as under today's practice with no shock."""
    days: float | None = None
    """The days simulated. By default, five years, or three on a waiting list."""
    warmup: float = StressOptions.warmup
    """The days discarded before those."""
    replications: int | None = None
    """Simulated runs of each case. By default 10, or 100 with --plans."""
    jobs: int | None = None
    """The most cores to use. By default, all."""
    scheduler: str | None = None
    """The address of a Dask scheduler to run on, such as tcp://HOST:8786."""


def stress(
    scenario: ScenarioFile,
    /,
    *,
    rules: Annotated[
        Path | None, Parameter(help="A rules file, whose policies are tested too.")
    ] = None,
    shocks: ShockFlags = ShockFlags(),
    sweeping: PlanFlags = PlanFlags(),
    running: RunFlags = RunFlags(),
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """See how each policy copes if more people arrive or units are lost.

    With no shocks named, it tries a standard set. With `--plans`, it sweeps the numbers of plans
    instead. With `--out`, an interrupted run resumes.

    Example: `housingsim stress city.toml --demand 0.9,1,1.1 --out out/stress`
    """
    if sweeping.vary and not sweeping.plans:
        raise InputError("--vary names a number in a plan. Give the plans file as --plans.")
    flags = shocks.parsed() | vars(running)
    if running.replications is None:
        flags["replications"] = PLAN_RUNS if sweeping.plans else StressOptions.replications
    options = StressOptions(**flags, rules=hs.load_rules(rules) if rules else {}, seed=seed)
    vary = _levels_by_name("--vary", sweeping.vary, _OF_A_PLAN)
    checkpoint = output.out / CHECKPOINT if output.out else None

    def compute(progress: Progress) -> Report:
        loaded = hs.load_scenario(scenario)
        run = (
            partial(hs.sweep_plans, loaded, hs.load_plans(sweeping.plans), vary)
            if sweeping.plans
            else partial(hs.run_stress, loaded)
        )
        return hs.report_of(run(options, checkpoint=checkpoint, progress=progress))

    output.deliver(compute, scenario, *filter(None, [rules, sweeping.plans]))


def _levels(flag: str, text: str) -> tuple[float, ...]:
    return tuple(amount(flag, level) for level in names(text))


def _levels_by_name(
    flag: str, texts: list[str], wording: tuple[str, str]
) -> dict[str, tuple[float, ...]]:
    """Parse a flag like "NAME=1,2". `wording` has its form, and what a NAME stands for."""
    levels: dict[str, tuple[float, ...]] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.rpartition("="))
        if not name or "=" in name:
            form, thing = wording
            raise InputError(
                f"{flag} takes {form}, but found {text!r}. Repeat the flag for each {thing}."
            )
        levels[name] = levels.get(name, ()) + _levels(f"{flag} {name}", values)
    return levels
