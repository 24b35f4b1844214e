"""The command that asks what happens when things go wrong."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import housingsim as hs
from housingsim.cli.housing import ScenarioFile
from housingsim.cli.housing_flags import Seed
from housingsim.cli.output import Output
from housingsim.cli.values import amount, names
from housingsim.errors import InputError
from housingsim.stress.options import StressOptions

CHECKPOINT = "stress-checkpoint.jsonl"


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
    """Try this many random shocks within those levels, in place of every combination."""
    policies: str = ""
    """The policies to test, comma-separated. By default, all."""

    def parsed(self) -> dict[str, Any]:
        """These flags as the library's options."""
        return {
            "demand": _levels("--demand", self.demand),
            "supply": _supply_levels(self.supply_factor),
            "mix": _levels("--mix", self.mix),
            "effects": _levels("--effects", self.effects),
            "samples": self.samples,
            "policies": names(self.policies),
        }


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
    replications: int = StressOptions.replications
    """Simulated runs of each policy under each shock."""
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
    running: RunFlags = RunFlags(),
    seed: Seed = 0,
    output: Output = Output(),
) -> None:
    """See how each policy copes if more people arrive or units are lost.

    With no shocks named, it tries a standard set. With `--out`, an interrupted run resumes.

    Example: `housingsim stress city.toml --demand 0.9,1,1.1 --out out/stress`
    """
    further = hs.load_rules(rules) if rules else {}
    options = StressOptions(**shocks.parsed(), **vars(running), rules=further, seed=seed)
    checkpoint = output.out / CHECKPOINT if output.out else None
    output.deliver(
        lambda progress: hs.report_of(
            hs.run_stress(
                hs.load_scenario(scenario), options, checkpoint=checkpoint, progress=progress
            )
        ),
        scenario,
        *filter(None, [rules]),
    )


def _levels(flag: str, text: str) -> tuple[float, ...]:
    return tuple(amount(flag, level) for level in names(text))


def _supply_levels(texts: list[str]) -> dict[str, tuple[float, ...]]:
    levels: dict[str, tuple[float, ...]] = {}
    for text in texts:
        name, _, factors = (part.strip() for part in text.rpartition("="))
        if not name or "=" in name:
            raise InputError(
                f"--supply-factor takes RESOURCE=FACTORS, such as PSH=1,0.5, but found {text!r}. "
                "Repeat the flag for each resource."
            )
        levels[name] = levels.get(name, ()) + _levels(f"--supply-factor {name}", factors)
    return levels
